// The search for the law that fits a profile best. It scans q on a coarse summary of the points, and refines the best
// peaks on a summary that is exact next to their flanks.
#pragma once

#include "host/estimation/profile_likelihood.hpp"

namespace qgauss::detail {

class profile_search {
 public:
  // The points outlive this. The options are in their units.
  profile_search(const weighted_points& points, const fit_options& options);

  // If this is false, every law shrank to fall between the points, and nothing below may be called.
  [[nodiscard]] bool has_found_any() const { return !peaks_.empty(); }
  [[nodiscard]] profile_curve best_curve() const { return surface().curve_for(peaks_.front().law); }
  [[nodiscard]] const weighted_points& summary() const { return summary_; }

  // `q_error` is roughly q's standard error, or NaN. polish() finds q to a small part of that error.
  void polish(double q_error);
  [[nodiscard]] interval q_interval(double q_error) const;

  [[nodiscard]] bool is_on_bound(double q) const;

 private:
  using effort = profile_likelihood::effort;

  [[nodiscard]] profile_likelihood surface(effort care = effort::refine) const { return {summary_, options_, care}; }
  void scan_q();
  void scan_steep_q();
  void summarize_about_peaks();
  [[nodiscard]] bool has_moved_far(const parameters& from, const parameters& to) const;
  void refine_peaks(const profile_likelihood& on, int bits);
  void keep_highest(double widest_gap);

  const weighted_points& points_;
  bool is_q_max_given_;
  fit_options options_;
  weighted_points summary_;
  std::vector<optimum> peaks_;  // the highest first
};

}  // namespace qgauss::detail
