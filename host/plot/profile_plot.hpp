// A measured profile under its fitted curve, and the residuals.
#pragma once

#include "host/estimation/profile_readings.hpp"
#include "host/plot/svg.hpp"

namespace qgauss::detail {

// The readings are in order of x.
std::string profile_plot(const std::string& title, const axis& x, const axis& y, const weighted_points& readings,
                         const profile_fit_result& found);

}  // namespace qgauss::detail
