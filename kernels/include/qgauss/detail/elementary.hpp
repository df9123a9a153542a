// Logarithms and exponentials in double, to about one ulp. Unlike libm's, they are the same on host and device.
// `fused(a, b, 0.)` is a product that no compiler may contract into the sum that it feeds.
#pragma once

#include <qgauss/detail/constants.hpp>

namespace qgauss::detail {

// ln 2 in two parts. The high part has 32 bits, so its product with any exponent is exact.
inline constexpr double ln_two_high = 0x1.62e42feep-1;
inline constexpr double ln_two_low = 0x1.a39ef35793c76p-33;

QGAUSS_INLINE double not_a_number() { return bit_cast<double>(u64{0xFFF} << 51); }
template <class Real> QGAUSS_INLINE Real two_to(Real whole) {
  return as_real(to_exponent_field(as_bits(whole + rounder<double>)));
}

// ln(x) + extra, for a tiny extra.
template <class Real> QGAUSS_INLINE Real log_plus(Real x, Real extra) {
  const bool is_usual = every_lane(x >= format<double>::smallest && is_finite(x));
  Real normal = x, bias = spread<Real>(0x1p52 + 2048);
  const auto at_an_end = [&] { return choose(x > 0, x, choose(x == 0, -infinity(), not_a_number())); };
  if (!is_usual) {
    if (!any_lane(x > 0 && is_finite(x))) return at_an_end();
    const auto is_tiny = x < format<double>::smallest;
    normal = choose(is_tiny, x * 0x1p64, x);
    bias = choose(is_tiny, bias - 64, bias);
  }
  const auto bits = as_bits(normal);
  const auto exponent_field = (format<double>::root_two - bits) & (~u64{0} << 52);
  const Real octaves = bias - as_real(shift_right<52>(exponent_field) ^ as_bits(0x1p52 + 2048));
  const Real f = as_real(bits + exponent_field) - 1;
  const Real s = f / (2 + f), square = s * s;
  // 2 atanh(s) = f - s (f - rest), so the rounding of s touches only a small term.
  const Real rest = fused(
      square, horner(square, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11, 2. / 13, 2. / 15, 2. / 17, 2. / 19, 2. / 21), 0.);
  const Real found = fused(octaves, ln_two_high, f + fused(s, rest - f, fused(octaves, ln_two_low, extra)));
  if constexpr (is_same<Real, double>) return found;
  return is_usual ? found : choose(x > 0 && is_finite(x), found, at_an_end());
}

template <class Real> QGAUSS_INLINE Real log(Real x) { return log_plus(x, spread<Real>(0.)); }

// ln(1 + x) where `is_small`, and ln(otherwise) elsewhere, for the price of one logarithm.
template <class Condition, class Real> QGAUSS_INLINE Real log1p_or_log(Condition is_small, Real x, Real otherwise) {
  const Real sum = choose(is_small, 1 + x, otherwise);
  return log_plus(sum, any_lane(is_small) ? choose(is_small, (x - (sum - 1)) / sum, 0.) : spread<Real>(0.));
}

template <class Real> QGAUSS_INLINE Real log1p(Real x) {
  const Real sum = 1 + x;
  return log1p_or_log(sum > 0 && sum < 0x1p53, x, sum);
}

// e^x = 2^octaves * (1 + rest), for |x| < 800.
template <class Real> struct split_exponential {
  Real octaves;
  Real rest;
};

// (e^r - 1 - r) / r^2, by Taylor's series, for |r| up to ln(2) / 2.
template <class Real> QGAUSS_INLINE Real exp_remainder(Real r) {
  return horner(r, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800,
                1. / 39916800, 1. / 479001600, 1. / 6227020800);
}

template <class Real> QGAUSS_INLINE split_exponential<Real> split_exp(Real x) {
  const Real octaves = whole_part(fused(x, 1 / ln_two, choose(x < 0, -0.5, 0.5))), whole = 0 - octaves;
  const Real r = fused(whole, ln_two_low, fused(whole, ln_two_high, x));
  return {octaves, fused(r * r, exp_remainder(r), r)};
}

template <class Real> QGAUSS_GPU_CALL Real exp(Real x) {
  const auto in_range = magnitude(x) < 800;
  const bool is_usual = every_lane(in_range);
  const split_exponential<Real> parts = split_exp(is_usual ? x : choose(in_range, x, 0.));
  const Real half = whole_part(0.5 * parts.octaves);
  const Real found = (1 + parts.rest) * two_to(half) * two_to(parts.octaves - half);
  return is_usual ? found : choose(in_range, found, choose(x < 0, 0., magnitude(x) + infinity()));
}

template <class Real> QGAUSS_INLINE Real expm1(Real x) {
  const auto is_small = magnitude(x) < 40;
  const bool is_usual = every_lane(is_small);
  const split_exponential<Real> parts = split_exp(is_usual ? x : choose(is_small, x, 0.));
  const Real found = fused(two_to(parts.octaves), parts.rest, two_to(parts.octaves) - 1);
  return is_usual ? found : choose(is_small, found, exp(x) - 1);
}

// A number carried as an unevaluated sum, where one double would cancel.
template <class Real> struct double_word {
  Real high;
  Real low;
};

template <class Real> QGAUSS_INLINE double_word<Real> exact_sum(Real a, Real b) {
  const Real sum = a + b, from_b = sum - a;
  return {sum, (a - (sum - from_b)) + (b - from_b)};
}

template <class Real> QGAUSS_INLINE double_word<Real> times(double_word<Real> a, double_word<Real> b) {
  const Real high = fused(a.high, b.high, 0.);
  return {high, fused(a.high, b.high, -high) + fused(a.high, b.low, a.low * b.high)};
}

}  // namespace qgauss::detail
