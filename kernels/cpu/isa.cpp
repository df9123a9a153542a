#include "kernels/cpu/isa.hpp"

#include <atomic>
#include <cstdlib>
#include <memory>
#include <stdexcept>

namespace qgauss::detail {
namespace {

instruction_set forced_or_best() {
  const char* const forced = std::getenv("QGAUSS_ISA");
  std::string names;
  for (const instruction_set& candidate : usable_instruction_sets()) {
    if (forced == nullptr || *forced == 0 || candidate.name == forced) return candidate;
    names += (names.empty() ? "" : ", ") + candidate.name;
  }
  throw std::invalid_argument("QGAUSS_ISA is '" + std::string(forced) + "'; this machine can run " + names);
}

}  // namespace

std::vector<instruction_set> usable_instruction_sets() {
  std::vector<instruction_set> usable;
#ifdef __x86_64__
  const bool has_avx2 =
      __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2");
  if (has_avx2 && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512cd")) {
    usable.push_back({"avx512", &avx512_kernels});
  }
  if (has_avx2) usable.push_back({"avx2", &avx2_kernels});
#elif defined(__aarch64__)
  usable.push_back({"neon", &neon_kernels});
#endif
  usable.push_back({"portable", nullptr});
  return usable;
}

const instruction_set& chosen_instruction_set() {
  // No guarded static, whose lock a fork could carry into the child.
  static std::atomic<const instruction_set*> chosen{nullptr};
  if (chosen == nullptr) {
    auto candidate = std::make_unique<instruction_set>(forced_or_best());
    const instruction_set* none = nullptr;
    if (chosen.compare_exchange_strong(none, candidate.get())) return *candidate.release();
  }
  return *chosen;
}

}  // namespace qgauss::detail
