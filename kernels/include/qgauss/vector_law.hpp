// The density of q-Gaussian vectors, and the map from uniforms to them, on host and device.
#pragma once

#include <qgauss/detail/fixed_geometry.hpp>
#include <qgauss/detail/vector.hpp>
#include <qgauss/law.hpp>

namespace qgauss {
namespace detail {

// ln of the standard density at 0 in that many dimensions, from the peak of one coordinate's. Given that the j
// coordinates before it are 0, a pair has the density (1 + jk) / 2 pi at 0.
QGAUSS_HD inline double log_vector_peak(const law_constants& coordinate, u32 dim) {
  double sum = dim % 2 == 1 ? log(coordinate.peak) : 0;
  for (u32 j = dim % 2; j < dim; j += 2) sum += log(fused(1. * j, coordinate.k, 1.) / (2 * pi));
  return sum;
}

// sqrt(1 + k t^2), without the overflow of the square.
QGAUSS_INLINE double root_of_base(double k, double t) {
  if (k == 0) return 1;
  return magnitude(t) > 0x1p400 ? root(k) * magnitude(t) : root(greater(fused(k * t, t, 1.), 0.));
}

}  // namespace detail

template <unsigned N> class vector_law;
template <unsigned N> [[nodiscard]] QGAUSS_HD double logpdf(const vector_law<N>& of, const double (&x)[N]);
template <unsigned N>
[[nodiscard]] QGAUSS_HD sample_vector<double, N> from_uniform(const vector_law<N>& of, const double (&u)[N]);

// The law of the vectors that `multivariate` draws, given the same arguments. Make it once, and pass it to `pdf`,
// `logpdf` or `from_uniform`.
template <unsigned N> class vector_law {
  static_assert(N >= 1, "a vector has at least one coordinate");

 public:
  // The isotropic law, in which every coordinate has the law `each`.
  QGAUSS_HD explicit vector_law(const parameters& each) : each_(each) {
    using namespace detail;
    check_vector_law<double>(each, N);
    conditional_[0] = make_law_constants({each.q});
    const double k = conditional_[0].k;
    // Given j coordinates, the next has k / (1 + jk) for k.
    for (unsigned j = 1; j < N && fused(j + 1., k, 1.) > 0; ++j)
      conditional_[j] = make_law_constants({fused(j + 3., k, 1.) / fused(j + 1., k, 1.)});
    log_peak_ = log_vector_peak(conditional_[0], N) - N * detail::log(each.scale);
  }

  // The law with that centre and scale matrix.
  [[nodiscard]] QGAUSS_HD static vector_law with_scale_matrix(double q, const double (&loc)[N],
                                                              const double (&matrix)[N][N]) {
    return vector_law({q, 0, 1}, loc, matrix);
  }

  // The law with that mean and covariance. q must be below 5/3.
  [[nodiscard]] QGAUSS_HD static vector_law with_covariance(double q, const double (&mean)[N],
                                                            const double (&matrix)[N][N]) {
    return vector_law(detail::law_under_covariance(q), mean, matrix);
  }

 private:
  QGAUSS_HD friend double logpdf<N>(const vector_law& of, const double (&x)[N]);
  QGAUSS_HD friend sample_vector<double, N> from_uniform<N>(const vector_law& of, const double (&u)[N]);

  QGAUSS_HD vector_law(const parameters& standard, const double (&loc)[N], const double (&matrix)[N][N])
      : vector_law(standard) {
    geometry_ = {loc, matrix};
    for (unsigned j = 0; j < N; ++j) log_peak_ -= detail::log(geometry_.weight(j, j));
  }

  parameters each_;
  detail::law_constants conditional_[N] = {};
  detail::fixed_geometry<double, N> geometry_;
  double log_peak_ = 0;  // infinite for a singular matrix
};

// The logarithm of the joint density. A singular matrix has no density, and is refused. A NaN coordinate gives NaN.
template <unsigned N> [[nodiscard]] QGAUSS_HD double logpdf(const vector_law<N>& of, const double (&x)[N]) {
  using namespace detail;
  require(is_finite(of.log_peak_), field{"matrix"}, " is singular, so its vectors have no density");
  for (const double value : x) {
    if (is_nan(value)) return value;
  }
  const fixed_geometry<double, N>& geometry = of.geometry_;
  double isotropic[N], largest = 0;
  for (unsigned row = 0; row < N; ++row) {
    double rest = x[row] - of.each_.loc - geometry.loc(row);
    for (unsigned column = 0; column < row; ++column) rest -= geometry.weight(row, column) * isotropic[column];
    isotropic[row] = geometry.has_matrix() ? rest / geometry.weight(row, row) : rest;
    if (!is_finite(isotropic[row])) return -infinity();
    largest = greater(largest, magnitude(isotropic[row]));
  }
  if (largest == 0) return of.log_peak_;
  double squares = 0;
  for (const double value : isotropic) squares += (value / largest) * (value / largest);
  // The density is (1 + k r^2)^(-(1 + Nk) / 2k), which is u^(1 + Nk) for the u whose radius is r.
  law_constants radial = of.conditional_[0];
  radial.scale = of.each_.scale;
  const double minus_log_u = minus_log_u_at(radial, largest * root(squares));
  return is_finite(minus_log_u) ? of.log_peak_ - fused(1. * N, radial.k, 1.) * minus_log_u : -infinity();
}

// The joint density.
template <unsigned N> [[nodiscard]] QGAUSS_HD double pdf(const vector_law<N>& of, const double (&x)[N]) {
  return detail::exp(logpdf(of, x));
}

// Turns one uniform for each coordinate into a vector, [for Sobol points, strata or a quiet
// start](docs/parameters.md#vectors-from-your-own-uniforms). Each uniform must be from 0 to 1. Below q = 1 it needs `q
// > (N - 3) / (N - 1)`.
template <unsigned N>
[[nodiscard]] QGAUSS_HD sample_vector<double, N> from_uniform(const vector_law<N>& of, const double (&u)[N]) {
  using namespace detail;
  const double k = curvature(of.each_.q);
  require(N != 2 || fused(2., k, 1.) > 0, field{"q"}, " must be above -1 to map 2 uniforms");
  require(N == 1 || fused(1. * N, k, 1.) > 0, field{"q"}, " must be above ", N - 3, "/", N - 1, " to map ", N,
          " uniforms");
  sample_vector<double, N> x{};
  double stretch = of.each_.scale;  // times sqrt(1 + kS), for the sum S of the squares so far
  for (unsigned j = 0; j < N; ++j) {
    require(is_chance(u[j]), field{"u"}, " must be from 0 to 1");
    const double t = value_of(law_function::quantile, of.conditional_[j], u[j]);
    x[j] = t == 0 ? of.each_.loc : fused(t / root(fused(1. * j, k, 1.)), stretch, of.each_.loc);
    stretch *= root_of_base(of.conditional_[j].k, t);
  }
  of.geometry_.apply(x);
  return x;
}

}  // namespace qgauss
