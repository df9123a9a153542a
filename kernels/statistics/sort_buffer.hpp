// A buffer of samples in one back end's memory, and what the tests of fit do to it there.
#pragma once

#include <memory>
#include <vector>

#include "kernels/statistics/statistic_terms.hpp"

namespace qgauss::detail {

// The buffer holds `count` trials of `length` samples, end to end.
struct segments {
  u64 length;
  u64 count;
};

template <class T> class sort_buffer {
 public:
  virtual ~sort_buffer() = default;

  virtual T* data() = 0;
  // Copies every `stride`th value. A stride above 1 needs `from` in the back end's own memory.
  virtual void put(u64 at, const T* from, u64 count, u64 stride) = 0;
  // The index of the first NaN among that many values, or `count` if there is none.
  virtual u64 first_nan(u64 count) = 0;

  virtual void sort(segments layout) = 0;

  // These need sorted segments. The table is in host memory.
  virtual std::vector<statistic_sums> measure(const hypothesis<T>& law, const tail_table& table, segments layout) = 0;
  virtual void add_counts(segments layout) = 0;

  // counts()[j] is how many of the samples added so far are at most edges[j]. The edges ascend, and outlive this.
  virtual void set_edges(const std::vector<T>& edges) = 0;
  virtual std::vector<u64> counts() = 0;
};

}  // namespace qgauss::detail
