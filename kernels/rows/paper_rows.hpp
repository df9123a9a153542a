// The paper engine's single values or pairs. A dead orbit's rows are NaN, which the host turns into an error.
#pragma once

#include "kernels/rows/paper_orbit.hpp"
#include "kernels/rows/word_sources.hpp"

namespace qgauss::detail {

// The paper engine applies T_l this many times at most in a step, one by one.
inline constexpr u64 most_paper_iterations = 1024;

// A floating-point orbit cannot jump. So each call moves these points on, and must not ask for rows before them.
using paper_orbits = orbit_set<paper_point>;

// `Starts` is default_streams or paper_orbits.
template <class T, class Starts> struct paper_rows {
  Starts source;
  u32 dim;
  paper_maps by;
  support_ends<T> ends;

  paper_rows(const Starts& starts, u32 coordinates, const parameters& law, const maps& chosen)
      : source(starts),
        dim(coordinates),
        by(make_paper_maps(law, chosen)),
        ends(ends_of_law<T>(curve_of(law.q), law.loc, law.scale)) {}

  [[nodiscard]] u64 cost() const { return by.cost(); }

  QGAUSS_INLINE void step(paper_point& at) const { paper_step(by, at, dim == 2); }

  [[nodiscard]] QGAUSS_INLINE paper_point start(u64 stream, u32 draw) const {
    paper_point at = paper_point_of(by, seeded_state(source.seed, stream));
    for (; draw != 0; --draw) step(at);
    return at;
  }

  QGAUSS_INLINE void write(paper_point& at, const row_parameters& /*arrays*/, u64 /*index*/, T* out) const {
    step(at);
    for (u32 j = 0; j < dim; ++j) {
      const T x = static_cast<T>(fused(by.law.scale, at.z * (j == 0 ? at.w : at.v), by.law.loc));
      out[j] = at.state == fate::alive ? greater(lesser(x, ends.highest), ends.lowest) : static_cast<T>(not_a_number());
    }
  }
};

}  // namespace qgauss::detail
