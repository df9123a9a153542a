// Rows into host memory. `threads` = 0 takes all.
#pragma once

#include "kernels/cpu/isa.hpp"
#include "kernels/rows/plan.hpp"

namespace qgauss::detail::cpu {

template <class T>
void fill(const plan<T>& job, row_range rows, T* out, int threads,
          const instruction_set& isa = chosen_instruction_set());

template <class T>
void fill(const plan<T>& job, orbit_set<const state> orbits, row_range rows, T* out, int threads,
          const instruction_set& isa = chosen_instruction_set());
template <class T> void fill(const plan<T>& job, orbit_set<paper_point> orbits, row_range rows, T* out, int threads);

}  // namespace qgauss::detail::cpu
