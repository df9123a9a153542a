// From a FILE to the data of a fit.
#include <algorithm>
#include <numeric>

#include "host/cli/fit.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 most_values = 100000000;
// Widths are equal to within this share, since centres are often saved to few digits.
constexpr double slack = 0.12;

// A code for "missing" shows as a heap of equal values, far from the rest and with few others about.
void note_far_repeats(const sample_table& table, u64 column) {
  constexpr u64 most_examined = 200000;
  const u64 n = table.values.size() / table.columns, stride = n / most_examined + 1;
  std::vector<double> sorted, distinct;
  for (u64 i = 0; i < n; i += stride) sorted.push_back(table.values[i * table.columns + column]);
  std::sort(sorted.begin(), sorted.end());
  std::unique_copy(sorted.begin(), sorted.end(), std::back_inserter(distinct));
  if (distinct.size() < 4 || !is_finite(distinct.back() - distinct.front())) return;
  const u64 quarter = distinct.size() / 4;
  const double centre = distinct[distinct.size() / 2],
               spread = distinct[distinct.size() - 1 - quarter] - distinct[quarter];
  const auto count_between = [&](double a, double b) {
    return std::upper_bound(sorted.begin(), sorted.end(), std::max(a, b)) -
           std::lower_bound(sorted.begin(), sorted.end(), std::min(a, b));
  };
  for (const double value : distinct) {
    const double offset = value - centre;
    const auto repeats = magnitude(offset) > 3 * spread ? count_between(value, value) : 0;
    if (repeats < 3 || 2 * repeats <= count_between(centre + 0.8 * offset, centre + 1.25 * offset)) continue;
    const std::string code = table.type == dtype::f32 ? shown(value, 7) : shown(value);
    tell(text("note: ", stride > 1 ? "about " : "", static_cast<u64>(repeats) * stride, " values",
              table.columns > 1 ? " of column " + table.names[column] : "", " equal ", code,
              ", far from the rest; if that stands for a missing value, give --missing=", code));
  }
}

std::vector<double> midway_edges(const std::vector<double>& centres) {
  std::vector<double> edges{1.5 * centres[0] - 0.5 * centres[1]};
  for (u64 i = 1; i < centres.size(); ++i) edges.push_back(centres[i - 1] / 2 + centres[i] / 2);
  edges.push_back(2 * centres.back() - edges.back());
  return edges;
}

// Edges that have each centre in the middle of its bin, or none. The first is free, and moving it narrows and widens
// the bins by turns, so this takes the one at which the widths change least.
std::vector<double> centred_edges(const std::vector<double>& centres) {
  const auto from_first = [&](double first) {
    std::vector<double> edges{first};
    for (const double centre : centres) edges.push_back(2 * centre - edges.back());
    return edges;
  };
  const std::vector<double> trial = from_first(centres[0]);
  std::vector<double> shifts;
  for (u64 i = 0; i + 2 < trial.size(); ++i)
    shifts.push_back((i % 2 == 0 ? -0.25 : 0.25) * (trial[i + 2] - 2 * trial[i + 1] + trial[i]));
  std::sort(shifts.begin(), shifts.end());
  double shift = (shifts[shifts.size() / 2] + shifts[(shifts.size() - 1) / 2]) / 2;
  interval allowed{-infinity(), infinity()};
  for (u64 i = 0; i < centres.size(); ++i) {
    const double half_width = (trial[i + 1] - trial[i]) / 2;
    i % 2 == 0 ? allowed.upper = std::min(allowed.upper, half_width)
               : allowed.lower = std::max(allowed.lower, -half_width);
  }
  if (!(allowed.upper - allowed.lower > 0.01 * (centres[1] - centres[0]))) return {};
  if (!(shift > allowed.lower && shift < allowed.upper)) shift = (allowed.lower + allowed.upper) / 2;
  return from_first(centres[0] + shift);
}

// Uneven gaps are believed where a histogram's tails were given wider bins, and not where a lone value lies past empty
// bins.
bool has_runs_of_widths(const std::vector<double>& edges) {
  const auto is_like_next = [&](u64 i) {
    return i + 2 < edges.size() && magnitude((edges[i + 2] - edges[i + 1]) / (edges[i + 1] - edges[i]) - 1) < slack;
  };
  for (u64 i = 0; i + 1 < edges.size(); ++i) {
    if (!is_like_next(i) && (i == 0 || !is_like_next(i - 1))) return false;
  }
  return true;
}

