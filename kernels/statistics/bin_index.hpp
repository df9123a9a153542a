// Finds a sample's bin among sorted edges without a search. The same on CPU and GPU.
#pragma once

#include <vector>

#include "kernels/statistics/statistic_terms.hpp"

namespace qgauss::detail {

// Maps a sample x to an integer key, which never falls as x rises. It is made of a double's bits, so it is about linear
// in x next to the centre, and logarithmic far from it. A cell is a run of 2^shift keys.
struct key_map {
  double centre;
  double nearby;   // the distance at which linear gives way to logarithmic
  double ceiling;  // the distance plus `nearby` at which keys run out
  u64 middle;      // the centre's key, and half of all keys
  int shift;

  // This compares no integers, so that any instruction set can run it on lanes. Adding 0 gives both zeros one key.
  [[nodiscard]] QGAUSS_INLINE u64 key_of(double x) const {
    const double offset = x - centre + 0.;
    const u64 outwards = bit_cast<u64>(lesser(magnitude(offset) + nearby, ceiling)) - bit_cast<u64>(nearby);
    return middle + (outwards ^ (0 - (bit_cast<u64>(offset) >> 63)));
  }
};

struct bin_cell {
  u32 first_edge;  // how many edges are below the cell
  u32 parts;       // its edges cut its keys into this many equal runs; or 0 if they are anywhere, and must be searched
};

// Bin j holds the values above edge j - 1, up to and including edge j.
template <class T> struct bin_index {
  key_map keys;
  const bin_cell* cells;  // and one more, after the last
  const T* edges;
  u64 edge_count;

  [[nodiscard]] QGAUSS_INLINE u64 cell_count() const { return 2 * (keys.middle >> keys.shift); }

  [[nodiscard]] QGAUSS_INLINE u64 bin_of(T x) const { return bin_of(x, keys.key_of(x)); }

  [[nodiscard]] QGAUSS_INLINE u64 bin_of(T x, u64 key) const {
    const bin_cell* const cell = cells + (key >> keys.shift);
    if (QGAUSS_UNLIKELY(cell->parts == 0)) {
      if (x < -format<T>::largest) return 0;
      return cell->first_edge +
             count_up_to(edges + cell->first_edge, cell[1].first_edge - cell->first_edge, next_down(x));
    }
    return cell->first_edge + (u64{static_cast<u32>(key >> (keys.shift - 32))} * cell->parts >> 32);
  }
};

// Counts samples, none of them NaN, that are in one back end's memory. Its index is in host memory, and outlives it.
template <class T> class bin_counter {
 public:
  virtual ~bin_counter() = default;
  virtual void add(const T* values, u64 count) = 0;
  // One for each edge, and one for the values above them all.
  virtual std::vector<u64> counts_in_bins() = 0;
};

}  // namespace qgauss::detail
