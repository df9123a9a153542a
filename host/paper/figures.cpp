#include "host/paper/figures.hpp"

#include <algorithm>
#include <qgauss/maps.hpp>

#include "host/plot/svg.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr std::array figure_qs{-0.9, -0.4, 0.1, 0.6, 1.1, 1.6, 2.1};

// Pairs of the exact orbit from the paper's point, at its maps.
std::vector<xy> orbit_pairs(double q, u64 rows) {
  sample_request source;
  source.law.q = q;
  source.maps = appendix_maps;
  source.dim = 2;
  source.points = point_list({{0.1, 1.0}});
  row_producer maker(source, executor::cpu(0));
  const auto* const values = static_cast<const double*>(maker.produce({0, rows}));
  std::vector<xy> pairs(rows);
  for (u64 i = 0; i < rows; ++i) pairs[i] = {values[2 * i], values[2 * i + 1]};
  return pairs;
}

panel joint_density(double q) {
  constexpr std::size_t side = 35;
  heat_map heat{std::min(3., 1.05 * support(law(q)).upper), side, std::vector<double>(side * side)};
  const auto cell = [&](double x) { return static_cast<std::size_t>((x / heat.reach + 1) / 2 * side); };
  for (const xy& pair : orbit_pairs(q, 1000000)) {
    if (std::max(std::abs(pair.x), std::abs(pair.y)) < 0.999999 * heat.reach)
      ++heat.shades[cell(pair.y) * side + cell(pair.x)];
  }
  const double most = *std::max_element(heat.shades.begin(), heat.shades.end());
  for (double& shade : heat.shades) shade /= most;
  return {"", {"\u03BE"}, {"\u03B7"}, {}, heat};
}

panel sample_path(double q) {
  series path{"", mark_style::line, colour::blue, {}};
  for (const xy& pair : orbit_pairs(q, 1000))
    path.points.push_back({static_cast<double>(path.points.size() + 1), pair.x});
  return {"", {"n"}, {"\u03BE"}, {path}};
}

panel return_map(double q) {
  const double reach = radius_of(curvature(q), q > 1.5 ? 0.1 : 0.005), fold = radius_of(curvature(q), 0.5);
  series steps{"orbit", mark_style::dots, colour::red, {}}, curve{"f(z)", mark_style::line, colour::black, {}};
  const std::vector<xy> pairs = orbit_pairs(q, 300);
  for (std::size_t i = 1; i < pairs.size(); ++i) {
    const xy step{std::hypot(pairs[i - 1].x, pairs[i - 1].y), std::hypot(pairs[i].x, pairs[i].y)};
    if (std::max(step.x, step.y) <= reach) steps.points.push_back(step);
  }
  for (int i = 1; i <= 400; ++i) {
    const double z = i <= 200 ? fold * i / 200 : fold + (reach - fold) * std::pow((i - 200) / 200., 2);
    if (radius_map(q, 2, 1, z) <= reach) curve.points.push_back({z, radius_map(q, 2, 1, z)});
  }
  return {"", {"z(n)"}, {"z(n+1)"}, {steps, curve}};
}

panel complementary_cdf(double q) {
  std::vector<double> sorted;
  for (const xy& pair : orbit_pairs(q, 10000)) sorted.push_back(pair.x);
  std::sort(sorted.rbegin(), sorted.rend());
  const bool is_heavy = q > 1;
  series found{"10,000 samples", mark_style::dots, colour::red, {}}, theory{"law", mark_style::line, colour::black, {}};
  for (std::size_t rank = 1; rank <= (is_heavy ? 4500 : sorted.size()); rank += is_heavy ? 1 + rank / 8 : 200) {
    found.points.push_back({sorted[rank - 1], static_cast<double>(rank) / static_cast<double>(sorted.size())});
    theory.points.push_back({sorted[rank - 1], sf(law(q), sorted[rank - 1])});
  }
  return {"", {"\u03BE", is_heavy}, {"share at or above", is_heavy}, {found, theory}};
}

std::string for_each_q(const char* title, panel (*draw)(double)) {
  std::vector<panel> panels;
  for (const double q : figure_qs) {
    panels.push_back(draw(q));
    panels.back().title = text("q = ", q, q > 1 ? text(" (\u03BD = ", shown(1 / curvature(q), 3), ")") : "");
  }
  return to_svg(text(title, "; exact engine at d = 8, l = 2, c = 1, from (0.1, 1)"), panels, 3);
}

std::string comparison(const paper_table& table, const experiment& setup) {
  const std::array colours{colour::red, colour::pink, colour::blue, colour::green};
  std::vector<panel> panels;
  for (const bool is_best : {true, false}) {
    for (const bool is_ks : {true, false}) {
      panel one{is_ks ? "Kolmogorov-Smirnov" : "Weighted supremum (the paper's AD)",
                {"q"},
                {is_best ? "best p-value" : "uniformity p-value", !is_best}};
      if (is_best) one.drawn.push_back({"published", mark_style::line, colour::black, {}});
      for (std::size_t row = 0; is_best && row < table.published->size(); ++row) {
        one.drawn.back().points.push_back(
            {q_of_row(row), is_ks ? (*table.published)[row].ks : (*table.published)[row].ad_sup});
      }
      for (std::size_t i = 0; i < table.columns.size(); ++i) {
        one.drawn.push_back({table.columns[i].name, mark_style::dots, colours.at(i), {}});
        for (std::size_t row = 0; row < table.published->size(); ++row) {
          const test_result& result = table.columns[i].cells[row].result;
          const statistic_result& found = is_ks ? result.ks : result.ad_sup;
          one.drawn.back().points.push_back(
              {q_of_row(row), is_best ? found.best_p_value : std::max(found.uniformity, 1e-300)});
        }
      }
      panels.push_back(one);
    }
  }
  return to_svg(text(setup.trials, " trials of ", setup.n, " samples at ", table.title()), panels, 2);
}

}  // namespace

std::vector<std::pair<std::string, std::string>> draw_figures(const std::vector<paper_table>& tables,
                                                              const experiment& setup) {
  return {
      {"figure1_joint_density.svg", for_each_q("Joint density of a million pairs (darker is denser)", joint_density)},
      {"figure2_sample_paths.svg", for_each_q("Sample paths", sample_path)},
      {"figure3_return_maps.svg", for_each_q("Return maps of the radius", return_map)},
      {"figure4_complementary_cdf.svg", for_each_q("Complementary distribution functions", complementary_cdf)},
      {"figure5_gbmm_comparison.svg", comparison(tables.at(0), setup)},
      {"figure6_gbmm_comparison.svg", comparison(tables.at(1), setup)}};
}

}  // namespace qgauss::detail
