#include "host/estimation/profile_summary.hpp"

#include <algorithm>

#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

// The points from `begin` up to `end`, taken as a box on a flat baseline.
struct box {
  u64 begin, end;
  double gain;  // how much less its sum of squares is than that of the baseline alone
  bool is_dip;

  // Whether the two would lead to the same fit: both point one way, and they share over a third of their points.
  [[nodiscard]] bool is_like(const box& other) const {
    const u64 from = std::max(begin, other.begin), to = std::min(end, other.end);
    return is_dip == other.is_dip && from < to &&
           3 * (to - from) > std::max(end, other.end) - std::min(begin, other.begin);
  }
};

// The best box of each length that points up, and the best that points down.
std::vector<box> best_boxes(const weighted_points& points, const fit_options& options) {
  const u64 n = points.x.size();
  // The sums over the points before each.
  std::vector<double> weights = vector_with_polls<double>(n + 1), sums = vector_with_polls<double>(n + 1);
  for (u64 i = 0; i < n; ++i) {
    weights[i + 1] = weights[i] + points.weight[i];
    sums[i + 1] = sums[i] + points.weight[i] * points.y[i];
  }
  const double level = options.baseline.value_or(sums[n] / weights[n]);
  const u64 held_rank = std::min(points.rank_of(options.loc.value_or(0)), n - 1);
  std::vector<box> boxes;
  // Where the points are many, a shorter box would only follow the noise of a peak that a longer one finds too.
  for (u64 length = 2 + n / 10000; length < n; length += (length + 1) / 2) {
    poll_interrupt();
    box best[2] = {};
    for (u64 begin = 0; begin + length <= n; begin += length / 4 + 1) {
      const u64 end = begin + length;
      if (options.loc && (held_rank < begin || held_rank >= end)) continue;
      const double inside = weights[end] - weights[begin], excess = sums[end] - sums[begin] - level * inside;
      const double spread = options.baseline ? inside : inside * (1 - inside / weights[n]);
      box& leader = best[excess < 0 ? 1 : 0];
      if (spread > 0 && excess * excess > leader.gain * spread)
        leader = {begin, end, excess * excess / spread, excess < 0};
    }
    std::copy_if(best, best + 2, std::back_inserter(boxes), [](const box& one) { return one.gain > 0; });
  }
  return boxes;
}

// Adds two points that stand for a group. They are Gauss's quadrature for the group's x and weights, and they lie on
// the straight line that fits its heights. So any straight line has the same sum of squares over them as over the
// group.
void add_group(const weighted_points& points, const std::vector<double>& heights, u64 begin, u64 end,
               weighted_points& summary) {
  if (end == begin + 1) return summary.add(points.x[begin], heights[begin], points.weight[begin]);
  double weight = 0, centre = 0, level = 0;
  for (u64 i = begin; i < end; ++i) {
    weight += points.weight[i];
    centre += points.weight[i] * points.x[i];
    level += points.weight[i] * heights[i];
  }
  centre /= weight;
  level /= weight;
  double second = 0, third = 0, cross = 0, squares = 0;
  for (u64 i = begin; i < end; ++i) {
    const double offset = points.x[i] - centre, rise = heights[i] - level, moment = points.weight[i] * offset;
    second += moment * offset;
    third += moment * offset * offset;
    cross += moment * rise;
    squares += points.weight[i] * rise * rise;
  }
  const double slope = cross / second, skew = third / second / 2, half_gap = std::sqrt(second / weight + skew * skew);
  for (const double side : {-1., 1.}) {
    const double offset = skew + side * half_gap;
    summary.add(centre + offset, level + slope * offset, weight * (1 - side * skew / half_gap) / 2);
  }
  summary.hidden_squares += greater(squares - slope * cross, 0.);
}

}  // namespace

std::vector<bump> find_bumps(const weighted_points& points, const fit_options& options) {
  constexpr std::size_t most_bumps = 3;
  constexpr double least_share_of_gain = 0.25;
  std::vector<box> boxes = best_boxes(points, options), kept;
  std::sort(boxes.begin(), boxes.end(), [](const box& a, const box& b) { return a.gain > b.gain; });
  for (const box& one : boxes) {
    if (kept.size() == most_bumps || one.gain < least_share_of_gain * boxes.front().gain) break;
    if (std::none_of(kept.begin(), kept.end(), [&](const box& other) { return one.is_like(other); }))
      kept.push_back(one);
  }
  const std::vector<double>& x = points.x;
  if (kept.empty()) kept.push_back({0, x.size(), 0, false});
  std::vector<bump> bumps;
  for (const box& one : kept) {
    const double left = (x[one.begin] + x[one.begin == 0 ? 0 : one.begin - 1]) / 2,
                 right = (x[one.end - 1] + x[std::min<u64>(one.end, x.size() - 1)]) / 2;
    bumps.push_back({(left + right) / 2, (right - left) / 2});
  }
  return bumps;
}

weighted_points summary_of(const weighted_points& points, const profile_curve& about,
                           const std::vector<double>& anchors, u64 most_unmerged, int threads) {
  // A group holds at most this share of the points between it and the nearest anchor.
  constexpr u64 groups_an_octave = 6;
  const u64 n = points.x.size();
  if (n <= most_unmerged) return points;
  std::vector<u64> ranks(anchors.size());
  std::transform(anchors.begin(), anchors.end(), ranks.begin(), [&](double x) { return points.rank_of(x); });

  // It is the residuals that are merged, and the curve is then added back. Merged heights would be biased wherever the
  // curve bends.
  std::vector<double> residuals = vector_with_polls<double>(n);
  if (about.area != 0) densities_at(about.law, points.x, threads, residuals);
  for (u64 i = 0; i < n; ++i) residuals[i] = points.y[i] - about.area * residuals[i];
  weighted_points summary{{}, {}, {}, points.readings, points.hidden_squares};
  for (u64 begin = 0, end = 0; begin < n; begin = end) {
    poll_interrupt();
    u64 distance = n;
    for (const u64 rank : ranks) distance = std::min(distance, rank > begin ? rank - begin : begin - rank);
    const u64 length = std::min(distance / groups_an_octave, n - begin);
    end = begin + (length > 2 ? length : 1);
    add_group(points, residuals, begin, end, summary);
  }
  if (about.area == 0) return summary;
  std::vector<double> densities;
  densities_at(about.law, summary.x, threads, densities);
  for (u64 i = 0; i < densities.size(); ++i) summary.y[i] += about.area * densities[i];
  return summary;
}

}  // namespace qgauss::detail
