// Where a command runs.
#include <algorithm>
#include <thread>

#include "host/cli/options.hpp"
#include "host/support/file.hpp"
#include "host/support/text.hpp"
#include "kernels/cuda/fill.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

std::vector<int> devices_from(const std::string& listed, int present) {
  std::vector<int> devices;
  for (int index = 0; listed == "all" && index < present; ++index) devices.push_back(index);
  for (std::size_t begin = 0; listed != "all" && begin <= listed.size();) {
    const std::size_t end = std::min(listed.find(',', begin), listed.size());
    const u64 index = parse_count(listed.substr(begin, end - begin)).value_or(UINT64_MAX);
    if (index >= static_cast<u64>(present) ||
        std::count(devices.begin(), devices.end(), static_cast<int>(index)) != 0) {
      refuse("--devices must be all, or distinct numbers from 0 to ", present - 1, "; got ", in_quotes(listed));
    }
    devices.push_back(static_cast<int>(index));
    begin = end + 1;
  }
  return devices;
}

// Starting CUDA can take this long, so a shorter job stays on the CPU.
constexpr double seconds_worth_a_gpu = 1;

bool suits_a_gpu(const workload& job, int cores) {
  if (job.core_seconds < seconds_worth_a_gpu * cores) return false;
  // A GPU needs many threads. A floating-point orbit gets only one, and so does a vector, and a chunk holds few long
  // vectors.
  return job.rows == nullptr || (job.rows->is_sequential() ? job.rows->orbits() >= 1024 : job.rows->dim <= 4096);
}

}  // namespace

std::vector<int> working_devices(const std::vector<int>& devices, bool just_one) {
  std::vector<int> working;
  for (const int device : devices) {
    try {
      cuda::try_device(device);
      working.push_back(device);
      if (just_one) break;
    } catch (const cuda::error& problem) {
      const bool is_last_hope = working.empty() && device == devices.back();
      tell(text("warning: ", problem.what(), is_last_hope ? "; running on the CPU" : "; leaving that GPU out"));
    }
  }
  return working;
}

cluster* join_ranks(const char* command_name, const arguments& args, const metadata& about, const named_values& more,
                    const std::vector<std::string>& flags) {
  return join_cluster([&] {
    named_values all{{"the release", QGAUSS_VERSION}, {"the command", command_name}};
    for (auto& [name, value] : settings_in_words(about))
      all.emplace_back(name, name == "seed" && draws_seed(args) ? "drawn" : value);
    all.insert(all.end(), more.begin(), more.end());
    for (const std::string& name : flags) all.emplace_back(name, args.has(name) ? "given" : "not given");
    return all;
  });
}

flag_list executor_flags() {
  return in_group("Where it runs",
                  {{"--backend", "auto|cpu|cuda", "The default, auto, takes a GPU for a job of over a second"},
                   {"--devices", "LIST", "CUDA devices, such as 0,1 or all (default 0)"},
                   threads_flag});
}

std::vector<executor> executors_from(const arguments& args, const workload& job, const cluster* ranks) {
  enum class backend : int { automatic, cpu, cuda };
  const backend asked = args.choice("--backend", std::array{"auto", "cpu", "cuda"}, backend::automatic);
  // Ranks that the launcher did not bind to cores share the machine's.
  const int fair_share = ranks == nullptr ? available_threads()
                                          : static_cast<int>(std::thread::hardware_concurrency()) / ranks->local_size();
  const int threads = static_cast<int>(
      args.count("--threads", static_cast<u64>(std::clamp(fair_share, 1, available_threads())), 1, most_threads));
  chosen_instruction_set();
  if (asked == backend::cpu) {
    args.forbid({"--devices", "--fast"}, "with --backend cpu");
    return {executor::cpu(threads)};
  }
  const char* const asker = asked == backend::cuda  ? "--backend cuda"
                            : args.has("--devices") ? "--devices"
                            : args.has("--fast")    ? "--fast"
                                                    : nullptr;
  const int cores = std::min(threads, available_threads()) * (ranks == nullptr ? 1 : ranks->size());
  if (asker == nullptr && !suits_a_gpu(job, cores)) return {executor::cpu(threads)};
  const cuda::survey& found = cuda::find_devices();
  if (found.devices.empty()) {
    if (asker != nullptr) refuse(asker, " needs a GPU, and there is none to use: ", found.why_none);
    if (found.is_driver_too_old && (ranks == nullptr || ranks->local_rank() == 0))
      tell(text("warning: running on the CPU, because ", found.why_none));
    return {executor::cpu(threads)};
  }
  std::vector<int> devices = devices_from(args.word("--devices", "all"), static_cast<int>(found.devices.size()));
  if (ranks != nullptr)
    std::rotate(devices.begin(), devices.begin() + ranks->local_rank() % static_cast<int>(devices.size()),
                devices.end());
  if (asker == nullptr) {
    devices = working_devices(devices, true);
    if (devices.empty()) return {executor::cpu(threads)};
  } else if (ranks != nullptr || !args.has("--devices")) {
    devices.resize(1);
  }
  std::vector<executor> executors;
  for (const int device : devices) {
    if (asker != nullptr) cuda::try_device(device);
    executors.push_back(executor::cuda_device(device, threads));
  }
  return executors;
}

}  // namespace qgauss::detail
