// The ziggurat's single values of one law, whole or between limits.
#pragma once

#include <qgauss/detail/ziggurat_frame.hpp>
#include <qgauss/detail/ziggurat_sample.hpp>

#include "kernels/rows/truncated_rows.hpp"

namespace qgauss::detail {

// What the engine refuses for any kind of row, even where it would give the exact engine's values.
inline void check_ziggurat(const row_settings& asked) {
  require(asked.laws.each.q == nullptr,
          "q must be the same for all rows with the ziggurat engine, whose table is made for one");
  require(asked.source.by == stepping::default_maps, "maps must be the default ones with the ziggurat engine");
}

template <class T> struct ziggurat_rows {
  static constexpr u32 dim = 1;

  u64 seed;
  ziggurat_constants<T> constants{};

  // `table_of(profile)` gives a table_handle.
  template <class TableOf> ziggurat_rows(const row_settings& asked, TableOf& table_of) : seed(asked.source.seed) {
    const parameters& law = asked.laws.shared;
    const support_ends<T> ends = ends_of(asked);
    const ziggurat_frame frame = make_ziggurat_frame(law, asked.limits.lower, asked.limits.upper);
    constants = make_ziggurat_constants(extent_of(law.q, asked.is_truncated()), frame.origin, frame.span, ends.lowest,
                                        ends.highest, table_of(frame.profile));
  }

  // If not, the rows are the exact engine's.
  static bool has_table(const row_settings& asked) {
    return make_ziggurat_frame(asked.laws.shared, asked.limits.lower, asked.limits.upper).has_table;
  }

  [[nodiscard]] static u64 cost() { return 1; }
  [[nodiscard]] QGAUSS_INLINE uint128 start(u64 stream, u32 draw) const {
    return default_orbit_after<radius_orbit>(seed, stream, draw);
  }

  QGAUSS_INLINE void write(uint128& at, u64 /*index*/, T* out) const {
    at = radius_orbit::step(at);
    *out = sample(constants, at.low);
  }

 private:
  static support_ends<T> ends_of(const row_settings& asked) {
    if (asked.is_truncated()) {
      const truncated_constants<T> cut = make_truncated_constants<T>(asked);
      return {cut.lowest, cut.highest};
    }
    const parameters& law = asked.laws.shared;
    return ends_of_law<T>(curve_of(law.q), law.loc, law.scale);
  }
};

}  // namespace qgauss::detail
