// What lets the fit of a profile start with no guess, and search a few hundred points in place of all its readings.
#pragma once

#include "host/estimation/profile_likelihood.hpp"

namespace qgauss::detail {

// The few runs of points that stand out most from the rest, upwards or downwards, the clearest first.
std::vector<bump> find_bumps(const weighted_points& points, const fit_options& options);

// Fewer points that have nearly the same sum of squares, for any curve that is close to `about`. Those next to an
// anchor stay, and further off they are merged in ever longer groups. Up to `most_unmerged` points are left as
// they are.
weighted_points summary_of(const weighted_points& points, const profile_curve& about,
                           const std::vector<double>& anchors, u64 most_unmerged, int threads);

}  // namespace qgauss::detail
