// XXH3-64. hash.cpp is compiled twice on x86-64, since with AVX2 the hash costs half as much of a run to a file.
#pragma once

#include <cstddef>
#include <cstdint>

namespace qgauss::detail {

std::uint64_t baseline_hash(const void* bytes, std::size_t size, std::uint64_t seed);
std::uint64_t avx2_hash(const void* bytes, std::size_t size, std::uint64_t seed);

inline std::uint64_t hash_of(const void* bytes, std::size_t size, std::uint64_t seed) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return avx2_hash(bytes, size, seed);
#endif
  return baseline_hash(bytes, size, seed);
}

}  // namespace qgauss::detail
