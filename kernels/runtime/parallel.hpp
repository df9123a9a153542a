// Loops that several threads share, and that the caller can be asked to give up.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <qgauss/error.hpp>
#include <vector>

#include "kernels/runtime/thread_limit.hpp"

namespace qgauss::detail {

inline constexpr int most_threads = 4096;

inline void check_threads(int threads) {
  static_assert(most_threads == 4096);
  require(threads >= 0 && threads <= most_threads, field{"threads"}, " must be from 0 (all) to 4096");
}

// Calls work(0) to work(count - 1) in any order, on at most `threads` threads (0: all). Rethrows the first exception.
// Between tasks it calls poll_interrupt(), so a task should take no more than about 50 ms.
void parallel_for(u64 count, int threads, const std::function<void(u64)>& work);

// As parallel_for, with work(begin, end) called on slices of at most `grain`.
template <class Work> void parallel_slices(u64 count, u64 grain, int threads, const Work& work) {
  const auto slice = [&](u64 i) { work(i * grain, count - i * grain < grain ? count : (i + 1) * grain); };
  parallel_for((count + grain - 1) / grain, threads, std::cref(slice));
}

// While one of these lives, poll_interrupt() on its thread calls `poll` now and then, which may throw.
class interrupt_scope {
 public:
  explicit interrupt_scope(const std::function<void()>& poll);
  interrupt_scope(const interrupt_scope&) = delete;
  interrupt_scope& operator=(const interrupt_scope&) = delete;
  ~interrupt_scope();

  static bool is_active();

 private:
  friend void poll_interrupt();

  const std::function<void()>& poll_;
  interrupt_scope* outer_;
  i64 due_;
};

void poll_interrupt();

// Call this in a loop of short turns, with the turn's number.
inline void poll_interrupt_at(u64 turn) {
  if (turn % (u64{1} << 16) == 0) poll_interrupt();
}

// A vector of `count` copies of the values, or of zeros if those are null. The first touch of so much memory is slow,
// so this polls as it goes.
template <class T> std::vector<T> vector_with_polls(u64 count, const T* values = nullptr) {
  std::vector<T> made;
  made.reserve(count);
  parallel_slices(count, u64{1} << 18, 1, [&](u64 begin, u64 end) {
    if (values == nullptr) return made.resize(end);
    made.insert(made.end(), values + begin, values + end);
  });
  return made;
}

// A comparison that polls as it is used, so that a long sort or selection can be interrupted.
template <class Less> auto polling(Less less) {
  return [less, turns = std::make_shared<u64>(0)](const auto& a, const auto& b) {
    poll_interrupt_at(++*turns);
    return less(a, b);
  };
}

// Gives entry(row, column) of a square matrix, and polls at the diagonal, so that a factorization can be interrupted.
inline auto polling_entries(const double* matrix, u32 size) {
  return [matrix, size](u32 row, u32 column) {
    if (row == column && row % 8 == 0) poll_interrupt();
    return matrix[u64{row} * size + column];
  };
}

// The index of the first value that passes the test, or `count`. It runs on this thread, and can be interrupted.
template <class T, class Test> u64 first_match(const T* values, u64 count, const Test& test) {
  constexpr u64 values_between_polls = u64{1} << 18;
  for (u64 i = 0; i < count; poll_interrupt()) {
    for (const u64 stop = std::min(count, i + values_between_polls); i < stop; ++i) {
      if (test(values[i])) return i;
    }
  }
  return count;
}

}  // namespace qgauss::detail
