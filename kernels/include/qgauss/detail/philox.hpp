// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), with word 0 lowest in both counter and result.
#pragma once

#include <qgauss/detail/uint128.hpp>

namespace qgauss::detail {

struct philox_constants {
  static constexpr int rounds = 10;
  static constexpr u32 multiplier0 = 0xD2511F53;
  static constexpr u32 multiplier1 = 0xCD9E8D57;
  static constexpr u32 bump0 = 0x9E3779B9;
  static constexpr u32 bump1 = 0xBB67AE85;
};

QGAUSS_INLINE u32 low_half(u64 a) { return static_cast<u32>(a); }
QGAUSS_INLINE u32 high_half(u64 a) { return static_cast<u32>(a >> 32); }
QGAUSS_INLINE u64 joined(u32 high, u32 low) { return u64{high} << 32 | low; }

QGAUSS_INLINE uint128 philox(uint128 counter, u64 key) {
  u32 word0 = low_half(counter.low), word1 = high_half(counter.low);
  u32 word2 = low_half(counter.high), word3 = high_half(counter.high);
  u32 key0 = low_half(key), key1 = high_half(key);
  QGAUSS_UNROLL(10)
  for (int round = 0; round < philox_constants::rounds; ++round) {
    const u64 first = u64{philox_constants::multiplier0} * word0;
    const u64 second = u64{philox_constants::multiplier1} * word2;
    word0 = high_half(second) ^ word1 ^ key0;
    word1 = low_half(second);
    word2 = high_half(first) ^ word3 ^ key1;
    word3 = low_half(first);
    key0 += philox_constants::bump0;
    key1 += philox_constants::bump1;
  }
  return {joined(word1, word0), joined(word3, word2)};
}

}  // namespace qgauss::detail
