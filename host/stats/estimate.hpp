// Maximum-likelihood q, loc and scale.
#pragma once

#include <optional>
#include <qgauss/parameters.hpp>
#include <vector>

namespace qgauss::detail {

struct held_fixed {
  std::optional<double> q;
  std::optional<double> loc;
  std::optional<double> scale;
};

struct estimate {
  parameters value;
  parameters standard_error;  // from the observed information; 0 where held fixed
  double log_likelihood;
};

// The values are finite. Throws std::invalid_argument, saying why, if the likelihood has no maximum.
estimate estimate_parameters(const std::vector<double>& values, const held_fixed& held, int threads);

}  // namespace qgauss::detail
