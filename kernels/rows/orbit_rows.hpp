// Another kind's rows, from given starts in place of the seed's streams. A row holds one of those for each orbit.
#pragma once

#include <qgauss/detail/layout.hpp>

#include "kernels/rows/paper_rows.hpp"

namespace qgauss::detail {

// In the back end's memory.
template <class Start> struct orbit_set {
  Start* starts;
  u64 count;
};

// Exact orbits are cut into pieces, each reached by a jump, so that even one orbit fills a machine.
template <class Kind> struct orbit_rows {
  // Enough to make the jump a small part of a piece.
  static constexpr u64 piece_values = 512;

  Kind column;
  orbit_set<const state> orbits;

  [[nodiscard]] QGAUSS_INLINE u64 piece_rows() const { return (piece_values - 1) / column.dim + 1; }
  [[nodiscard]] u64 pieces(row_range rows) const {
    return (rows.count + piece_rows() - 1) / piece_rows() * orbits.count;
  }

  [[nodiscard]] QGAUSS_INLINE state leap(u64 rows) const { return column.source.leap(rows, pairs_in(column.dim)); }

  template <class T> QGAUSS_INLINE void write_piece(u64 piece, row_range rows, T* out) const {
    const u64 orbit = piece % orbits.count, begin = piece / orbits.count * piece_rows();
    state at = times(orbits.starts[orbit], leap(rows.first + begin));
    const u64 end = lesser(begin + piece_rows(), rows.count);
    for (u64 row = begin; row < end; ++row) column.write(at, row, out + (row * orbits.count + orbit) * column.dim);
  }
};

// A floating-point orbit cannot jump: it goes on from where the last call left it, which must not be past `rows`.
template <class T> struct paper_orbit_rows {
  paper_rows<T> column;
  orbit_set<paper_point> orbits;

  QGAUSS_INLINE void write_orbit(u64 orbit, row_range rows, T* out) const {
    paper_point at = orbits.starts[orbit];
    while (at.steps < rows.first && at.state == fate::alive) column.step(at);
    for (u64 row = 0; row < rows.count; ++row) column.write(at, row, out + (row * orbits.count + orbit) * column.dim);
    orbits.starts[orbit] = at;
  }
};

}  // namespace qgauss::detail
