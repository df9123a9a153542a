// The floating-point recurrence of the paper's appendix, and the ways in which its orbits die.
#pragma once

#include <qgauss/detail/transform.hpp>
#include <qgauss/engine.hpp>
#include <qgauss/maps.hpp>

namespace qgauss::detail {

// The paper's 1.99999 in place of 2, which keeps the tent map off 0 and so cuts the tail.
inline constexpr double paper_slope_share = 1.99999 / 2;

struct paper_maps {
  parameters law;
  double k;
  double slope;
  u64 degree;
  u64 iterations;

  // The cost of a step, in plain samples.
  [[nodiscard]] u64 cost() const { return 8 + iterations / 8; }
};

inline paper_maps make_paper_maps(const parameters& law, const maps& chosen) {
  return {law, curvature(law.q), static_cast<double>(chosen.order) * paper_slope_share, chosen.degree,
          chosen.iterations};
}

enum class fate : int { alive, escaped, stuck, left_circle };

struct paper_point {
  double w;
  double v;
  double z;
  fate state;
  u64 steps;  // taken so far; for a dead orbit, the one that killed it
};

inline paper_point paper_point_at(double v0, double z0) { return {root(1 - v0 * v0), v0, z0, fate::alive, 0}; }

// The point for which an exact state stands.
QGAUSS_INLINE paper_point paper_point_of(const paper_maps& by, const state& at) {
  const double minus_log_u = minus_log2_u_of<double>(at.radius.low) * (ln_two / mantissa_scale<double>);
  return {cosine_of<double>(at.angle.low), sine_of<double>(at.angle.low), distance_at(by.k, 1., minus_log_u),
          fate::alive, 0};
}

// w does not depend on v, so an orbit whose v has drifted still gives good xi: that counts only if `eta_is_used`.
QGAUSS_INLINE void paper_step(const paper_maps& by, paper_point& at, bool eta_is_used) {
  if (at.state != fate::alive) return;
  const circle_point next = chebyshev_pair(by.degree, at.w, at.v);
  const double z = radius_step(by.k, by.slope, by.iterations, at.z);
  // Rounding repels an orbit from these points too slowly for the next samples to be of any use.
  const bool is_stuck = magnitude(next.w - at.w) < 1e-13 || magnitude(z - at.z) <= 1e-13 * z;
  if (!is_finite(z) || !(magnitude(next.w) <= 1)) {
    at.state = fate::escaped;
  } else if (is_stuck) {
    at.state = fate::stuck;
  } else if (eta_is_used && !(magnitude(next.w * next.w + next.v * next.v - 1) <= 1e-3)) {
    at.state = fate::left_circle;
  }
  at = {next.w, next.v, z, at.state, at.steps + 1};
}

}  // namespace qgauss::detail
