#pragma once

#include <vector>

#include "kernels/statistics/statistic_terms.hpp"

namespace qgauss::detail {

struct owned_tail_table {
  std::vector<double> coefficients;
  u64 first_cell = 0;

  [[nodiscard]] tail_table view() const {
    return {coefficients.data(), first_cell, coefficients.size() / tail_table::terms};
  }
};

// The table for trials of n samples, `total` in all. It is empty if it would cost more than it saves.
template <class T> owned_tail_table make_tail_table(const hypothesis<T>& law, u64 n, u64 total, int threads);

}  // namespace qgauss::detail
