// Plain single floats under the `fast` policy, which on the host is the precise one.
#pragma once

#include <qgauss/detail/fast.hpp>

#include "kernels/rows/row_settings.hpp"

namespace qgauss::detail {

struct fast_rows {
  static constexpr u32 dim = 1;

  u64 seed;
  fast_constants constants;

  explicit fast_rows(const row_settings& asked)
      : seed(asked.source.seed),
        constants(make_fast_constants(asked.laws.shared.q, asked.laws.shared.loc, asked.laws.shared.scale)) {}

  [[nodiscard]] static u64 cost() { return 1; }
  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const {
    return default_state_after(seed, stream, draw);
  }
  QGAUSS_INLINE void write(state& at, u64 /*index*/, float* out) const {
    *out = sample(constants, next_default_words(at));
  }
};

}  // namespace qgauss::detail
