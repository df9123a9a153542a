#pragma once

#include <cmath>

#include "host/sampling/row_producer.hpp"
#include "kernels/statistics/lyapunov_sums.hpp"

namespace qgauss::detail {

struct exponent {
  double measured;
  double expected;

  [[nodiscard]] bool holds() const { return std::abs(measured - expected) <= 0.005 * expected; }
};

struct exponents {
  exponent radius;
  exponent angle;
  u64 steps;
  // Of the c tent maps, how many one measured step held. With more, even the nearest neighbours would wrap around.
  u64 iterations_followed;

  [[nodiscard]] bool holds() const { return radius.holds() && angle.holds(); }
};

exponents exponents_from(const std::vector<lyapunov_sums>& orbits, const maps& claimed, u64 iterations_followed);
exponents measure_exponents(const sample_request& of, const executor& on, u64 orbits = 1024);

}  // namespace qgauss::detail
