// Loops on OpenMP threads.
#pragma once

#include <functional>
#include <qgauss/detail/config.hpp>

namespace qgauss::detail {

// The cores that affinity, OMP_NUM_THREADS and a container's CPU quota leave to this process.
int available_threads();

// With OMP_PROC_BIND, OpenMP pins the first thread to one core, and every thread that it starts inherits that. This
// gives the caller all of OpenMP's cores again.
void unbind_this_thread();

// Calls work(0) to work(count - 1) in any order, on at most `threads` threads (0: all). Rethrows the first exception.
void parallel_for(u64 count, int threads, const std::function<void(u64)>& work);

// The same over [begin, end) slices of at most `grain`.
inline void parallel_slices(u64 count, u64 grain, int threads, const std::function<void(u64, u64)>& work) {
  parallel_for((count + grain - 1) / grain, threads,
               [&](u64 i) { work(i * grain, count - i * grain < grain ? count : (i + 1) * grain); });
}

}  // namespace qgauss::detail
