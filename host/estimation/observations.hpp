// The data of a fit, checked and in order: values or bins, with or without weights, between limits.
#pragma once

#include <qgauss/fit.hpp>
#include <vector>

namespace qgauss::detail {

struct observations {
  std::vector<double> values;   // they ascend, and are not all equal. For bins, their centres
  std::vector<double> weights;  // all above 0; or none, for 1 each
  std::vector<interval> bins;   // those that are not empty, if the data are binned
  interval limits;
  // Where an observation could have been made: between the limits, less any bins that are missing.
  std::vector<interval> windows;
  double total = 0;        // of the weights
  double weight_unit = 1;  // what a weight of 1 here is in the user's units
  bool are_counts = true;  // or stand for a stated number of observations
  bool has_whole_weights = true;
  u64 missing_bins = 0;
  bool has_uneven_bins = false;

  // These throw std::invalid_argument for what cannot be fitted.
  static observations of_values(std::vector<double> values, std::vector<double> weights, const fit_options& options);
  // A count that is NaN is missing.
  static observations of_bins(const std::vector<double>& counts, const std::vector<double>& edges,
                              const fit_options& options);

  [[nodiscard]] double weight_of(u64 i) const { return weights.empty() ? 1 : weights[i]; }
  [[nodiscard]] bool is_cut() const { return is_finite(limits.lower) || is_finite(limits.upper) || windows.size() > 1; }

  // Up to 1,000 values at even steps of the weight.
  [[nodiscard]] std::vector<double> quantiles() const;
  // A thousand or two observations that have nearly the same likelihood. The furthest values, which a light tail hangs
  // on, all stay.
  [[nodiscard]] observations summary() const;
};

}  // namespace qgauss::detail
