// The mass beyond +-x, and its inverse. With u = g^-1(x) the uniform whose radius is x, all goes through
// minus_log_u = log1p(k x^2) / 2k, which is smooth through q = 1 and finite where x^2 is not. The mass is the
// incomplete beta function I_w(a, 1/2), with w = u^(2|k|).
#pragma once

#include <qgauss/detail/coefficients.hpp>
#include <qgauss/parameters.hpp>

namespace qgauss::detail {

// Gamma(a + 1/2) / (Gamma(a) sqrt a), from 1/a.
template <class Real> QGAUSS_HD Real gamma_ratio(Real inverse) {
  Real shifted = spread<Real>(1.);
  if (const auto is_small = inverse > 1. / 16; any_lane(is_small)) {
    const Real start = 1 / inverse;
    Real above = shifted, below = shifted;
    for (int n = 0; n < 16; ++n) {
      above = above * (start + n);
      below = below * (start + n + 0.5);
    }
    shifted = choose(is_small, above * (root((start + 16) * inverse) / below), shifted);
    inverse = choose(is_small, 1 / (start + 16), inverse);
  }
  return shifted * exp(inverse * horner<ops_of<Real>>(inverse * inverse, -1. / 8, 1. / 192, -1. / 640, 17. / 14336,
                                                      -31. / 18432, 691. / 180224));
}

// One law's constants, or one for each lane.
template <class Real> struct law_constants {
  Real q;
  Real loc;
  Real scale;
  Real k;
  Real decay;  // 2|k|a: the mass falls as u^decay
  Real inverse_a;
  Real ratio;  // gamma_ratio(inverse_a)
  Real peak;   // the standard density at 0
};
using law_shape = law_constants<double>;

template <class Real> QGAUSS_HD law_constants<Real> make_law_constants(Real q, Real loc, Real scale) {
  const Real k = curvature(q), decay = choose(k < 0, 1 - k, 1.);
  const Real inverse_a = 2 * magnitude(k) / decay, ratio = gamma_ratio(inverse_a);
  return {q, loc, scale, k, decay, inverse_a, ratio, ratio * root(decay / (2 * pi))};
}

QGAUSS_HD inline law_shape make_law_shape(const parameters& given) {
  return make_law_constants(given.q, given.loc, given.scale);
}

// 1 + k t^2 at that offset from loc. Next to the edge it cancels, so this is ((3-q) - (1-q) t^2) / (3-q) in twice the
// precision.
template <class Law, class Real> QGAUSS_INLINE Real base_near_edge(const Law& law, double_word<Real> offset) {
  const Real t = offset.high / law.scale, minus_q = spread<Real>(-law.q);
  const double_word<Real> exact_t{t, (fused(-t, law.scale, offset.high) + offset.low) / law.scale};
  const double_word<Real> whole = exact_sum(spread<Real>(3.), minus_q),
                          taken = times(exact_sum(spread<Real>(1.), minus_q), times(exact_t, exact_t));
  return ((whole.high - taken.high) + (whole.low - taken.low)) / whole.high;
}

// -ln u at x + nudge, where nudge is less than an ulp of x. NaN outside the support.
template <class Law, class Real> QGAUSS_HD Real minus_log_u_at(const Law& law, Real x, double nudge = 0) {
  double_word<Real> offset = exact_sum(x, spread<Real>(-law.loc));
  if constexpr (is_same<Real, double>) {
    if (nudge != 0 && is_finite(offset.high + nudge)) offset = exact_sum(offset.high, offset.low + nudge);
  }
  const Real t = offset.high / law.scale, bend = law.k * (t * t);
  const auto overflowing = [&] {
    const Real log_t = log(magnitude(0.5 * x - 0.5 * law.loc)) - log(spread<Real>(law.scale)) + ln_two;
    return (0.5 * log(spread<Real>(law.k)) + log_t) / law.k;
  };
  const auto usual = [&] {
    const auto is_inside = bend > -0.25;
    const Real sum = 1 + bend;
    const Real base = either(
        is_inside, [&] { return sum; }, [&] { return choose(bend > -2, base_near_edge(law, offset), not_a_number()); });
    return log1p_or_log(is_inside && sum < 0x1p53, bend, base) / (2 * law.k);
  };
  return either(law.k == 0, [&] { return 0.5 * t * t; }, [&] { return either(bend > 0x1p1000, overflowing, usual); });
}

// scale * g(u).
template <class Constant, class Real> QGAUSS_HD Real distance_at(Constant k, Constant scale, Real minus_log_u) {
  const auto usual = [&] { return scale * root(expm1(2 * k * minus_log_u) / k); };
  const auto far = [&] {
    const Real quarter = exp(0.5 * k * minus_log_u);
    return quarter * scale / root(k) * quarter;
  };
  return either(
      k == 0, [&] { return scale * root(2 * minus_log_u); }, [&] { return either(k * minus_log_u < 20, usual, far); });
}

// The mass beyond +-x is factor * e^(-exponent).
template <class Real> struct outer_mass {
  Real factor;
  Real exponent;
  Real inner;   // one less the mass, where that is the small one; else -1
  Real hazard;  // how fast ln(mass) falls, for each unit of ln(u^-decay)

  [[nodiscard]] QGAUSS_INLINE Real value() const { return factor * exp(-exponent); }
  [[nodiscard]] QGAUSS_INLINE Real logarithm() const { return log1p_or_log(inner >= 0, -inner, factor) - exponent; }
  [[nodiscard]] QGAUSS_INLINE Real complement() const { return inner >= 0 ? inner : 1 - value(); }
};

// With y = 1 - w, a series gives the inner mass at the centre, and elsewhere Gauss's continued fraction for
// 2F1(1/2, 1; a+1; -w/y) gives the outer. All their terms are positive. coefficients.hpp has the centre's bounds and
// the numbers of terms, which are fixed so that lanes stay in step.
template <class Real> QGAUSS_INLINE Real series_term(const law_constants<Real>& law, int n) {
  return fused(n - 0.5, law.inverse_a, 1.) / (n + 0.5);
}

template <class Real> QGAUSS_INLINE Real fraction_term(const law_constants<Real>& law, int n) {
  return 0.5 * n * fused(0.5 * (n - 1), law.inverse_a, 1.) /
         (fused(n - 1., law.inverse_a, 1.) * fused(1. * n, law.inverse_a, 1.));
}

// From ln(u^-decay), which is finite. A quantile needs `w_over_ay` too.
template <class Law, class Real>
QGAUSS_HD outer_mass<Real> mass_at_exponent(const Law& law, Real exponent, bool is_rough, Real& w_over_ay) {
  const Real one = spread<Real>(1.),
             y = either(law.k == 0, [] { return spread<Real>(0.); }, [&] { return -expm1(-law.inverse_a * exponent); });
  const Real ay = either(law.k == 0, [&] { return exponent; }, [&] { return y / law.inverse_a; });
  const Real inverse_ay = 1 / ay, height = law.ratio * (1 / root(pi)) * root(ay), front = height * inverse_ay;
  const auto is_central = fused(y, 1 / most_central_y, (1 / most_central_ay) * ay) <= 1;
  w_over_ay = (1 - y) * inverse_ay;
  outer_mass<Real> mass{one, exponent, -one, one};
  if (!every_lane(is_central)) {
    const Real t = choose(is_central, 0., w_over_ay);
    Real below = one, above = one;
    QGAUSS_UNROLL(2)
    for (int n = is_rough ? rough_fraction_terms : fraction_terms; n > 0; --n) {
      const Real next = fused(fraction_term(law, n) * t, above, below);
      above = below;
      below = next;
    }
    mass.hazard = below / above;
    mass.factor = front / mass.hazard;
  }
  if (any_lane(is_central)) {
    const Real small_ay = choose(is_central, ay, 0.), fall = exp(-exponent);
    Real sum = one;
    for (int n = is_rough ? rough_series_terms : series_terms; n > 0; --n)
      sum = fused(series_term(law, n) * small_ay, sum, 1.);
    const Real inner = 2 * height * fall * sum;
    mass = {choose(is_central, 1 - inner, mass.factor), choose(is_central, 0., exponent),
            choose(is_central, inner, -1.), choose(is_central, front * fall / (1 - inner), mass.hazard)};
  }
  return mass;
}

template <class Law, class Real> QGAUSS_HD outer_mass<Real> mass_beyond(const Law& law, Real minus_log_u) {
  const Real exponent = law.decay * minus_log_u;
  const auto is_inside = is_finite(exponent);
  Real unused{};
  const outer_mass<Real> mass = mass_at_exponent(law, choose(is_inside, exponent, 1.), false, unused);
  if (every_lane(is_inside)) return mass;
  return {choose(is_inside, mass.factor, 0.), choose(is_inside, mass.exponent, infinity()),
          choose(is_inside, mass.inner, -1.), mass.hazard};
}

// A step towards the exponent that leaves e^log_mass, which takes a relative error e to about e^5. In r, the exponent's
// root, -ln(mass) is nearly linear at the centre and quadratic far out, and its derivatives follow from the first. So
// its Taylor series in r can be inverted.
template <class Law, class Real>
QGAUSS_HD Real corrected_exponent(const Law& law, Real exponent, Real log_mass, bool is_rough) {
  Real w_over_ay{};
  const outer_mass<Real> mass = mass_at_exponent(law, exponent, is_rough, w_over_ay);
  // b is v / (e^v - 1), for v = -ln w. Each of b1 and b2 is the derivative in ln v of the one before.
  const Real v = law.inverse_a * exponent, b = exponent * w_over_ay, rest = 1 - v - b;
  const Real b1 = b * rest, b2 = fused(b1, rest, -b * (v + b1));
  // `slope` is the first derivative, in units of r. The second is p times that, and p has the derivatives p1 and p2.
  const Real twice = 2 * exponent, slope = twice * mass.hazard, p = slope - twice - (b - 1);
  const Real p1 = fused(slope, p, (b - 1) - twice - 2 * b1), third = fused(p, p, p1);
  const Real p2 = fused(slope, third, fused(6., b1, -4 * b2) - 2 * (b - 1));
  const Real fourth = fused(p, fused(2., p1, third), p2);
  const Real newton = (mass.logarithm() - log_mass) / slope;
  const Real cubic = fused(0.5 * p, p, third * (-1. / 6));
  const Real quartic = fused(p, fused(-0.625 * p, p, third * (5. / 12)), fourth * (-1. / 24));
  const Real change = newton * fused(newton, fused(newton, fused(newton, quartic, cubic), -0.5 * p), 1.);
  return fused(exponent * change, 2 + change, exponent);
}

// The distance from loc beyond which, on both sides together, lies e^log_mass.
template <class Law, class Real> QGAUSS_HD Real distance_leaving(const Law& law, Real log_mass) {
  const Real linear = (0 - log_mass) / (2 * law.peak);
  // Nearer in, the density is flat. Further out, the exponent alone is the mass's logarithm to the last bit.
  const auto is_flat = linear < 1e-20, is_remote = !(log_mass > -0x1p58);
  const Real aim = choose(is_flat || is_remote, -1., log_mass);
  // Both guesses are right at the centre and far out. For other laws than the normal one the root is within 15%.
  const auto normal = [&] { return normal_exponent_guess<ops_of<Real>>(-aim); };
  const auto other = [&] {
    return corrected_exponent(law, aim * aim / (law.ratio * law.ratio * (4 / pi) - aim), aim, true);
  };
  const Real exponent = corrected_exponent(law, either(law.k == 0, normal, other), aim, false);
  const Real minus_log_u = choose(is_remote, -log_mass, exponent) / law.decay;
  return choose(is_flat, law.scale * linear, distance_at(law.k, law.scale, minus_log_u));
}

}  // namespace qgauss::detail
