// From a table's centres or edges to the bins of a histogram.
#include <algorithm>
#include <numeric>

#include "host/cli/fit.hpp"

namespace qgauss::detail {
namespace {

// Widths are equal to within this share, since centres are often saved to few digits.
constexpr double slack = 0.12;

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

observations from_centres(const std::vector<double>& centres, const std::vector<double>& counts,
                          const fit_options& options) {
  std::vector<double> gaps;
  for (u64 i = 1; i < centres.size(); ++i) {
    gaps.push_back(centres[i] - centres[i - 1]);
    if (!is_positive(gaps.back()))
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

observations from_both_edges(const std::vector<double>& lower, const std::vector<double>& upper,
                             const std::vector<double>& counts, const fit_options& options) {
  std::vector<double> edges{lower.front()}, all_counts;
  for (u64 i = 0; i < counts.size(); ++i) {
    // A lower edge that was worked out apart may differ from the upper one before it in its last digits.
    const double gap = lower[i] - edges.back(), negligible = 1e-6 * lesser(upper[i] - lower[i], magnitude(lower[i]));
    if (!(lower[i] < upper[i]) || gap < -negligible)
      refuse("the bin from ", lower[i], " to ", upper[i], lower[i] < upper[i] ? " overlaps another" : " has no width");
    if (gap > negligible) {
      all_counts.push_back(0);
      edges.push_back(lower[i]);
    }
    all_counts.push_back(counts[i]);
    edges.push_back(upper[i]);
  }
  if (all_counts.size() > counts.size()) tell("note: the gaps between the bins were taken to be empty");
  return observations::of_bins(all_counts, edges, options);
}

// With one edge for each bin, a histogram lacks the last bin's upper edge, or the first bin's lower one. That is
// `outer`, or else a guess. An outer row that has no count is only there to give that edge.
observations from_one_edge(std::vector<double> edges, std::vector<double> counts, bool are_lower,
                           std::optional<double> outer, const fit_options& options) {
  if (const auto last = are_lower ? counts.end() - 1 : counts.begin(); is_nan(*last)) {
    counts.erase(last);
    return observations::of_bins(counts, edges, options);
  }
  if (!outer) {
    const bool is_from_excel = !are_lower && !is_finite(edges.back());
    outer = are_lower ? 2 * edges.back() - edges.end()[-2] : is_from_excel ? -infinity() : 2 * edges[0] - edges[1];
    tell(text("note: the ", are_lower ? "last bin was taken to end at " : "first bin was taken to start at ",
              shown(*outer, 6), is_from_excel ? ", as in Excel; " : ", which makes it as wide as its neighbour; ",
              are_lower ? "--upper" : "--lower", " sets that edge"));
  }
  edges.insert(are_lower ? edges.end() : edges.begin(), *outer);
  return observations::of_bins(counts, edges, options);
}

sample_table sorted_by_first_column(const sample_table& table) {
  const u64 width = table.columns;
  std::vector<u64> order(table.values.size() / width);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](u64 a, u64 b) { return table.values[a * width] < table.values[b * width]; });
  sample_table sorted{{}, width};
  for (const u64 row : order)
    sorted.values.insert(sorted.values.end(), table.values.data() + row * width,
                         table.values.data() + (row + 1) * width);
  return sorted;
}

}  // namespace

observations bins_from(const arguments& args, const sample_table& table, fit_options options) {
  const sample_table bins = sorted_by_first_column(table);
  const std::vector<double> first = bins.column(0), counts = bins.column(bins.columns - 1);
  if (counts.size() < 4) refuse("the data have no fit: it takes at least 4 bins, and there are ", counts.size());
  const bool has_lower = args.has("--lower-edges"), has_upper = args.has("--upper-edges");
  if (has_lower && has_upper) return from_both_edges(first, bins.column(1), counts, options);
  if (!has_lower && !has_upper) return from_centres(first, counts, options);
  const char* const outer_flag = has_lower ? "--upper" : "--lower";
  const std::optional<double> outer =
      args.has(outer_flag) ? std::optional(has_lower ? options.upper : options.lower) : std::nullopt;
  options.lower = -infinity();
  options.upper = infinity();
  return from_one_edge(first, counts, has_lower, outer, options);
}

}  // namespace qgauss::detail
