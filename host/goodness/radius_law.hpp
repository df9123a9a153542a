// The laws of a standard vector's radius and direction, from Boost.Math. They owe nothing to the code that draws them.
#pragma once

#include <qgauss/law.hpp>

namespace qgauss::detail {

class radius_law {
 public:
  // The vector has `rank` coordinates, and its radius is between the limits. Throws if those hold too little mass for a
  // double.
  radius_law(double q, u32 rank, interval limits);

  // The mass beyond that radius, or within it.
  [[nodiscard]] double tail(double radius, bool is_upper) const;

 private:
  // The whole law's mass within a radius, and beyond it.
  struct masses {
    double within;
    double beyond;
  };

  [[nodiscard]] masses masses_at(double radius) const;
  [[nodiscard]] static double mass_between(const masses& inner, const masses& outer);

  double k_;
  double rank_;
  masses at_lower_;
  masses at_upper_;
};

// The mass above x, or below it, for one coordinate of a uniform direction in that many dimensions.
double direction_tail(u32 rank, double x, bool is_upper);

}  // namespace qgauss::detail
