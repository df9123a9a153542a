// One of the law's functions over an array. The same on CPU and GPU.
#pragma once

#include <qgauss/law.hpp>

namespace qgauss::detail {

struct law_job {
  law_function function;
  law_shape shared;
  row_parameters each;
  const double* x;
  double* out;

  [[nodiscard]] QGAUSS_INLINE bool takes_chances() const {
    return function == law_function::quantile || function == law_function::isf;
  }

  [[nodiscard]] QGAUSS_INLINE parameters law_at(u64 index) const {
    return law_of_row({shared.q, shared.loc, shared.scale}, each, index);
  }

  [[nodiscard]] QGAUSS_INLINE bool is_valid_at(u64 index) const {
    return are_valid<double>(law_at(index)) && (!takes_chances() || is_chance(x[index]));
  }

  QGAUSS_HD void operator()(u64 index) const {
    out[index] = value_of(function, varies(each) ? make_law_shape(law_at(index)) : shared, x[index]);
  }
};

}  // namespace qgauss::detail
