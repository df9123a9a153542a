// q-Gaussian vectors. q is that of one coordinate, whatever the dimension.
#pragma once

#include <qgauss/detail/any_engine.hpp>
#include <qgauss/detail/cholesky.hpp>
#include <qgauss/detail/vector.hpp>

namespace qgauss {

template <class T, unsigned N> struct sample_vector {
  T values[N];

  QGAUSS_HD T& operator[](unsigned i) noexcept { return values[i]; }
  QGAUSS_HD const T& operator[](unsigned i) const noexcept { return values[i]; }
};

// N coordinates for (N + 1) / 2 steps. Coordinates are dependent unless q = 1, even when they are uncorrelated.
template <class T, unsigned N> class multivariate {
  static_assert(detail::is_same<T, float> || detail::is_same<T, double>, "samples are float or double");
  static_assert(N >= 1, "a vector has at least one coordinate");

 public:
  using result_type = sample_vector<T, N>;

  // Isotropic: every coordinate has this law.
  QGAUSS_HD explicit multivariate(const parameters& each)
      : constants_(detail::make_vector_constants<T>(each, N)), rates_(constants_.k, 0, N) {}

  // loc + L x, where x is standard and L L' is the matrix, which may be singular.
  [[nodiscard]] QGAUSS_HD static multivariate with_scale_matrix(double q, const double (&loc)[N],
                                                                const double (&matrix)[N][N]) {
    return multivariate({q, 0, 1}, loc, matrix);
  }

  // Vectors with this mean and covariance, which needs q below 5/3.
  [[nodiscard]] QGAUSS_HD static multivariate with_covariance(double q, const double (&mean)[N],
                                                              const double (&matrix)[N][N]) {
    detail::require(detail::has_moment(q, 2), "a covariance needs q below 5/3: give a scale matrix instead");
    return multivariate(with_std(q, 1), mean, matrix);
  }

  template <class Engine> [[nodiscard]] QGAUSS_INLINE result_type operator()(Engine&& source) const {
    return detail::with_best_fma([&] {
      result_type x{};
      detail::draw_coordinates(
          constants_, rates_, 0, N, T{0}, [&] { return detail::words_from(source); },
          [&](unsigned j, T value) { x[j] = value; });
      if (mixed_) {
        for (unsigned row = N; row-- != 0;) {
          const auto weight = [&](unsigned column) { return factor_[detail::column_start(N, column) + row]; };
          x[row] = detail::mixed(row, loc_[row], weight, [&](unsigned column) { return x[column]; });
        }
      }
      return x;
    });
  }

 private:
  QGAUSS_HD multivariate(const parameters& standard, const double (&loc)[N], const double (&matrix)[N][N])
      : multivariate(standard) {
    mixed_ = true;
    using detail::matrix_fault;
    double factor[N * (N + 1) / 2] = {};
    const matrix_fault fault =
        detail::factorize([&](unsigned row, unsigned column) { return matrix[row][column]; }, N, factor).fault;
    detail::require(fault != matrix_fault::not_symmetric, detail::field{"matrix"}, " must be finite and symmetric");
    detail::require(fault == matrix_fault::none, detail::field{"matrix"}, " must be finite and positive semidefinite");
    for (unsigned row = 0; row < N; ++row) {
      detail::check_parameters<T>(standard.q, loc[row], 1);
      loc_[row] = static_cast<T>(loc[row]);
    }
    for (unsigned i = 0; i < N * (N + 1) / 2; ++i) {
      detail::require(detail::magnitude(factor[i]) <= detail::format<T>::largest, detail::field{"matrix"},
                      " is too large for the sample type");
      factor_[i] = static_cast<T>(factor[i]);
    }
  }

  detail::vector_constants<T> constants_;
  detail::later_rates<T, N> rates_;
  bool mixed_ = false;
  T loc_[N] = {};
  T factor_[N * (N + 1) / 2] = {};
};

}  // namespace qgauss
