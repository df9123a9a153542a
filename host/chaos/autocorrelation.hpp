// Serial correlation of generated rows, along each stream and across neighbouring ones.
#pragma once

#include <string>

#include "host/sampling/row_producer.hpp"

namespace qgauss::detail {

struct correlation {
  std::string series;  // x, rank or abs_rank
  bool is_across_streams;
  u64 lag;
  double value;
  double z;        // standard normal if the samples are independent
  bool is_judged;  // without a fourth moment, the z of x is too far from normal
};

struct autocorrelation {
  std::vector<correlation> found;
  double p_value;  // of the largest z, by Bonferroni's bound
};

autocorrelation measure_autocorrelation(const sample_request& source, row_range rows, u64 lags, const executor& on);

}  // namespace qgauss::detail
