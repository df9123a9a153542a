// The named operations that the sample arithmetic is written in, on one value. kernels/cpu has them on SIMD lanes.
// Each is correctly rounded, which is why every back end gives the same bits.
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

// A formula over `Real` runs on one number or on SIMD lanes, where a comparison gives a condition for each lane. So it
// has these in place of `?:` and `if`, and no lane's result may depend on its neighbours.
template <class T> QGAUSS_INLINE T choose(bool condition, T yes, T no) { return condition ? yes : no; }
QGAUSS_INLINE bool any_lane(bool condition) { return condition; }
QGAUSS_INLINE bool every_lane(bool condition) { return condition; }
// The same choice, which works out only the sides that it needs. Not for use in a QGAUSS_INLINE function: g++ does not
// flatten what those call, so with_best_fma would not reach the two sides.
template <class Yes, class No> QGAUSS_HD auto either(bool condition, const Yes& yes, const No& no) {
  return condition ? yes() : no();
}

template <class T> QGAUSS_INLINE T narrowed(double a) { return static_cast<T>(a); }
QGAUSS_INLINE double widened(float a) { return a; }
QGAUSS_INLINE double from_unsigned(u64 a) { return static_cast<double>(a); }
QGAUSS_INLINE double whole_part(double a) { return static_cast<int>(a); }  // of a small number

template <class Real> QGAUSS_INLINE Real lesser(Real a, Real b) { return choose(a < b, a, b); }
template <class Real> QGAUSS_INLINE Real greater(Real a, Real b) { return choose(a > b, a, b); }
QGAUSS_INLINE double magnitude(double a) { return ::fabs(a); }

QGAUSS_INLINE double infinity() { return bit_cast<double>(u64{0x7FF} << 52); }

// Read from the bits, so that -ffast-math cannot fold them away.
QGAUSS_INLINE bool is_finite(double a) { return (bit_cast<u64>(a) << 1) < (u64{0x7FF} << 53); }
QGAUSS_INLINE bool is_finite(float a) { return (bit_cast<u32>(a) << 1) < (u32{0xFF} << 24); }
QGAUSS_INLINE bool is_nan(double a) { return (bit_cast<u64>(a) << 1) > (u64{0x7FF} << 53); }

template <class T> struct scalar_ops {
  using value = T;
  using real = T;
  using bits = typename format<T>::bits;
  using signed_bits = typename format<T>::signed_bits;

  QGAUSS_INLINE static real all(T a) { return a; }
  QGAUSS_INLINE static bits all_bits(bits a) { return a; }
  QGAUSS_INLINE static real fma(real a, real b, real c) { return fused(a, b, c); }
  QGAUSS_INLINE static real mul(real a, real b) { return product(a, b); }
  // A product that keeps its own rounding when it feeds a sum.
  QGAUSS_INLINE static real unfused_mul(real a, real b) {
    real rounded = product(a, b);
#if defined(QGAUSS_ON_GPU)
    return rounded;
#elif defined(__GNUC__) && defined(__x86_64__)
    asm("" : "+x"(rounded));
    return rounded;
#elif defined(__GNUC__) && defined(__aarch64__)
    asm("" : "+w"(rounded));
    return rounded;
#else
    return *static_cast<volatile real*>(&rounded);
#endif
  }
  QGAUSS_INLINE static real abs(real a) { return as_real(as_bits(a) & (~bits{0} >> 1)); }
  template <int Bits> QGAUSS_INLINE static bits shift_right(bits a) { return a >> Bits; }
  QGAUSS_INLINE static real sqrt(real a) { return root(a); }
  QGAUSS_INLINE static real min(real a, real b) { return lesser(a, b); }
  QGAUSS_INLINE static real max(real a, real b) { return greater(a, b); }
  QGAUSS_INLINE static bits as_bits(real a) { return bit_cast<bits>(a); }
  QGAUSS_INLINE static real as_real(bits a) { return bit_cast<real>(a); }
  QGAUSS_INLINE static real from_signed(bits a) { return static_cast<real>(static_cast<signed_bits>(a)); }
  QGAUSS_INLINE static real from_exponent_field(bits a) { return from_signed(a); }
  QGAUSS_INLINE static bits to_exponent_field(bits a) { return a << format<T>::mantissa; }
  QGAUSS_INLINE static bits add_top_bit(bits a, bits b) { return a + (b >> (8 * sizeof(T) - 1)); }
  QGAUSS_INLINE static real flip_sign(real a, bits by) {
    return as_real(as_bits(a) ^ (by & (bits{1} << (8 * sizeof(T) - 1))));
  }
#ifdef QGAUSS_ON_GPU
  QGAUSS_INLINE static real add_one_if_negative(real a) { return static_cast<signed_bits>(as_bits(a)) < 0 ? a + 1 : a; }
  QGAUSS_INLINE static real if_zero(bits test, real yes, real no) { return test == 0 ? yes : no; }
#else
  // Masks, because compilers turn these coin tosses into branches.
  QGAUSS_INLINE static real add_one_if_negative(real a) {
    return a + as_real(as_bits(1) & (bits{0} - (as_bits(a) >> (8 * sizeof(T) - 1))));
  }
  QGAUSS_INLINE static real if_zero(bits test, real yes, real no) {
    const bits mask = bits{0} - static_cast<bits>(test == 0);
    return as_real((as_bits(yes) & mask) | (as_bits(no) & ~mask));
  }
#endif

  QGAUSS_INLINE static auto word(u64 h) {
    if constexpr (is_same<T, float>) {
      return word_halves<u32>{static_cast<u32>(h >> 32), static_cast<u32>(h)};
    } else {
      return h;
    }
  }
};

template <class Ops> using real_of = typename Ops::real;

template <class Real> struct ops_for;
template <> struct ops_for<float> {
  using type = scalar_ops<float>;
};
template <> struct ops_for<double> {
  using type = scalar_ops<double>;
};
template <class Real> using ops_of = typename ops_for<Real>::type;

// `a` in every lane.
template <class Real, class Number> QGAUSS_INLINE Real spread(const Number& a) { return ops_of<Real>::all(a); }

// The next representable value above a, which is not +inf or NaN.
template <class Real> QGAUSS_INLINE Real next_up(Real a) {
  using ops = ops_of<Real>;
  const auto bits = ops::as_bits(a), one = ops::all_bits(1);
  return choose(a == 0, ops::as_real(one), choose(a > 0, ops::as_real(bits + one), ops::as_real(bits - one)));
}
template <class Real> QGAUSS_INLINE Real next_down(Real a) { return -next_up(-a); }

template <class Ops, class T, class... Higher>
QGAUSS_INLINE real_of<Ops> horner(real_of<Ops> x, T lowest, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return Ops::all(lowest);
  } else {
    return Ops::fma(horner<Ops>(x, higher...), x, Ops::all(lowest));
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
