#pragma once

#include <cmath>
#include <functional>
#include <qgauss/detail/config.hpp>

namespace qgauss::detail {

// std::lgamma writes a global, so it is not safe in threads.
inline double log_factorial(double n) {
  int sign = 0;
  return lgamma_r(n + 1, &sign);
}

// The exact chance that n sorted uniforms all stay between two boundaries: the ith, from 1, is above least(i), and by
// symmetry below 1 - least(n + 1 - i). `least` must not decrease. The time is n times the gap between them in samples.
double non_crossing_probability(u64 n, const std::function<double(u64)>& least);

}  // namespace qgauss::detail
