// The exact engine's single values of one q, from the default maps, with a loc or a scale for each row.
#pragma once

#include "kernels/rows/row_settings.hpp"

namespace qgauss::detail {

template <class T> struct placed_rows {
  static constexpr u32 dim = 1;

  u64 seed;
  row_laws laws;
  curve<double> of_q;
  sample_constants<T> of_curve;  // the constants that q alone decides

  explicit placed_rows(const row_settings& asked)
      : seed(asked.source.seed),
        laws(asked.laws),
        of_q(curve_of(laws.shared.q)),
        of_curve(constants_of_curve<T>(of_q)) {}

  [[nodiscard]] static u64 cost() { return 2; }
  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const {
    return default_state_after(seed, stream, draw);
  }

  QGAUSS_INLINE void write(state& at, u64 index, T* out) const {
    const parameters law = laws.at(index);
    *out = sample(with_loc_and_scale(of_curve, of_q, law.loc, law.scale), next_default_words(at));
  }
};

}  // namespace qgauss::detail
