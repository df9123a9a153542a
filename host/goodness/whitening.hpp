// Undoes a geometry, as far as the samples' rounding allows.
#pragma once

#include <vector>

#include "host/sampling/request.hpp"

namespace qgauss::detail {

// Some coordinates are free, and together they are a vector of the law with that part of its matrix. The matrix fixes
// each of the others, given the free ones before it, to within little more than rounding.
class whitening {
 public:
  // With `rounds_loc`, the samples were made with loc rounded to their type.
  whitening(const sequence& law, dtype type, bool rounds_loc);

  struct finding {
    interval radius;  // of the free coordinates' standard vector
    double misfit;    // the most that a fixed coordinate is out, beyond rounding, in units of its own spread
  };

  // Measures one row. `scratch` has room for a value of each coordinate.
  [[nodiscard]] finding of(const double* row, double* scratch) const;
  // The values that may have been rounded to this one, on the way through the matrix.
  [[nodiscard]] interval unrounded(u32 j, double value) const;
  // Those values less the coordinate's loc, in units of its scale.
  [[nodiscard]] interval unrounded_offset(u32 j, double value) const;

  [[nodiscard]] u32 rank() const { return rank_; }
  [[nodiscard]] bool is_diagonal() const { return factor_.empty(); }

 private:
  struct coordinate {
    double loc;
    double scale;
    double roundings;  // their effect together, in half ulps
    bool is_free = true;
    double spread = 1;  // given the free ones before it, in scales
    double gain = 1;    // of the radius, for an error of one scale
  };

  void factorize(const sequence& law);
  void find_gains();
  [[nodiscard]] double rounding_of(const coordinate& one, double value) const;

  double half_ulp_;
  double largest_;
  double reach_ = 0;  // the radius past which a value may have overflowed
  u32 rank_;
  std::vector<coordinate> coordinates_;
  std::vector<double> factor_;  // of the correlations: a triangle by rows, with no column for a fixed coordinate
};

}  // namespace qgauss::detail
