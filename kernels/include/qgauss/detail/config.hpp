// Host/device macros, and the one place that reaches for standard headers: NVRTC has none.
#pragma once

#ifndef __CUDACC_RTC__
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <istream>
#include <limits>
#include <ostream>
#include <stdexcept>
#endif

// QGAUSS_GPU_COMPILER marks a file that may hold kernels, and QGAUSS_ON_GPU the pass that compiles them.
#if defined(__CUDACC__) || defined(__HIP__)
#define QGAUSS_GPU_COMPILER
#endif
#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__)
#define QGAUSS_ON_GPU
#endif
#ifdef __HIP__
#include <hip/hip_runtime.h>
#endif

#ifdef QGAUSS_GPU_COMPILER
#define QGAUSS_HD __host__ __device__
#define QGAUSS_INLINE __host__ __device__ __forceinline__
#elif defined(__GNUC__)
#define QGAUSS_HD
// Inlining is forced, so that no copy built for one instruction set is ever linked into the code of another.
#define QGAUSS_INLINE inline __attribute__((always_inline))
#else
#define QGAUSS_HD
#define QGAUSS_INLINE inline
#endif

// QGAUSS_HOST_INLINE forces the inlining of a function that a kernel must not call. QGAUSS_COLD keeps an error's path
// out of its caller. QGAUSS_VISIBLE lets an exception be caught outside the shared library that threw it.
#ifdef __GNUC__
#define QGAUSS_HOST_INLINE inline __attribute__((always_inline))
#define QGAUSS_COLD __attribute__((cold, noinline))
#define QGAUSS_VISIBLE __attribute__((visibility("default")))
#else
#define QGAUSS_HOST_INLINE inline
#define QGAUSS_COLD
#define QGAUSS_VISIBLE
#endif

// For a long function with many callers, which then share one copy.
#ifdef __CUDACC__
#define QGAUSS_NOINLINE __noinline__
#elif defined(__GNUC__)
#define QGAUSS_NOINLINE __attribute__((noinline))
#else
#define QGAUSS_NOINLINE
#endif

// A condition that seldom holds. g++ takes a bare hint as one time in ten, and would spill a loop's state to suit a
// call that is made so often.
#if defined(__GNUC__) && __GNUC__ >= 9 && !defined(QGAUSS_GPU_COMPILER) && !defined(__NVCOMPILER)
#define QGAUSS_UNLIKELY(condition) (__builtin_expect_with_probability(static_cast<long>(condition), 0, 0.99) != 0)
#elif defined(__GNUC__)
#define QGAUSS_UNLIKELY(condition) (__builtin_expect(static_cast<long>(condition), 0) != 0)
#else
#define QGAUSS_UNLIKELY(condition) (condition)
#endif

// These mark a function that is a call on the GPU alone, or on the host alone, and inlined on the other side. On a GPU,
// a call keeps constants from being hoisted out of the caller's loops into registers; but calls within calls add their
// registers up. The choices rest on ptxas's counts, which tests/library/test_gpu_code.py holds.
#ifdef QGAUSS_ON_GPU
#define QGAUSS_GPU_NOINLINE QGAUSS_NOINLINE
#define QGAUSS_GPU_CALL QGAUSS_HD QGAUSS_NOINLINE
#define QGAUSS_HOST_CALL QGAUSS_INLINE
#else
#define QGAUSS_GPU_NOINLINE
#define QGAUSS_GPU_CALL QGAUSS_INLINE
#define QGAUSS_HOST_CALL QGAUSS_HD QGAUSS_NOINLINE
#endif

#define QGAUSS_PRAGMA(words) _Pragma(#words)
#if defined(__GNUC__) && !defined(QGAUSS_GPU_COMPILER)
#define QGAUSS_UNROLL(times) QGAUSS_PRAGMA(GCC unroll times)
#else
#define QGAUSS_UNROLL(times)
#endif
#ifdef QGAUSS_ON_GPU
#define QGAUSS_GPU_UNROLL(times) QGAUSS_PRAGMA(unroll times)
#else
#define QGAUSS_GPU_UNROLL(times)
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
#ifdef __HIP__
  __builtin_memcpy(&to, &from, sizeof to);
#else
  memcpy(&to, &from, sizeof to);
#endif
  return to;
}

}  // namespace qgauss::detail
