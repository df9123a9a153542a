// Work on users' arrays in host memory. `threads` = 0 takes all.
#pragma once

#include "kernels/cpu/isa.hpp"

namespace qgauss::detail::cpu {

// The least and the greatest of at least one value. Both are NaN if any value is.
interval extremes(const double* values, u64 count, int threads, const instruction_set& isa = chosen_instruction_set());

template <class T>
void mix(const mixing<T>& by, T* vectors, u64 count, int threads,
         const instruction_set& isa = chosen_instruction_set());

// The job has been checked.
void evaluate(const law_job& job, u64 count, int threads, const instruction_set& isa = chosen_instruction_set());

}  // namespace qgauss::detail::cpu
