#include "kernels/cpu/parallel.hpp"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <fstream>

namespace qgauss::detail {
namespace {

// libgomp's threads do not survive fork(), and a child that waits for them hangs. Python's multiprocessing forks.
std::atomic<bool> is_forked_child{false};
[[maybe_unused]] const int fork_handler = pthread_atfork(nullptr, nullptr, [] { is_forked_child = true; });

}  // namespace

int available_threads() {
  static const int count = [] {
    long long quota = 0, period = 0;
    std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period;
    const long long cores = omp_get_max_threads();
    return static_cast<int>(quota > 0 && period > 0 ? std::min(cores, (quota + period - 1) / period) : cores);
  }();
  return count;
}

void parallel_for(u64 count, int threads, const std::function<void(u64)>& work) {
  const auto team = static_cast<int>(std::min<u64>(count, threads > 0 ? threads : available_threads()));
  if (team <= 1 || is_forked_child) {
    for (u64 i = 0; i < count; ++i) work(i);
    return;
  }
  std::exception_ptr failure;
  std::atomic<bool> has_failed{false};
#pragma omp parallel for num_threads(team) schedule(dynamic)
  for (u64 i = 0; i < count; ++i) {
    try {
      if (!has_failed) work(i);
    } catch (...) {
      if (!has_failed.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace qgauss::detail
