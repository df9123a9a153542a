// The law's density, distribution function, quantiles and moments. Each tail is computed directly, so tiny
// probabilities keep their digits.
#pragma once

#include <qgauss/detail/tails.hpp>

namespace qgauss {

class law;
namespace detail {
QGAUSS_HD inline const law_constants& constants_of(const law& of) noexcept;
}  // namespace detail

// A law with its constants worked out. Make it once, and pass it to `cdf`, `quantile` and the other functions, as in
// `quantile(law(1.5), 0.975)`. In all of them a NaN x gives NaN.
class law {
 public:
  // Takes q, loc and scale, or what `student_t`, `kappa` and the like return.
  QGAUSS_HD explicit law(double q, double loc = 0, double scale = 1) : law(parameters{q, loc, scale}) {}
  QGAUSS_HD law(const parameters& values) {
    detail::check_parameters<double>(values.q, values.loc, values.scale);
    constants_ = detail::make_law_constants(values);
  }

  // `q`, `loc` and `scale` give the parameters.
  [[nodiscard]] QGAUSS_HD double q() const noexcept { return constants_.q; }
  [[nodiscard]] QGAUSS_HD double loc() const noexcept { return constants_.loc; }
  [[nodiscard]] QGAUSS_HD double scale() const noexcept { return constants_.scale; }

 private:
  QGAUSS_HD friend const detail::law_constants& detail::constants_of(const law& of) noexcept;
  detail::law_constants constants_{};
};

// Names one of the law's functions, for `evaluate`: `pdf`, `logpdf`, `cdf`, `logcdf`, `sf`, `logsf`, `quantile` or
// `isf`.
enum class law_function : int { pdf, logpdf, cdf, logcdf, sf, logsf, quantile, isf };

// A range of numbers, from `lower` to `upper`.
struct interval {
  double lower;
  double upper;
};

namespace detail {

QGAUSS_HD inline const law_constants& constants_of(const law& of) noexcept { return of.constants_; }

// How far above loc the upper tail of mass p starts.
template <class Law, class Real> QGAUSS_HD Real upper_offset(const Law& law, Real p) {
  const Real distance = distance_leaving(law, log(2 * choose(p <= 0.5, p, 1 - p)));
  return choose(p <= 0.5, distance, -distance);
}

QGAUSS_INLINE bool takes_chances(law_function function) {
  return function == law_function::quantile || function == law_function::isf;
}

// Any of the law's functions. A chance has been checked.
template <class Law, class Real> QGAUSS_HD Real value_of(law_function function, const Law& law, Real x) {
  if (takes_chances(function)) {
    const Real offset = upper_offset(law, x);
    return function == law_function::isf ? law.loc + offset : law.loc - offset;
  }
  // Comparing a NaN would raise the invalid flag.
  if (every_lane(is_nan(x))) return x;
  const Real minus_log_u = minus_log_u_at(law, x);
  Real found{};
  if (function == law_function::pdf || function == law_function::logpdf) {
    const Real log_fall = choose(is_finite(minus_log_u), -minus_log_u / (1.5 - 0.5 * law.q), -infinity());
    if (function == law_function::pdf) {
      // The density is a product of two halves, so that a small scale lifts the value before it underflows.
      const Real half = exp(0.5 * log_fall);
      found = law.peak / law.scale * half * half;
    } else {
      found = log(spread<Real>(law.peak)) - log(spread<Real>(law.scale)) + log_fall;
    }
  } else {
    const outer_mass<Real> mass = mass_beyond(law, minus_log_u);
    const auto is_small_tail =
        function == law_function::cdf || function == law_function::logcdf ? x < law.loc : x > law.loc;
    if (function == law_function::cdf || function == law_function::sf) {
      const Real tail = 0.5 * mass.value();
      found = choose(is_small_tail, tail, 1 - tail);
    } else {
      found =
          either(is_small_tail, [&] { return mass.logarithm() - ln_two; }, [&] { return log1p(-0.5 * mass.value()); });
    }
  }
  return choose(is_nan(x), x, found);
}

QGAUSS_INLINE bool is_chance(double p) { return p >= 0 && p <= 1; }

}  // namespace detail

// The density at x.
[[nodiscard]] QGAUSS_HD inline double pdf(const law& of, double x) noexcept {
  return detail::value_of(law_function::pdf, detail::constants_of(of), x);
}
// The logarithm of the density. It is -inf outside the support.
[[nodiscard]] QGAUSS_HD inline double logpdf(const law& of, double x) noexcept {
  return detail::value_of(law_function::logpdf, detail::constants_of(of), x);
}
// The probability of a value up to x.
[[nodiscard]] QGAUSS_HD inline double cdf(const law& of, double x) noexcept {
  return detail::value_of(law_function::cdf, detail::constants_of(of), x);
}
// The probability of a value above x.
[[nodiscard]] QGAUSS_HD inline double sf(const law& of, double x) noexcept {
  return detail::value_of(law_function::sf, detail::constants_of(of), x);
}
// The logarithm of `cdf`. It keeps its digits where `cdf` would underflow.
[[nodiscard]] QGAUSS_HD inline double logcdf(const law& of, double x) noexcept {
  return detail::value_of(law_function::logcdf, detail::constants_of(of), x);
}
// The logarithm of `sf`. It keeps its digits where `sf` would underflow.
[[nodiscard]] QGAUSS_HD inline double logsf(const law& of, double x) noexcept {
  return detail::value_of(law_function::logsf, detail::constants_of(of), x);
}

// The value below which lies the probability p. p must be from 0 to 1.
[[nodiscard]] QGAUSS_HD inline double quantile(const law& of, double p) {
  detail::require(detail::is_chance(p), "p must be from 0 to 1");
  return detail::value_of(law_function::quantile, detail::constants_of(of), p);
}
// The value above which lies the probability p. p must be from 0 to 1.
[[nodiscard]] QGAUSS_HD inline double isf(const law& of, double p) {
  detail::require(detail::is_chance(p), "p must be from 0 to 1");
  return detail::value_of(law_function::isf, detail::constants_of(of), p);
}

// The range that samples can fall in. It is infinite from q = 1 up.
[[nodiscard]] QGAUSS_HD inline interval support(const law& of) noexcept {
  const double reach = detail::distance_at(detail::constants_of(of).k, of.scale(), detail::infinity());
  return {of.loc() - reach, of.loc() + reach};
}

// The mean of `(X - loc)^order`. Where that integral diverges, it is infinite for an even order and NaN for an odd one.
[[nodiscard]] QGAUSS_HD inline double moment(const law& of, unsigned order) noexcept {
  if (order != 0 && !detail::has_moment(of.q(), order))
    return order % 2 == 0 ? detail::infinity() : detail::not_a_number();
  if (order % 2 != 0) return 0;
  double value = 1;
  for (unsigned n = order; n != 0; n -= 2)
    value *= (n - 1) * ((3 - of.q()) * 0x1p-32 / detail::moment_room(of.q(), n)) * of.scale() * of.scale();
  return value;
}

// The mean, which is loc. It is NaN from q = 2 up.
[[nodiscard]] QGAUSS_HD inline double mean(const law& of) noexcept { return of.loc() + moment(of, 1); }
// The variance. It is infinite from q = 5/3 up.
[[nodiscard]] QGAUSS_HD inline double variance(const law& of) noexcept { return moment(of, 2); }

}  // namespace qgauss
