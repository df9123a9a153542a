#include "kernels/runtime/thread_pool.hpp"

#include <link.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <ctime>
#include <memory>
#include <mutex>
#include <vector>

#include "kernels/runtime/thread_limit.hpp"

namespace qgauss::detail {
namespace {

using std::chrono::steady_clock;

// About what it costs to sleep and be woken. A thread looks for this long first, so calls in a loop find it awake.
constexpr std::chrono::microseconds time_awake{100};
// A helper that has been idle for this long ends, and gives its stack back.
constexpr int idle_seconds = 1;
// A helper's stack is several times what our loops need. The usual 8 MB each would soon use up a limited address space.
constexpr std::size_t stack_bytes = std::size_t{1} << 20;
// Helpers are started only while they leave this much address space to the program.
constexpr std::size_t spare_bytes = std::size_t{96} << 20;

// glibc takes a thread's copy of the program's thread-local data out of its stack, so this much is added to each.
std::size_t count_thread_local_bytes() noexcept {
  const auto add_module = [](dl_phdr_info* module, std::size_t /*size*/, void* total) {
    for (int i = 0; i < module->dlpi_phnum; ++i) {
      const auto& segment = module->dlpi_phdr[i];
      if (segment.p_type == PT_TLS) *static_cast<std::size_t*>(total) += segment.p_memsz + segment.p_align;
    }
    return 0;
  };
  std::size_t total = 0;
  dl_iterate_phdr(add_module, &total);
  return total;
}
// Counted as we load: a module that is loaded later keeps its own on the heap.
const std::size_t thread_local_bytes = count_thread_local_bytes();

// A semaphore serves in place of a condition variable, because glibc's signal may wait for an earlier sleeper to run.
class semaphore {
 public:
  semaphore() { sem_init(&count_, 0, 0); }
  semaphore(const semaphore&) = delete;
  semaphore& operator=(const semaphore&) = delete;
  ~semaphore() { sem_destroy(&count_); }

  void post() { sem_post(&count_); }

  // Waits for a post. Returns false if there was none for that long.
  bool take(int seconds) {
    for (const auto end = steady_clock::now() + time_awake; steady_clock::now() < end; sched_yield()) {
      if (sem_trywait(&count_) == 0) return true;
    }
    timespec end{};
    clock_gettime(CLOCK_REALTIME, &end);
    end.tv_sec += seconds;
    while (sem_timedwait(&count_, &end) != 0) {
      if (errno != EINTR) return false;
    }
    return true;
  }

 private:
  sem_t count_{};
};

struct job {
  const std::function<void()>& work;
  int free_seats;
  int taken_seats = 0;
  semaphore departures = {};
};

class pool {
 public:
  void run(int helpers, const std::function<void()>& work) {
    job offered{work, helpers};
    invite(offered);
    work();
    for (int present = withdraw(offered); present != 0;) present -= offered.departures.take(idle_seconds) ? 1 : 0;
  }

 private:
  void invite(job& offered) {
    std::unique_lock lock(guard_);
    jobs_.push_back(&offered);
    // Helpers that were called for an earlier job, and have yet to run, will find this one.
    const int to_call = std::clamp(offered.free_seats - called_, 0, idle_);
    idle_ -= to_call;
    called_ += to_call;
    const int to_start = std::max(offered.free_seats - started_, 0);
    started_ += to_start;
    called_ += to_start;
    lock.unlock();
    for (int i = 0; i < to_call; ++i) calls_.post();
    if (to_start == 0) return;
    const int missing = to_start - start_helpers(to_start);
    lock.lock();
    started_ -= missing;
    called_ -= missing;
    is_short_of_room_ = missing != 0;
  }

  // Returns how many helpers had joined.
  int withdraw(job& offered) {
    const std::lock_guard lock(guard_);
    jobs_.erase(std::find(jobs_.begin(), jobs_.end(), &offered));
    return offered.taken_seats;
  }

  // Returns how many could be started.
  int start_helpers(int wanted) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0) return 0;
    pthread_attr_setstacksize(&attributes, stack_bytes + thread_local_bytes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    // Helpers inherit this mask, so the program's signals go to its own threads.
    sigset_t all_but_faults, before;
    sigfillset(&all_but_faults);
    for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) sigdelset(&all_but_faults, fault);
    pthread_sigmask(SIG_BLOCK, &all_but_faults, &before);
    // In a limited address space, this keeps the stacks from taking the last of it.
    void* const spare = mmap(nullptr, spare_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    int count = 0;
    if (spare != MAP_FAILED) {
      for (pthread_t thread{}; count < wanted && pthread_create(&thread, &attributes, helper_main, this) == 0;) ++count;
      munmap(spare, spare_bytes);
    }
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    pthread_attr_destroy(&attributes);
    return count;
  }

  static void* helper_main(void* owner) {
    unbind_this_thread();
    // A batch thread gets its fair share, but on waking it does not push a running one off its core.
    const sched_param priority{};
    if (sched_getscheduler(0) == SCHED_OTHER) sched_setscheduler(0, SCHED_BATCH, &priority);
    static_cast<pool*>(owner)->help();
    return nullptr;
  }

  void help() {
    std::unique_lock lock(guard_);
    do {
      --called_;
      while (job* const joined = take_seat()) {
        lock.unlock();
        joined->work();
        joined->departures.post();
        lock.lock();
      }
    } while (!is_short_of_room_ && wait_for_call(lock));
    --started_;
  }

  job* take_seat() {
    const auto found = std::find_if(jobs_.begin(), jobs_.end(), [](const job* one) { return one->free_seats > 0; });
    if (found == jobs_.end()) return nullptr;
    --(*found)->free_seats;
    ++(*found)->taken_seats;
    return *found;
  }

  bool wait_for_call(std::unique_lock<std::mutex>& lock) {
    for (++idle_;;) {
      lock.unlock();
      const bool is_called = calls_.take(idle_seconds);
      lock.lock();
      if (is_called) return true;
      // If no helper counts as idle, a caller has claimed this one, and its post is on the way.
      if (idle_ > 0) break;
    }
    --idle_;
    return false;
  }

  std::mutex guard_;
  std::vector<job*> jobs_;
  semaphore calls_;
  int started_ = 0;  // helpers that are working, called or idle
  int called_ = 0;   // those that will look at the jobs with no further call
  int idle_ = 0;
  bool is_short_of_room_ = false;  // the last start failed, so idle helpers end at once
};

// Never destroyed, since helpers may outlive main(). A forked child has none of them, and so starts a new pool.
std::atomic<pool*> shared_pool{nullptr};
[[maybe_unused]] const int fork_handler = pthread_atfork(nullptr, nullptr, [] { shared_pool = nullptr; });

}  // namespace

void run_with_helpers(int helpers, const std::function<void()>& work) {
  pool* current = shared_pool;
  if (current == nullptr) {
    auto fresh = std::make_unique<pool>();
    if (shared_pool.compare_exchange_strong(current, fresh.get())) current = fresh.release();
  }
  current->run(helpers, work);
}

}  // namespace qgauss::detail
