// One of the law's functions over arrays of doubles that have been checked.
#pragma once

#include <qgauss/law.hpp>

namespace qgauss::detail {

struct law_job {
  law_function function;
  tabled_law shared;
  row_parameters arrays;
  const double* x;
  double* out;

  void operator()(u64 index) const {
    const parameters law = law_of_row({shared.q, shared.loc, shared.scale}, arrays, index);
    out[index] =
        varies(arrays) ? value_of(function, make_law_constants(law), x[index]) : value_of(function, shared, x[index]);
  }
};

}  // namespace qgauss::detail
