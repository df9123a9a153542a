// Single values of one law between limits, by inversion, from any maps or from Philox.
#pragma once

#include <qgauss/truncated.hpp>

#include "kernels/rows/row_settings.hpp"

namespace qgauss::detail {

// `Law` picks the arithmetic.
template <class T, class Law = law_constants>
truncated_constants<T> make_truncated_constants(const row_settings& asked, inversion by = inversion::third) {
  require(!varies(asked.laws.each), "lower and upper need one q, loc and scale for all rows");
  require(asked.dim == 1, "lower and upper need dim = 1");
  return make_truncated_constants<T, Law>(asked.laws.shared, asked.limits.lower, asked.limits.upper, by);
}

template <class T> struct truncated_rows {
  static constexpr u32 dim = 1;

  word_source source;
  truncated_constants<T> constants;
  tabled_law terms;

  truncated_rows(const row_settings& asked, inversion by)
      : source(asked.source), constants(make_truncated_constants<T>(asked, by)), terms(constants.in.law) {}

  [[nodiscard]] static u64 cost() { return 32; }
  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const { return source.after(stream, draw); }
  QGAUSS_INLINE void write(state& at, u64 /*index*/, T* out) const {
    *out = sample(constants, terms, source.next(at).radius);
  }
};

}  // namespace qgauss::detail
