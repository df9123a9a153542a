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
  return shifted * exp(inverse * horner(inverse * inverse, -1. / 8, 1. / 192, -1. / 640, 17. / 14336, -31. / 18432,
                                        691. / 180224));
}

// One law's constants, or one for each lane.
template <class Real> struct basic_law_constants {
  Real q;
  Real loc;
  Real scale;
  Real k;
  Real decay;  // 2|k|a: the mass falls as u^decay
  Real inverse_a;
  Real ratio;  // gamma_ratio(inverse_a)
  Real peak;   // the standard density at 0
  // The next three are products of those above. A GPU reads them from a kernel's arguments; if it worked them out, it
  // would keep them in registers.
  Real twice_peak;
  Real height;        // ratio / sqrt(pi)
  Real guess_offset;  // 4 ratio^2 / pi
  // Past this inverse_a, which is that of q = 2.99, nearly all the mass is far out, and the continued fraction loses
  // what is not.
  double most_fraction_inverse_a = 398.000001;
};
using law_constants = basic_law_constants<double>;

template <class Real> QGAUSS_HD basic_law_constants<Real> make_law_constants(Real q, Real loc, Real scale) {
  const Real k = curvature(q), decay = choose(k < 0, 1 - k, 1.);
  const Real inverse_a = 2 * magnitude(k) / decay, ratio = gamma_ratio(inverse_a);
  const Real peak = ratio * root(decay / (2 * pi));
  return {q, loc, scale, k, decay, inverse_a, ratio, peak, 2 * peak, ratio * (1 / root(pi)), ratio * ratio * (4 / pi)};
}

QGAUSS_HD inline law_constants make_law_constants(const parameters& law) {
  return make_law_constants(law.q, law.loc, law.scale);
}

// 1 + k t^2 at that offset from loc. Next to the edge it cancels, so this is ((3-q) - (1-q) t^2) / (3-q) in twice the
// precision.
template <class Real> QGAUSS_INLINE Real base_near_edge(Real q, Real scale, double_word<Real> offset) {
  const Real t = offset.high / scale, minus_q = -q;
  const double_word<Real> exact_t{t, (fused(-t, scale, offset.high) + offset.low) / scale};
  const double_word<Real> whole = exact_sum(spread<Real>(3.), minus_q),
                          taken = times(exact_sum(spread<Real>(1.), minus_q), times(exact_t, exact_t));
  return ((whole.high - taken.high) + (whole.low - taken.low)) / whole.high;
}

// -ln u at x + nudge, where nudge is less than an ulp of x. NaN outside the support.
template <class Law, class Real> QGAUSS_HD Real minus_log_u_at(const Law& law, Real x, double nudge = 0) {
  // The distance from loc may overflow, and yet be few scales.
  const Real unit = choose(is_finite(x - law.loc), 1., 0.5), at = x * unit, loc = law.loc * unit,
             scale = law.scale * unit;
  const auto offset = [&] {
    const double_word<Real> exact = exact_sum(at, -loc);
    if constexpr (is_same<Real, double>) {
      if (nudge != 0 && is_finite(exact.high + nudge)) return exact_sum(exact.high, exact.low + nudge * unit);
    }
    return exact;
  };
  const Real t = (nudge == 0 ? at - loc : offset().high) / scale;
  const auto overflowing = [&] {
    const Real log_t = log(magnitude(0.5 * x - 0.5 * law.loc)) - log(spread<Real>(law.scale)) + ln_two;
    return (0.5 * log(spread<Real>(law.k)) + log_t) / law.k;
  };
  const auto bent = [&] {
    const Real bend = law.k * (t * t), sum = 1 + bend;
    const auto is_inside = bend > -0.25;
    const auto near_edge = [&] {
      return either(
          bend > -2, [&] { return base_near_edge(spread<Real>(law.q), scale, offset()); }, [&] { return sum; });
    };
    const auto usual = [&] {
      const Real base = either(is_inside, [&] { return sum; }, near_edge);
      return log1p_or_log(is_inside && sum < 0x1p53, bend, base) / (2 * law.k);
    };
    return either(bend > 0x1p1000, overflowing, usual);
  };
  return either(law.k == 0, [&] { return 0.5 * t * t; }, bent);
}

// scale * g(u).
template <class Constant, class Real>
QGAUSS_HD QGAUSS_GPU_NOINLINE Real distance_at(Constant k, Constant scale, Real minus_log_u) {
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
  [[nodiscard]] QGAUSS_INLINE Real complement() const {
    return inner >= 0 ? inner : factor == 1 ? -expm1(-exponent) : 1 - value();
  }
};

// With y = 1 - w, a series gives the inner mass at the centre, and elsewhere Gauss's continued fraction for
// 2F1(1/2, 1; a+1; -w/y) gives the outer. All their terms are positive. coefficients.hpp has the centre's bounds and
// the numbers of terms, which are fixed so that lanes stay in step.
template <class Real> QGAUSS_INLINE Real series_term(const basic_law_constants<Real>& law, int n) {
  return fused(n - 0.5, law.inverse_a, 1.) / (n + 0.5);
}

