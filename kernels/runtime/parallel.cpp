#include "kernels/runtime/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <ctime>
#include <exception>
#include <thread>

#include "kernels/runtime/thread_pool.hpp"

namespace qgauss::detail {
namespace {

// Python's poll takes the GIL, for which it may wait 5 ms.
constexpr i64 milliseconds_between_polls = 40;

thread_local interrupt_scope* innermost_scope = nullptr;

// The coarse clock is good to a few milliseconds, and quick to read.
i64 milliseconds_now() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

}  // namespace

interrupt_scope::interrupt_scope(const std::function<void()>& poll)
    : poll_(poll), outer_(innermost_scope), due_(milliseconds_now() + milliseconds_between_polls) {
  innermost_scope = this;
}

interrupt_scope::~interrupt_scope() { innermost_scope = outer_; }

bool interrupt_scope::is_active() { return innermost_scope != nullptr; }

void poll_interrupt() {
  interrupt_scope* const scope = innermost_scope;
  if (scope == nullptr || milliseconds_now() < scope->due_) return;
  scope->due_ = INT64_MAX;
  scope->poll_();
  scope->due_ = milliseconds_now() + milliseconds_between_polls;
}

void parallel_for(u64 count, int threads, const std::function<void(u64)>& work) {
  const u64 team = count <= 1 ? 1 : std::min<u64>(count, threads > 0 ? threads : available_threads());
  if (team == 1) {
    for (u64 i = 0; i < count; ++i) {
      poll_interrupt();
      work(i);
    }
    return;
  }
  std::exception_ptr failure;
  std::atomic<bool> has_failed{false};
  std::atomic<u64> next{0};
  const std::thread::id caller = std::this_thread::get_id();
  const auto take_turns = [&] {
    try {
      for (u64 i = next++; i < count && !has_failed; i = next++) {
        work(i);
        // A helper has no poll, and its first look at a thread_local would allocate, or abort if it could not.
        if (std::this_thread::get_id() == caller) poll_interrupt();
      }
    } catch (...) {
      if (!has_failed.exchange(true)) failure = std::current_exception();
    }
  };
  run_with_helpers(static_cast<int>(team) - 1, std::cref(take_turns));
  if (failure) std::rethrow_exception(failure);
}

}  // namespace qgauss::detail
