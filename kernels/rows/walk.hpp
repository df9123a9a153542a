// What one thread does in a back end's general loop: follow a stream or an orbit, and write its rows.
#pragma once

#include <qgauss/detail/layout.hpp>

#include "kernels/rows/exact_rows.hpp"
#include "kernels/rows/paper_rows.hpp"

namespace qgauss::detail {

// The same arrays from that element on.
QGAUSS_INLINE row_parameters arrays_from(const row_parameters& arrays, u64 first) {
  const auto moved = [first](const double* values) { return values == nullptr ? nullptr : values + first; };
  return {moved(arrays.q), moved(arrays.loc), moved(arrays.scale)};
}

// Rows to be made. The arrays and the output start at the first of them, and are in the executor's memory.
template <class T> struct row_target {
  row_range rows;
  row_parameters arrays;
  T* out;

  // `count` of these rows, after the first `skipped`. A row has `width` values.
  [[nodiscard]] QGAUSS_INLINE row_target slice(u64 skipped, u64 count, u64 width) const {
    return {{rows.first + skipped, count}, arrays_from(arrays, skipped), out + skipped * width};
  }
};

// Writes the target's row `index`, and the later rows of the same stream.
template <class Kind, class T> QGAUSS_INLINE void walk_stream(const Kind& kind, const row_target<T>& to, u64 index) {
  const u64 row = to.rows.first + index;
  const u64 end = index + lesser<u64>(to.rows.count - index, tile_rows - row % tile_rows);
  auto at = kind.start(stream_of_row(row), draw_of_row(row));
  for (; index < end; index += tile_lanes) kind.write(at, to.arrays, index, to.out + index * kind.dim);
}

// The user's exact orbits are cut into pieces, each reached by a jump, so that even one orbit fills a machine.
// A piece has about this many values, which makes the jump a small part of it.
inline constexpr u64 orbit_piece_values = 512;

QGAUSS_INLINE u64 orbit_piece_rows(u32 dim) { return (orbit_piece_values - 1) / dim + 1; }

template <class Kind> u64 orbit_pieces(const Kind& kind, row_range rows) {
  return (rows.count + orbit_piece_rows(kind.dim) - 1) / orbit_piece_rows(kind.dim) * kind.source.orbits.count;
}

template <class Kind, class T>
QGAUSS_INLINE void walk_orbit_piece(const Kind& kind, u64 piece, row_range rows, T* out) {
  const auto [starts, orbits] = kind.source.orbits;
  const u64 orbit = piece % orbits, begin = piece / orbits * orbit_piece_rows(kind.dim);
  const u64 end = lesser(begin + orbit_piece_rows(kind.dim), rows.count);
  state at = times(starts[orbit], kind.source.maps.leap(rows.first + begin, pairs_in(kind.dim)));
  for (u64 row = begin; row < end; ++row) kind.write(at, {}, row, out + (row * orbits + orbit) * kind.dim);
}

template <class T>
QGAUSS_INLINE void walk_paper_orbit(const paper_rows<T, paper_orbits>& kind, u64 orbit, row_range rows, T* out) {
  const auto [points, orbits] = kind.source;
  paper_point at = points[orbit];
  while (at.steps < rows.first && at.state == fate::alive) kind.step(at);
  for (u64 row = 0; row < rows.count; ++row) kind.write(at, {}, row, out + (row * orbits + orbit) * kind.dim);
  points[orbit] = at;
}

}  // namespace qgauss::detail
