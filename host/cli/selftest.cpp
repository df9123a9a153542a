#include <sys/utsname.h>

#include <algorithm>
#include <fstream>

#include "host/cli/options.hpp"
#include "host/cli/selftest_checks.hpp"
#include "host/files/json_report.hpp"
#include "host/support/file.hpp"
#include "host/support/machine.hpp"

namespace qgauss::detail {
namespace {

struct back_end_results {
  std::string name;
  std::vector<check_result> checks;

  [[nodiscard]] u64 failures() const {
    return static_cast<u64>(
        std::count_if(checks.begin(), checks.end(), [](const check_result& one) { return !one.problem.empty(); }));
  }
};

named_values describe_machine() {
  const cuda::survey& found = cuda::find_devices();
  utsname system{};
  uname(&system);
  std::string module;
  std::getline(std::ifstream("/proc/driver/nvidia/version"), module);
  named_values all{{"version", QGAUSS_VERSION},
                   {"system", text(system.sysname, " ", system.release, " ", system.machine)},
                   {"compiler", __VERSION__},
                   {"cpu", processor_name()},
                   {"toolkit", found.toolkit},
                   {"architectures", QGAUSS_ARCHITECTURES},
                   {"driver", module.empty() ? found.driver : found.driver + ", " + module}};
  if (found.devices.empty()) all.emplace_back("no_gpu", found.why_none);
  return all;
}

std::string as_json(const named_values& machine, const std::vector<back_end_results>& all, bool passed) {
  json_report out;
  for (const auto& [name, value] : machine) out.add(name.c_str(), value);
  std::vector<json_report> listed;
  for (const back_end_results& one : all) {
    std::vector<json_report> checks;
    checks.reserve(one.checks.size());
    for (const check_result& check : one.checks) {
      checks.push_back(
          json_report().add("name", check.name).add("result", check.problem.empty() ? "passed" : "failed"));
      if (!check.problem.empty()) checks.back().add("problem", check.problem);
    }
    listed.push_back(json_report().add("name", one.name).add("failures", one.failures()).add("checks", checks));
  }
  return out.add("back_ends", listed).add("passed", passed).line();
}

std::string as_text(const named_values& machine, const std::vector<back_end_results>& all, bool passed) {
  std::string out;
  for (const auto& [name, value] : machine) out += text(name, ": ", value, "\n");
  for (const back_end_results& one : all) {
    out += text(one.name, ": ", one.checks.size(), " checks, ", one.failures(), " failed\n");
    for (const check_result& check : one.checks) {
      if (!check.problem.empty()) out += text("  FAILED ", check.name, ": ", check.problem, "\n");
    }
  }
  return out + (passed ? "PASS\n" : "FAIL\n");
}

int selftest(const arguments& args) {
  chosen_instruction_set();
  std::vector<back_end_results> all;
  for (const instruction_set& isa : usable_instruction_sets()) all.push_back({"cpu, " + isa.name, check_cpu(isa)});
  for (const cuda::device_info& gpu : cuda::find_devices().devices)
    all.push_back(
        {text("cuda device ", gpu.index, ", ", gpu.name, ", sm_", gpu.compute_capability), check_gpu(gpu.index)});
  const bool passed =
      std::all_of(all.begin(), all.end(), [](const back_end_results& one) { return one.failures() == 0; });
  print(args.has("--json") ? as_json(describe_machine(), all, passed) : as_text(describe_machine(), all, passed));
  return passed ? 0 : exit_check_failed;
}

}  // namespace

command selftest_command() {
  return {
      "selftest",
      "Check that this machine's GPUs and CPU compute rightly; exit 1 if not",
      {json_flag},
      selftest,
      {},
      false,
      {"qgauss selftest"},
      R"(It runs every family of kernels on each GPU and each instruction set, against built-in answers. That covers every
engine, type and shape, `--fast` within its bound, the sorts and the reductions. On a GPU it also tries the ziggurat's
rare draws in bulk, a thread's first CUDA call, and two replays of a CUDA graph. It fails too if the process has an
unusual floating-point mode. Paste its report into any bug report.)"};
}

}  // namespace qgauss::detail
