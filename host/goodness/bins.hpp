// A histogram's edges, moved so that nearly every sample's bin follows from its bits.
#pragma once

#include "kernels/statistics/bin_index.hpp"

namespace qgauss::detail {

template <class T> struct indexed_bins {
  std::vector<T> edges;
  key_map keys{};
  std::vector<bin_cell> cells;

  [[nodiscard]] bin_index<T> index() const { return {keys, cells.data(), edges.data(), edges.size()}; }
};

// Both lists of edges ascend, and `wanted` includes all of `fixed`. The fixed edges stay as they are. The other wanted
// ones are replaced by evenly spaced edges that are no further apart.
template <class T>
indexed_bins<T> make_bins(const std::vector<T>& wanted, const std::vector<T>& fixed, double centre, double nearby);

}  // namespace qgauss::detail
