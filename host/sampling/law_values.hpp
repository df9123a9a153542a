// The law's functions over arrays, on any executor.
#pragma once

#include "kernels/runtime/executor/executor.hpp"

namespace qgauss::detail {

// That function at n values. `x` and `out` are in the executor's memory.
void evaluate_law(law_function function, const parameters& law, const row_parameters& arrays, const double* x, u64 n,
                  double* out, const executor& on);

// The same in one pass, where a bad element gives NaN and sets any `refused`.
template <class T>
void evaluate_operands(law_function function, const law_operands& given, u64 n, T* out, int* refused,
                       const executor& on);

}  // namespace qgauss::detail
