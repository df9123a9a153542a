// The exact transform's values or vectors of one q, with a loc or a scale for each row, from any maps or from Philox.
#pragma once

#include "kernels/rows/row_settings.hpp"

namespace qgauss::detail {

template <class T> struct placed_vector_rows {
  word_source source;
  u32 dim;
  row_laws laws;
  curve<double> of_q;
  sample_constants<T> of_curve;

  explicit placed_vector_rows(const row_settings& asked)
      : source(asked.source),
        dim(asked.dim),
        laws(asked.laws),
        of_q(curve_of(laws.shared.q)),
        of_curve(constants_of_curve<T>(of_q)) {}

  [[nodiscard]] double curvature() const { return of_q.k; }
  [[nodiscard]] u64 cost() const { return u64{2} * dim + 1; }
  [[nodiscard]] QGAUSS_INLINE vector_constants<T> constants_at(u64 index) const {
    const parameters law = laws.at(index);
    return vector_constants_with_loc_and_scale(of_curve, of_q, law.loc, law.scale);
  }
  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const {
    return source.after(stream, u64{draw} * pairs_in(dim));
  }

  QGAUSS_INLINE void write(state& at, u64 index, T* out) const {
    draw_vector(constants_at(index), dim, [&] { return source.next(at); }, [out](u32 j, T x) { out[j] = x; });
  }
};

}  // namespace qgauss::detail
