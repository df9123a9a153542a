// Work on users' arrays in host memory. `threads` = 0 takes all.
#pragma once

#include "kernels/cpu/isa.hpp"
#include "kernels/rows/array_check.hpp"
#include "kernels/rows/elementwise_job.hpp"

namespace qgauss::detail::cpu {

// The least and the greatest of at least one value. Both are NaN if any value is.
interval extremes(const double* values, u64 count, int threads, const instruction_set& isa);

// No row's q, loc or scale is outside these.
struct law_bounds {
  parameters least;
  parameters greatest;
};

// The first bad one of at least one element. If there is none, this sets `bounds`.
std::optional<array_fault> find_fault(const array_check& check, u64 count, int threads, const instruction_set& isa,
                                      law_bounds& bounds);

template <class T> void mix(const mixing<T>& by, T* vectors, u64 count, int threads, const instruction_set& isa);

// The job's arrays have been checked.
void evaluate(const law_job& job, u64 count, int threads, const instruction_set& isa);
void evaluate(const elementwise_job& job, u64 count, int threads, const instruction_set& isa);

}  // namespace qgauss::detail::cpu