observations binned(std::vector<double> centres, std::vector<double> counts, const fit_options& options) {
  std::vector<std::pair<double, double>> bins(centres.size());
  for (u64 i = 0; i < centres.size(); ++i) bins[i] = {centres[i], counts[i]};
  if (bins.size() < 4) refuse("the data have no fit: it takes at least 4 bins, and there are ", bins.size());
  std::sort(bins.begin(), bins.end());
  std::vector<double> gaps;
  for (u64 i = 0; i < bins.size(); ++i) {
    std::tie(centres[i], counts[i]) = bins[i];
    if (i > 0) gaps.push_back(centres[i] - centres[i - 1]);
    if (i > 0 && !is_positive(gaps.back()))
      refuse("--binned needs finite centres that differ, but ", centres[i], " follows ", centres[i - 1]);
  }
  const double least = *std::min_element(gaps.begin(), gaps.end()), most = *std::max_element(gaps.begin(), gaps.end());
  if (most < (1 + slack) * least) return observations::of_bins(counts, midway_edges(centres), options);
  const bool is_on_grid = std::all_of(
      gaps.begin(), gaps.end(), [&](double gap) { return magnitude(gap / least - std::round(gap / least)) < slack; });
  if (const std::vector<double> edges = centred_edges(centres);
      !edges.empty() && (!is_on_grid || has_runs_of_widths(edges))) {
    tell(text("note: the bins are uneven, and were taken to run from ", shown(edges.front(), 6), " to ",
              shown(edges.back(), 6), " with each x in the middle of its own"));
    return observations::of_bins(counts, edges, options);
  }
  if (!is_on_grid) {
    tell("note: the bins are uneven, and their edges were taken to lie midway between the x");
    return observations::of_bins(counts, midway_edges(centres), options);
  }
  tell(text("note: the bins were taken to be ", shown(least, 6), " wide, and those that are not listed to be empty"));
  std::vector<double> edges{centres[0] - least / 2}, all_counts;
  for (u64 i = 0; i < centres.size(); ++i) {
    if (i > 0 && gaps[i - 1] > 1.5 * least) {
      all_counts.push_back(0);
      edges.push_back(centres[i] - least / 2);
    }
    all_counts.push_back(counts[i]);
    edges.push_back(centres[i] + least / 2);
  }
  return observations::of_bins(all_counts, edges, options);
}

}  // namespace

sample_table read_for_fit(const arguments& args, const std::optional<metadata>& about) {
  read_options options = read_options_from(args, about);
  if (args.has("--columns")) {
    options.columns =
        args.word("--columns") == "all" ? std::vector<std::string>{} : split_at(',', args.word("--columns"));
    for (std::string& name : options.columns) name = trimmed(name);
    if (std::count(options.columns.begin(), options.columns.end(), "") != 0)
      refuse("--columns must be all, or a list such as a,b,c");
  } else if (options.raw_width > 1 && !args.has("--column")) {
    tell(text("note: read column 1 of ", options.raw_width, "; --columns all fits them together"));
  }
  options.ends_with_weights = args.has("--weights");
  if (options.ends_with_weights) options.columns.push_back(args.word("--weights"));
  if (options.ends_with_weights && options.columns.back().empty()) refuse("--weights must name a column");
  sample_table table = read_table(args.operands.front(), options, most_values, true);
  for (u64 column = 0; column < table.columns && !options.ends_with_weights; ++column) note_far_repeats(table, column);
  return table;
}

observations observations_from(const arguments& args, sample_table table, const fit_options& options) {
  if (!args.has("--weights")) return observations::of_values(std::move(table.values), {}, options);
  std::vector<double> values, weights;
  for (u64 i = 0; i < table.values.size(); i += 2) {
    values.push_back(table.values[i]);
    weights.push_back(table.values[i + 1]);
  }
  return args.has("--binned") ? binned(values, weights, options) : observations::of_values(values, weights, options);
}

}  // namespace qgauss::detail
