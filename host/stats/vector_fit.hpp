// Tests of fit of vectors that have a geometry: each coordinate against its law, and the radius against its own.
#pragma once

#include "host/stats/goodness.hpp"

namespace qgauss::detail {

struct vector_check {
  std::string name;
  double loc;
  test_result result;
};

// `values` holds rows of law.dim. With `only`, that coordinate alone is tested; otherwise the radius comes last.
std::vector<vector_check> test_vectors(const sequence& law, dtype type, const std::vector<double>& values,
                                       std::optional<u32> only, test_request request);

}  // namespace qgauss::detail
