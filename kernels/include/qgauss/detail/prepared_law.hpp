// A law with the constants for every draw and function. It is what C's qgauss_law and Numba's law arrays hold.
#pragma once

#include <qgauss/detail/vector.hpp>
#include <qgauss/law.hpp>

namespace qgauss::detail {

struct prepared_law {
  law_constants for_functions;
  vector_constants<double> for_doubles;
  vector_constants<float> for_floats;
  bool suits_floats;  // if not, for_floats is not set

  template <class T> [[nodiscard]] QGAUSS_INLINE const vector_constants<T>& for_type() const {
    if constexpr (is_same<T, float>) {
      return for_floats;
    } else {
      return for_doubles;
    }
  }
};

QGAUSS_HD inline prepared_law prepare_law(const parameters& values) {
  prepared_law prepared{
      constants_of(law(values)), make_vector_constants<double>(values, 1), {}, are_valid<float>(values)};
  if (prepared.suits_floats) prepared.for_floats = make_vector_constants<float>(values, 1);
  return prepared;
}

}  // namespace qgauss::detail
