// The density, distribution function, quantiles and moments, on host and device. Each tail is computed directly.
#pragma once

#include <qgauss/detail/tails.hpp>

namespace qgauss {

class law;
namespace detail {
QGAUSS_HD inline const law_shape& shape_of(const law& of) noexcept;
}  // namespace detail

// A small value: make it once, and hand it to the functions below. A NaN x gives NaN.
class law {
 public:
  QGAUSS_HD explicit law(double q, double loc = 0, double scale = 1) : law(parameters{q, loc, scale}) {}
  QGAUSS_HD law(const parameters& given) {
    detail::check_parameters<double>(given.q, given.loc, given.scale);
    shape_ = detail::make_law_shape(given);
  }

  [[nodiscard]] QGAUSS_HD double q() const noexcept { return shape_.q; }
  [[nodiscard]] QGAUSS_HD double loc() const noexcept { return shape_.loc; }
  [[nodiscard]] QGAUSS_HD double scale() const noexcept { return shape_.scale; }

 private:
  QGAUSS_HD friend const detail::law_shape& detail::shape_of(const law& of) noexcept;
  detail::law_shape shape_{};
};

struct interval {
  double lower;
  double upper;
};

namespace detail {

QGAUSS_HD inline const law_shape& shape_of(const law& of) noexcept { return of.shape_; }

// The mass of one tail: the one that x is in, or else all the rest.
QGAUSS_HD inline double side_mass(const law_shape& law, double x, bool own_tail) {
  if (is_nan(x)) return x;
  const double tail = 0.5 * mass_beyond(law, minus_log_u_at(law, x)).value();
  return own_tail ? tail : 1 - tail;
}

QGAUSS_HD inline double log_side_mass(const law_shape& law, double x, bool own_tail) {
  if (is_nan(x)) return x;
  const outer_mass mass = mass_beyond(law, minus_log_u_at(law, x));
  return own_tail ? mass.logarithm() - ln_two : log1p(-0.5 * mass.value());
}

// How far above loc the upper tail of mass p starts.
QGAUSS_HD inline double upper_offset(const law_shape& law, double p) {
  require(p >= 0 && p <= 1, "p must be from 0 to 1");
  return p <= 0.5 ? distance_leaving(law, log(2 * p)) : -distance_leaving(law, log(2 * (1 - p)));
}

// ln(density / peak).
QGAUSS_HD inline double log_fall(const law_shape& law, double x) {
  const double minus_log_u = minus_log_u_at(law, x);
  return is_nan(x) ? x : is_finite(minus_log_u) ? -minus_log_u / (1.5 - 0.5 * law.q) : -infinity();
}

}  // namespace detail

[[nodiscard]] QGAUSS_HD inline double logpdf(const law& of, double x) noexcept {
  return detail::log(detail::shape_of(of).peak) - detail::log(of.scale()) + detail::log_fall(detail::shape_of(of), x);
}

[[nodiscard]] QGAUSS_HD inline double pdf(const law& of, double x) noexcept {
  // In two halves, so that a small scale lifts the value before it underflows.
  const double half = detail::exp(0.5 * detail::log_fall(detail::shape_of(of), x));
  return detail::shape_of(of).peak / of.scale() * half * half;
}

[[nodiscard]] QGAUSS_HD inline double cdf(const law& of, double x) noexcept {
  return detail::side_mass(detail::shape_of(of), x, x < of.loc());
}
[[nodiscard]] QGAUSS_HD inline double sf(const law& of, double x) noexcept {
  return detail::side_mass(detail::shape_of(of), x, x > of.loc());
}
[[nodiscard]] QGAUSS_HD inline double logcdf(const law& of, double x) noexcept {
  return detail::log_side_mass(detail::shape_of(of), x, x < of.loc());
}
[[nodiscard]] QGAUSS_HD inline double logsf(const law& of, double x) noexcept {
  return detail::log_side_mass(detail::shape_of(of), x, x > of.loc());
}

// The inverses of cdf and sf. p must be from 0 to 1.
[[nodiscard]] QGAUSS_HD inline double quantile(const law& of, double p) {
  return of.loc() - detail::upper_offset(detail::shape_of(of), p);
}
[[nodiscard]] QGAUSS_HD inline double isf(const law& of, double p) {
  return of.loc() + detail::upper_offset(detail::shape_of(of), p);
}

[[nodiscard]] QGAUSS_HD inline interval support(const law& of) noexcept {
  const double reach = detail::distance_at(detail::shape_of(of).k, of.scale(), detail::infinity());
  return {of.loc() - reach, of.loc() + reach};
}

// E (X - loc)^order. Where the integral diverges: infinity for an even order, NaN for an odd one.
[[nodiscard]] QGAUSS_HD inline double moment(const law& of, unsigned order) noexcept {
  // 1 - n k, times (3-q)/2^32, which cannot overflow.
  const auto room = [&of](double n) { return detail::fused(-(n + 1) * 0x1p-32, of.q(), (n + 3) * 0x1p-32); };
  if (order != 0 && room(order) <= 0) return order % 2 == 0 ? detail::infinity() : detail::not_a_number();
  if (order % 2 != 0) return 0;
  double value = 1;
  for (unsigned n = order; n != 0; n -= 2)
    value *= (n - 1) * ((3 - of.q()) * 0x1p-32 / room(n)) * of.scale() * of.scale();
  return value;
}

[[nodiscard]] QGAUSS_HD inline double mean(const law& of) noexcept { return of.loc() + moment(of, 1); }
[[nodiscard]] QGAUSS_HD inline double variance(const law& of) noexcept { return moment(of, 2); }

}  // namespace qgauss
