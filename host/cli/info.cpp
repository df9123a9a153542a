#include "host/cli/command.hpp"
#include "host/support/file.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"
#include "kernels/cpu/isa.hpp"
#include "kernels/runtime/cuda/calls.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

int info(const arguments& /*given*/) {
  const cuda::survey& found = cuda::find_devices();
  std::string usable;
  for (const instruction_set& isa : usable_instruction_sets()) usable += (usable.empty() ? "" : ", ") + isa.name;
  std::string report = text("qgauss " QGAUSS_VERSION "\nback ends: cpu", found.devices.empty() ? "" : ", cuda",
                            "\ncpu: ", processor_name(), "\nthreads: ", available_threads(),
                            "\ninstruction set: ", chosen_instruction_set().name, " (usable: ", usable, ")\n");
  if (found.devices.empty()) report += text("cuda: off: ", found.why_none, "\n");
  for (const cuda::device_info& device : found.devices) {
    report += text("cuda device ", device.index, ": ", device.name, ", sm_", device.compute_capability, ", ",
                   device.multiprocessors, " multiprocessors, ", shown_bytes(static_cast<double>(device.memory)), "\n");
  }
  print(report);
  return 0;
}

}  // namespace

command info_command() {
  return {"info",         "Show the GPUs and the instruction set, and why CUDA is off if it is", {}, info, {}, false,
          {"qgauss info"}};
}

}  // namespace qgauss::detail
