// The edges at which one test counts its samples, and what it reads from the counts.
#pragma once

#include "host/goodness/bins.hpp"
#include "host/goodness/histogram.hpp"
#include "host/goodness/verdict.hpp"

namespace qgauss::detail {

template <class T> class cdf_grid {
 public:
  // `total`, the number of samples, need only be roughly right.
  cdf_grid(const hypothesis<T>& law, u64 total, bool for_histogram, bool for_plot);

  [[nodiscard]] const std::vector<T>& edges() const { return bins_.edges; }
  // The index of the bins, which only a histogram has.
  [[nodiscard]] bin_index<T> index() const { return bins_.index(); }
  // counts[j] is how many samples are at most edges()[j].
  void read(const std::vector<u64>& counts, test_result& into, int threads) const;

 private:
  void add_histogram_edges(u64 total);
  void add_plot_edges(u64 total);

  hypothesis<T> law_;
  bool is_histogram_;
  indexed_bins<T> bins_;
  std::vector<std::pair<T, T>> far_tails_;
  std::vector<T> body_;
  std::vector<T> upper_tail_;
  std::vector<T> lower_tail_;
};

}  // namespace qgauss::detail
