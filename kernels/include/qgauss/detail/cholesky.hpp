// A lower triangle L with L L' equal to a positive semidefinite matrix, and its product with a vector.
// Released: this arithmetic decides the bits of correlated samples.
#pragma once

#include <qgauss/detail/elementary.hpp>

namespace qgauss::detail {

// How far a matrix of full precision may be from symmetric, or from semidefinite, as a share of its diagonal.
inline constexpr double matrix_tolerance = 1e-9;

enum class matrix_fault : int { none, not_finite, negative_diagonal, not_symmetric, indefinite };

// The entry at which a matrix shows its fault.
struct matrix_verdict {
  matrix_fault fault;
  u32 row;
  u32 column;
};

// The triangle is kept by columns: entry (row, column) is at column_start + row.
QGAUSS_INLINE u64 column_start(u32 n, u32 column) { return u64{column} * (2 * u64{n} - column - 1) / 2; }
QGAUSS_INLINE u64 triangle_size(u32 n) { return u64{n} * (n + 1) / 2; }

// The most that an entry of a semidefinite matrix can be. Here and below, `matrix(row, column)` gives an entry.
template <class Matrix> QGAUSS_HD double size_at(const Matrix& matrix, u32 row, u32 column) {
  return root(matrix(row, row)) * root(matrix(column, column));
}

QGAUSS_HD inline bool has_at_most_digits(double x, int digits) {
  constexpr double ln_ten = 2.302585092994045684;
  if (x == 0) return true;
  const double log_size = log(magnitude(x)), decades = whole_part(log_size / ln_ten + 1000) - 1000;
  const double scaled = magnitude(x) * exp(-0.5 * ln_ten * decades) * exp(ln_ten * (digits - 1 - 0.5 * decades));
  return magnitude(scaled - whole_part(scaled + 0.5)) < 1e-13 * scaled;
}

// How far this matrix may be from symmetric or semidefinite, by the precision that its lower triangle shows: that of
// floats, or of the digits that it was saved to. Entries of up to 5 digits are taken as exact.
template <class Matrix> QGAUSS_HD double tolerance_of(const Matrix& matrix, u32 n) {
  constexpr int float_digits = 9;
  bool are_floats = true;
  int digits = 5;
  for (u32 row = 0; row < n; ++row) {
    for (u32 column = 0; column <= row; ++column) {
      const double entry = matrix(row, column);
      if (!is_finite(entry)) return matrix_tolerance;
      are_floats = are_floats && static_cast<float>(entry) == entry;
      while (digits <= float_digits && !has_at_most_digits(entry, digits)) ++digits;
    }
  }
  return digits == 5                            ? matrix_tolerance
         : digits == 6                          ? 1.1e-5
         : digits <= float_digits || are_floats ? 1.1e-6
                                                : matrix_tolerance;
}

template <class Matrix> QGAUSS_HD matrix_verdict check_entries(const Matrix& matrix, u32 n, double tolerance) {
  for (u32 row = 0; row < n; ++row) {
    for (u32 column = row + 1; column-- != 0;) {
      const double entry = matrix(row, column), mirrored = matrix(column, row);
      if (!is_finite(entry)) return {matrix_fault::not_finite, row, column};
      if (!is_finite(mirrored)) return {matrix_fault::not_finite, column, row};
      if (row == column && entry < 0) return {matrix_fault::negative_diagonal, row, row};
      const double size = size_at(matrix, row, column);
      if (magnitude(entry - mirrored) > tolerance * size) return {matrix_fault::not_symmetric, row, column};
      if (magnitude(entry) > (1 + tolerance) * size) return {matrix_fault::indefinite, row, column};
    }
  }
  return {};
}

// Cholesky's method. The diagonal is raised by the share `lift`. A pivot within the share `negligible` of 0 makes a
// column of zeros, and any other must be above the share `least`.
template <class Matrix>
QGAUSS_HD matrix_verdict try_cholesky(const Matrix& matrix, u32 n, double lift, double negligible, double least,
                                      double* factor) {
  for (u32 column = 0; column < n; ++column) {
    double* const rest = factor + column_start(n, column);
    const double diagonal = matrix(column, column);
    for (u32 row = column; row < n; ++row) rest[row] = matrix(row, column);
    rest[column] = fused(lift, diagonal, diagonal);
    for (u32 earlier = 0; earlier < column; ++earlier) {
      const double* const done = factor + column_start(n, earlier);
      const double weight = done[column];
      for (u32 row = column; row < n; ++row) rest[row] = fused(-done[row], weight, rest[row]);
    }
    const bool is_zero = diagonal == 0 || magnitude(rest[column]) < negligible * diagonal;
    if (!is_zero && !(rest[column] > least * diagonal)) return {matrix_fault::indefinite, column, column};
    const double pivot = is_zero ? 0 : root(rest[column]);
    for (u32 row = column + 1; row < n; ++row) {
      if (is_zero && magnitude(rest[row]) > matrix_tolerance * size_at(matrix, row, column))
        return {matrix_fault::indefinite, row, column};
      rest[row] = is_zero ? 0 : rest[row] / pivot;
    }
    rest[column] = pivot;
  }
  return {};
}

// Where the matrix says that a coordinate equals another, or its negative, this makes the factor say so to the last
// bit.
template <class Matrix> QGAUSS_HD void copy_repeated_rows(const Matrix& matrix, u32 n, double* factor) {
  for (u32 row = 1; row < n; ++row) {
    u32 twin = 0;
    while (twin < row && !(matrix(twin, twin) == matrix(row, row) && magnitude(matrix(row, twin)) == matrix(row, row)))
      ++twin;
    for (u32 column = 0; twin < row && column <= row; ++column) {
      double* const entries = factor + column_start(n, column);
      entries[row] = column > twin ? 0 : matrix(row, twin) < 0 ? -entries[twin] : entries[twin];
    }
  }
}

template <class Matrix> QGAUSS_HD matrix_verdict factorize(const Matrix& matrix, u32 n, double* factor) {
  const double tolerance = tolerance_of(matrix, n);
  matrix_verdict found = check_entries(matrix, n, tolerance);
  if (found.fault != matrix_fault::none) return found;
  // Try it as a definite matrix, and then as a singular one. Where small pivots have magnified the rounding, raise the
  // diagonal a little.
  found = try_cholesky(matrix, n, 0, 0, n * 0x1p-51, factor);
  if (found.fault != matrix_fault::none) found = try_cholesky(matrix, n, 0, matrix_tolerance / 8, 0, factor);
  if (found.fault != matrix_fault::none) found = try_cholesky(matrix, n, matrix_tolerance, 0, 0, factor);
  // Rounding each entry moves the eigenvalues by about sqrt(n) times as much.
  for (int fours = 3; fours >= 0 && found.fault != matrix_fault::none; --fours)
    found = try_cholesky(matrix, n, root(1. * n) * tolerance / (1 << 2 * fours), 0, 0, factor);
  if (found.fault == matrix_fault::none) copy_repeated_rows(matrix, n, factor);
  return found;
}

// sum + weight x. After an overflow, it leaves out the terms that would make NaN: 0 times inf, and inf less inf.
template <class T> QGAUSS_INLINE T with_term(T sum, T weight, T x) {
  return QGAUSS_UNLIKELY(!is_finite(x)) && (weight == 0 || !is_finite(sum)) ? sum : fused(weight, x, sum);
}

// Coordinate `row` of loc + L x, from that of loc. `weight(column)` and `x(column)` give entries.
QGAUSS_EITHER_SIDE
template <class T, class Weight, class Vector>
QGAUSS_INLINE T mixed(u32 row, T loc, const Weight& weight, const Vector& x) {
  T sum = loc;
  for (u32 column = 0; column <= row; ++column) sum = with_term<T>(sum, weight(column), x(column));
  return sum;
}

}  // namespace qgauss::detail
