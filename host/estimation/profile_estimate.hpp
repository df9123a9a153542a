// The least-squares fit of baseline + area * pdf(x) to a measured profile.
#pragma once

#include "host/estimation/profile_readings.hpp"

namespace qgauss::detail {

// Throws std::invalid_argument, saying why, if there is no fit.
profile_fit_result estimate_profile(const profile_readings& data, const fit_options& options);

}  // namespace qgauss::detail
