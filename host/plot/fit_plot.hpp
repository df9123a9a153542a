#pragma once

#include "host/plot/svg.hpp"
#include "host/stats/verdict.hpp"

namespace qgauss::detail {

inline panel density_panel(const std::string& title, const test_result& found) {
  series bars{"samples", mark_style::bars, colour::sky, {}}, density{"law", mark_style::line, colour::black, {}};
  for (std::size_t i = 0; i + 1 < found.body.size(); ++i) {
    const cdf_point &from = found.body[i], &to = found.body[i + 1];
    bars.points.push_back({from.x, (to.observed_below - from.observed_below) / (to.x - from.x)});
    density.points.push_back({from.x / 2 + to.x / 2, (to.below - from.below) / (to.x - from.x)});
  }
  if (!found.body.empty()) bars.points.push_back({found.body.back().x, 0});
  return {title, {"x"}, {"density"}, {bars, density}};
}

// The histogram on the density, and both tails on log-log axes.
inline std::string fit_plot(const std::string& title, const test_result& found, double loc) {
  series upper{"upper tail", mark_style::dots, colour::red, {}},
      lower{"lower tail", mark_style::dots, colour::blue, {}};
  series upper_law{"law", mark_style::line, colour::black, {}}, lower_law = upper_law;
  for (const cdf_point& at : found.upper_tail) {
    upper.points.push_back({at.x - loc, at.observed_above});
    upper_law.points.push_back({at.x - loc, at.above});
  }
  for (const cdf_point& at : found.lower_tail) {
    lower.points.push_back({loc - at.x, at.observed_below});
    lower_law.points.push_back({loc - at.x, at.below});
  }
  return to_svg(title,
                {density_panel("Density", found),
                 {"Tails", {"|x - loc|", true}, {"share beyond", true}, {lower, upper, upper_law, lower_law}}},
                2);
}

}  // namespace qgauss::detail
