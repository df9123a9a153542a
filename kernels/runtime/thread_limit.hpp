// How many threads a call may use, and on which cores. OpenMP is asked, since that is what users and threadpoolctl set.
#pragma once

namespace qgauss::detail {

// What the calling thread's OpenMP limit, its affinity and a container's CPU quota allow now.
int available_threads();

// With OMP_PROC_BIND, OpenMP pins the first thread to one core, and every thread that it starts inherits that. This
// gives the caller all of OpenMP's cores again.
void unbind_this_thread();

}  // namespace qgauss::detail
