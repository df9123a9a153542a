#include "kernels/runtime/cpu_quota.hpp"

#include <algorithm>
#include <climits>
#include <fstream>
#include <optional>
#include <sstream>

namespace qgauss::detail {
namespace {

bool lists_cpu(const std::string& list) { return ("," + list + ",").find(",cpu,") != std::string::npos; }

// The process's group. Each line of /proc/self/cgroup is "number:controllers:path", and v2's has no controllers.
std::optional<std::string> own_group(const std::string& root, bool is_v2) {
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string number, controllers, path;
       std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, path);) {
    if (is_v2 ? controllers.empty() : lists_cpu(controllers)) return path;
  }
  return std::nullopt;
}

// Where there is no quota, v2 writes "max" and v1 writes -1.
int cores_allowed_by(const std::string& directory, bool is_v2) {
  long long quota = 0, period = 0;
  if (is_v2) {
    std::ifstream(directory + "/cpu.max") >> quota >> period;
  } else {
    std::ifstream(directory + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(directory + "/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? static_cast<int>(std::min<long long>((quota - 1) / period + 1, INT_MAX)) : INT_MAX;
}

}  // namespace

int cores_in_cpu_quota(const std::string& root) {
  int cores = INT_MAX;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  // A line is "id parent device mounted-group mount-point options... - type source controllers".
  for (std::string line; std::getline(mounts, line);) {
    std::string unused, mounted_group, mount_point, type, controllers;
    std::istringstream(line) >> unused >> unused >> unused >> mounted_group >> mount_point;
    std::istringstream(line.substr(std::min(line.find(" - "), line.size()))) >> unused >> type >> unused >> controllers;
    const bool is_v2 = type == "cgroup2";
    if (!is_v2 && !(type == "cgroup" && lists_cpu(controllers))) continue;
    // A container mounts only its own part of the tree. If our group is not in that, only the part's top can be read.
    std::string group = own_group(root, is_v2).value_or("");
    if (mounted_group == "/") mounted_group.clear();
    const bool is_mounted = (group + "/").rfind(mounted_group + "/", 0) == 0 && group.find("/..") == std::string::npos;
    const std::string top = root + mount_point;
    for (group = is_mounted ? group.substr(mounted_group.size()) : "";; group.erase(group.rfind('/'))) {
      cores = std::min(cores, cores_allowed_by(top + group, is_v2));
      if (group.empty()) break;
    }
  }
  return cores;
}

}  // namespace qgauss::detail
