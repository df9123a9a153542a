// Rows into host memory.
#pragma once

#include "kernels/cpu/arrays.hpp"

namespace qgauss::detail::cpu {

// The target's arrays have been checked, and are within `bounds`. `threads` = 0 takes all.
template <class T>
void fill(const row_kind<T>& kind, const row_target<T>& to, const law_bounds& bounds, int threads,
          const instruction_set& isa);

}  // namespace qgauss::detail::cpu
