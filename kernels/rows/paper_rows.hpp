// The paper engine's single values or pairs. A dead orbit's rows are NaN, which the host turns into an error.
#pragma once

#include "kernels/rows/paper_orbit.hpp"
#include "kernels/rows/row_settings.hpp"

namespace qgauss::detail {

// The paper engine applies T_l this many times at most in a step, one by one.
inline constexpr u64 most_paper_iterations = 1024;

template <class T> struct paper_rows {
  u64 seed;
  u32 dim;
  paper_maps by;
  support_ends<T> ends{};

  paper_rows(const row_settings& asked, const maps& chosen)
      : seed(asked.source.seed), dim(asked.dim), by(make_paper_maps(asked.laws.shared, chosen)) {
    require(dim <= 2, "dim must be 1 or 2 with the paper engine");
    require(!asked.is_truncated(), "lower and upper need another engine than paper");
    require(!varies(asked.laws.each), "engine must not be paper with a law for each row");
    static_assert(most_paper_iterations == 1024);
    require(chosen.iterations <= most_paper_iterations, "iterations must be from 1 to 1024 with the paper engine");
    ends = ends_of_law<T>(curve_of(by.law.q), by.law.loc, by.law.scale);
  }

  [[nodiscard]] u64 cost() const { return by.cost(); }

  QGAUSS_INLINE void step(paper_point& at) const { paper_step(by, at, dim == 2); }

  [[nodiscard]] QGAUSS_INLINE paper_point start(u64 stream, u32 draw) const {
    paper_point at = paper_point_of(by, seeded_state(seed, stream));
    for (; draw != 0; --draw) step(at);
    return at;
  }

  QGAUSS_INLINE void write(paper_point& at, u64 /*index*/, T* out) const {
    step(at);
    for (u32 j = 0; j < dim; ++j) {
      const T x = static_cast<T>(fused(by.law.scale, at.z * (j == 0 ? at.w : at.v), by.law.loc));
      out[j] = at.state == fate::alive ? greater(lesser(x, ends.highest), ends.lowest) : static_cast<T>(not_a_number());
    }
  }
};

}  // namespace qgauss::detail
