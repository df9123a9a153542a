// Maximum-likelihood q, loc and scale: the one estimator behind the command, C++ and Python.
#pragma once

#include <qgauss/fit.hpp>
#include <vector>

namespace qgauss::detail {

// Throws std::invalid_argument, saying why, if the likelihood has no peak.
fit_result estimate_parameters(std::vector<double> values, const fit_options& options);

}  // namespace qgauss::detail
