// The little 128-bit arithmetic that the orbits need.
#pragma once

#include <qgauss/detail/config.hpp>

namespace qgauss::detail {

struct uint128 {
  u64 low;
  u64 high;
};

QGAUSS_INLINE bool operator==(uint128 a, uint128 b) { return a.low == b.low && a.high == b.high; }

// Stores the halves as two different types. g++ would pack two of one type into a vector, and the next step's loads
// would wait for that.
QGAUSS_INLINE void store_in_halves(uint128& to, uint128 value) {
  to.low = value.low;
  reinterpret_cast<i64&>(to.high) = static_cast<i64>(value.high);
}

#if defined(__SIZEOF_INT128__) && !defined(QGAUSS_ON_GPU) && !defined(QGAUSS_PORTABLE_UINT128)
#define QGAUSS_NATIVE_UINT128
QGAUSS_INLINE __uint128_t native(uint128 a) { return static_cast<__uint128_t>(a.high) << 64 | a.low; }
QGAUSS_INLINE uint128 words_of(__uint128_t a) { return {static_cast<u64>(a), static_cast<u64>(a >> 64)}; }

QGAUSS_INLINE bool operator<(uint128 a, uint128 b) { return native(a) < native(b); }
QGAUSS_INLINE uint128 operator+(uint128 a, uint128 b) { return words_of(native(a) + native(b)); }
QGAUSS_INLINE uint128 operator-(uint128 a, uint128 b) { return words_of(native(a) - native(b)); }
#else
QGAUSS_INLINE bool operator<(uint128 a, uint128 b) { return a.high != b.high ? a.high < b.high : a.low < b.low; }

QGAUSS_INLINE uint128 operator+(uint128 a, uint128 b) {
  const u64 low = a.low + b.low;
  return {low, a.high + b.high + static_cast<u64>(low < a.low)};
}

QGAUSS_INLINE uint128 operator-(uint128 a, uint128 b) {
  return {a.low - b.low, a.high - b.high - static_cast<u64>(a.low < b.low)};
}
#endif

QGAUSS_INLINE uint128 wide_product_portable(u64 a, u64 b) {
  constexpr u64 half = 0xFFFFFFFF;
  const u64 lower = (a & half) * (b >> 32) + ((a & half) * (b & half) >> 32);
  const u64 upper = (a >> 32) * (b & half) + (lower & half);
  return {a * b, (a >> 32) * (b >> 32) + (lower >> 32) + (upper >> 32)};
}

QGAUSS_INLINE uint128 wide_product(u64 a, u64 b) {
#ifdef QGAUSS_ON_GPU
  return {a * b, __umul64hi(a, b)};
#elif defined(QGAUSS_NATIVE_UINT128)
  return words_of(static_cast<__uint128_t>(a) * b);
#else
  return wide_product_portable(a, b);
#endif
}

}  // namespace qgauss::detail
