// Tests of fit of vectors: each coordinate against its law, the radius against its own, and what a singular matrix
// fixes. Where the radius is cut, the direction's coordinates take the place of the vector's.
#pragma once

#include "host/goodness/goodness.hpp"

namespace qgauss::detail {

struct vector_check {
  std::string name;
  test_result result;
};

// The coordinates from `first` up to `end`, and with `jointly` the checks of whole rows, of which the radius is the
// last.
struct vector_scope {
  u32 first;
  u32 end;
  bool jointly;
};

// `values` holds rows of law.dim, and the law has a geometry.
std::vector<vector_check> test_vectors(const sequence& law, dtype type, const std::vector<double>& values,
                                       vector_scope scope, test_setup setup);

}  // namespace qgauss::detail
