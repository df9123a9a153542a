// Arithmetic 1 of truncated samples, frozen. Files made with it still verify byte for byte, and their runs resume.
// New samples come from detail/tails.hpp.
#pragma once

#include <qgauss/detail/tails.hpp>

namespace qgauss::detail {

// A law whose type selects the overloads below, in place of those in detail/tails.hpp.
struct first_law : law_constants {};

// Gauss's continued fraction for 2F1(1/2, 1; a+1; -t), from 1/a and t/a. Every term is positive, for any a.
QGAUSS_HD inline double first_fraction(double inverse_a, double t_over_a) {
  double upper = 1, upper_before = 0, lower = 1, lower_before = 1, gap = 1;
  for (int n = 1; n < 200 && gap > 0x1p-54 * upper * lower_before; ++n) {
    const double term = 0.5 * n * fused(0.5 * (n - 1), inverse_a, 1.) * t_over_a /
                        (fused(n - 1., inverse_a, 1.) * fused(1. * n, inverse_a, 1.));
    const double upper_next = fused(term, upper_before, upper), lower_next = fused(term, lower_before, lower);
    upper_before = upper;
    lower_before = lower;
    upper = upper_next;
    lower = lower_next;
    gap *= term;
  }
  return upper / lower;
}

QGAUSS_HD inline outer_mass<double> mass_beyond(const first_law& law, double minus_log_u) {
  if (!is_finite(minus_log_u)) return {0, infinity(), -1, 1};
  const double minus_log_w = 2 * magnitude(law.k) * minus_log_u, y = -expm1(-minus_log_w);
  const double exponent = law.k < 0 ? fused(-law.k, minus_log_u, minus_log_u) : minus_log_u;
  const double ay = law.k == 0 ? minus_log_u : y / law.inverse_a;
  const double front = law.ratio / (root(pi) * root(ay));
  if (y > 0.5 || ay > 3) {
    const double fraction = first_fraction(law.inverse_a, exp(-minus_log_w) / ay);
    return {front * fraction, exponent, -1, law.decay / fraction};
  }
  // Near the centre the fraction is slow, and the inner mass has a series of positive terms.
  double sum = 1, term = 1;
  for (int n = 0; n < 200 && term > 0x1p-55 * sum; ++n) {
    term *= fused(n + 0.5, y, ay) / (n + 1.5);
    sum += term;
  }
  const double fall = exp(-exponent), inner = 2 * law.ratio * root(ay / pi) * fall * sum;
  return {1 - inner, 0, inner, law.decay * front * fall / (1 - inner)};
}

// The distance from loc beyond which, on both sides together, lies e^log_mass.
QGAUSS_HD inline double distance_leaving(const first_law& law, double log_mass) {
  if (!is_finite(log_mass)) return distance_at(law.k, law.scale, infinity());
  // The mass is log-convex in -ln u, so Newton's steps from below stay below. The peak density gives such a start.
  const double start = lesser(-expm1(log_mass) / (2 * law.peak), law.k < 0 ? 0.9 / root(-law.k) : infinity());
  if (start < 1e-20) return law.scale * start;
  double minus_log_u = law.k == 0 ? 0.5 * start * start : log1p(law.k * start * start) / (2 * law.k);
  for (int step = 0; step < 40; ++step) {
    const outer_mass<double> mass = mass_beyond(law, minus_log_u);
    const double change = (mass.logarithm() - log_mass) / mass.hazard;
    minus_log_u += change;
    if (!(change > 1e-9 * minus_log_u)) break;
  }
  return distance_at(law.k, law.scale, minus_log_u);
}

}  // namespace qgauss::detail
