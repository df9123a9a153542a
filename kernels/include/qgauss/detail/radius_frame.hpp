// The table and the decoder for a vector's radius between two limits. For the host.
// Released: a change to this arithmetic changes whole samples.
#pragma once

#include <qgauss/detail/radius_profile.hpp>
#include <qgauss/law.hpp>

namespace qgauss::detail {

inline bool is_cut(interval radii) { return radii.lower != 0 || radii.upper != infinity(); }

// The sqrt(w) of radius_profile.hpp for that radius. It is infinite from the support's edge on.
inline double unbounded_radius(double q, double radius) {
  if (q >= 1) return radius;
  if (radius > 2 * curve_of(q).edge) return infinity();
  const double base = base_near_edge(q, 1., {radius, 0.});
  return base > 0 ? radius / root(base) : infinity();
}

// The rules on the limits that hold for any law.
inline void check_radii(u32 dim, interval radii) {
  require(is_finite(radii.lower) && radii.lower >= 0, field{"min_radius"}, " must be finite, and not negative");
  require(!is_nan(radii.upper) && radii.upper > radii.lower, field{"max_radius"}, " must be above ",
          field{"min_radius"}, ", which is 0 if it is not given");
  require(dim > 1 || !is_cut(radii), field{"min_radius"}, " and ", field{"max_radius"},
          " are for vectors of 2 or more coordinates: truncate single values with ", field{"lower"}, " and ",
          field{"upper"});
}

// The other rules, for limits on the standard vector.
template <class T> void check_standard_radii(double q, interval radii) {
  require(is_finite(unbounded_radius(q, radii.lower)), field{"min_radius"},
          " leaves none of the law's mass: it must be inside the support, which below q = 1 ends at sqrt((3 - q) / (1 "
          "- q)) scales");
  require(radii.lower <= format<T>::largest / 2, field{"min_radius"}, " is too large for the sample type");
  // Nearly all radii are within a factor of 2^32 of the upper limit, and those must be normal numbers.
  require(radii.upper >= format<T>::smallest * 0x1p32, field{"max_radius"}, " is too small for the sample type");
}

struct radius_frame {
  radius_profile profile;
  double origin;  // sqrt(w0)
  double span;    // log2(sqrt(w / w0)), for each unit of t
};

// ln(larger / smaller), which stays accurate for numbers that are close, and finite for any that are far apart.
inline double log_ratio(double larger, double smaller) {
  if (smaller == 0 || !is_finite(larger)) return infinity();
  return larger * 0x1p-512 < smaller ? log(larger / smaller) : log(larger) - log(smaller);
}

// A t at which -ln(density) is from `fall` to twice that; or the reach, if the density is higher than that there.
inline double distance_to_fall(const radius_profile& side, double fall, double reach) {
  double near = 0, far = lesser(1., reach);
  while (far < reach && side.fall_at(far) < fall) {
    near = far;
    far = lesser(4 * far, reach);
  }
  while (side.fall_at(far) > 2 * fall) {
    const double middle = (near + far) / 2;
    (side.fall_at(middle) < fall ? near : far) = middle;
  }
  return far;
}

// The arguments have been checked.
inline radius_frame make_radius_frame(double q, u32 dim, interval radii) {
  const double first_shape = dim / 2., second_shape = stretch_freedom(q, dim) / 2;
  const double root_k = root(q < 1 ? -curvature(q) : 0.5 / second_shape);
  const double mode = root(first_shape / second_shape) / root_k;
  const double lower = unbounded_radius(q, radii.lower), upper = unbounded_radius(q, radii.upper);
  const double origin = lesser(greater(mode, lower), upper);

  // Past this square root of the odds, the beta variate is 1 to any precision.
  const double root_odds = lesser(origin, 0x1p400) * root_k, complement = 1 / fused(root_odds, root_odds, 1.);
  const double variate = root_odds * root_odds * complement;
  const double slope = origin == mode ? 0 : magnitude(fused(first_shape, complement, -product(second_shape, variate)));
  radius_profile profile{first_shape + second_shape, variate, complement, slope, 1, 0, 0};

  // A side ends at its limit, or where the density is under e^-100 of its peak. Less than 2^-140 of the mass is beyond.
  constexpr double last_fall = 100;
  // Limits that are next to each other may have one w.
  const double above = greater(2 * log_ratio(upper, origin), origin == lower ? 0x1p-52 : 0);
  const double below = 2 * log_ratio(origin, lower);
  const double reach_above = distance_to_fall(profile, last_fall, above);
  const double reach_below = distance_to_fall(profile.on_side(true), last_fall, below);
  // The unit is the width of the wider side, so that the table's area is near 1.
  const double unit =
      greater(distance_to_fall(profile, 0.5, reach_above), distance_to_fall(profile.on_side(true), 0.5, reach_below));
  profile.unit = unit;
  profile.reach_above = reach_above / unit;
  profile.reach_below = reach_below / unit;
  return {profile, origin, unit / (2 * ln_two)};
}

template <class T> radius_decoder<T> make_radius_decoder(double q, u32 dim, interval radii, double origin) {
  const double exponent = static_cast<double>(as_bits(origin) >> format<double>::mantissa) - format<double>::bias;
  // From sqrt(w) = 2^60 up, a bounded law's radius is its edge. The square of that still fits a float.
  const double most_exponent = q < 1 ? 60 : format<T>::bias + 1;
  // The radius is kept this share inside its limits. Then the rounding of up to 16 coordinates cannot take it outside.
  const double margin = (lesser(dim, 16U) / 2. + 6) / (2 * mantissa_scale<T>);
  const double middle = radii.lower + (radii.upper - radii.lower) / 2;
  const double lowest = lesser(fused(radii.lower, margin, radii.lower), middle);
  const double highest =
      is_finite(radii.upper) ? greater(fused(radii.upper, -margin, radii.upper), middle) : infinity();
  return {static_cast<T>(origin / two_to(exponent)),
          static_cast<T>(rounder<T> + exponent),
          static_cast<T>(-format<T>::bias - exponent),
          static_cast<T>(most_exponent - exponent),
          static_cast<T>(q < 1 ? -curvature(q) : 0),
          static_cast<T>(lowest),
          static_cast<T>(highest > format<T>::largest ? infinity() : highest)};
}

}  // namespace qgauss::detail
