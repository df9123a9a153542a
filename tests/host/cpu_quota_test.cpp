#include "kernels/runtime/cpu_quota.hpp"

#include <unistd.h>

#include <climits>
#include <filesystem>
#include <fstream>
#include <map>

#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

// The quota on a machine that has these files.
int quota_with(const std::map<std::string, std::string>& files) {
  const std::string root = testing::TempDir() + "qgauss-quota-" + std::to_string(getpid());
  for (const auto& [path, contents] : files) {
    std::filesystem::create_directories(std::filesystem::path(root + path).parent_path());
    std::ofstream(root + path) << contents << '\n';
  }
  const int cores = cores_in_cpu_quota(root);
  std::filesystem::remove_all(root);
  return cores;
}

const char* const v2_mount = "35 24 0:30 / /sys/fs/cgroup rw,nosuid shared:9 - cgroup2 cgroup2 rw";

TEST(CpuQuota, TheTightestGroupAboveTheProcessCounts) {
  EXPECT_EQ(quota_with({{"/proc/self/mountinfo", v2_mount},
                        {"/proc/self/cgroup", "0::/job/step/task"},
                        {"/sys/fs/cgroup/job/cpu.max", "250000 100000"},
                        {"/sys/fs/cgroup/job/step/cpu.max", "800000 100000"},
                        {"/sys/fs/cgroup/job/step/task/cpu.max", "max 100000"},
                        {"/sys/fs/cgroup/other/cpu.max", "100000 100000"}}),
            3);
}

TEST(CpuQuota, AContainerSeesItsOwnGroupAsTheTop) {
  EXPECT_EQ(quota_with({{"/proc/self/mountinfo", v2_mount},
                        {"/proc/self/cgroup", "0::/"},
                        {"/sys/fs/cgroup/cpu.max", "200000 100000"}}),
            2);
  EXPECT_EQ(quota_with({{"/proc/self/mountinfo",
                         "40 35 0:35 /docker/ab /sys/fs/cgroup/cpuset ro - cgroup cgroup rw,cpuset\n"
                         "41 35 0:36 /docker/ab /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct"},
                        {"/proc/self/cgroup", "5:cpuset:/elsewhere\n4:cpu,cpuacct:/docker/ab/inner\n0::/"},
                        {"/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1"},
                        {"/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000"},
                        {"/sys/fs/cgroup/cpu,cpuacct/inner/cpu.cfs_quota_us", "200000"},
                        {"/sys/fs/cgroup/cpu,cpuacct/inner/cpu.cfs_period_us", "50000"}}),
            4);
}

TEST(CpuQuota, WithNoGroupsThereIsNone) { EXPECT_EQ(quota_with({{"/proc/self/cgroup", "0::/"}}), INT_MAX); }

}  // namespace
}  // namespace qgauss::detail
