// All that a bulk kernel needs to make any row, as one trivially copyable value.
#pragma once

#include <qgauss/detail/fast.hpp>
#include <qgauss/detail/layout.hpp>
#include <qgauss/detail/vector.hpp>
#include <qgauss/truncated.hpp>

#include "kernels/common/paper_orbit.hpp"

namespace qgauss::detail {

enum class method : int { exact, paper, gbmm };

template <class T> struct plan {
  method engine;
  u64 seed;
  u32 dim;
  bool is_truncated;
  bool is_fast;
  general_stepper stepper;
  vector_shape<T> vector;
  window_shape<T> window;
  fast_shape fast;
  paper_maps paper;

  // The default engine and maps, with no truncation: what the tuned kernels make.
  [[nodiscard]] QGAUSS_INLINE bool is_ordinary() const {
    return engine == method::exact && stepper.is_default() && !is_truncated;
  }
};

// Orbits from given starts, side by side: each row holds `dim` values of every orbit.
template <class Start> struct orbit_set {
  Start* starts;
  u64 count;
};

}  // namespace qgauss::detail
