// The ziggurat's single values, whole or between limits.
#pragma once

#include <qgauss/detail/ziggurat_frame.hpp>
#include <qgauss/detail/ziggurat_sample.hpp>

#include "kernels/rows/law_sources.hpp"
#include "kernels/rows/word_sources.hpp"

namespace qgauss::detail {

// The laws of one q that have no limits. They all share one table.
template <class T> struct ziggurat_family {
  using constants = ziggurat_constants<T>;

  curve<double> of_q;
  law_extent extent;
  table_handle<density_profile> table;

  ziggurat_family(double q, table_handle<density_profile> of_profile)
      : of_q(curve_of(q)), extent(extent_of(q, false)), table(of_profile) {}

  [[nodiscard]] QGAUSS_INLINE constants at(double loc, double scale) const {
    const support_ends<T> ends = ends_of_law<T>(of_q, loc, scale);
    return make_ziggurat_constants(extent, loc, scale, ends.lowest, ends.highest, table);
  }
};

// A value takes one step of the radius orbit.
template <class T, template <class> class Laws> struct ziggurat_rows {
  static constexpr u32 dim = 1;

  default_streams source;
  Laws<ziggurat_family<T>> laws;

  [[nodiscard]] static u64 cost() { return 1; }
  [[nodiscard]] QGAUSS_INLINE uint128 start(u64 stream, u32 draw) const {
    return default_orbit_after<radius_orbit>(source.seed, stream, draw);
  }

  QGAUSS_INLINE void write(uint128& at, const row_parameters& arrays, u64 index, T* out) const {
    at = radius_orbit::step(at);
    *out = sample(laws.at(arrays, index), at.low);
  }
};

}  // namespace qgauss::detail
