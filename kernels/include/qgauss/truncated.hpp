// Single values between two limits.
#pragma once

#include <qgauss/detail/any_engine.hpp>
#include <qgauss/detail/narrow_law.hpp>
#include <qgauss/law.hpp>

namespace qgauss {
namespace detail {

// Masses are two-sided, as mass_beyond gives them.
struct truncation {
  law_constants law;
  interval limits;
  double side;           // +1 or -1 if the interval is all on that side of loc, else 0
  double log_near;       // one side: ln of the mass beyond the near end,
  double log_left_over;  // and of the share of that which is beyond the far end,
  double left_over;      // that share,
  double share;          // and the rest. Both sides: the interval's mass
  interval inner;        // both sides: the mass from loc to each end,
  interval outer;        // and beyond it
  narrow_law narrow;     // if it applies, there is one side, and log_near is 0
};

// The arithmetic of truncated samples, as files name it. The third differs from the second only above q = 2.99, and
// for narrow laws.
enum class inversion : u32 { first = 1, second, third };

// Sets the masses of a law that is not narrow. `Law` picks the functions of the tails, here and below.
template <class Law> QGAUSS_HD void set_masses(truncation& in, const Law& law) {
  const auto log_mass_beyond = [&](const double& limit, double& inner, double& outer) {
    read_constants_again();
    const outer_mass<double> mass = mass_beyond(law, minus_log_u_at(in.law, limit));
    inner = mass.complement();
    outer = mass.value();
    return in.side == 0 ? 0 : mass.logarithm();
  };
  const double below = log_mass_beyond(in.limits.lower, in.inner.lower, in.outer.lower);
  const double above = log_mass_beyond(in.limits.upper, in.inner.upper, in.outer.upper);
  in.share = in.inner.lower + in.inner.upper;
  in.log_near = in.side > 0 ? below : above;
  in.log_left_over = (in.side > 0 ? above : below) - in.log_near;
}

// Fills in a truncation that is all zeros. If it were returned, a GPU would hold all of it in registers.
template <class Law>
QGAUSS_HD void set_truncation(truncation& in, const parameters& whole_law, double lower, double upper, inversion by) {
  in.law = make_law_constants(whole_law);
  in.limits = {lower, upper};
  in.side = lower >= whole_law.loc ? 1 : upper <= whole_law.loc ? -1 : 0;
  if (by == inversion::third) {
    in.narrow = make_narrow_law(in.law, lower, upper, in.side);
  } else {
    in.law.most_fraction_inverse_a = infinity();
  }
  if (in.narrow.applies()) {
    in.side = in.side < 0 ? -1 : 1;
    in.log_left_over = in.narrow.log_share_beyond(upper - lower);
  } else {
    set_masses<Law>(in, {in.law});
  }
  if (in.side != 0) {
    in.left_over = exp(in.log_left_over);
    in.share = -expm1(in.log_left_over);
  }
  require(is_positive(in.share), field{"lower"}, " and ", field{"upper"}, " must enclose some of the law's mass");
}

// The x with these shares of the interval's mass below and above it. Each is given, so that neither rounds to 1.
template <class Law, class Real>
QGAUSS_HD Real truncated_quantile(const truncation& in, const Law& law, Real below, Real above) {
  // The mass to leave is 1 - passed, or `beyond` where that is small, times e^log_near.
  Real side = spread<Real>(in.side), passed{}, beyond{};
  if (in.side == 0) {
    const Real from_loc = fused(below, in.share, -in.inner.lower);
    side = choose(from_loc < 0, -1., 1.);
    passed = magnitude(from_loc);
    beyond = choose(from_loc < 0, fused(below, in.share, in.outer.lower), fused(above, in.share, in.outer.upper));
  } else {
    passed = (in.side > 0 ? below : above) * in.share;
    beyond = fused(in.side > 0 ? above : below, in.share, in.left_over);
  }
  const Real log_mass = in.log_near + log1p_or_log(passed < 0.5, -passed, beyond);
  if (QGAUSS_UNLIKELY(in.narrow.applies())) return fused(side, in.narrow.offset_leaving(log_mass), in.narrow.origin);
  const Real distance = distance_leaving(law, log_mass);
  read_constants_again();
  return fused(side, distance, law.loc);
}

template <class Law, class Bits> QGAUSS_HD auto invert_word(const truncation& in, const Law& law, const Bits& h) {
  return truncated_quantile(in, law, fused(from_unsigned(h), 0x1p-64, 0x1p-65),
                            fused(from_unsigned(~h), 0x1p-64, 0x1p-65));
}

template <class T> struct truncated_constants {
  truncation in;
  T lowest;
  T highest;
};

QGAUSS_INLINE void check_limits(double lower, double upper) {
  require(!is_nan(lower) && !is_nan(upper) && lower < upper, field{"lower"}, " must be below ", field{"upper"});
}

// The largest T that is at most `limit`.
template <class T> QGAUSS_INLINE T rounded_down(double limit) {
  if (is_finite(limit) && limit > format<T>::largest) return static_cast<T>(format<T>::largest);
  if (limit < -format<T>::largest) return static_cast<T>(-infinity());
  const T near = static_cast<T>(limit);
  return near > limit ? next_down(near) : near;
}

// The least and the greatest T that are within both the limits and the law's support.
template <class T>
QGAUSS_INLINE support_ends<T> ends_within_limits(const parameters& whole_law, double lower, double upper) {
  const support_ends<T> whole = ends_of_law<T>(curve_of(whole_law.q), whole_law.loc, whole_law.scale);
  return {greater(whole.lowest, -rounded_down<T>(-lower)), lesser(whole.highest, rounded_down<T>(upper))};
}

template <class Law, class T>
QGAUSS_HD void set_truncated_constants(truncated_constants<T>& constants, const parameters& whole_law, double lower,
                                       double upper, inversion by) {
  check_parameters<T>(whole_law.q, whole_law.loc, whole_law.scale);
  check_limits(lower, upper);
  const support_ends<T> ends = ends_within_limits<T>(whole_law, lower, upper);
  constants.lowest = ends.lowest;
  constants.highest = ends.highest;
  read_constants_again();
  set_truncation<Law>(constants.in, whole_law, lower, upper, by);
  require(constants.lowest <= constants.highest, field{"lower"}, " and ", field{"upper"},
          " must enclose a value of the sample type");
}

template <class T, class Law = law_constants>
QGAUSS_HD truncated_constants<T> make_truncated_constants(const parameters& whole_law, double lower, double upper,
                                                          inversion by = inversion::third) {
  truncated_constants<T> constants{};
  set_truncated_constants<Law>(constants, whole_law, lower, upper, by);
  return constants;
}

template <class T, class Real>
QGAUSS_INLINE auto within_limits(const truncated_constants<T>& constants, const Real& x) {
  using narrow = decltype(narrowed<T>(x));
  return greater(lesser(narrowed<T>(x), spread<narrow>(constants.highest)), spread<narrow>(constants.lowest));
}

// The inversion is long, so on the host all its callers share one copy.
template <class Law> QGAUSS_HOST_CALL double invert_one_word(const truncation& in, const Law& law, u64 h) {
  return with_best_fma([&in, &law, h] { return invert_word(in, law, h); });
}

template <class T, class Law> QGAUSS_INLINE T sample(const truncated_constants<T>& constants, const Law& law, u64 h) {
  return within_limits(constants, invert_one_word(constants.in, law, h));
}

template <class T> QGAUSS_INLINE T sample(const truncated_constants<T>& constants, words h) {
  return sample(constants, constants.in.law, h.radius);
}

}  // namespace detail

// Draws values of a law that is restricted to an interval, by inverting its CDF. Nothing is drawn and thrown away, so a
// far tail costs no more than the centre. For many draws of one law, a `ziggurat` with limits is much faster.
//
// One that is made inside a kernel uses about 1 kB of local memory.
template <class T = double> class truncated {
  static_assert(detail::is_same<T, float> || detail::is_same<T, double>, "samples are float or double");

 public:
  using result_type = T;

  // The limits are on the sample itself, and either may be infinite.
  QGAUSS_HD truncated(const parameters& whole_law, double lower, double upper) {
#ifdef __CUDA_ARCH__
    // The tabled terms are in local memory, and this barrier keeps the rest of the object there. With that in
    // registers, a block of 1,024 threads could not launch.
    asm volatile("" ::"l"(this) : "memory");
#endif
    detail::set_truncated_constants<detail::law_constants>(constants_, whole_law, lower, upper,
                                                           detail::inversion::third);
    detail::read_constants_again();
    terms_.tabulate(constants_.in.law);
  }

  // Draws one value, for one step. It takes the engines that `distribution` does.
  template <class Engine> [[nodiscard]] QGAUSS_INLINE T operator()(Engine&& source) const {
    return detail::sample(constants_, terms_, detail::words_from(source).radius);
  }

  // `min` and `max` are the least and the greatest value that a draw can give.
  [[nodiscard]] QGAUSS_HD T min() const noexcept { return constants_.lowest; }
  [[nodiscard]] QGAUSS_HD T max() const noexcept { return constants_.highest; }

 private:
  detail::truncated_constants<T> constants_{};
  detail::tabled_law terms_{};
};

}  // namespace qgauss
