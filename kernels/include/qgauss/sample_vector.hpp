// A drawn vector, and how to give it a centre and widths of its own.
#pragma once

#include <qgauss/detail/cholesky.hpp>

namespace qgauss {

// One drawn vector.
template <class T, unsigned N> struct sample_vector {
  T values[N];  // The coordinates.

  // Coordinate i, counted from 0.
  QGAUSS_HD T& operator[](unsigned i) noexcept { return values[i]; }
  QGAUSS_HD const T& operator[](unsigned i) const noexcept { return values[i]; }
};

namespace detail {

// Arrays of these types take their length from another argument, so a list in braces will do for one.
template <class T, unsigned N> struct arrays_of {
  using vector = T[N];
  using matrix = T[N][N];
};

}  // namespace detail

// Gives `centre + widths * x`, coordinate by coordinate. A width of 0 gives the centre, even if x has overflowed.
template <class T, unsigned N>
[[nodiscard]] QGAUSS_INLINE sample_vector<T, N> placed(sample_vector<T, N> x,
                                                       const typename detail::arrays_of<T, N>::vector& centre,
                                                       const typename detail::arrays_of<T, N>::vector& widths) {
  return detail::with_best_fma([&] {
    for (unsigned j = 0; j < N; ++j) x[j] = detail::fused(widths[j], widths[j] == 0 ? T{0} : x[j], centre[j]);
    return x;
  });
}

// Gives `centre + factor x`, for any square matrix, indexed by row and then column. If x is a standard vector, the
// result's scale matrix is the factor times its transpose. An x that has overflowed never gives NaN.
template <class T, unsigned N>
[[nodiscard]] QGAUSS_INLINE sample_vector<T, N> placed(const sample_vector<T, N>& x,
                                                       const typename detail::arrays_of<T, N>::vector& centre,
                                                       const typename detail::arrays_of<T, N>::matrix& factor) {
  return detail::with_best_fma([&] {
    const auto product_by = [&](auto add_term) {
      sample_vector<T, N> y{};
      for (unsigned row = 0; row < N; ++row) {
        y[row] = centre[row];
        for (unsigned column = 0; column < N; ++column) y[row] = add_term(y[row], factor[row][column], x[column]);
      }
      return y;
    };
    const auto plain_term = [](T sum, T weight, T value) { return detail::fused(weight, value, sum); };
    const auto guarded_term = [](T sum, T weight, T value) { return detail::with_term(sum, weight, value); };
    if constexpr (sizeof(T) == sizeof(float)) {
      // An infinite coordinate spoils every row, even by a weight of 0, so one row tells.
      sample_vector<T, N> y = product_by(plain_term);
      if (QGAUSS_UNLIKELY(!detail::is_finite(y[0]))) y = product_by(guarded_term);
      return y;
    } else {
      // To keep a factor of doubles beside its product would take a kernel past 64 registers, so x is checked first.
      T size = detail::magnitude(x[0]);
      for (unsigned j = 1; j < N; ++j) size += detail::magnitude(x[j]);
      if (QGAUSS_UNLIKELY(!detail::is_finite(size))) return product_by(guarded_term);
      return product_by(plain_term);
    }
  });
}

}  // namespace qgauss
