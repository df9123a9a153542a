// A truncated law whose limits are close together beside their distance from loc, or whose density falls over as short
// a distance. Masses and distances that are taken from loc would cancel there, so this takes them from the nearer
// limit.
#pragma once

#include <qgauss/detail/tails.hpp>

namespace qgauss::detail {

// At t past the limit, let v = t (1 + t / 2 distance) / length. The share of the mass that is further out still is
// (1 + bend v)^(-1/bend), with a relative error of the second order in t / distance.
struct narrow_law {
  double origin;
  double distance;  // from loc
  double length;    // 0 if the law is not narrow
  double bend;

  [[nodiscard]] QGAUSS_INLINE bool applies() const { return length > 0; }

  [[nodiscard]] QGAUSS_HD double log_share_beyond(double t) const {
    if (!is_finite(t)) return -infinity();
    const double v = t / length * (1 + 0.5 * t / distance);
    return bend == 0 ? -v : bend * v > -1 ? -log1p(bend * v) / bend : -infinity();
  }

  template <class Real> [[nodiscard]] QGAUSS_INLINE Real offset_leaving(Real log_share) const {
    const Real straight = length * (bend == 0 ? -log_share : expm1(-bend * log_share) / bend);
    return straight / fused(0.5, root(fused(straight, 2 / distance, 1.)), 0.5);
  }
};

// The cap on `length`, in widths of the interval. A law with a longer one is flat between its limits, and v might
// underflow.
inline constexpr double longest_in_widths = 0x1p400;

// `side` is +1 or -1 if both limits are on that side of loc, else 0.
QGAUSS_HD inline narrow_law make_narrow_law(const law_constants& law, double lower, double upper, double side) {
  const double width = upper - lower, origin = side < 0 ? upper : lower, distance = magnitude(origin - law.loc);
  // The interval is so near loc that the squares of offsets would underflow. The law is flat there.
  if (greater(distance, width) / law.scale < 0x1p-480) return {origin, infinity(), width * longest_in_widths, 0};
  if (side == 0 || !is_finite(distance)) return {};
  const double m = distance / law.scale, square = lesser(m * m, 0x1p200);
  if (law.k * square < -2) return {};
  const double base = law.k < 0 ? base_near_edge(law.q, law.scale, exact_sum(origin, -law.loc)) : 1 + law.k * square;
  const double length = law.k == 0 && m > 0x1p100 ? law.scale / m : distance * (base / (1 + square));
  // In an interval this narrow, masses taken from loc would put a sample's rank off by about 1e-8. In a heavy tail, the
  // masses have k times the error.
  const double narrowest_from_loc = 0x1p-24 * greater(1., lesser(law.k, 256.)) * distance;
  const double kept_length = lesser(length, width * longest_in_widths), bend = 2 * law.k * (square / (1 + square));
  if (!is_positive(kept_length) || !(lesser(length, width) < narrowest_from_loc)) return {};
  return {origin, distance, kept_length, magnitude(bend) < 0x1p-100 ? 0 : bend};
}

}  // namespace qgauss::detail
