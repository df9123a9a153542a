// Counts of samples up to fixed edges, and what they prove about the statistics.
// docs/reference/statistics.md has the argument.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/statistics/hypothesis.hpp"

namespace qgauss::detail {

// x as an edge: a T that does not split the censored class at either end.
template <class T> T value_within(const hypothesis<T>& law, double x) {
  return greater(lesser(rounded_down<T>(x), next_down(law.high.inner)), law.low.inner);
}

// The value with `mass` beyond it in the upper or lower tail, or the range's end.
template <class T> T value_leaving(const hypothesis<T>& law, double mass, bool is_upper);

// Edges that split the CDF evenly in standard errors of n samples, and by 2% of the mass in the far tails. They
// ascend, but for rounding.
template <class T> std::vector<T> histogram_edges(const hypothesis<T>& law, u64 n);

// `edge` is one of the sorted edges.
template <class T> u64 count_at(const std::vector<T>& edges, const std::vector<u64>& counts, T edge) {
  return counts[static_cast<std::size_t>(std::lower_bound(edges.begin(), edges.end(), edge) - edges.begin())];
}

struct bounded {
  double estimate = 0;
  double lower = 0;
  double upper = 0;
};

struct bounded_statistics {
  bounded ks;
  bounded ad;
  bounded ad_sup;
};

template <class T>
bounded_statistics bound_statistics(const hypothesis<T>& law, const std::vector<T>& edges,
                                    const std::vector<u64>& counts, u64 n, int threads);

}  // namespace qgauss::detail
