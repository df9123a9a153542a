// Where a sequence goes on from.
#pragma once

#include <qgauss/detail/config.hpp>

namespace qgauss::detail {

struct row_position {
  u64 row;
  bool is_at_end;  // after the last row the offset is 2^64, which does not fit 64 bits

  [[nodiscard]] QGAUSS_INLINE bool has_room_for(u64 count) const {
    return count == 0 || (!is_at_end && count - 1 <= ~row);
  }
  QGAUSS_INLINE void skip(u64 count) {
    row += count;
    is_at_end = is_at_end || row < count;
  }
};

}  // namespace qgauss::detail
