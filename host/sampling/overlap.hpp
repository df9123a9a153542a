// Arrays that share memory with a call's output.
#pragma once

#include <qgauss/parameters.hpp>

#include "host/support/text.hpp"

namespace qgauss::detail {

// True if each result takes the place of its own argument. Any other overlap is refused.
template <class T> bool is_in_place(const char* name, const double* given, u64 rows, const T* out, u64 values) {
  const auto from = reinterpret_cast<std::uintptr_t>(given), to = reinterpret_cast<std::uintptr_t>(out);
  const u64 read = rows * sizeof(double), written = values * sizeof(T);
  if (given == nullptr || from >= to + written || to >= from + read) return false;
  if (from != to || rows != values || read != written)
    refuse(name, " must not overlap out, unless it is the same array of doubles");
  return true;
}

// Calls `on_same` with each member of `each` that is in place.
template <class T, class Work>
void for_each_in_place(row_parameters& each, u64 rows, const T* out, u64 values, const Work& on_same) {
  for (const auto& [name, array] : {std::pair{"q", &each.q}, {"loc", &each.loc}, {"scale", &each.scale}}) {
    if (is_in_place(name, *array, rows, out, values)) on_same(*array);
  }
}

}  // namespace qgauss::detail
