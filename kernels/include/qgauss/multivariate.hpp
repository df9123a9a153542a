// q-Gaussian vectors. q is that of one coordinate, whatever the dimension.
#pragma once

#include <qgauss/detail/any_engine.hpp>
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
  QGAUSS_HD explicit multivariate(const parameters& each) : form_(detail::make_vector_shape<T>(each, N)) {}

  // loc + L x, where x is standard and L L' is the matrix.
  [[nodiscard]] QGAUSS_HD static multivariate with_scale_matrix(double q, const double (&loc)[N],
                                                                const double (&matrix)[N][N]) {
    return multivariate({q, 0, 1}, loc, matrix);
  }

  // Needs q < 5/3.
  [[nodiscard]] QGAUSS_HD static multivariate with_covariance(double q, const double (&mean)[N],
                                                              const double (&matrix)[N][N]) {
    detail::require(q < 5. / 3, "a covariance needs q below 5/3: give a scale matrix instead");
    return multivariate(with_std(q, 1), mean, matrix);
  }

  template <class Engine> [[nodiscard]] QGAUSS_INLINE result_type operator()(Engine&& source) const {
    return detail::with_best_fma([&] {
      result_type x{};
      detail::draw_vector(
          form_, N, [&] { return detail::words_from(source); }, [&](unsigned j, T value) { x[j] = value; });
      if (mixed_) {
        for (unsigned row = N; row-- != 0;) x[row] = mix(x, row);
      }
      return x;
    });
  }

 private:
  QGAUSS_HD multivariate(const parameters& standard, const double (&loc)[N], const double (&matrix)[N][N])
      : multivariate(standard) {
    mixed_ = true;
    double factor[N][N] = {};  // Cholesky's
    for (unsigned row = 0; row < N; ++row) {
      detail::check_parameters<T>(standard.q, loc[row], 1);
      loc_[row] = static_cast<T>(loc[row]);
      for (unsigned column = 0; column <= row; ++column) {
        double rest = matrix[row][column];
        const double size = detail::root(matrix[row][row]) * detail::root(matrix[column][column]);
        detail::require(detail::is_positive(size), "matrix must be finite and positive definite");
        detail::require(detail::magnitude(rest - matrix[column][row]) <= 1e-9 * size,
                        "matrix must be finite and symmetric");
        for (unsigned i = 0; i < column; ++i) rest = detail::fused(-factor[row][i], factor[column][i], rest);
        detail::require(column < row || rest > 0, "matrix must be finite and positive definite");
        factor[row][column] = column < row ? rest / factor[column][column] : detail::root(rest);
        detail::require(detail::magnitude(factor[row][column]) <= detail::format<T>::largest,
                        "matrix is too large for the sample type");
        factor_[row * (row + 1) / 2 + column] = static_cast<T>(factor[row][column]);
      }
    }
  }

  [[nodiscard]] QGAUSS_INLINE T mix(const result_type& x, unsigned row) const {
    T sum = loc_[row];
    for (unsigned column = 0; column <= row; ++column) {
      // After an overflow, 0 * inf and inf - inf would be NaN.
      const T next = detail::fused(factor_[row * (row + 1) / 2 + column], x[column], sum);
      if (!detail::is_nan(next)) sum = next;
    }
    return sum;
  }

  detail::vector_shape<T> form_;
  bool mixed_ = false;
  T loc_[N] = {};
  T factor_[N * (N + 1) / 2] = {};
};

}  // namespace qgauss
