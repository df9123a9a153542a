// Lyapunov exponents by Benettin's method: step an orbit and a close neighbour, take the logarithm of how far they
// have parted, and bring the neighbour back. `step` is the engine's own.
#pragma once

#include "kernels/rows/paper_orbit.hpp"

namespace qgauss::detail {

// Over an orbit's steps, the sums of ln(distance after / distance before).
struct lyapunov_sums {
  double radius;
  double angle;
  u64 steps;
};

inline constexpr int steps_an_orbit = 64;

// The distance around the circle, in units of 1/p.
template <class Orbit> QGAUSS_INLINE double separation(uint128 a, uint128 b) {
  const uint128 apart = Orbit::step(a < b ? b - a : a - b), other_way = Orbit::prime() - apart;
  const uint128 shorter = apart < other_way ? apart : other_way;
  return fused(static_cast<double>(shorter.high), 0x1p64, static_cast<double>(shorter.low));
}

// The exact engine's sums. The neighbour is the very next point, (x + 1)/p.
template <class Step> QGAUSS_INLINE lyapunov_sums exact_lyapunov_sums(state at, const Step& step) {
  lyapunov_sums sums{0, 0, steps_an_orbit};
  for (int i = 0; i < steps_an_orbit; ++i) {
    const state neighbour = step(state{radius_orbit::add(at.radius, {0, 1}), angle_orbit::add(at.angle, {0, 1})});
    at = step(at);
    sums.radius += log(separation<radius_orbit>(at.radius, neighbour.radius));
    sums.angle += log(separation<angle_orbit>(at.angle, neighbour.angle));
  }
  return sums;
}

// The paper engine's sums. Distances are in u and in the angle, where neighbours part at the same rate at every step.
// It stops if the orbit dies.
template <class Step>
QGAUSS_INLINE lyapunov_sums paper_lyapunov_sums(paper_point at, double k, double nudge, const Step& step) {
  lyapunov_sums sums{};
  for (int i = 0; i < steps_an_orbit; ++i) {
    const double u = height_of(k, at.z), sine = root(greater(fused(-at.w, at.w, 1.), 0.));
    at.v = at.v < 0 ? -sine : sine;
    paper_point neighbour{at.w - nudge * at.v, at.v + nudge * at.w, radius_of(k, u < 0.5 ? u + nudge : u - nudge),
                          fate::alive, 0};
    step(at);
    step(neighbour);
    const double across = at.w - neighbour.w, along = at.v - neighbour.v;
    const double radius = log(magnitude(height_of(k, at.z) - height_of(k, neighbour.z)) / nudge);
    const double angle = log(root(across * across + along * along) / nudge);
    if (at.state != fate::alive || !is_finite(radius) || !is_finite(angle)) break;
    sums = {sums.radius + radius, sums.angle + angle, sums.steps + 1};
  }
  return sums;
}

// Follows each stream's orbit, and writes its sums.
struct lyapunov_job {
  u64 seed;
  bool is_paper;
  paper_maps paper;
  general_stepper stepper;
  double nudge;
  lyapunov_sums* out;

  QGAUSS_HD void operator()(u64 stream) const {
    const state start = seeded_state(seed, stream);
    if (is_paper) {
      out[stream] = paper_lyapunov_sums(paper_point_of(paper, start), paper.k, nudge,
                                        [this](paper_point& at) { paper_step(paper, at, false); });
    } else {
      out[stream] = exact_lyapunov_sums(start, [this](const state& at) { return stepper.step(at); });
    }
  }
};

}  // namespace qgauss::detail
