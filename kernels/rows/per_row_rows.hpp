// The exact transform's values or vectors with a q for each row, from any maps or from Philox.
#pragma once

#include "kernels/rows/row_settings.hpp"

namespace qgauss::detail {

template <class T> struct per_row_rows {
  word_source source;
  u32 dim;
  row_laws laws;

  explicit per_row_rows(const row_settings& asked) : source(asked.source), dim(asked.dim), laws(asked.laws) {}

  [[nodiscard]] u64 cost() const { return u64{2} * dim + 2; }
  [[nodiscard]] QGAUSS_INLINE vector_constants<T> constants_at(u64 index) const {
    return make_vector_constants<T>(laws.at(index), dim);
  }
  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const {
    return source.after(stream, u64{draw} * pairs_in(dim));
  }

  QGAUSS_INLINE void write(state& at, u64 index, T* out) const {
    if (dim == 1) {
      const parameters law = laws.at(index);
      *out = sample(make_sample_constants<T>(law.q, law.loc, law.scale), source.next(at));
    } else {
      draw_vector(constants_at(index), dim, [&] { return source.next(at); }, [out](u32 j, T x) { out[j] = x; });
    }
  }
};

}  // namespace qgauss::detail
