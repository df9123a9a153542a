// Where a law sits relative to its ziggurat table: a sample is origin + span * t.
#pragma once

#include <qgauss/detail/tails.hpp>
#include <qgauss/detail/ziggurat_table.hpp>

namespace qgauss::detail {

// Above this q the tails take too many slots.
inline constexpr double largest_tabled_q = 2.6;

struct ziggurat_frame {
  density_profile profile;
  double origin;  // loc, or the limit nearest to it
  double span;
  bool has_table;  // if not, the samples are the exact engine's
};

// Sets the units of a truncated law: the distance over which its density falls, or else the interval's own length.
inline void set_units_from_limits(ziggurat_frame& frame, const parameters& law, double lower, double upper) {
  density_profile& profile = frame.profile;
  frame.origin = lesser(greater(law.loc, lower), upper);
  const double k = curvature(law.q), offset = magnitude(frame.origin - law.loc), m = offset / law.scale;
  const bool is_power_law = k > 0 && m > 0x1p100;
  const double root_base =
      k == 0 || is_power_law ? 1 : root(base_near_edge(law.q, law.scale, exact_sum(frame.origin, -law.loc)));
  const double steepness = is_power_law ? 2 / root(k) : 2 * m / root_base;
  const double local_scale = is_power_law ? offset * root(k) : law.scale * root_base;
  const double above = upper - frame.origin, below = frame.origin - lower;
  frame.span = lesser(local_scale / greater(1., steepness), greater(above, below));

  const double unit = frame.span / local_scale;
  profile.linear = steepness * unit;
  profile.quadratic = unit * unit;
  profile.reach_above = above / frame.span;
  profile.reach_below = below / frame.span;
  // With limits or a scale at the very ends of a double's range, these lengths may not be numbers.
  frame.has_table = frame.has_table && is_positive(local_scale) && frame.span > 0 && is_finite(profile.linear) &&
                    is_finite(above) == is_finite(upper) && is_finite(below) == is_finite(lower);
}

// The arguments have been checked.
inline ziggurat_frame make_ziggurat_frame(const parameters& law, double lower, double upper) {
  // At k = 2^-70 the general formula is the normal law to well under an ulp.
  const double k = law.q == 1 ? 0x1p-70 : curvature(law.q);
  const bool is_whole = !is_finite(lower) && !is_finite(upper);
  ziggurat_frame frame{
      {k, 1 / (3 - law.q), 0, 1, infinity(), 0, is_whole}, law.loc, law.scale, law.q <= largest_tabled_q};
  if (!is_whole) set_units_from_limits(frame, law, lower, upper);
  if (k < 0) {
    const double edge = frame.profile.distance_at_quadratic(-1 / k);
    frame.profile.reach_above = lesser(frame.profile.reach_above, edge);
    frame.profile.reach_below = lesser(frame.profile.reach_below, edge);
  }
  return frame;
}

}  // namespace qgauss::detail
