// The ziggurat's single values of one q, with a loc or a scale for each row.
#pragma once

#include "kernels/rows/ziggurat_rows.hpp"

namespace qgauss::detail {

template <class T> struct placed_ziggurat_rows {
  static constexpr u32 dim = 1;

  u64 seed;
  row_laws laws;
  curve<double> of_q;
  table_handle<density_profile> table;
  bool are_all_quick;  // it is known that every row suits_rectangles

  template <class TableOf>
  placed_ziggurat_rows(const row_settings& asked, TableOf& table_of)
      : seed(asked.source.seed),
        laws(asked.laws),
        of_q(curve_of(laws.shared.q)),
        table(table_of(make_ziggurat_frame(laws.shared, -infinity(), infinity()).profile)),
        are_all_quick(suits(asked.bounds.least) && suits(asked.bounds.greatest)) {}

  [[nodiscard]] static u64 cost() { return 1; }
  [[nodiscard]] QGAUSS_INLINE uint128 start(u64 stream, u32 draw) const {
    return default_orbit_after<radius_orbit>(seed, stream, draw);
  }

  [[nodiscard]] QGAUSS_INLINE ziggurat_constants<T> constants_at(u64 index) const {
    const parameters law = laws.at(index);
    const support_ends<T> ends = ends_of_law<T>(of_q, law.loc, law.scale);
    return make_ziggurat_constants(extent_of(law.q, false), law.loc, law.scale, ends.lowest, ends.highest, table);
  }

  QGAUSS_INLINE void write(uint128& at, u64 index, T* out) const {
    at = radius_orbit::step(at);
    *out = sample(constants_at(index), at.low);
  }

 private:
  // Twice the loc, in case it rounds up to T.
  static bool suits(const parameters& law) { return suits_rectangles<T>(2 * law.loc, law.scale); }
};

}  // namespace qgauss::detail
