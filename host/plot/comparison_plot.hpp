// Plots of data against a law.
#pragma once

#include "host/estimation/observations.hpp"
#include "host/goodness/verdict.hpp"
#include "host/plot/svg.hpp"

namespace qgauss::detail {

panel density_panel(const std::string& title, const test_result& found);

// The histogram on the density, and both tails on log-log axes.
std::string comparison_plot(const std::string& title, const test_result& found);

// What the two plots above need of a fit's data.
test_result to_plot(const observations& data, const parameters& law);

}  // namespace qgauss::detail
