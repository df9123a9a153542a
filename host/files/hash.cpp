#include "host/files/hash.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

std::uint64_t qgauss::detail::QGAUSS_HASH(const void* bytes, std::size_t size, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes, size, seed);
}
