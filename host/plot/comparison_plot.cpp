#include "host/plot/comparison_plot.hpp"

#include <algorithm>
#include <numeric>

#include "host/goodness/histogram.hpp"

namespace qgauss::detail {
namespace {

constexpr int curve_points = 400, tail_points = 60;
constexpr u64 most_bars = 120;

// The edges that a bar may have: between bins, or between values that differ. Where those are few, each value gets a
// bar.
std::vector<double> natural_edges(const observations& data) {
  std::vector<double> edges;
  for (const interval bin : data.bins) edges.insert(edges.end(), {bin.lower, bin.upper});
  for (u64 i = 1; i < data.values.size() && data.bins.empty(); ++i) {
    if (data.values[i] != data.values[i - 1]) edges.push_back(data.values[i - 1] / 2 + data.values[i] / 2);
  }
  if (data.bins.empty()) {
    edges.insert(edges.begin(), std::max(2 * data.values.front() - edges.front(), data.limits.lower));
    edges.push_back(std::min(2 * data.values.back() - edges.back(), data.limits.upper));
  }
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  edges.erase(std::remove_if(edges.begin(), edges.end(), [](double x) { return !is_finite(x); }), edges.end());
  return edges;
}

}  // namespace

panel density_panel(const std::string& title, const test_result& found) {
  series bars{"samples", mark_style::bars, colour::sky, {}}, curve{"law", mark_style::line, colour::black, {}};
  for (std::size_t i = 0; i + 1 < found.body.size(); ++i) {
    const cdf_point &from = found.body[i], &to = found.body[i + 1];
    bars.points.push_back({from.x, (to.observed_below - from.observed_below) / (to.x - from.x)});
  }
  if (found.body.empty()) return {title, {"x"}, {"density"}, {bars, curve}};
  bars.points.push_back({found.body.back().x, 0});
  const auto law = make_hypothesis<double>(found.law.law, found.law.lower, found.law.upper);
  const double start = found.body.front().x, step = (found.body.back().x - start) / curve_points;
  for (int i = 0; i < curve_points; ++i) {
    const double from = start + i * step, to = from + step;
    curve.points.push_back({from / 2 + to / 2, mass_between(tails_at(law, from), tails_at(law, to)) / (to - from)});
  }
  return {title, {"x"}, {"density"}, {bars, curve}};
}

std::string comparison_plot(const std::string& title, const test_result& found) {
  const double loc = found.law.law.loc;
  series upper{"upper tail", mark_style::dots, colour::red, {}},
      lower{"lower tail", mark_style::dots, colour::blue, {}};
  series upper_law{"law", mark_style::line, colour::black, {}}, lower_law = upper_law;
  for (const cdf_point& at : found.upper_tail) upper.points.push_back({at.x - loc, at.observed_above});
  for (const cdf_point& at : found.lower_tail) lower.points.push_back({loc - at.x, at.observed_below});
  const auto law = make_hypothesis<double>(found.law.law, found.law.lower, found.law.upper);
  double least = 0.1;
  for (const cdf_point& at : found.upper_tail) least = at.above > 0 ? std::min(least, at.above) : least;
  for (int i = 0; i <= curve_points; ++i) {
    const double mass = 0.4 * std::pow(least / 0.4, 1. * i / curve_points);
    const double high = value_leaving(law, mass, true), low = value_leaving(law, mass, false);
    upper_law.points.push_back({high - loc, tails_at(law, high).above});
    lower_law.points.push_back({loc - low, tails_at(law, low).below});
  }
  return to_svg(title,
                {density_panel("Density", found),
                 {"Tails", {"|x - loc|", true}, {"share beyond", true}, {lower, upper, upper_law, lower_law}}},
                2);
}

test_result to_plot(const observations& data, const parameters& law) {
  test_result found;
  found.law = {law, 0, 1, data.limits.lower, data.limits.upper};
  const auto fitted = make_hypothesis<double>(law, data.limits.lower, data.limits.upper);
  std::vector<double> passed(data.weights.size() + 1);
  std::partial_sum(data.weights.begin(), data.weights.end(), passed.begin() + 1);
  // Weighted values often lie on a grid, and bars that held now two and now three of them would be jagged.
  const std::vector<double> edges = natural_edges(data);
  const bool is_on_grid = !data.weights.empty() || 4. * static_cast<double>(edges.size()) < data.total;
  const auto add_point = [&](std::vector<cdf_point>& to, double x) {
    if (is_on_grid) x = *std::lower_bound(edges.begin(), edges.end() - 1, x);
    if (!to.empty() && to.back().x == x) return;
    const auto index =
        static_cast<u64>(std::lower_bound(data.values.begin(), data.values.end(), x) - data.values.begin());
    const double share = data.weights.empty() ? static_cast<double>(index) / data.total : passed[index] / passed.back();
    to.push_back({x, share, 1 - share, tails_at(fitted, x).above});
  };
  const double centre = value_leaving(fitted, 0.5, false), reach = 8 * law.scale;
  const double from = std::max(edges.front(), centre - reach), to = std::min(edges.back(), centre + reach);
  if (is_on_grid && edges.size() <= most_bars) {
    for (const double edge : edges) add_point(found.body, std::clamp(edge, from, to));
  } else {
    const int bars =
        data.are_counts ? std::clamp(static_cast<int>(2 * std::cbrt(std::min(data.total, 1e9))), 10, 80) : 80;
    for (int i = 0; i <= bars; ++i) add_point(found.body, from + (to - from) / bars * i);
  }
  const double least =
      (data.weights.empty() ? 1 : *std::min_element(data.weights.begin(), data.weights.end())) / data.total;
  for (int i = 0; i <= tail_points; ++i) {
    const double mass = 0.4 * std::pow(std::max(least / 4, 1e-12), 1. * i / tail_points);
    add_point(found.upper_tail, value_leaving(fitted, mass, true));
    add_point(found.lower_tail, value_leaving(fitted, mass, false));
  }
  return found;
}

}  // namespace qgauss::detail
