// Host/device macros, and the one place that reaches for standard headers: NVRTC has none.
#pragma once

#ifndef __CUDACC_RTC__
#include <cmath>
#include <cstdint>
#include <cstring>
#include <istream>
#include <limits>
#include <ostream>
#include <stdexcept>
#endif

#ifdef __CUDACC__
#define QGAUSS_HD __host__ __device__
#define QGAUSS_INLINE __host__ __device__ __forceinline__
#elif defined(__GNUC__)
#define QGAUSS_HD
// Forced, so that no copy built for one instruction set is ever linked into the code of another.
#define QGAUSS_INLINE inline __attribute__((always_inline))
#else
#define QGAUSS_HD
#define QGAUSS_INLINE inline
#endif

// The same, for a function that a kernel must not call.
#ifdef __GNUC__
#define QGAUSS_HOST_INLINE inline __attribute__((always_inline))
#else
#define QGAUSS_HOST_INLINE inline
#endif

// A function that is seldom called, and a condition that seldom holds.
#ifdef __CUDACC__
#define QGAUSS_RARE __host__ __device__ __noinline__
#elif defined(__GNUC__)
#define QGAUSS_RARE __attribute__((noinline))
#else
#define QGAUSS_RARE
#endif
#ifdef __GNUC__
#define QGAUSS_UNLIKELY(condition) (__builtin_expect(static_cast<long>(condition), 0) != 0)
#else
#define QGAUSS_UNLIKELY(condition) (condition)
#endif

#if defined(__GNUC__) && !defined(__CUDACC__)
#define QGAUSS_PRAGMA(words) _Pragma(#words)
#define QGAUSS_UNROLL(times) QGAUSS_PRAGMA(GCC unroll times)
#else
#define QGAUSS_UNROLL(times)
#endif

// Lets a host/device template call a user's engine that lives on one side only.
#if defined(__NVCC__) && !defined(__CUDACC_RTC__)
#define QGAUSS_EITHER_SIDE _Pragma("nv_exec_check_disable")
#else
#define QGAUSS_EITHER_SIDE
#endif

namespace qgauss::detail {

#ifdef __CUDACC_RTC__
using u32 = unsigned;
using u64 = unsigned long long;
using i32 = int;
using i64 = long long;
#else
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i32 = std::int32_t;
using i64 = std::int64_t;
#endif

// The leading 64 bits, h, of both orbits' points.
struct words {
  u64 radius;
  u64 angle;
};

template <class A, class B> inline constexpr bool is_same = false;
template <class A> inline constexpr bool is_same<A, A> = true;

template <class To, class From> QGAUSS_INLINE To bit_cast(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  memcpy(&to, &from, sizeof to);
  return to;
}

// A bad argument throws on the host. On the device it traps, so the launch fails instead of giving wrong samples.
QGAUSS_INLINE void require(bool holds, [[maybe_unused]] const char* message) {
  if (!holds) {
#ifdef __CUDA_ARCH__
    __trap();
#else
    throw std::invalid_argument(message);
#endif
  }
}

}  // namespace qgauss::detail
