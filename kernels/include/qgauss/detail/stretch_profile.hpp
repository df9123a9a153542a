// The law of s = sqrt(nu / chi^2), with nu degrees of freedom, as a ziggurat's profile. It is the factor that stretches
// a normal vector into Student's. Released: a change to this arithmetic changes whole samples.
#pragma once

#include <qgauss/detail/ziggurat_sample.hpp>

namespace qgauss::detail {

// e^x - 1 - x, which would cancel next to 0.
QGAUSS_INLINE double exp_excess(double x) {
  return magnitude(x) < ln_two / 2 ? x * x * exp_remainder(x) : expm1(x) - x;
}

// s = mode (1 + unit t). With y = ln(1 + unit t), its density is in proportion to exp(-(nu + 1) exp_excess(-2y) / 2).
struct stretch_profile {
  static constexpr bool is_mirrored = false;

  double power;  // nu + 1
  double unit;   // such that the density is the standard normal's next to t = 0. Negative on the side below the mode
  double reach_above;
  double reach_below;

  [[nodiscard]] QGAUSS_INLINE stretch_profile on_side(bool is_below) const {
    return {power, negated_if(is_below, unit), reach_above, reach_below};
  }

  [[nodiscard]] QGAUSS_INLINE double log_ratio_at(double t) const { return log1p(fused(unit, t, 0.)); }
  [[nodiscard]] QGAUSS_INLINE double density_at(double t) const {
    return fused(unit, t, 0.) > -1 ? exp(-0.5 * power * exp_excess(-2 * log_ratio_at(t))) : 0;
  }

  // 1 - e^(-2y): how fast the density's logarithm falls with y, for each unit of the power.
  [[nodiscard]] QGAUSS_INLINE static double fall_at(double y) { return -expm1(-2 * y); }

  [[nodiscard]] QGAUSS_INLINE density_node node_at(double t) const {
    const double fall = fall_at(log_ratio_at(t));
    return {t, density_at(t), power * fall * unit / fused(unit, t, 1.), power * fall * fall > fused(-3., fall, 2.)};
  }

  // The density of y is log-concave, so its logarithm's tangent covers a tail. This is that tangent's slope, negated.
  [[nodiscard]] QGAUSS_INLINE double tail_rate(double y) const { return fused(power, fall_at(y), -1.); }
  [[nodiscard]] QGAUSS_INLINE double tail_start(double t) const { return log_ratio_at(t); }
  [[nodiscard]] QGAUSS_INLINE double tail_area(const density_node& at) const {
    const double rate = unit * tail_rate(log_ratio_at(at.t));
    return rate > 0 ? at.density * fused(unit, at.t, 1.) / rate : infinity();
  }
};

QGAUSS_INLINE double try_tail(const stretch_profile& profile, const overhang& piece, uint128 random) {
  const double start = piece.floor,
               further = settled(settled(standard_exponential(random.low)) / profile.tail_rate(start));
  const double log_cover_over_density =
      settled(settled(0.5 * profile.power * exp(-2 * start)) * exp_excess(-2 * further));
  return standard_exponential(random.high) > log_cover_over_density ? expm1(start + further) / profile.unit : -1;
}

// The s of a word that falls in a rectangle. Those lie well inside the support, so it needs no clamp.
struct stretch_rule {
  template <class T, class Width, class Bits>
  QGAUSS_INLINE static auto of(const rectangle_constants<T>& constants, Width width, Bits top) {
    return fused(along_rectangle<law_extent::truncated>(width, top), constants.step, constants.origin_high);
  }
};

// The nu of the chi^2 that makes a vector of that q and length from a normal one.
QGAUSS_HD inline double stretch_freedom(double q, u32 dim) {
  // With this many degrees of freedom, s is 1 to well under an ulp of the law.
  constexpr double normal_freedom = 0x1p70;
  if (q >= 1) return q == 1 ? normal_freedom : (3 - q) / (q - 1);
  // Next to 0 the sum cancels, so there it is taken over one denominator, which for other q might overflow.
  return dim <= 3 ? 2 / (1 - q) + (3. - dim) : fused(3. - dim, 1 - q, 2.) / (1 - q);
}

// With fewer degrees of freedom, the tail of s is heavier than that of the largest q that has a table.
inline constexpr double least_tabled_freedom = 0.25 * (1 - 0x1p-48);

// s = origin + span * t.
struct stretch_frame {
  stretch_profile profile;
  double origin;
  double span;
};

QGAUSS_HD inline stretch_frame make_stretch_frame(double freedom) {
  const double power = freedom + 1, reach_below = root(2 * power), mode = root(freedom / power);
  return {{power, 1 / reach_below, infinity(), reach_below}, mode, mode / reach_below};
}

}  // namespace qgauss::detail
