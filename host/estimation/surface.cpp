#include "host/estimation/surface.hpp"

#include <algorithm>

namespace qgauss::detail {

likelihood likelihood_surface::evaluate(const parameters& law) const {
  likelihood all = evaluate_freely(law);
  if (!is_finite(all.value)) all.value = -infinity();
  if (options_.loc) all = {all.value, 0, all.by_dilation, 1, 0, all.dilation_dilation, all.weight};
  if (options_.scale) all = {all.value, all.by_shift, 0, all.shift_shift, 0, 1, all.weight};
  return all;
}

bool likelihood_surface::improve(optimum& best, newton_rules rules) const {
  likelihood at = best.at;
  const bool is_concave = at.shift_shift > 0 && at.determinant() > 0;
  const bool is_damped = !is_concave && rules.is_damped;
  if (is_damped) {
    // Levenberg's step, with the least eigenvalue turned over.
    const double least = (at.shift_shift + at.dilation_dilation -
                          std::hypot(at.shift_shift - at.dilation_dilation, 2 * at.shift_dilation)) /
                         2;
    const double damping = 1e-9 * size() - 2 * least;
    at.add({0, 0, 0, damping, 0, damping});
  }
  double shift = (at.by_shift * at.dilation_dilation - at.by_dilation * at.shift_dilation) / at.determinant();
  double dilation = (at.by_dilation * at.shift_shift - at.by_shift * at.shift_dilation) / at.determinant();
  if (!is_concave && !is_damped) {
    // Heavy tails far from the maximum. It is still concave in the scale's logarithm, and a weighted mean moves loc
    // uphill.
    dilation = std::expm1(std::clamp(at.by_dilation / (at.dilation_dilation - at.by_dilation), -2., 3.));
    shift = at.by_shift / at.weight * (1 + dilation);
  }
  const auto moved = [&] {
    const double scale = best.law.scale / (1 + dilation);
    return parameters{best.law.q, best.law.loc + shift * scale, scale};
  };
  if (const double gain = shift * at.by_shift + dilation * at.by_dilation;
      !(gain > rules.least_gain + 1e-14 * size())) {
    // The gain is too small to show in the likelihood, but the step still doubles the right digits of the estimate.
    if (is_concave && gain > 0) best.law = moved();
    return false;
  }
  for (int halving = 0; halving < rules.most_halvings; ++halving, shift /= 2, dilation /= 2) {
    if (dilation <= -0.9) continue;
    const likelihood there = evaluate(moved());
    if (there.value <= at.value) continue;
    best = {moved(), there};
    return true;
  }
  return false;
}

}  // namespace qgauss::detail
