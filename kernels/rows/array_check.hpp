// The check of a call's arrays of arguments, element by element. The same on CPU and GPU.
#pragma once

#include <qgauss/detail/vector.hpp>
#include <qgauss/law.hpp>

namespace qgauss::detail {

template <class T> QGAUSS_INLINE bool has_rows(const parameters& law, u32 dim) {
  return are_valid<T>(law) && has_vectors(law.q, dim);
}

// The first bad element of a call's arrays, with all that the host needs to say what is wrong with it.
struct array_fault {
  u64 index;
  parameters law;
  double chance;
  u32 dim;
  bool is_for_floats;
};

struct array_check {
  parameters shared_law;
  row_parameters arrays;
  u32 dim;
  bool is_for_floats;
  const double* chances = nullptr;  // the arguments of a quantile

  [[nodiscard]] bool has_arrays() const { return varies(arrays) || chances != nullptr; }

  [[nodiscard]] QGAUSS_INLINE bool allows(const parameters& law) const {
    return is_for_floats ? has_rows<float>(law, dim) : has_rows<double>(law, dim);
  }
  [[nodiscard]] QGAUSS_INLINE bool passes_at(u64 index) const {
    return allows(law_of_row(shared_law, arrays, index)) && (chances == nullptr || is_chance(chances[index]));
  }
  [[nodiscard]] QGAUSS_INLINE array_fault fault_at(u64 index) const {
    return {index, law_of_row(shared_law, arrays, index), chances == nullptr ? 0 : chances[index], dim, is_for_floats};
  }
};

// A law's three parameters, for loops over them.
struct law_member {
  // Through aliases, since nvcc puts such members in parentheses that g++ warns of.
  using value_member = double parameters::*;
  using array_member = const double* row_parameters::*;

  const char* name;
  value_member value;
  array_member array;
};
inline constexpr law_member law_members[] = {{"q", &parameters::q, &row_parameters::q},
                                             {"loc", &parameters::loc, &row_parameters::loc},
                                             {"scale", &parameters::scale, &row_parameters::scale}};

}  // namespace qgauss::detail
