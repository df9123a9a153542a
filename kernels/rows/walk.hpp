// What one thread does in a back end's general loop: follow a stream, and write its rows. The same on CPU and GPU.
#pragma once

#include <qgauss/detail/layout.hpp>

namespace qgauss::detail {

// Some of a call's rows.
template <class T> struct row_target {
  row_range rows;
  u64 index;  // of the first, among the call's
  T* out;     // where the first goes
};

// Of the rows in one tile, those of the stream that makes the one at `place`, from there on.
template <class Kind, class T> QGAUSS_INLINE void walk_stream(const Kind& kind, const row_target<T>& to, u64 place) {
  const u64 row = to.rows.first + place;
  const u64 end = place + lesser<u64>(to.rows.count - place, tile_rows - row % tile_rows);
  auto at = kind.start(stream_of_row(row), draw_of_row(row));
  for (; place < end; place += tile_lanes) kind.write(at, to.index + place, to.out + place * kind.dim);
}

}  // namespace qgauss::detail
