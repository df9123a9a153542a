// All that a bulk kernel needs to make any row, as one trivially copyable value.
#pragma once

#include <qgauss/detail/fast.hpp>
#include <qgauss/detail/layout.hpp>
#include <qgauss/detail/vector.hpp>
#include <qgauss/detail/ziggurat_sample.hpp>
#include <qgauss/truncated.hpp>

#include "kernels/rows/paper_orbit.hpp"

namespace qgauss::detail {

template <class T> QGAUSS_INLINE bool has_rows(const parameters& law, u32 dim) {
  return are_valid<T>(law) && has_vectors(law.q, dim);
}

template <class T> struct plan {
  method engine;
  u64 seed;
  u32 dim;
  parameters law;
  row_parameters per_row;  // in the back end's memory, from the call's first row on
  bool is_truncated;
  bool is_first_inversion;  // truncated as an old file was
  bool is_fast;
  general_stepper stepper;
  vector_shape<T> vector;
  truncated_shape<T> truncated;
  fast_shape fast;
  paper_maps paper;
  ziggurat_shape<T> ziggurat;  // set apart from the rest, since its table is in the back end's memory

  [[nodiscard]] QGAUSS_INLINE bool has_default_orbits() const {
    return engine == method::exact && stepper.is_default();
  }

  [[nodiscard]] QGAUSS_INLINE bool has_lane_rows() const {
    return (engine == method::exact || engine == method::gbmm) && !is_first_inversion;
  }

  // The default engine and maps, with one law and no truncation: what the tuned kernels make.
  [[nodiscard]] QGAUSS_INLINE bool is_ordinary() const {
    return has_default_orbits() && !is_truncated && !varies(per_row);
  }

  [[nodiscard]] QGAUSS_INLINE bool is_ordinary_ziggurat() const {
    return engine == method::ziggurat && ziggurat.quick_slots != 0 && !varies(per_row);
  }

  [[nodiscard]] QGAUSS_INLINE bool has_valid_row(u64 index) const {
    return has_rows<T>(law_of_row(law, per_row, index), dim);
  }
};

inline row_parameters from_row(const row_parameters& each, u64 index) {
  const auto moved = [index](const double* values) { return values == nullptr ? nullptr : values + index; };
  return {moved(each.q), moved(each.loc), moved(each.scale)};
}

// Orbits from given starts, side by side: each row holds `dim` values of every orbit.
template <class Start> struct orbit_set {
  Start* starts;
  u64 count;
};

}  // namespace qgauss::detail
