// The ziggurat's vectors of one q, whole or cut in radius, with one loc and scale or with some for each row.
#pragma once

#include <qgauss/detail/normal_mixture.hpp>

#include "kernels/rows/ziggurat_rows.hpp"

namespace qgauss::detail {

// A mixture on a seed's streams. A row takes `dim` steps of the radius orbit, and one of the angle orbit.
template <class T> struct seeded_mixture : normal_mixture<T> {
  using normal_mixture<T>::dim;

  default_streams source;

  [[nodiscard]] u64 cost() const { return dim; }

  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const {
    return {default_orbit_after<radius_orbit>(source.seed, stream, u64{draw} * dim),
            default_orbit_after<angle_orbit>(source.seed, stream, draw)};
  }

  QGAUSS_INLINE stretched_span<T> begin_vector(state& at, const vector_span<T>& span) const {
    at.angle = angle_orbit::step(at.angle);
    const second_value<T> drawn = this->second_of(at.angle.low);
    // A long vector's normal values cannot be kept, so they are drawn twice.
    uint128 ahead = at.radius;
    const T squares = this->needs_squares() ? sum_of_squares<T>(dim, [&](u32 /*j*/) { return next_normal(ahead); }) : 0;
    return this->stretched(span, drawn, squares);
  }

  QGAUSS_INLINE T next_coordinate(state& at, const stretched_span<T>& span) const {
    return this->coordinate(next_normal(at.radius), span);
  }

 private:
  QGAUSS_INLINE T next_normal(uint128& at) const {
    at = radius_orbit::step(at);
    return this->normal_of(at.low);
  }
};

template <class T, template <class> class Laws> struct ziggurat_vector_rows : seeded_mixture<T> {
  Laws<vector_span_family<T>> laws;

  ziggurat_vector_rows(const seeded_mixture<T>& mixture, const parameters& law)
      : seeded_mixture<T>(mixture), laws(law, vector_span_family<T>{mixture.of_q}) {}

  QGAUSS_INLINE void write(state& at, const row_parameters& arrays, u64 index, T* out) const {
    const stretched_span<T> span = this->begin_vector(at, laws.at(arrays, index));
    for (u32 j = 0; j < this->dim; ++j) out[j] = this->next_coordinate(at, span);
  }
};

}  // namespace qgauss::detail
