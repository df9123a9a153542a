// The operations that the sample arithmetic is written in, on one value. kernels/cpu/simd has the same names on SIMD
// lanes, so a formula over a type `Real` runs on either. Each operation is correctly rounded, which is why every back
// end gives the same bits.
#pragma once

#include <qgauss/detail/config.hpp>

namespace qgauss::detail {

template <class T> struct format;

template <> struct format<float> {
  using bits = u32;
  using signed_bits = i32;
  static constexpr int mantissa = 23;
  static constexpr int bias = 127;
  static constexpr double smallest = 0x1p-126;
  static constexpr double largest = 0x1.fffffep127;
  static constexpr bits root_two = 0x3FB504F3;
};

template <> struct format<double> {
  using bits = u64;
  using signed_bits = i64;
  static constexpr int mantissa = 52;
  static constexpr int bias = 1023;
  static constexpr double smallest = 0x1p-1022;
  static constexpr double largest = 0x1.fffffffffffffp1023;
  static constexpr bits root_two = 0x3FF6A09E667F3BCD;
};

// A 64-bit orbit word, as the float path takes it.
template <class Bits> struct word_halves {
  Bits high;
  Bits low;
};

#ifdef __CUDA_ARCH__
// These intrinsics are never contracted, and --use_fast_math does not replace them.
QGAUSS_INLINE float fused(float a, float b, float c) { return __fmaf_rn(a, b, c); }
QGAUSS_INLINE double fused(double a, double b, double c) { return __fma_rn(a, b, c); }
QGAUSS_INLINE float product(float a, float b) { return __fmul_rn(a, b); }
QGAUSS_INLINE double product(double a, double b) { return __dmul_rn(a, b); }
QGAUSS_INLINE float root(float a) { return __fsqrt_rn(a); }
QGAUSS_INLINE double root(double a) { return __dsqrt_rn(a); }
QGAUSS_INLINE float lesser(float a, float b) { return fminf(a, b); }
QGAUSS_INLINE float greater(float a, float b) { return fmaxf(a, b); }
#elif defined(QGAUSS_ON_GPU)
// HIP has those names too, but its __fmul_rn is a plain product that gets fused, and its __fsqrt_rn is approximate.
QGAUSS_INLINE float fused(float a, float b, float c) { return __builtin_fmaf(a, b, c); }
QGAUSS_INLINE double fused(double a, double b, double c) { return __builtin_fma(a, b, c); }
template <class T> QGAUSS_INLINE T product(T a, T b) {
  T rounded = a * b;
  asm("" : "+v"(rounded));
  return rounded;
}
QGAUSS_INLINE float root(float a) { return ::sqrtf(a); }
QGAUSS_INLINE double root(double a) { return ::sqrt(a); }
#else
QGAUSS_INLINE float fused(float a, float b, float c) { return ::fmaf(a, b, c); }
QGAUSS_INLINE double fused(double a, double b, double c) { return ::fma(a, b, c); }
template <class T> QGAUSS_INLINE T product(T a, T b) { return a * b; }
QGAUSS_INLINE float root(float a) { return ::sqrtf(a); }
QGAUSS_INLINE double root(double a) { return ::sqrt(a); }
#endif

// On SIMD lanes a comparison gives a condition for each lane. So a formula over `Real` has these in place of `?:` and
// `if`, and no lane's result may depend on its neighbours.
template <class T> QGAUSS_INLINE T choose(bool condition, T yes, T no) { return condition ? yes : no; }
QGAUSS_INLINE bool any_lane(bool condition) { return condition; }
QGAUSS_INLINE bool every_lane(bool condition) { return condition; }
// As choose(), but it calls only the sides that some lane needs. Not for use in a QGAUSS_INLINE function: g++ does not
// flatten what those call, so with_best_fma would not reach the two sides.
template <class Yes, class No> QGAUSS_HD auto either(bool condition, const Yes& yes, const No& no) {
  return condition ? yes() : no();
}

template <class T> QGAUSS_INLINE T narrowed(double a) { return static_cast<T>(a); }
QGAUSS_INLINE double widened(float a) { return a; }
QGAUSS_INLINE double from_unsigned(u64 a) { return static_cast<double>(a); }
QGAUSS_INLINE double whole_part(double a) { return static_cast<int>(a); }  // of a number that fits an int

template <class Real> QGAUSS_INLINE Real lesser(Real a, Real b) { return choose(a < b, a, b); }
template <class Real> QGAUSS_INLINE Real greater(Real a, Real b) { return choose(a > b, a, b); }
QGAUSS_INLINE float magnitude(float a) { return ::fabsf(a); }
QGAUSS_INLINE double magnitude(double a) { return ::fabs(a); }

QGAUSS_INLINE double infinity() { return bit_cast<double>(u64{0x7FF} << 52); }

// These tests read the bits, so that -ffast-math cannot fold them away.
QGAUSS_INLINE bool is_finite(double a) { return (bit_cast<u64>(a) << 1) < (u64{0x7FF} << 53); }
QGAUSS_INLINE bool is_finite(float a) { return (bit_cast<u32>(a) << 1) < (u32{0xFF} << 24); }
QGAUSS_INLINE bool is_nan(double a) { return (bit_cast<u64>(a) << 1) > (u64{0x7FF} << 53); }

// What a formula needs to know of its `Real`: the type of one lane, and how to put a number in every lane.
template <class Real> struct lane_traits {
  using scalar = Real;
  QGAUSS_INLINE static Real spread(Real a) { return a; }
};
template <class Real> using scalar_of = typename lane_traits<Real>::scalar;
template <class Real, class Number> QGAUSS_INLINE Real spread(const Number& a) { return lane_traits<Real>::spread(a); }

// A product that keeps its own rounding when it feeds a sum, whatever the compiler's flags.
template <class T> QGAUSS_INLINE T unfused_product(T a, T b) {
  T rounded = product(a, b);
#if defined(QGAUSS_ON_GPU)
  return rounded;
#elif defined(__GNUC__) && defined(__x86_64__)
  asm("" : "+x"(rounded));
  return rounded;
#elif defined(__GNUC__) && defined(__aarch64__)
  asm("" : "+w"(rounded));
  return rounded;
#else
  return *static_cast<volatile T*>(&rounded);
#endif
}

// x, finished here. A GPU's compiler would otherwise put its work off until it is used, and meanwhile hold all that
// goes into it in registers.
QGAUSS_INLINE double settled(double x) {
#ifdef __CUDA_ARCH__
  asm volatile("" : "+d"(x)::"memory");
#endif
  return x;
}

// A float's bits are a u32, and a double's a u64.
QGAUSS_INLINE u32 as_bits(float a) { return bit_cast<u32>(a); }
QGAUSS_INLINE u64 as_bits(double a) { return bit_cast<u64>(a); }
QGAUSS_INLINE float as_real(u32 a) { return bit_cast<float>(a); }
QGAUSS_INLINE double as_real(u64 a) { return bit_cast<double>(a); }

// The value of bits that are read as a signed integer.
QGAUSS_INLINE float from_signed(u32 a) { return static_cast<float>(static_cast<i32>(a)); }
QGAUSS_INLINE double from_signed(u64 a) { return static_cast<double>(static_cast<i64>(a)); }
// As from_signed, for bits that are all in the exponent's field.
template <class Bits> QGAUSS_INLINE auto from_exponent_field(Bits a) { return from_signed(a); }
// Moves a small integer into the exponent's field.
QGAUSS_INLINE u32 to_exponent_field(u32 a) { return a << format<float>::mantissa; }
QGAUSS_INLINE u64 to_exponent_field(u64 a) { return a << format<double>::mantissa; }

template <int Count, class Bits> QGAUSS_INLINE Bits shift_right(Bits a) { return a >> Count; }
template <class Bits> QGAUSS_INLINE Bits top_bit_of(Bits a) { return a >> (8 * sizeof a - 1); }

// -a if the top bit of `by` is set, else a.
template <class T, class Bits> QGAUSS_INLINE T flip_sign(T a, Bits by) {
  return as_real(as_bits(a) ^ (by & (Bits{1} << (8 * sizeof by - 1))));
}

#ifdef QGAUSS_ON_GPU
template <class T> QGAUSS_INLINE T add_one_if_negative(T a) {
  return static_cast<typename format<T>::signed_bits>(as_bits(a)) < 0 ? a + 1 : a;
}
template <class Bits, class T> QGAUSS_INLINE T choose_if_zero(Bits test, T yes, T no) { return test == 0 ? yes : no; }
#else
// These use masks, because a CPU's compiler would make branches, and each condition is a coin toss.
template <class T> QGAUSS_INLINE T add_one_if_negative(T a) {
  return a + as_real(as_bits(T{1}) & (0 - top_bit_of(as_bits(a))));
}
template <class Bits, class T> QGAUSS_INLINE T choose_if_zero(Bits test, T yes, T no) {
  const Bits mask = Bits{0} - static_cast<Bits>(test == 0);
  return as_real((as_bits(yes) & mask) | (as_bits(no) & ~mask));
}
#endif

// An orbit's word, as the arithmetic in T takes it.
template <class T> QGAUSS_INLINE auto word_for(u64 h) {
  if constexpr (is_same<T, float>) {
    return word_halves<u32>{static_cast<u32>(h >> 32), static_cast<u32>(h)};
  } else {
    return h;
  }
}

// The next representable value above a, which is not +inf or NaN.
template <class Real> QGAUSS_INLINE Real next_up(Real a) {
  const auto bits = as_bits(a), zero = as_bits(spread<Real>(scalar_of<Real>{0}));
  return choose(a == 0, as_real(zero + 1U), choose(a > 0, as_real(bits + 1U), as_real(bits - 1U)));
}
template <class Real> QGAUSS_INLINE Real next_down(Real a) { return -next_up(-a); }

// The polynomial with these coefficients, at x.
template <class Real, class T, class... Higher> QGAUSS_INLINE Real horner(Real x, T lowest, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return spread<Real>(lowest);
  } else {
    return fused(horner(x, higher...), x, spread<Real>(lowest));
  }
}

// A plain x86-64 build has no FMA instruction, and a libm call for each one is several times slower. So `work` is
// compiled a second time with the instruction, and picked at run time. The bits are the same.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__FMA__) && !defined(QGAUSS_ON_GPU)
template <class Work> __attribute__((target("fma"), flatten)) auto with_fma_instruction(const Work& work) {
  return work();
}
// Few processors need this copy, so it is kept small and out of the way.
template <class Work> __attribute__((noinline, cold)) auto with_fma_call(const Work& work) { return work(); }
QGAUSS_EITHER_SIDE
template <class Work> QGAUSS_INLINE auto with_best_fma(const Work& work) {
  return __builtin_cpu_supports("fma") ? with_fma_instruction(work) : with_fma_call(work);
}
#else
QGAUSS_EITHER_SIDE
template <class Work> QGAUSS_INLINE auto with_best_fma(const Work& work) { return work(); }
#endif

}  // namespace qgauss::detail
