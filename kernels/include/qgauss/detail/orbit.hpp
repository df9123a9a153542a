// One orbit: multiplication modulo the prime p = A * 2^96 - 1. A point x/p is held as s = 2^64 x mod p.
#pragma once

#include <qgauss/detail/philox.hpp>

namespace qgauss::detail {

template <u32 A, u32 Index> struct orbit {
  static constexpr u32 factor = A;
  static constexpr u32 index = Index;
  static constexpr u64 default_multiplier = u64{A} << 32;  // 2^-64 mod p

  QGAUSS_INLINE static uint128 prime() { return {~u64{0}, default_multiplier - 1}; }
  QGAUSS_INLINE static bool holds(uint128 s) { return (s.low | s.high) != 0 && s < prime(); }

  QGAUSS_INLINE static uint128 start(u64 seed, u64 stream) {
    // Reducing modulo p in place of trying again would favour some points.
    for (u32 attempt = 0;; ++attempt) {
      const uint128 s = philox({stream, joined(attempt, Index)}, seed);
      if (holds(s)) return s;
    }
  }

  // Multiplies by the default multiplier. This is Marsaglia's multiply-with-carry, which needs no reduction.
  QGAUSS_INLINE static uint128 step(uint128 s) {
#ifdef __CUDA_ARCH__
    // One carry chain is three instructions; the compiler makes six of the portable form.
    u32 word1 = 0, word2 = 0, word3 = 0;
    // The outputs are written last, since CUDA 11 has no "=&r" to keep them apart from the inputs.
    asm("{ .reg .u32 low, middle; mul.lo.u32 middle, %4, %6; mad.lo.cc.u32 low, %3, %6, %5;"
        "madc.hi.cc.u32 middle, %3, %6, middle; madc.hi.u32 %2, %4, %6, 0; mov.u32 %0, low; mov.u32 %1, middle; }"
        : "=r"(word1), "=r"(word2), "=r"(word3)
        : "r"(low_half(s.low)), "r"(high_half(s.low)), "r"(high_half(s.high)), "n"(A));
    return {joined(word1, low_half(s.high)), joined(word3, word2)};
#elif defined(QGAUSS_NATIVE_UINT128)
    // The sum is taken in 64-bit halves, since g++ takes a 128-bit sum through the stack.
    const uint128 lower = wide_product(s.low, default_multiplier);
    u64 low = 0;
    const bool carries = __builtin_add_overflow(lower.low, s.high, &low);
    return {low, lower.high + static_cast<u64>(carries)};
#else
    const u64 middle = u64{A} * low_half(s.low) + high_half(s.high);
    return {joined(low_half(middle), low_half(s.high)), u64{A} * high_half(s.low) + high_half(middle)};
#endif
  }

  QGAUSS_INLINE static uint128 add(uint128 a, uint128 b) {
    // The sum is reduced with a mask, since a branch would be a coin toss.
    const uint128 room = prime() - b;
    const u64 mask = 0 - static_cast<u64>(a < room);
    return a - room + uint128{prime().low & mask, prime().high & mask};
  }

  // Montgomery's product a * b / 2^128. Multipliers are kept times 2^128, so this applies one to a state.
  QGAUSS_INLINE static uint128 multiply(uint128 a, uint128 b) {
    const uint128 lowest = wide_product(a.low, b.low), first = wide_product(a.low, b.high) + uint128{lowest.high, 0};
    const uint128 second = wide_product(a.high, b.low) + uint128{first.low, 0};
    const uint128 upper = wide_product(a.high, b.high) + uint128{first.high, 0} + uint128{second.high, 0};
    // Two steps take any 128 bits to at most p.
    return add(upper, step(step({lowest.low, second.low})));
  }

  QGAUSS_INLINE static uint128 unit() { return uint128{0, 0} - prime(); }
  QGAUSS_INLINE static uint128 default_step() { return {0, 1}; }

  QGAUSS_INLINE static uint128 multiplier(u64 m) {
    uint128 kept{m, 0};
    for (int bit = 0; bit < 128; ++bit) kept = add(kept, kept);
    return kept;
  }

  // s times m^steps.
  QGAUSS_INLINE static uint128 jump(uint128 s, uint128 m, u64 steps) {
    for (; steps != 0; steps >>= 1) {
      if ((steps & 1) != 0) s = multiply(s, m);
      m = multiply(m, m);
    }
    return s;
  }

  // The state that holds the point x/p: x times 2^64, which undoes step().
  QGAUSS_INLINE static uint128 held(uint128 x) { return jump(x, multiplier(u64{1} << 32), 2); }
};

using radius_orbit = orbit<0xFFC9EFC7, 0>;
using angle_orbit = orbit<0xFF84CDAD, 1>;

}  // namespace qgauss::detail
