// The constants that (q, loc, scale) come to, and which regime of the arithmetic they need.
#pragma once

#include <qgauss/detail/operations.hpp>
#include <qgauss/error.hpp>

namespace qgauss::detail {

inline constexpr double ln_two = 0.6931471805599453094;
inline constexpr double pi = 3.1415926535897932385;

enum class tail_regime : int {
  gaussian,  // q = 1: no exponential
  bounded,   // q < 1: samples are kept inside the support
  heavy,     // q > 1, and z^2 always fits the type
  wide,      // any q and scale: powers of two are carried apart, so that only the sample itself can overflow
};

// A radius starts from a uniform u. Every `minus_log2_u` is -log2(u) times this factor, because that is how an
// exponent's field already holds the whole part.
template <class T> inline constexpr double mantissa_scale = static_cast<double>(u64{1} << format<T>::mantissa);

// Adding this to a small number rounds it to an integer n, and leaves the biased exponent of 2^n in the low bits.
template <class T> inline constexpr double rounder = 1.5 * mantissa_scale<T> + format<T>::bias;

// Once y is four times this, the 1 in 2^y - 1 is lost to rounding in either type.
inline constexpr int quarters_kept = 16;

// One law's constants, or one for each lane.
template <class Real> struct transform_constants {
  Real rate;             // y = rate * minus_log2_u, where 1 + k z^2 = 2^y
  Real sign;             // of k
  Real signed_rounder;   // rounder, with a bit that becomes the sign of k
  Real gain;             // scale / sqrt|k|, less the power of four in rescale_rounder
  Real rescale_rounder;  // rounder + that power of four's exponent
  Real loc;
  Real most_minus_log2_u;  // past this the sample no longer changes
  Real lowest;
  Real highest;
};

template <class T> struct sample_constants : transform_constants<T> {
  tail_regime regime;
};

// k = (q-1)/(3-q), which is 1/nu for q > 1.
template <class Real> QGAUSS_INLINE Real curvature(Real q) { return (q - 1) / (3 - q); }

QGAUSS_INLINE bool is_valid_q(double q) { return is_finite(q) && q < 3; }
template <class T> QGAUSS_INLINE bool is_valid_loc(double loc) {
  return is_finite(loc) && magnitude(loc) <= format<T>::largest;
}
template <class T> QGAUSS_INLINE bool is_valid_scale(double scale) {
  return is_finite(scale) && scale >= format<T>::smallest && scale <= format<T>::largest;
}

QGAUSS_INLINE void check_q(double q) { require(is_valid_q(q), field{"q"}, " must be a finite number below 3"); }

template <class T> QGAUSS_INLINE void check_parameters(double q, double loc, double scale) {
  check_q(q);
  require(is_valid_loc<T>(loc), field{"loc"}, " must be finite in the sample type");
  require(is_valid_scale<T>(scale), field{"scale"}, " must be positive, and a finite normal number in the sample type");
}

// The largest T that is surely no more than loc + scale * edge, given the rounding in edge.
template <class T, class Real> QGAUSS_INLINE auto inner_edge(Real loc, Real scale, Real edge) {
  const Real inner = product(edge, spread<Real>(1 - 0x1p-51)), rounded = fused(scale, inner, loc);
  const Real below = choose(fused(scale, inner, loc - rounded) < 0, next_down(rounded), rounded);
  const Real end = choose(is_finite(rounded) && rounded <= format<T>::largest, below, infinity());
  const auto near = narrowed<T>(end);
  if constexpr (is_same<T, double>) {
    return near;
  } else {
    return choose(narrowed<T>(choose(widened(near) > end, 1., 0.)) > 0, next_down(near), near);
  }
}

template <class Real> struct support_ends {
  Real lowest;
  Real highest;
};

// The least and the greatest T within loc +- scale * edge; or loc, if there is none.
template <class T, class Real> QGAUSS_INLINE auto ends_of_support(Real loc, Real scale, Real edge) {
  using narrow = decltype(narrowed<T>(loc));
  const narrow highest = inner_edge<T>(loc, scale, edge), centre = narrowed<T>(loc);
  const narrow lowest = -(every_lane(loc == 0) ? highest : inner_edge<T>(-loc, scale, edge));
  return support_ends<narrow>{choose(lowest > highest, centre, lowest), choose(lowest > highest, centre, highest)};
}

// The numbers that depend on q alone, in doubles.
template <class Real> struct curve {
  Real k;
  Real edge;  // 1 / sqrt|k|
};

// At this k the general formula is the normal law to well under an ulp. No other q comes near it.
inline constexpr double normal_k = 0x1p-60;

template <class Real> QGAUSS_INLINE curve<Real> curve_of(Real q) {
  const auto is_normal = q == 1;
  return {choose(is_normal, normal_k, curvature(q)),
          choose(is_normal, 0x1p30, root(magnitude((3 - q) / choose(is_normal, 1., q - 1))))};
}

template <class T> QGAUSS_INLINE support_ends<T> ends_of_law(const curve<double>& of, double loc, double scale) {
  if (of.k < 0) return ends_of_support<T>(loc, scale, of.edge);
  return {static_cast<T>(-infinity()), static_cast<T>(infinity())};
}

// Strictly between these, a scale does not call for the wide regime.
inline constexpr double least_ordinary_scale = 0x1p-32;
inline constexpr double most_ordinary_scale = 0x1p64;

template <class T, class Real> QGAUSS_INLINE auto is_wide(const curve<Real>& of, Real scale) {
  return !(scale > least_ordinary_scale && scale < most_ordinary_scale && of.k < (format<T>::bias - 1) / 128.0);
}

// Sets the constants that depend on q alone. They are set apart, so that rows which share q can share the work.
template <class T, class Narrow, class Real>
QGAUSS_INLINE void set_curve(transform_constants<Narrow>& constants, const curve<Real>& of) {
  constants.rate = narrowed<T>(of.k * (2 / mantissa_scale<T>));
  constants.sign = narrowed<T>(choose(of.k < 0, -1., 1.));
  constants.signed_rounder = narrowed<T>(choose(of.k < 0, rounder<T> + 2 * (format<T>::bias + 1), rounder<T>));
  constants.highest = spread<Narrow>(static_cast<T>(infinity()));
  constants.lowest = -constants.highest;
  constants.most_minus_log2_u = constants.highest;
  if (any_lane(constants.sign < 0))
    constants.most_minus_log2_u =
        choose(constants.sign < 0, static_cast<T>(-4 * quarters_kept) / constants.rate, constants.highest);
}

// Sets the ends of a bounded law's support, after set_curve. Lanes with k > 0 keep their infinite ends.
template <class T, class Narrow, class Real>
QGAUSS_INLINE void set_edges(transform_constants<Narrow>& constants, const curve<Real>& of, Real loc, Real scale) {
  const support_ends<Narrow> ends = ends_of_support<T>(loc, scale, of.edge);
  constants.highest = choose(constants.sign < 0, ends.highest, constants.highest);
  constants.lowest = choose(constants.sign < 0, ends.lowest, constants.lowest);
}

template <class T, class Narrow, class Real>
QGAUSS_INLINE void set_loc_and_gain(transform_constants<Narrow>& constants, tail_regime regime, const curve<Real>& of,
                                    Real loc, Real scale) {
  constants.loc = narrowed<T>(loc);
  if (regime == tail_regime::gaussian) {
    constants.gain = narrowed<T>(scale * root(2 * ln_two / mantissa_scale<T>));
  } else if (regime != tail_regime::wide) {
    constants.gain = narrowed<T>(scale * of.edge);
  } else {
    // The shift must come first. For sm_120, ptxas 12.8 to 13.0 turns a sum of a double's bits and a constant into a
    // sum of doubles.
    const auto biased = shift_right<1>(shift_right<52>(as_bits(scale)) + u64{1});
    const auto taken = to_exponent_field(biased + biased - 1024U);
    const Real fours = as_real(biased | as_bits(0x1p52)) - (0x1p52 + 512);
    constants.gain = narrowed<T>(as_real(as_bits(scale) - taken) * of.edge);
    constants.rescale_rounder = narrowed<T>(rounder<T> + fours);
    const Narrow most = narrowed<T>(4 * ((format<T>::bias - 1 + quarters_kept) - fours)) / constants.rate;
    constants.most_minus_log2_u = choose(constants.sign > 0, most, constants.most_minus_log2_u);
  }
}

// Completes constants whose curve is set. `allow_simple` = false asks for the wide regime whatever the scale.
template <class T>
QGAUSS_INLINE sample_constants<T> with_loc_and_scale(sample_constants<T> constants, const curve<double>& of, double loc,
                                                     double scale, bool allow_simple = true) {
  constants.regime = !allow_simple || is_wide<T>(of, scale) ? tail_regime::wide
                     : of.k == normal_k                     ? tail_regime::gaussian
                     : of.k < 0                             ? tail_regime::bounded
                                                            : tail_regime::heavy;
  set_loc_and_gain<T>(constants, constants.regime, of, loc, scale);
  if (of.k < 0) set_edges<T>(constants, of, loc, scale);
  return constants;
}

template <class T> QGAUSS_INLINE sample_constants<T> constants_of_curve(const curve<double>& of) {
  sample_constants<T> constants{};
  set_curve<T>(constants, of);
  return constants;
}

template <class T>
QGAUSS_INLINE sample_constants<T> make_sample_constants(double q, double loc, double scale, bool allow_simple = true) {
  const curve<double> of = curve_of(q);
  return with_loc_and_scale(constants_of_curve<T>(of), of, loc, scale, allow_simple);
}

}  // namespace qgauss::detail
