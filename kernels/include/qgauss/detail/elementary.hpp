// Logarithms and exponentials in double, to about one ulp. Unlike libm's, they are the same on host and device.
// `fused(a, b, 0.)` is a product that no compiler may contract into the sum that it feeds.
#pragma once

#include <qgauss/detail/shape.hpp>

namespace qgauss::detail {

// The high part has 32 bits, so its product with any exponent is exact.
inline constexpr double ln_two_high = 0x1.62e42feep-1;
inline constexpr double ln_two_low = 0x1.a39ef35793c76p-33;

QGAUSS_INLINE double not_a_number() { return bit_cast<double>(u64{0xFFF} << 51); }
QGAUSS_INLINE double two_to(int n) { return bit_cast<double>(static_cast<u64>(n + 1023) << 52); }

// ln(x) + extra, for a tiny extra.
QGAUSS_INLINE double log_plus(double x, double extra) {
  if (!(x > 0)) return x == 0 ? -infinity() : not_a_number();
  if (!is_finite(x)) return x;
  const bool subnormal = x < format<double>::smallest;
  const u64 bits = bit_cast<u64>(subnormal ? x * 0x1p64 : x);
  const u64 field = (format<double>::root_two - bits) & (~u64{0} << 52);
  const double octaves = static_cast<double>(static_cast<i64>(field)) * -0x1p-52 - (subnormal ? 64 : 0);
  const double f = bit_cast<double>(bits + field) - 1;
  const double s = f / (2 + f), square = s * s;
  // 2 atanh(s) = f - s (f - rest), so the rounding of s touches only a small term.
  const double rest = fused(square,
                            horner<scalar_ops<double>>(square, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11, 2. / 13,
                                                       2. / 15, 2. / 17, 2. / 19, 2. / 21),
                            0.);
  return fused(octaves, ln_two_high, f + fused(s, rest - f, fused(octaves, ln_two_low, extra)));
}

QGAUSS_INLINE double log(double x) { return log_plus(x, 0); }

QGAUSS_INLINE double log1p(double x) {
  const double sum = 1 + x;
  if (!(sum > 0 && sum < 0x1p53)) return log(sum);
  return log_plus(sum, (x - (sum - 1)) / sum);
}

// e^x = 2^octaves * (1 + rest), for |x| < 800.
struct split_exponential {
  int octaves;
  double rest;
};

QGAUSS_INLINE split_exponential split_exp(double x) {
  const int octaves = static_cast<int>(fused(x, 1 / ln_two, x < 0 ? -0.5 : 0.5));
  const double whole = -octaves;
  const double r = fused(whole, ln_two_low, fused(whole, ln_two_high, x));
  const double series =
      horner<scalar_ops<double>>(r, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880,
                                 1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800);
  return {octaves, fused(r * r, series, r)};
}

QGAUSS_INLINE double exp(double x) {
  if (!(magnitude(x) < 800)) return x < 0 ? 0 : x + infinity();
  const split_exponential parts = split_exp(x);
  return (1 + parts.rest) * two_to(parts.octaves / 2) * two_to(parts.octaves - parts.octaves / 2);
}

QGAUSS_INLINE double expm1(double x) {
  if (!(magnitude(x) < 40)) return exp(x) - 1;
  const split_exponential parts = split_exp(x);
  return fused(two_to(parts.octaves), parts.rest, two_to(parts.octaves) - 1);
}

// A number carried as an unevaluated sum, where one double would cancel.
struct double_word {
  double high;
  double low;
};

QGAUSS_INLINE double_word exact_sum(double a, double b) {
  const double sum = a + b, from_b = sum - a;
  return {sum, (a - (sum - from_b)) + (b - from_b)};
}

QGAUSS_INLINE double_word times(double_word a, double_word b) {
  const double high = fused(a.high, b.high, 0.);
  return {high, fused(a.high, b.high, -high) + fused(a.high, b.low, a.low * b.high)};
}

}  // namespace qgauss::detail
