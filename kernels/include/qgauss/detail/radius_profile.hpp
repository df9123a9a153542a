// The law of a vector's radius r between two limits, as a ziggurat's profile.
// Released: a change to this arithmetic changes whole samples.
//
// Let w be r^2 for q >= 1, and r^2 / (1 + k r^2) below. Then |k| w is the odds of a beta variate, whose shapes are
// dim / 2 and stretch_freedom / 2. The table is for ln w, since its density is log-concave and bounded at every q.
#pragma once

#include <qgauss/detail/stretch_profile.hpp>
#include <qgauss/detail/transform.hpp>

namespace qgauss::detail {

// One side of the density of ln w, at the distance `unit` * t from its highest point between the limits.
struct radius_profile {
  static constexpr bool is_mirrored = false;

  double shapes;      // the sum of the beta law's two
  double variate;     // the beta variate at the highest point. On the side below that point, the complement is here
  double complement;  // 1 - variate, to its own relative precision
  double slope;       // of -ln(density) at the highest point, away from it. It is 0 unless that point is a limit
  double unit;
  double reach_above;
  double reach_below;

  [[nodiscard]] QGAUSS_INLINE radius_profile on_side(bool is_below) const {
    return is_below ? radius_profile{shapes, complement, variate, slope, unit, reach_above, reach_below} : *this;
  }

  // -ln(density). With v the variate, c the complement and d the distance, that is
  // slope d + shapes ln(c e^(-v d) + v e^(c d)).
  [[nodiscard]] QGAUSS_INLINE double fall_at(double t) const {
    // From here on e^(c d) is taken out of the logarithm, long before it could overflow.
    constexpr double far = 100;
    const double d = product(unit, t), outwards = unfused_product(complement, d);
    double excess = 0;
    if (outwards > far) {
      excess = outwards + log(fused(complement, exp(-d), variate));
    } else {
      // The terms of the first order in d cancel, so they are left out.
      const double inwards = unfused_product(complement, exp_excess(unfused_product(-variate, d)));
      excess = log1p(fused(variate, exp_excess(outwards), inwards));
    }
    return fused(shapes, excess, product(slope, d));
  }

  [[nodiscard]] QGAUSS_INLINE double density_at(double t) const { return exp(-fall_at(t)); }

  [[nodiscard]] QGAUSS_INLINE density_node node_at(double t) const {
    const double minus_d = unfused_product(-unit, t), shrunk = exp(minus_d), sum = fused(complement, shrunk, variate);
    const double weight = shapes * variate * complement / sum, rate = fused(weight, -expm1(minus_d), slope);
    return {t, density_at(t), rate * unit, rate * rate * sum > weight * shrunk};
  }

  // The density is log-concave, so beyond t its logarithm is below the line through the highest point and t.
  [[nodiscard]] QGAUSS_INLINE double tail_start(double t) const { return fall_at(t) / t; }
  [[nodiscard]] QGAUSS_INLINE double tail_area(const density_node& at) const {
    return tail_start(at.t) > 0 ? at.density / tail_start(at.t) : infinity();
  }
};

// The tail's cover is e^(-rate t), with the rate that tail_start gave.
QGAUSS_INLINE double try_tail(const radius_profile& profile, const overhang& piece, uint128 random) {
  const double t = settled(magnitude(piece.inner) + standard_exponential(random.low) / piece.floor);
  const double most_fall = settled(fused(piece.floor, t, standard_exponential(random.high)));
  return profile.fall_at(t) < most_fall ? t : -1;
}

// Turns a table's sample, log2(sqrt(w / w0)), into the radius. w0 is the w of the table's highest point.
template <class T> struct radius_decoder {
  T mantissa;         // of sqrt(w0)
  T shifted_rounder;  // rounder + the exponent of sqrt(w0)
  T least_sample;     // beyond these two, sqrt(w) is 0 or infinite, or the radius is the support's edge
  T most_sample;
  T minus_k;  // 0 unless the law is bounded
  T lowest;
  T highest;

  template <class Real> [[nodiscard]] QGAUSS_INLINE Real radius_at(const Real& sample) const {
    const Real kept = greater(lesser(sample, spread<Real>(most_sample)), spread<Real>(least_sample));
    const Real rounded = kept + shifted_rounder, growth = exp2_minus_one(kept - (rounded - shifted_rounder));
    Real r = product(fused(growth, mantissa, mantissa), power_of_two(rounded));
    if (minus_k > 0) r = r / root(fused(product(r, r), minus_k, T{1}));
    return greater(lesser(r, spread<Real>(highest)), spread<Real>(lowest));
  }
};

}  // namespace qgauss::detail
