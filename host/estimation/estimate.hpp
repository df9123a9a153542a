// Maximum-likelihood q, loc and scale: the one estimator behind the command, C++ and Python.
#pragma once

#include "host/estimation/observations.hpp"

namespace qgauss::detail {

// Throws std::invalid_argument, saying why, if the likelihood has no peak.
fit_result estimate_parameters(const observations& data, const fit_options& options);

void check_options(const fit_options& options);

inline constexpr double least_fitted_q = -100, most_fitted_q = 2.99;

// Searches run in s = ln(1 + k), in which peaks are about as wide at any q.
inline double s_at(double q) { return -std::log1p((1 - q) / 2); }
inline double q_at(double s) { return 1 - 2 * std::expm1(-s); }

}  // namespace qgauss::detail
