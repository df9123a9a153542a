// The three parameters of a q-Gaussian law, and functions that make them from each field's own terms.
#pragma once

#include <qgauss/detail/elementary.hpp>

namespace qgauss {

// The law of `loc + scale * x`. The standard variate x has a density proportional to `(1 + k x^2)^(-1/(q-1))`, where `k
// = (q-1)/(3-q)`.
struct parameters {
  double q = 1;      // The shape: any finite number below 3.
  double loc = 0;    // The centre. It must be finite in the samples' type, and is rounded to that.
  double scale = 1;  // The width: a positive normal number of the samples' type.
};

// `operator==` and `operator!=` compare all three numbers exactly.
QGAUSS_INLINE bool operator==(const parameters& a, const parameters& b) noexcept {
  return a.q == b.q && a.loc == b.loc && a.scale == b.scale;
}
QGAUSS_INLINE bool operator!=(const parameters& a, const parameters& b) noexcept { return !(a == b); }

// Arrays that give each row of a bulk call its own q, loc or scale. Each holds one double for each row. Where an array
// is null, all rows take the call's single value.
struct row_parameters {
  const double* q = nullptr;      // Each row's shape.
  const double* loc = nullptr;    // Each row's centre.
  const double* scale = nullptr;  // Each row's width.
};

namespace detail {

QGAUSS_INLINE bool is_positive(double a) { return is_finite(a) && a > 0; }

template <class T> QGAUSS_INLINE bool are_valid(const parameters& law) {
  return is_valid_q(law.q) && is_valid_loc<T>(law.loc) && is_valid_scale<T>(law.scale);
}

// (n + 3) - (n + 1) q, which is 1 - n k times (3 - q), over 2^32 so that it cannot overflow.
QGAUSS_INLINE double moment_room(double q, double n) { return fused(-(n + 1) * 0x1p-32, q, (n + 3) * 0x1p-32); }

// A q within rounding of the threshold, as that of kappa(1.5) is of 5/3, counts as on it.
QGAUSS_INLINE bool has_moment(double q, double n) { return moment_room(q, n) > (n + 1) * 0x1.8p-84; }

QGAUSS_INLINE bool varies(const row_parameters& each) {
  return each.q != nullptr || each.loc != nullptr || each.scale != nullptr;
}

QGAUSS_INLINE parameters law_of_row(const parameters& shared, const row_parameters& each, u64 index) {
  return {each.q != nullptr ? each.q[index] : shared.q, each.loc != nullptr ? each.loc[index] : shared.loc,
          each.scale != nullptr ? each.scale[index] : shared.scale};
}

}  // namespace detail

// The law whose density is proportional to Tsallis's `e_q(-beta (x - loc)^2)`. beta must be above 0.
[[nodiscard]] QGAUSS_HD inline parameters tsallis(double q, double beta, double loc = 0) {
  detail::check_q(q);
  detail::require(detail::is_positive(beta), detail::field{"beta"}, " must be finite and above 0");
  return {q, loc, 1 / (detail::root(beta) * detail::root(3 - q))};
}

// Student's t with nu degrees of freedom. nu must be at least 1e-15, and an infinite nu gives the normal law.
[[nodiscard]] QGAUSS_HD inline parameters student_t(double nu, double loc = 0, double scale = 1) {
  detail::require(!detail::is_nan(nu) && nu >= 1e-15, detail::field{"nu"}, " must be above 0 (at least 1e-15), or inf");
  return {detail::is_finite(nu) ? (nu + 3) / (nu + 1) : 1, loc, scale};
}

// The law of this q that has the standard deviation `std`. q must be below 5/3. For Student's t by its standard
// deviation, write `with_std(student_t(6).q, 0.02)`.
[[nodiscard]] QGAUSS_HD inline parameters with_std(double q, double std, double loc = 0) {
  detail::check_q(q);
  detail::require(detail::has_moment(q, 2), detail::field{"std"},
                  " needs q below 5/3: from there up the variance is not finite");
  detail::require(detail::is_positive(std), detail::field{"std"}, " must be finite and above 0");
  return {q, loc, std * detail::root(detail::fused(-0.75, q, 1.25) / (3 - q) * 4)};
}

// One velocity component of the three-dimensional plasma law `(1 + v^2 / (kappa theta^2))^(-kappa-1)`, where theta is
// the thermal speed. kappa must be above 1/2, and may be infinite.
[[nodiscard]] QGAUSS_HD inline parameters kappa(double kappa, double thermal_speed = 1, double loc = 0) {
  detail::require(!detail::is_nan(kappa) && kappa > 0.5, detail::field{"kappa"}, " must be above 1/2, or inf");
  detail::require(detail::is_positive(thermal_speed), detail::field{"thermal_speed"}, " must be finite and above 0");
  return {1 + 1 / kappa, loc, thermal_speed / detail::root(2 - 1 / kappa)};
}

// Tsallis and Stariolo's visiting law for generalized simulated annealing. Its temperature is not a plasma's.
[[nodiscard]] QGAUSS_HD inline parameters annealing(double q_visit, double temperature, double loc = 0) {
  detail::check_q(q_visit);
  detail::require(detail::is_positive(temperature), detail::field{"temperature"}, " must be finite and above 0");
  return {q_visit, loc, detail::exp(detail::log(temperature) / (3 - q_visit)) / detail::root(3 - q_visit)};
}

}  // namespace qgauss
