// Maximum-likelihood q, loc and scale: the one estimator behind the command, C++ and Python.
#pragma once

#include "host/estimation/observations.hpp"
#include "host/estimation/surface.hpp"

namespace qgauss::detail {

// Throws std::invalid_argument, saying why, if the likelihood has no peak.
fit_result estimate_parameters(const observations& data, const fit_options& options);

void check_options(const fit_options& options);

}  // namespace qgauss::detail
