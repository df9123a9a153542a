// The readings of a measured profile: checked, put in order, and scaled so that their units do not matter.
#pragma once

#include <qgauss/fit.hpp>
#include <vector>

namespace qgauss::detail {

// Heights at positions, each with a weight in a sum of squares. One point may stand for several readings.
struct weighted_points {
  std::vector<double> x, y, weight;
  double readings = 0;
  double hidden_squares = 0;  // the part of the sum of squares that is among the readings of one point

  void add(double position, double height, double point_weight) {
    x.push_back(position);
    y.push_back(height);
    weight.push_back(point_weight);
  }
  // The index of the first point that is not to the left of that position. The points' x must ascend.
  [[nodiscard]] u64 rank_of(double position) const;
};

// Turns the user's numbers into ones from -1 to 1, and back.
struct axis_unit {
  double origin = 0;
  double size = 1;

  [[nodiscard]] double scaled(double value) const { return (value - origin) / size; }
  [[nodiscard]] double restored(double value) const { return origin + size * value; }
};

struct repeated_row {
  double x, y;
  u64 copies;
};

struct profile_readings {
  // `sigma` may be null. A row with a NaN is missing. Throws std::invalid_argument for what cannot be fitted.
  profile_readings(const double* x, const double* y, const double* sigma, u64 n);

  weighted_points given;   // in the user's units and in order of x, with the weights of `merged`
  weighted_points merged;  // scaled, with one point for each distinct x
  axis_unit x_unit, y_unit;
  std::optional<double> least_sigma;  // the error of a reading whose weight is 1, if errors were given
  u64 missing = 0;
  std::optional<repeated_row> padding;
};

}  // namespace qgauss::detail