template <class Real> QGAUSS_INLINE Real fraction_term(const basic_law_constants<Real>& law, int n) {
  return 0.5 * n * fused(0.5 * (n - 1), law.inverse_a, 1.) /
         (fused(n - 1., law.inverse_a, 1.) * fused(1. * n, law.inverse_a, 1.));
}

// One law, with the terms that each call would otherwise work out again.
struct tabled_law : law_constants {
  double series[series_terms + 1];
  double fraction[fraction_terms + 1];

  tabled_law() = default;
  QGAUSS_INLINE explicit tabled_law(const law_constants& law) : law_constants{}, series{}, fraction{} { tabulate(law); }

  QGAUSS_INLINE void tabulate(const law_constants& law) {
    static_cast<law_constants&>(*this) = law;
    QGAUSS_GPU_UNROLL(1)
    for (int n = 1; n <= series_terms; ++n) series[n] = series_term(law, n);
    QGAUSS_GPU_UNROLL(1)
    for (int n = 1; n <= fraction_terms; ++n) fraction[n] = fraction_term(law, n);
  }
};

QGAUSS_INLINE double series_term(const tabled_law& law, int n) { return law.series[n]; }
QGAUSS_INLINE double fraction_term(const tabled_law& law, int n) { return law.fraction[n]; }

// On a GPU, terms that are worked out in an unrolled loop would be hoisted, and kept in registers.
template <class Law> inline constexpr int terms_unrolled = is_same<Law, tabled_law> ? 4 : 1;

// For a below 1/398, ln of the mass over w^a, to its own relative precision. That is
// ln(Gamma(a + 1/2) / (Gamma(a + 1) sqrt pi)), by Taylor's series, plus ln 2F1(a, 1/2; a + 1; w).
template <class Real> QGAUSS_HD Real log_factor_near_three(Real a, Real w) {
  Real sum = spread<Real>(0.), power = spread<Real>(1.);
  QGAUSS_GPU_UNROLL(1)
  for (double n = 1; any_lane(power > 0x1p-56 * sum); ++n) {
    power = power * w * ((n - 0.5) / n);
    sum = sum + power / (a + n);
  }
  return fused(a, log_gamma_quotient(a), log1p(a * sum));
}

// The outer mass, from the finite exponent ln(u^-decay). This also sets `w_over_ay`, which a quantile needs.
template <bool MayBeNearThree, class Law, class Real>
QGAUSS_HD outer_mass<Real> mass_at_exponent(const Law& law, Real exponent, bool is_rough, Real& w_over_ay) {
  const Real one = spread<Real>(1.),
             y = either(law.k == 0, [] { return spread<Real>(0.); }, [&] { return -expm1(-law.inverse_a * exponent); });
  const Real ay = either(law.k == 0, [&] { return exponent; }, [&] { return y / law.inverse_a; });
  const Real height = law.height * root(ay);
  const auto is_central = fused(y, 1 / most_central_y, (1 / most_central_ay) * ay) <= 1;
  const Real inverse_ay = 1 / choose(ay == 0, 1., ay), front = height * inverse_ay;
  w_over_ay = (1 - y) * inverse_ay;
  outer_mass<Real> mass{one, exponent, -one, one};
  if (!every_lane(is_central)) {
    const Real t = choose(is_central, 0., w_over_ay);
    Real below = one, above = one;
    QGAUSS_UNROLL(2)
    QGAUSS_GPU_UNROLL(terms_unrolled<Law>)
    for (int n = is_rough ? rough_fraction_terms : fraction_terms; n > 0; --n) {
      const Real next = fused(fraction_term(law, n) * t, above, below);
      above = below;
      below = next;
    }
    mass.hazard = below / above;
    mass.factor = front / mass.hazard;
    if (MayBeNearThree && QGAUSS_UNLIKELY(any_lane(law.inverse_a > law.most_fraction_inverse_a))) {
      const auto is_wanted = spread<Real>(law.inverse_a) > law.most_fraction_inverse_a && !is_central;
      const Real log_factor =
          log_factor_near_three(1 / choose(is_wanted, spread<Real>(law.inverse_a), 1.), choose(is_wanted, 1 - y, 0.));
      mass.factor = choose(is_wanted, 1., mass.factor);
      mass.exponent = choose(is_wanted, exponent - log_factor, exponent);
    }
    if (!any_lane(is_central)) return mass;
  }
  const Real small_ay = choose(is_central, ay, 0.), fall = exp(-exponent);
  Real sum = one;
  QGAUSS_GPU_UNROLL(terms_unrolled<Law>)
  for (int n = is_rough ? rough_series_terms : series_terms; n > 0; --n)
    sum = fused(series_term(law, n) * small_ay, sum, 1.);
  const Real inner = 2 * height * fall * sum;
  return {choose(is_central, 1 - inner, mass.factor), choose(is_central, 0., mass.exponent),
          choose(is_central, inner, -1.), choose(is_central, front * fall / (1 - inner), mass.hazard)};
}

