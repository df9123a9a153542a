// The mass beyond +-x, and its inverse. With u = g^-1(x) the uniform whose radius is x, all goes through
// minus_log_u = log1p(k x^2) / 2k, which is smooth through q = 1 and finite where x^2 is not. The mass is the
// incomplete beta function I_w(a, 1/2), with w = u^(2|k|).
#pragma once

#include <qgauss/parameters.hpp>

namespace qgauss::detail {

// Gamma(a + 1/2) / (Gamma(a) sqrt a), from 1/a.
QGAUSS_HD inline double gamma_ratio(double inverse) {
  double shifted = 1;
  if (inverse > 1. / 16) {
    const double start = 1 / inverse;
    double below = 1;
    for (int n = 0; n < 16; ++n) {
      shifted *= start + n;
      below *= start + n + 0.5;
    }
    shifted *= root((start + 16) * inverse) / below;
    inverse = 1 / (start + 16);
  }
  return shifted * exp(inverse * horner<scalar_ops<double>>(inverse * inverse, -1. / 8, 1. / 192, -1. / 640,
                                                            17. / 14336, -31. / 18432, 691. / 180224));
}

struct law_shape : parameters {
  double k;
  double decay;  // 2|k|a: the mass falls as u^decay
  double inverse_a;
  double ratio;  // gamma_ratio(inverse_a)
  double peak;   // the standard density at 0
};

QGAUSS_HD inline law_shape make_law_shape(const parameters& given) {
  const double k = curvature(given.q), decay = k < 0 ? 1 - k : 1;
  const double inverse_a = 2 * magnitude(k) / decay, ratio = gamma_ratio(inverse_a);
  return {given, k, decay, inverse_a, ratio, ratio * root(decay / (2 * pi))};
}

// -ln u at x + nudge, where nudge is less than an ulp of x. NaN outside the support.
QGAUSS_HD inline double minus_log_u_at(const law_shape& law, double x, double nudge = 0) {
  double_word offset = exact_sum(x, -law.loc);
  if (nudge != 0 && is_finite(offset.high + nudge)) offset = exact_sum(offset.high, offset.low + nudge);
  const double t = offset.high / law.scale;
  if (law.k == 0) return 0.5 * t * t;
  const double bend = law.k * (t * t);
  if (bend > 0x1p1000) {
    return (0.5 * log(law.k) + (log(magnitude(0.5 * x - 0.5 * law.loc)) - log(law.scale) + ln_two)) / law.k;
  }
  if (bend > -0.25) return log1p(bend) / (2 * law.k);
  if (!(bend > -2)) return not_a_number();
  // Next to the edge 1 + k t^2 cancels, so take it as ((3-q) - (1-q) t^2) / (3-q) in twice the precision.
  const double_word exact_t{t, (fused(-t, law.scale, offset.high) + offset.low) / law.scale};
  const double_word whole = exact_sum(3, -law.q), taken = times(exact_sum(1, -law.q), times(exact_t, exact_t));
  return log(((whole.high - taken.high) + (whole.low - taken.low)) / whole.high) / (2 * law.k);
}

// scale * g(u).
QGAUSS_HD inline double distance_at(double k, double scale, double minus_log_u) {
  if (k == 0) return scale * root(2 * minus_log_u);
  if (k * minus_log_u < 20) return scale * root(expm1(2 * k * minus_log_u) / k);
  const double quarter = exp(0.5 * k * minus_log_u);
  return quarter * scale / root(k) * quarter;
}

// The mass beyond +-x is factor * e^(-exponent).
struct outer_mass {
  double factor;
  double exponent;
  double inner;   // one less the mass, where that is the small one; else -1
  double hazard;  // -d ln(mass) / d minus_log_u

  [[nodiscard]] QGAUSS_INLINE double value() const { return factor * exp(-exponent); }
  [[nodiscard]] QGAUSS_INLINE double logarithm() const { return inner >= 0 ? log1p(-inner) : log(factor) - exponent; }
  [[nodiscard]] QGAUSS_INLINE double complement() const { return inner >= 0 ? inner : 1 - value(); }
};

// Gauss's continued fraction for 2F1(1/2, 1; a+1; -t), from 1/a and t/a. Every term is positive, for any a.
QGAUSS_HD inline double tail_fraction(double inverse_a, double t_over_a) {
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

QGAUSS_HD inline outer_mass mass_beyond(const law_shape& law, double minus_log_u) {
  if (!is_finite(minus_log_u)) return {0, infinity(), -1, 1};
  const double minus_log_w = 2 * magnitude(law.k) * minus_log_u, y = -expm1(-minus_log_w);
  const double exponent = law.k < 0 ? fused(-law.k, minus_log_u, minus_log_u) : minus_log_u;
  const double ay = law.k == 0 ? minus_log_u : y / law.inverse_a;
  const double front = law.ratio / (root(pi) * root(ay));
  if (y > 0.5 || ay > 3) {
    const double fraction = tail_fraction(law.inverse_a, exp(-minus_log_w) / ay);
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
QGAUSS_HD inline double distance_leaving(const law_shape& law, double log_mass) {
  if (!is_finite(log_mass)) return distance_at(law.k, law.scale, infinity());
  // The mass is log-convex in -ln u, so Newton's steps from below stay below. The peak density gives such a start.
  const double start = lesser(-expm1(log_mass) / (2 * law.peak), law.k < 0 ? 0.9 / root(-law.k) : infinity());
  if (start < 1e-20) return law.scale * start;
  double minus_log_u = law.k == 0 ? 0.5 * start * start : log1p(law.k * start * start) / (2 * law.k);
  for (int step = 0; step < 40; ++step) {
    const outer_mass mass = mass_beyond(law, minus_log_u);
    const double change = (mass.logarithm() - log_mass) / mass.hazard;
    minus_log_u += change;
    if (!(change > 1e-9 * minus_log_u)) break;
  }
  return distance_at(law.k, law.scale, minus_log_u);
}

}  // namespace qgauss::detail
