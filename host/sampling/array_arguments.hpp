// What can be wrong with a call's arrays: a bad element, or an overlap with the output.
#pragma once

#include "kernels/rows/array_check.hpp"

namespace qgauss::detail {

// Throws what is wrong with the element that a check has found.
[[noreturn]] void refuse_element(const array_fault& fault);

// The output of a call that has an element of each array for every row.
struct output_span {
  const void* start;
  u64 rows;
  u64 row_bytes;
  bool holds_doubles;
};

// An array may be the output itself, so that each result takes the place of its argument. Any other overlap is refused.
void check_overlap(const char* name, const double* array, const output_span& out);
void check_overlap(const row_parameters& arrays, const output_span& out);

}  // namespace qgauss::detail
