// The exact transform's vectors of one law and any dimension, from any maps or from Philox.
#pragma once

#include "kernels/rows/row_settings.hpp"

namespace qgauss::detail {

template <class T> struct vector_rows {
  word_source source;
  u32 dim;
  parameters law;
  vector_constants<T> constants;

  explicit vector_rows(const row_settings& asked)
      : source(asked.source), dim(asked.dim), law(asked.laws.shared), constants(make_vector_constants<T>(law, dim)) {}

  [[nodiscard]] double curvature() const { return constants.k; }
  [[nodiscard]] u64 cost() const { return u64{2} * dim; }
  [[nodiscard]] QGAUSS_INLINE const vector_constants<T>& constants_at(u64 /*index*/) const { return constants; }
  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const {
    return source.after(stream, u64{draw} * pairs_in(dim));
  }

  QGAUSS_INLINE void write(state& at, u64 /*index*/, T* out) const {
    draw_vector(constants, dim, [&] { return source.next(at); }, [out](u32 j, T x) { out[j] = x; });
  }
};

}  // namespace qgauss::detail
