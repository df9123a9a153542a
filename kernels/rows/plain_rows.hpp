// The exact engine's single values or pairs, of one law, from the default maps.
#pragma once

#include "kernels/rows/row_settings.hpp"

namespace qgauss::detail {

template <class T, u32 Dim> struct plain_rows {
  static_assert(Dim == 1 || Dim == 2);
  static constexpr u32 dim = Dim;

  u64 seed;
  parameters law;
  sample_constants<T> constants;

  explicit plain_rows(const row_settings& asked)
      : seed(asked.source.seed),
        law(asked.laws.shared),
        constants(make_sample_constants<T>(law.q, law.loc, law.scale)) {}

  [[nodiscard]] static u64 cost() { return Dim; }
  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const {
    return default_state_after(seed, stream, draw);
  }

  QGAUSS_INLINE void write(state& at, u64 /*index*/, T* out) const {
    const words h = next_default_words(at);
    const T minus_log2_u = minus_log2_u_of<T>(h.radius);
    out[0] = sample_at(constants, minus_log2_u, cosine_of<T>(h.angle));
    if constexpr (Dim == 2) out[1] = sample_at(constants, minus_log2_u, sine_of<T>(h.angle));
  }
};

}  // namespace qgauss::detail
