// Arrays of parameters, with an element for each row, and their checks.
#pragma once

#include "kernels/rows/row_settings.hpp"

namespace qgauss::detail {

// A value that an array replaces is never used, so it need not be valid. This puts a valid one in its place.
parameters unreplaced(const parameters& shared, const row_parameters& each);

// These throw what is wrong with the first bad row, and its index. The arrays are in host memory.
template <class T> law_bounds check_each_row(const row_laws& laws, u32 dim, u64 rows, int threads);
template <class T> [[noreturn]] void refuse_row(const parameters& law, u32 dim, u64 index);
[[noreturn]] void refuse_chance(double p, u64 index);

}  // namespace qgauss::detail
