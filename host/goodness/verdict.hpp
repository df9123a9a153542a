// What a test of fit found, and the p-values that sum it up.
#pragma once

#include <optional>
#include <qgauss/bulk.hpp>
#include <vector>

namespace qgauss::detail {

struct statistic_result {
  std::vector<double> statistics;  // one a trial
  std::vector<double> p_values;
  std::optional<interval> bounds;  // from a histogram

  double statistic = 0;  // the worst trial's
  double p_value = 1;    // that of the worst, allowing for how many there were
  double best_p_value = 1;
  double uniformity = 1;       // two-sided KS of the trials' p-values
  double excess_of_small = 1;  // the same, one-sided

  void sum_up(double (*p_value_of)(double, u64), u64 n, int threads);
};

struct tail_count {
  double lower;  // the count is of samples at or below `lower`, or above `upper`
  double upper;
  double expected;
  u64 observed;
  double p_value;
};

// The share of the samples at or below x and above it, and the law's above it.
struct cdf_point {
  double x;
  double observed_below;
  double observed_above;
  double above;
};

struct test_result {
  u64 n = 0;
  u64 trials = 1;
  u64 overflowed = 0;
  bool is_censored = false;  // overflow or coarse rounding then makes the p-values rightly too large
  statistic_result ks;
  statistic_result ad;
  statistic_result ad_sup;
  std::vector<tail_count> tails;
  double tails_p_value = 1;
  double p_value = 1;           // of all the checks together, by Bonferroni's bound
  std::vector<cdf_point> body;  // for the plot
  sequence law = {};
  std::vector<cdf_point> upper_tail;
  std::vector<cdf_point> lower_tail;

  void sum_up(int threads);
};

}  // namespace qgauss::detail
