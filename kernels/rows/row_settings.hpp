// What was asked for. Each kind of row takes its own constants from this, and refuses what it cannot do.
#pragma once

#include <qgauss/detail/vector.hpp>
#include <qgauss/law.hpp>

#include "kernels/rows/word_source.hpp"

namespace qgauss::detail {

template <class T> QGAUSS_INLINE bool has_rows(const parameters& law, u32 dim) {
  return are_valid<T>(law) && has_vectors(law.q, dim);
}

// The exact engine's rows take a step for each pair of coordinates.
QGAUSS_INLINE u32 pairs_in(u32 dim) { return (dim + 1) / 2; }

// The law of each of a call's rows.
struct row_laws {
  parameters shared;
  row_parameters each;  // in the back end's memory

  [[nodiscard]] QGAUSS_INLINE parameters at(u64 index) const { return law_of_row(shared, each, index); }
};

// No row's q, loc or scale is outside these.
struct law_bounds {
  parameters least{-HUGE_VAL, -HUGE_VAL, 0};
  parameters greatest{3, HUGE_VAL, HUGE_VAL};
};

// The shared law suits the type and the dimension.
struct row_settings {
  word_source source;
  row_laws laws;
  u32 dim;
  interval limits;
  law_bounds bounds = {};

  [[nodiscard]] bool is_truncated() const { return limits.lower != -infinity() || limits.upper != infinity(); }
};

}  // namespace qgauss::detail
