// The share of the processors that Linux's control groups allow this process, as a container or a batch job sets it.
#pragma once

#include <string>

namespace qgauss::detail {

// The tightest quota of the process's group and the groups above it, in cgroup v1 or v2, rounded up to whole cores.
// INT_MAX if there is none. `root` goes before every path that is read.
int cores_in_cpu_quota(const std::string& root = "");

}  // namespace qgauss::detail
