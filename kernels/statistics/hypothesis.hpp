// The null hypothesis: the law that samples of type T are tested against, truncation and rounding included.
#pragma once

#include <qgauss/truncated.hpp>

namespace qgauss::detail {

// The mass on each side of a value. Each is computed directly, so neither rounds to 0 because the other is near 1.
struct tail_masses {
  double below;
  double above;
  double log_least = 0;  // ln of the smaller one, where that underflows; else 0
};

// At each end of the range, the values from `inner` to `outer` are one censored class: +-inf if the law is unbounded,
// and otherwise those that rounding may have put on either side of the edge.
template <class T> struct range_end {
  T inner;
  T outer;
};

template <class T> struct hypothesis {
  truncation in;
  bool is_truncated;
  range_end<T> low;
  range_end<T> high;
  // A right sample's distance from loc may be off by the share `sample_error`. Next to a sharp edge, so small a shift
  // moves more samples than chance does. So beyond the distance `blurred_from` the tests allow for it.
  double sample_error = 0;
  double blurred_from = infinity();
};

template <class T> range_end<T> end_at(T inner) {
  T outer = inner;
  for (int i = 0; i < (is_same<T, float> ? 2 : 8) && outer < format<T>::largest; ++i) outer = next_up(outer);
  return {inner, outer};
}

template <class T> hypothesis<T> make_hypothesis(const parameters& law, double lower, double upper) {
  const truncated_constants<T> constants = make_truncated_constants<T>(law, lower, upper);
  const range_end<T> mirrored = end_at<T>(-constants.lowest);
  return {constants.in,
          is_finite(lower) || is_finite(upper),
          {-mirrored.inner, -mirrored.outer},
          end_at(constants.highest)};
}

// Rounding in a difference of masses. A value that is inside the limits is never taken to be nearer to one than this.
inline constexpr double mass_resolution = 0x1p-52;

// For limits that are both on one side of loc: the masses about the point where the outer mass is e^drop times that at
// the nearer limit.
QGAUSS_HD inline tail_masses one_sided_tails(const truncation& in, double drop) {
  const double from_near = greater(-drop, -mass_resolution * in.log_near);
  const double near = -expm1(-from_near) / in.share;
  double far = exp(-from_near) / in.share;
  if (is_finite(in.log_left_over))
    far *= -expm1(lesser(in.log_left_over - drop, mass_resolution * (in.log_near + in.log_left_over)));
  return in.side > 0 ? tail_masses{near, far} : tail_masses{far, near};
}

QGAUSS_HD inline tail_masses truncated_tails(const truncation& in, const outer_mass<double>& mass, bool is_above_loc) {
  if (in.side != 0) return one_sided_tails(in, mass.logarithm() - in.log_near);
  const double inner = is_above_loc ? in.inner.upper : in.inner.lower,
               outer = is_above_loc ? in.outer.upper : in.outer.lower, within = mass.complement();
  const double beyond =
      greater(within < 0.5 ? inner - within : mass.value() - outer, mass_resolution * lesser(inner, outer)) / in.share;
  const double rest = ((is_above_loc ? in.inner.lower : in.inner.upper) + within) / in.share;
  return is_above_loc ? tail_masses{rest, beyond} : tail_masses{beyond, rest};
}

QGAUSS_HD inline tail_masses tails_of(const truncation& in, bool is_truncated, double x, double nudge) {
  if (x - in.limits.lower + nudge <= 0) return {0, 1, -infinity()};
  if (x - in.limits.upper + nudge >= 0) return {1, 0, -infinity()};
  if (const narrow_law& narrow = in.narrow; narrow.applies())
    return one_sided_tails(in, narrow.log_share_beyond(magnitude(x - narrow.origin + nudge)));
  const outer_mass<double> mass = mass_beyond(in.law, minus_log_u_at(in.law, x, nudge));
  const bool is_above_loc = x - in.law.loc + nudge > 0;
  if (is_truncated) return truncated_tails(in, mass, is_above_loc);
  const double tail = 0.5 * mass.value(), log_tail = tail < 1e-290 ? mass.logarithm() - ln_two : 0;
  return is_above_loc ? tail_masses{1 - tail, tail, log_tail} : tail_masses{tail, 1 - tail, log_tail};
}

QGAUSS_HD inline QGAUSS_NOINLINE tail_masses call_tails_of(const truncation& in, bool is_truncated, double x,
                                                           double nudge) {
  return with_best_fma([&] { return tails_of(in, is_truncated, x, nudge); });
}

// The masses on each side of x + nudge, where nudge is less than an ulp of x.
template <class T> QGAUSS_HD tail_masses tails_at(const hypothesis<T>& law, double x, double nudge = 0) {
  return call_tails_of(law.in, law.is_truncated, x, nudge);
}

// The masses on each side of the point up to which real numbers round to x or less.
template <class T> QGAUSS_HD tail_masses tails_after(const hypothesis<T>& law, T x) {
  if (x < law.low.inner) return {0, 1};
  if (x >= law.high.inner) return {1, 0};
  if (x < -format<T>::largest) return tails_at(law, -format<T>::largest);
  if (x == format<T>::largest) return tails_at(law, x);
  return tails_at(law, x, 0.5 * (static_cast<double>(next_up(x)) - x));
}

struct tail_range {
  tail_masses least_below;
  tail_masses most_below;
};

// The masses on each side of x that right samples may have, given their own error. `at` is what they are without it.
template <class T> QGAUSS_HD tail_range tails_within_error(const hypothesis<T>& law, double x, const tail_masses& at) {
  const double distance = magnitude(x - law.in.law.loc);
  if (!(distance > law.blurred_from && is_finite(distance))) return {at, at};
  // The rounding of the sample itself comes on top.
  const double shift = law.sample_error * distance + magnitude(x) / mantissa_scale<T>;
  return {tails_at(law, x - shift), tails_at(law, x + shift)};
}

// Of those masses, the ones that are nearest to the shares of the samples that were seen on each side of x.
template <class T>
QGAUSS_HD tail_masses nearest_tails(const hypothesis<T>& law, double x, const tail_masses& at,
                                    const tail_masses& seen) {
  const auto [least, most] = tails_within_error(law, x, at);
  if (x < law.in.law.loc) return seen.below <= least.below ? least : seen.below >= most.below ? most : seen;
  return seen.above >= least.above ? least : seen.above <= most.above ? most : seen;
}

// A sample on a finite edge may have been rounded there by any amount, so that class gets one sample's worth of mass.
QGAUSS_INLINE double least_at_edge(u64 n) { return 1 / static_cast<double>(n + 1); }

QGAUSS_INLINE double mass_between(const tail_masses& from, const tail_masses& to) {
  return from.below < 0.5 ? to.below - from.below : from.above - to.above;
}

}  // namespace qgauss::detail
