#include "host/mpi/cluster.hpp"

#include <dlfcn.h>

#include <filesystem>

#include "host/mpi/launcher.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

cluster* current_cluster = nullptr;

void check_agreement(cluster& ranks, const named_values& settings) {
  for (const auto& [name, value] : settings) {
    std::string first = value;
    ranks.broadcast(first);
    if (first == value) continue;
    const auto brief = [](const std::string& words) {
      return words.size() > 200 ? words.substr(0, 200) + "..." : words;
    };
    refuse(name, " is ", brief(value), " here and ", brief(first), " on rank 0, but ranks share one result; ",
           how_to_run_alone);
  }
  // No rank may go on before all have compared.
  std::vector<std::uint64_t> nothing(1);
  ranks.sum(nothing);
}

}  // namespace

cluster* joined_cluster() { return current_cluster; }

cluster* join_cluster(const std::function<named_values()>& settings) {
  const long launched = launched_ranks();
  if (launched < 2) return nullptr;
  const auto module_path = std::filesystem::read_symlink("/proc/self/exe").parent_path() / QGAUSS_MPI_MODULE;
  // The module's symbols are global, because Open MPI's own plug-ins look for its symbols there.
  void* const module = dlopen(module_path.c_str(), RTLD_NOW | RTLD_GLOBAL);
  void* const entry = module == nullptr ? nullptr : dlsym(module, "qgauss_join_cluster");
  if (entry == nullptr)
    refuse("started as ", launched, " ranks, but MPI support did not load (", dlerror(), "); use --shard K/N, or ",
           how_to_run_alone);
  with_last_words([entry] { current_cluster = reinterpret_cast<cluster* (*)()>(entry)(); });
  if (current_cluster->size() != launched) {
    refuse("started as ", launched, " ranks, but MPI sees ", current_cluster->size(),
           "; use the launcher of the MPI that built qgauss, or srun --mpi=pmix, or ", how_to_run_alone);
  }
  check_agreement(*current_cluster, settings());
  return current_cluster;
}

}  // namespace qgauss::detail
