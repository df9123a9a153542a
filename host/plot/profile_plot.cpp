#include "host/plot/profile_plot.hpp"

#include <algorithm>

namespace qgauss::detail {

std::string profile_plot(const std::string& title, const axis& x, const axis& y, const weighted_points& readings,
                         const profile_fit_result& found) {
  constexpr u64 most_dots = 4000;
  constexpr int curve_steps = 240;
  const law fitted(found.law);
  const auto height_at = [&](double position) { return found.baseline + found.area * pdf(fitted, position); };
  const char* const dot_colour = readings.x.size() > 500 ? colour::sky : colour::blue;
  series dots{"readings", mark_style::dots, dot_colour, {}}, residuals = dots;
  for (u64 i = 0; i < readings.x.size(); i += readings.x.size() / most_dots + 1) {
    dots.points.push_back({readings.x[i], readings.y[i]});
    residuals.points.push_back({readings.x[i], readings.y[i] - height_at(readings.x[i])});
  }
  // Half of the curve's points are on the peak, which may be a small part of the scan.
  const double first = readings.x.front(), last = readings.x.back();
  series curve{"fit", mark_style::line, colour::black, {}};
  for (int i = 0; i <= curve_steps; ++i) {
    const double share = 1. * i / curve_steps;
    for (const double position :
         {first + share * (last - first), std::clamp(found.law.loc + (4 * share - 2) * found.fwhm, first, last)})
      curve.points.push_back({position, height_at(position)});
  }
  std::sort(curve.points.begin(), curve.points.end(), [](const xy& a, const xy& b) { return a.x < b.x; });
  const series zero{"fit", mark_style::line, colour::black, {{first, 0}, {last, 0}}};
  return to_svg(title, {{"Profile", x, y, {dots, curve}}, {"Residuals", x, {"reading - fit"}, {residuals, zero}}}, 2);
}

}  // namespace qgauss::detail
