// Where a row of the bulk sequence comes from: a tile is 64 draws from each of 32 streams, side by side.
#pragma once

#include <qgauss/detail/config.hpp>

namespace qgauss::detail {

inline constexpr u32 tile_lanes = 32;
inline constexpr u32 tile_draws = 64;
inline constexpr u32 tile_rows = tile_lanes * tile_draws;

QGAUSS_INLINE u64 stream_of_row(u64 row) { return row / tile_rows * tile_lanes + row % tile_lanes; }
QGAUSS_INLINE u32 draw_of_row(u64 row) { return static_cast<u32>(row % tile_rows / tile_lanes); }
QGAUSS_INLINE u64 first_row_of_stream(u64 stream) { return stream / tile_lanes * tile_rows + stream % tile_lanes; }

// Rows first, first + 1, ... The last may be row 2^64 - 1, so an end is never stored.
struct row_range {
  u64 first;
  u64 count;

  [[nodiscard]] QGAUSS_INLINE bool contains(u64 row) const { return row - first < count; }
  [[nodiscard]] QGAUSS_INLINE u64 tiles() const {
    return count == 0 ? 0 : (first + (count - 1)) / tile_rows - first / tile_rows + 1;
  }
};

}  // namespace qgauss::detail
