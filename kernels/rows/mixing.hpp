// Turns an isotropic vector x into loc + L x, in place. The same on CPU and GPU.
#pragma once

#include <qgauss/detail/cholesky.hpp>

namespace qgauss::detail {

inline constexpr u32 largest_matrix = 2048;
// Up to this size a mixing goes into a GPU kernel's arguments, and so stays in host memory.
inline constexpr u32 longest_passed_mixing = 16;

// L is kept in bands of this many rows. A band is kept by columns, and padded with zeros up to its last row's diagonal.
inline constexpr u32 band_rows = 4;

QGAUSS_INLINE constexpr u64 banded_index(u32 row, u32 column) {
  const u64 band = row / band_rows;
  return (band * (band + 1) / 2 * band_rows + column) * band_rows + row % band_rows;
}

QGAUSS_INLINE u32 whole_bands(u32 n) { return (n + band_rows - 1) / band_rows * band_rows; }

// A centre and a factor L. `loc` is padded to whole bands.
template <class T> struct mixing {
  u32 n;
  bool is_diagonal;  // `weights` is then just the diagonal
  const T* loc;
  const T* weights;

  QGAUSS_EITHER_SIDE
  template <class Vector> [[nodiscard]] QGAUSS_INLINE T coordinate(u32 row, const Vector& x) const {
    if (is_diagonal) return fused(weights[row], x(row), loc[row]);
    return mixed(row, loc[row], [&](u32 column) { return weights[banded_index(row, column)]; }, x);
  }

  QGAUSS_HD void apply(T* vector) const {
    for (u32 row = n; row-- != 0;) vector[row] = coordinate(row, [vector](u32 column) { return vector[column]; });
  }
};

}  // namespace qgauss::detail
