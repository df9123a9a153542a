#include "kernels/runtime/thread_limit.hpp"

#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <vector>

#include "kernels/runtime/cpu_quota.hpp"

namespace qgauss::detail {
namespace {

int cores_in_quota() {
  // No guarded static, whose lock a fork could carry into the child.
  static std::atomic<int> cores{0};
  if (cores == 0) cores = cores_in_cpu_quota();
  return cores;
}

const int cores_at_loading = omp_get_num_procs();

}  // namespace

int available_threads() {
  // Inside the user's own parallel region, we take as many threads as a region nested there would have.
  if (omp_get_active_level() > 0 && omp_get_active_level() >= omp_get_max_active_levels()) return 1;
  const int asked = std::min({omp_get_max_threads(), omp_get_thread_limit(), cores_in_quota()});
  // A limit above the number of cores at start-up was set on purpose, and stands. Any other may be out of date, since
  // the affinity can be narrowed later.
  return asked == 1 || asked > cores_at_loading ? asked : std::min(asked, omp_get_num_procs());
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

}  // namespace qgauss::detail
