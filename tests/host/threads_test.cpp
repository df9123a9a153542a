#include <atomic>
#include <future>
#include <mutex>
#include <set>
#include <thread>

#include "kernels/runtime/parallel.hpp"
#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using namespace std::chrono_literals;

// Fortran's threadprivate makes such data. It is more than a helper's own stack, and every test here runs with it.
[[gnu::used]] thread_local char large_thread_local[std::size_t{3} << 19];

// Each task waits until that many are in hand at once, or for a long time.
std::size_t threads_that_meet(int team) {
  std::mutex guard;
  std::set<std::thread::id> seen;
  std::atomic<int> arrived{0};
  parallel_for(team, team, [&](u64 /*task*/) {
    ++arrived;
    for (int waits = 0; waits < 20000 && arrived < team; ++waits) std::this_thread::sleep_for(1ms);
    const std::lock_guard lock(guard);
    seen.insert(std::this_thread::get_id());
  });
  EXPECT_EQ(seen.count(std::this_thread::get_id()), 1U);
  return seen.size();
}

TEST(Threads, TheCallerWorksBesideAsManyAsItAskedForEvenAfterTheyHaveEnded) {
  for (const int team : {2, 7, 3}) EXPECT_EQ(threads_that_meet(team), team);
  std::this_thread::sleep_for(1200ms);
  EXPECT_EQ(threads_that_meet(3), 3U);
}

// Its helpers are all held by another call, so they cannot start on this one until it is over.
TEST(Threads, ACallerDoesNotWaitForHelpersThatHaveNotStarted) {
  constexpr int team = 12;
  std::atomic<int> held{0};
  std::promise<void> done;
  [[maybe_unused]] const auto other = std::async(std::launch::async, [&, released = done.get_future().share()] {
    parallel_for(team, team, [&](u64 /*task*/) {
      ++held;
      EXPECT_EQ(released.wait_for(60s), std::future_status::ready);
    });
  });
  while (held < team) std::this_thread::yield();
  const std::thread::id caller = std::this_thread::get_id();
  parallel_for(100, 4, [&](u64 /*task*/) { EXPECT_EQ(std::this_thread::get_id(), caller); });
  done.set_value();
}

TEST(Threads, EveryTaskRunsOnceThoughCallsOverlapAndNest) {
  const auto many_calls = [](int team) {
    for (u64 count = 0; count < 200; ++count) {
      std::vector<int> runs(3 * count);
      parallel_for(count, team, [&](u64 i) { parallel_for(3, i % 9 == 0 ? 2 : 1, [&](u64 j) { ++runs[3 * i + j]; }); });
      EXPECT_EQ(runs, std::vector<int>(runs.size(), 1));
    }
  };
  std::vector<std::future<void>> others;
  for (const int team : {2, 3, 8}) others.push_back(std::async(std::launch::async, many_calls, team));
  many_calls(2);
}

TEST(Threads, AFailureReachesTheCaller) {
  EXPECT_REFUSED(parallel_for(50, 4, [](u64 i) { require(i != 31, "task 31"); }), "task 31");
}

TEST(Threads, APollEndsALongCallAndNoLaterOne) {
  for (const int team : {1, 3}) {
    std::atomic<int> runs{0};
    const auto work = [&] {
      parallel_for(5000, team, [&](u64 /*task*/) {
        ++runs;
        std::this_thread::sleep_for(2ms);
      });
    };
    int polls = 0;
    const auto poll = [&, caller = std::this_thread::get_id()] {
      EXPECT_EQ(std::this_thread::get_id(), caller);
      require(++polls < 2, "stop");
    };
    EXPECT_REFUSED(run_with_poll(poll, work), "stop");
    EXPECT_LT(runs, 5000);
    parallel_for(60, 1, [](u64 /*task*/) { std::this_thread::sleep_for(1ms); });
    EXPECT_EQ(polls, 2);
  }
}

}  // namespace
}  // namespace qgauss::detail
