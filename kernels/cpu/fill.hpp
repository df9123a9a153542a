// Rows into host memory. `threads` = 0 takes all.
#pragma once

#include "kernels/cpu/isa.hpp"

namespace qgauss::detail::cpu {

template <class T> void fill(const row_kind<T>& kind, row_range rows, T* out, int threads, const instruction_set& isa);

}  // namespace qgauss::detail::cpu