template <class Law, class Real> QGAUSS_HD outer_mass<Real> mass_beyond(const Law& law, Real minus_log_u) {
  const Real exponent = law.decay * minus_log_u;
  const auto is_inside = is_finite(exponent);
  Real unused{};
  const outer_mass<Real> mass = mass_at_exponent<true>(law, choose(is_inside, exponent, 1.), false, unused);
  if (every_lane(is_inside)) return mass;
  return {choose(is_inside, mass.factor, 0.), choose(is_inside, mass.exponent, infinity()),
          choose(is_inside, mass.inner, -1.), mass.hazard};
}

// A compiler barrier. Without it, a GPU's compiler would hold a law's constants in registers from one use to the next.
QGAUSS_INLINE void read_constants_again() {
#ifdef QGAUSS_ON_GPU
  asm volatile("" ::: "memory");
#endif
}

// A step towards the exponent that leaves e^log_mass, which takes a relative error e to about e^5. In r, the exponent's
// root, -ln(mass) is nearly linear at the centre and quadratic far out, and its derivatives follow from the first. So
// its Taylor series in r can be inverted.
template <class Law, class Real>
QGAUSS_HD Real corrected_exponent(const Law& law, Real exponent, Real log_mass, bool is_rough) {
  Real w_over_ay{};
  read_constants_again();
  const outer_mass<Real> mass = mass_at_exponent<false>(law, exponent, is_rough, w_over_ay);
  // `slope` is the first derivative, in units of r. The division comes first, while few values are held.
  const Real twice = 2 * exponent, slope = twice * mass.hazard, newton = (mass.logarithm() - log_mass) / slope;
  read_constants_again();
  // b is v / (e^v - 1), for v = -ln w. Each of b1 and b2 is the derivative in ln v of the one before.
  const Real v = law.inverse_a * exponent, b = exponent * w_over_ay, rest = 1 - v - b;
  const Real b1 = b * rest, b2 = fused(b1, rest, -b * (v + b1));
  // The second derivative is p times the slope, and p has the derivatives p1 and p2.
  const Real p = slope - twice - (b - 1);
  const Real p1 = fused(slope, p, (b - 1) - twice - 2 * b1), third = fused(p, p, p1);
  const Real p2 = fused(slope, third, fused(6., b1, -4 * b2) - 2 * (b - 1));
  const Real fourth = fused(p, fused(2., p1, third), p2);
  const Real cubic = fused(0.5 * p, p, third * (-1. / 6));
  const Real quartic = fused(p, fused(-0.625 * p, p, third * (5. / 12)), fourth * (-1. / 24));
  const Real change = newton * fused(newton, fused(newton, fused(newton, quartic, cubic), -0.5 * p), 1.);
  return fused(exponent * change, 2 + change, exponent);
}

// Next to q = 3 the rough mass is no guide. Newton's steps in r take an error e to e^2 / 2 at most, so five are enough.
template <class Law, class Real> QGAUSS_HD Real exponent_near_three(const Law& law, Real exponent, Real log_mass) {
  QGAUSS_GPU_UNROLL(1)
  for (int step = 0; step < 5; ++step) {
    Real unused{};
    read_constants_again();
    const outer_mass<Real> mass = mass_at_exponent<true>(law, exponent, false, unused);
    const Real change = (mass.logarithm() - log_mass) / (2 * exponent * mass.hazard);
    exponent = fused(exponent * change, 2 + change, exponent);
  }
  return exponent;
}

// The distance from loc beyond which, on both sides together, lies e^log_mass.
template <class Law, class Real> QGAUSS_HD Real distance_leaving(const Law& law, Real log_mass) {
  const Real linear = (0 - log_mass) / law.twice_peak;
  // Very near loc the density is flat. Very far out, the exponent alone is the mass's logarithm to the last bit.
  const auto is_flat = linear < 1e-20, is_remote = !(log_mass > -0x1p58);
  if (every_lane(is_flat)) return law.scale * linear;
  if (every_lane(is_remote)) return distance_at(law.k, law.scale, -log_mass / law.decay);
  const Real aim = choose(is_flat || is_remote, -1., log_mass);
  // Both guesses are right at the centre and far out. For other laws than the normal one the root is within 15%.
  const auto normal = [&] { return normal_exponent_guess(-aim); };
  const auto guess = [&] { return aim * aim / (law.guess_offset - aim); };
  const auto other = [&] { return corrected_exponent(law, guess(), aim, true); };
  const auto usual = [&] { return corrected_exponent(law, either(law.k == 0, normal, other), aim, false); };
  const Real exponent = either(
      law.inverse_a > law.most_fraction_inverse_a, [&] { return exponent_near_three(law, guess(), aim); }, usual);
  const Real minus_log_u = choose(is_remote, -log_mass, exponent) / law.decay;
  return choose(is_flat, law.scale * linear, distance_at(law.k, law.scale, minus_log_u));
}

}  // namespace qgauss::detail
