#include "host/mpi/cluster.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <filesystem>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

cluster* joined = nullptr;

// What Open MPI's, MPICH's and Slurm's launchers set.
long launched_ranks() {
  for (const char* const name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* const value = std::getenv(name)) return std::strtol(value, nullptr, 10);
  }
  return 1;
}

}  // namespace

cluster* joined_cluster() { return joined; }

cluster* join_cluster() {
  const char* const setting = std::getenv("QGAUSS_MPI");
  if (joined != nullptr || launched_ranks() < 2 || (setting != nullptr && std::string_view(setting) == "off"))
    return joined;
  const auto module_path = std::filesystem::read_symlink("/proc/self/exe").parent_path() / QGAUSS_MPI_MODULE;
  // Global, because Open MPI's own plug-ins look for its symbols there.
  void* const module = dlopen(module_path.c_str(), RTLD_NOW | RTLD_GLOBAL);
  void* const entry = module == nullptr ? nullptr : dlsym(module, "qgauss_join_cluster");
  if (entry == nullptr)
    refuse("started as ", launched_ranks(), " ranks, but MPI support did not load (", dlerror(),
           "); use --shard K/N, or set QGAUSS_MPI=off");
  joined = reinterpret_cast<cluster* (*)()>(entry)();
  if (joined->size() != launched_ranks()) {
    refuse("started as ", launched_ranks(), " ranks, but MPI sees ", joined->size(),
           "; with Slurm, try srun --mpi=pmix");
  }
  return joined;
}

}  // namespace qgauss::detail
