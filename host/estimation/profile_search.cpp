#include "host/estimation/profile_search.hpp"

#include <algorithm>

#include "host/estimation/peak_search.hpp"
#include "host/estimation/profile_summary.hpp"

namespace qgauss::detail {
namespace {

// A profile's shape has a limit at q = 3, where only its area diverges, and noisy heavy tails often fit that best.
constexpr double most_profile_q = 2.999999;
// Up to this many points, the scan of q needs no summary.
constexpr u64 most_scanned_points = 400;
// Up to this many, nor does the rest of the search.
constexpr u64 most_refined_points = 2500;
// With so few points the sum of squares has many minima, and there is time for a closer scan.
constexpr u64 most_sparse_points = 120;
constexpr std::size_t most_peaks = 4;

// How much the log-likelihood of n readings may still gain, at a point of the grid and at a roughly refined peak.
double room_above_grid(double n) { return 20 + n / 4; }
double room_above_rough_peak(double n) { return 20 + 2 * std::sqrt(n); }

optimum refined(const profile_likelihood& surface, const parameters& start, double stride, int bits) {
  return surface.options().q ? surface.climb_from(start) : peak_search(surface).peak_near(start, stride, bits);
}

// Where a law's curve changes fastest: at its edges if those are steep, and otherwise at half its height.
interval flanks_of(const parameters& law) {
  const double reach = law.scale * (law.q < steep_edge_q ? standard_reach(law.q) : standard_half_width(law.q));
  return {law.loc - reach, law.loc + reach};
}

// The points of a scan of q that are no lower than their neighbours.
std::vector<optimum> local_peaks(const std::vector<optimum>& scan) {
  std::vector<optimum> peaks;
  for (u64 i = 0; i < scan.size(); ++i) {
    if ((i == 0 || !is_higher(scan[i - 1], scan[i])) && (i + 1 == scan.size() || is_higher(scan[i], scan[i + 1])))
      peaks.push_back(scan[i]);
  }
  return peaks;
}

}  // namespace

profile_search::profile_search(const weighted_points& points, const fit_options& options)
    : points_(points), is_q_max_given_(options.q_max.has_value()), options_(options) {
  scan_q();
  if (peaks_.empty()) return;
  if (!options_.q) options_.q_max = options_.q_max.value_or(most_profile_q);
  if (peaks_.front().law.q < steep_edge_q && points_.x.size() <= most_refined_points) scan_steep_q();
  // A summary serves only while a steep edge stays among the points that it has left unmerged.
  constexpr int most_rounds = 8;
  for (int round = 0; round < most_rounds && !peaks_.empty(); ++round) {
    const parameters anchored = peaks_.front().law;
    summarize_about_peaks();
    refine_peaks(surface(), 6);
    keep_highest(room_above_rough_peak(round == 0 ? points_.readings : 0));
    if (peaks_.empty() || summary_.x.size() == points_.x.size() || !has_moved_far(anchored, peaks_.front().law)) break;
  }
}

// Whether a flank has left the part of a summary that was fine enough for it.
bool profile_search::has_moved_far(const parameters& from, const parameters& to) const {
  const auto rank_at = [&](double x) { return static_cast<double>(points_.rank_of(x)); };
  const interval before = flanks_of(from), after = flanks_of(to);
  const double allowed = to.q < 0 ? 8 : 8 + (rank_at(after.upper) - rank_at(after.lower)) / 100;
  return magnitude(rank_at(after.lower) - rank_at(before.lower)) > allowed ||
         magnitude(rank_at(after.upper) - rank_at(before.upper)) > allowed;
}

void profile_search::scan_q() {
  std::vector<bump> bumps = find_bumps(points_, options_);
  const bump clearest = bumps.front();
  const bool is_sparse = points_.x.size() <= most_sparse_points;
  if (is_sparse) {
    for (const double factor : {0.6, 1.5}) bumps.push_back({clearest.centre, factor * clearest.half_width});
  }
  summary_ = summary_of(points_, {}, {clearest.centre - clearest.half_width, clearest.centre + clearest.half_width},
                        most_scanned_points, options_.threads);
  const profile_likelihood coarse(summary_, options_, is_sparse ? effort::refine : effort::scan, bumps);
  const peak_search search(coarse);
  if (options_.q) {
    peaks_ = search.maxima_at(*options_.q);
  } else {
    std::vector<optimum> scan;
    for (const double q : search.grid((is_sparse ? 1 : 2) * peak_search::grid_step))
      scan.push_back(search.maxima_at(q).front());
    peaks_ = local_peaks(scan);
  }
  keep_highest(room_above_grid(points_.readings));
  refine_peaks(coarse, 5);
  keep_highest(room_above_rough_peak(points_.readings));
}

// Where the points are few, moving the edges past them may change which q is best. So this scans the laws that have
// steep edges again, and with more care.
void profile_search::scan_steep_q() {
  summarize_about_peaks();
  const profile_likelihood searched = surface();
  const peak_search search(searched);
  for (optimum& peak : peaks_) peak = searched.climb_from(peak.law);
  keep_highest(infinity());
  if (options_.q || peaks_.empty()) return;
  std::vector<optimum> scan;
  optimum best = peaks_.front();
  for (const double q : search.grid(2 * peak_search::grid_step)) {
    if (q > steep_edge_q) break;
    scan.push_back(search.moved(best, s_at(q)));
    if (is_higher(scan.back(), best)) best = scan.back();
  }
  for (const optimum& peak : local_peaks(scan)) peaks_.push_back(peak);
  keep_highest(room_above_grid(points_.readings));
}

void profile_search::summarize_about_peaks() {
  std::vector<double> anchors;
  for (const optimum& peak : peaks_)
    anchors.insert(anchors.end(), {flanks_of(peak.law).lower, flanks_of(peak.law).upper});
  summary_ = summary_of(points_, best_curve(), anchors, most_refined_points, options_.threads);
}

void profile_search::refine_peaks(const profile_likelihood& on, int bits) {
  for (optimum& peak : peaks_) peak = refined(on, peak.law, peak_search::grid_step / 2, bits);
  keep_highest(infinity());
}

// Keeps the highest distinct peaks that exist. Those more than `widest_gap` below the highest would not overtake it.
void profile_search::keep_highest(double widest_gap) {
  std::sort(peaks_.begin(), peaks_.end(), is_higher);
  const auto is_out = [&](const optimum& one) {
    return !one.exists() || one.at.value < peaks_.front().at.value - widest_gap;
  };
  const auto are_same = [](const optimum& a, const optimum& b) { return a.at.value - b.at.value < 0.01; };
  peaks_.erase(std::unique(peaks_.begin(), std::find_if(peaks_.begin(), peaks_.end(), is_out), are_same), peaks_.end());
  peaks_.resize(std::min(peaks_.size(), most_peaks));
}

void profile_search::polish(double q_error) {
  optimum& best = peaks_.front();
  const double stride = std::clamp(q_error > 0 ? q_error / (3 - best.law.q) : 0, 1e-10, peak_search::grid_step / 2);
  const profile_likelihood careful = surface(effort::polish);
  const optimum start = best;
  const auto refine_from = [&](const parameters& law, double first_stride) {
    if (const optimum finer = refined(careful, law, first_stride, 16); is_higher(finer, best)) best = finer;
  };
  refine_from(start.law, stride);
  // Each pair of gaps that a bounded law's edges may lie in has its own best q, so there may be a higher peak close by.
  if (start.law.q >= 1 || options_.q || summary_.x.size() < points_.x.size()) return;
  const profile_likelihood searched = surface();
  std::vector<optimum> scan;
  for (int step = -12; step <= 12; ++step)
    scan.push_back(peak_search(searched).moved(start, s_at(start.law.q) + step * stride / 3));
  for (const optimum& peak : local_peaks(scan)) {
    if (value_of(peak) > best.at.value - 2) refine_from(peak.law, stride / 3);
  }
}

interval profile_search::q_interval(double q_error) const {
  if (options_.q) return {*options_.q, *options_.q};
  const profile_likelihood searched = surface();
  const interval found = peak_search(searched).interval_about(peaks_.front(), peaks_, q_error);
  return {found.lower, !is_q_max_given_ && found.upper == most_profile_q ? 3 : found.upper};
}

bool profile_search::is_on_bound(double q) const {
  return !options_.q && (q == options_.q_min.value_or(least_fitted_q) || q == options_.q_max);
}

}  // namespace qgauss::detail
