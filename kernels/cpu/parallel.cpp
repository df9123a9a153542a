#include "kernels/cpu/parallel.hpp"

#include <omp.h>
#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <fstream>
#include <future>
#include <sstream>
#include <vector>

namespace qgauss::detail {
namespace {

// The ninth field of /proc/self/stat has Linux's flags, PF_FORKNOEXEC among them.
bool was_forked_before_loading() {
  std::string line;
  std::getline(std::ifstream("/proc/self/stat"), line);
  std::istringstream fields(line.substr(line.rfind(')') + 1));
  for (int skipped = 0; skipped < 6; ++skipped) fields >> line;
  unsigned flags = 0;
  return fields >> flags && (flags & 0x40) != 0;
}

// libgomp's threads do not survive fork(), and a child that waits for them hangs. Python's multiprocessing forks.
std::atomic<bool> is_forked_child{was_forked_before_loading()};
[[maybe_unused]] const int fork_handler = pthread_atfork(nullptr, nullptr, [] { is_forked_child = true; });

int count_threads() {
  long long quota = 0, period = 0;
  std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period;
  const long long cores = omp_get_max_threads();
  return static_cast<int>(quota > 0 && period > 0 ? std::min(cores, (quota + period - 1) / period) : cores);
}

}  // namespace

int available_threads() {
  // No guarded static, whose lock a fork could carry into the child.
  static std::atomic<int> count{0};
  if (count == 0) count = count_threads();
  return count;
}

void unbind_this_thread() {
  cpu_set_t cores;
  CPU_ZERO(&cores);
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> listed(static_cast<std::size_t>(omp_get_place_num_procs(place)));
    omp_get_place_proc_ids(place, listed.data());
    for (const int core : listed) CPU_SET(core, &cores);
  }
  // If this fails, the work is only slower.
  if (CPU_COUNT(&cores) > 0) sched_setaffinity(0, sizeof cores, &cores);
}

void parallel_for(u64 count, int threads, const std::function<void(u64)>& work) {
  const auto team = static_cast<int>(std::min<u64>(count, threads > 0 ? threads : available_threads()));
  if (team <= 1) {
    for (u64 i = 0; i < count; ++i) work(i);
    return;
  }
  std::exception_ptr failure;
  std::atomic<bool> has_failed{false};
  std::atomic<u64> next{0};
  const auto take_turns = [&] {
    try {
      for (u64 i = next++; i < count && !has_failed; i = next++) work(i);
    } catch (...) {
      if (!has_failed.exchange(true)) failure = std::current_exception();
    }
  };
  if (is_forked_child) {
    std::vector<std::future<void>> helpers(static_cast<std::size_t>(team - 1));
    for (auto& helper : helpers) {
      helper = std::async(std::launch::async, [&] {
        unbind_this_thread();
        take_turns();
      });
    }
    take_turns();
  } else {
#pragma omp parallel num_threads(team)
    take_turns();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace qgauss::detail
