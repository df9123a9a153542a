// The centre and the factor of a matrix, for vectors whose length is known at compile time.
#pragma once

#include <qgauss/parameters.hpp>
#include <qgauss/sample_vector.hpp>

namespace qgauss::detail {

// The law of the isotropic vectors that the factor of a covariance multiplies.
QGAUSS_HD inline parameters law_under_covariance(double q) {
  require(has_moment(q, 2), "a covariance needs q below 5/3: give a scale matrix instead");
  return with_std(q, 1);
}

// Turns an isotropic x into loc + L x. One that is made without a matrix leaves x as it is.
template <class T, unsigned N> class fixed_geometry {
 public:
  fixed_geometry() = default;

  // L L' is the matrix, which may be singular.
  QGAUSS_HD fixed_geometry(const double (&loc)[N], const double (&matrix)[N][N]) : has_matrix_(true) {
    double factor[N * (N + 1) / 2] = {};
    const matrix_fault fault =
        factorize([&](unsigned row, unsigned column) { return matrix[row][column]; }, N, factor).fault;
    require(fault != matrix_fault::not_symmetric, field{"matrix"}, " must be finite and symmetric");
    require(fault == matrix_fault::none, field{"matrix"}, " must be finite and positive semidefinite");
    for (unsigned row = 0; row < N; ++row) {
      check_parameters<T>(1, loc[row], 1);
      loc_[row] = static_cast<T>(loc[row]);
    }
    for (unsigned i = 0; i < N * (N + 1) / 2; ++i) {
      require(magnitude(factor[i]) <= format<T>::largest, field{"matrix"}, " is too large for the sample type");
      factor_[i] = static_cast<T>(factor[i]);
    }
  }

  [[nodiscard]] QGAUSS_INLINE bool has_matrix() const { return has_matrix_; }
  [[nodiscard]] QGAUSS_INLINE T loc(unsigned row) const { return loc_[row]; }
  [[nodiscard]] QGAUSS_INLINE T weight(unsigned row, unsigned column) const {
    return factor_[column_start(N, column) + row];
  }

  QGAUSS_INLINE void apply(sample_vector<T, N>& x) const {
    if (!has_matrix_) return;
    for (unsigned row = N; row-- != 0;) {
      x[row] = mixed(
          row, loc_[row], [&](unsigned column) { return weight(row, column); },
          [&](unsigned column) { return x[column]; });
    }
  }

 private:
  bool has_matrix_ = false;
  T loc_[N] = {};
  T factor_[N * (N + 1) / 2] = {};
};

}  // namespace qgauss::detail
