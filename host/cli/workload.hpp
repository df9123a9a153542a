// How long one CPU core takes over a job, to within a factor of two or so. That is enough to tell whether a GPU pays.
#pragma once

#include "host/sampling/request.hpp"

namespace qgauss::detail {

struct workload {
  double core_seconds;
  const sample_request* rows = nullptr;  // that it draws, if any
};

// Times in seconds, on one core.
inline constexpr double time_to_test_a_value = 60e-9;
inline constexpr double time_to_correlate_a_row = 500e-9;
inline constexpr double time_for_a_papers_sample = 50e-6;  // at every q of its tables

inline double time_to_draw_a_value(const sample_request& of) {
  if (of.engine == method::paper) return 30e-9 + 10e-9 * static_cast<double>(of.maps.iterations);
  const double mixing = of.geometry == nullptr ? 0 : 0.04e-9 * of.dim;
  if (of.engine == method::ziggurat) return mixing + 1e-9;
  return mixing + (is_truncated(of) ? 60e-9 : of.engine == method::gbmm ? 20e-9 : 4e-9);
}

inline workload drawing(const sample_request& of, u64 rows, double further_time_a_value = 0) {
  const double values = static_cast<double>(rows) * static_cast<double>(of.width());
  return {values * (time_to_draw_a_value(of) + further_time_a_value), &of};
}

inline workload testing(u64 values) { return {static_cast<double>(values) * time_to_test_a_value}; }

}  // namespace qgauss::detail
