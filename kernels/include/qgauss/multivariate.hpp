// q-Gaussian vectors, drawn one at a time. q is that of one coordinate, whatever the dimension.
#pragma once

#include <qgauss/detail/fixed_geometry.hpp>
#include <qgauss/distribution.hpp>

namespace qgauss {

// Draws vectors of N coordinates. Above q = 1 they follow the multivariate t law. The coordinates are dependent unless
// q = 1, even when they are uncorrelated. Below q = 1, [N is limited](docs/parameters.md#vectors).
template <class T, unsigned N, class Policy = precise> class multivariate {
  static_assert(detail::is_same<T, float> || detail::is_same<T, double>, "samples are float or double");
  static_assert(N >= 1, "a vector has at least one coordinate");

 public:
  using result_type = sample_vector<T, N>;

  // Isotropic vectors, in which every coordinate has that law.
  QGAUSS_HD explicit multivariate(const parameters& each) : isotropic_(each) {}

  // Vectors `loc + L x`, where x is standard and L times its transpose is the matrix. The matrix may be singular.
  [[nodiscard]] QGAUSS_HD static multivariate with_scale_matrix(double q, const double (&loc)[N],
                                                                const double (&matrix)[N][N]) {
    return multivariate({q, 0, 1}, loc, matrix);
  }

  // Vectors with this mean and covariance. q must be below 5/3.
  [[nodiscard]] QGAUSS_HD static multivariate with_covariance(double q, const double (&mean)[N],
                                                              const double (&matrix)[N][N]) {
    return multivariate(detail::law_under_covariance(q), mean, matrix);
  }

  // Draws one vector, for `(N + 1) / 2` steps. It takes the engines that `distribution` does.
  template <class Engine> [[nodiscard]] QGAUSS_INLINE result_type operator()(Engine&& source) const {
    return detail::with_best_fma([&] {
      result_type x{};
      isotropic_.draw([&] { return detail::words_from(source); }, x.values);
      geometry_.apply(x);
      return x;
    });
  }

 private:
  QGAUSS_HD multivariate(const parameters& standard, const double (&loc)[N], const double (&matrix)[N][N])
      : isotropic_(standard), geometry_(loc, matrix) {}

  typename detail::policy_traits<T, Policy>::template vector<N> isotropic_;
  detail::fixed_geometry<T, N> geometry_;
};

}  // namespace qgauss
