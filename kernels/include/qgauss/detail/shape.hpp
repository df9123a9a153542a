// The constants that (q, loc, scale) come to, and which form of the arithmetic they need.
#pragma once

#include <qgauss/detail/scalar_ops.hpp>

namespace qgauss::detail {

inline constexpr double ln_two = 0.6931471805599453094;
inline constexpr double pi = 3.1415926535897932385;

enum class regime : int {
  gaussian,  // q = 1: no exponential
  bounded,   // q < 1: samples are kept inside the support
  heavy,     // q > 1, and z^2 always fits the type
  wide,      // any q and scale: powers of two are carried apart, so that only the sample itself can overflow
};

// A radius starts from a uniform u. Every `minus_log2_u` is held times this, as an exponent field already is.
template <class T> inline constexpr double mantissa_scale = static_cast<double>(u64{1} << format<T>::mantissa);

// Adding this rounds to an integer, and leaves that integer's power of two in the low bits.
template <class T> inline constexpr double rounder = 1.5 * mantissa_scale<T> + format<T>::bias;

// Past 2^(4 * this), the 1 in 2^y - 1 is lost in either type.
inline constexpr int quarters_kept = 16;

template <class T> struct shape {
  regime kind;
  T rate;             // y = rate * minus_log2_u, where 1 + k z^2 = 2^y
  T sign;             // of k
  T signed_rounder;   // rounder, with a bit that becomes the sign of k
  T gain;             // scale / sqrt|k|, less the power of four in rescale_rounder
  T rescale_rounder;  // rounder + that power of four's exponent
  T loc;
  T most_minus_log2_u;  // past this the sample no longer changes
  T lowest;
  T highest;
};

// k = (q-1)/(3-q), which is 1/nu for q > 1.
QGAUSS_INLINE double curvature(double q) { return (q - 1) / (3 - q); }

QGAUSS_INLINE bool is_valid_q(double q) { return is_finite(q) && q < 3; }
template <class T> QGAUSS_INLINE bool is_valid_loc(double loc) {
  return is_finite(loc) && magnitude(loc) <= format<T>::largest;
}
template <class T> QGAUSS_INLINE bool is_valid_scale(double scale) {
  return is_finite(scale) && scale >= format<T>::smallest && scale <= format<T>::largest;
}

QGAUSS_INLINE void check_q(double q) { require(is_valid_q(q), "q must be a finite number below 3"); }

template <class T> QGAUSS_INLINE void check_parameters(double q, double loc, double scale) {
  check_q(q);
  require(is_valid_loc<T>(loc), "loc must be finite in the sample type");
  require(is_valid_scale<T>(scale), "scale must be positive, and a finite normal number in the sample type");
}

// The largest T that is surely no more than loc + scale * edge, given the rounding in edge.
template <class T> QGAUSS_INLINE T inner_edge(double loc, double scale, double edge) {
  const double inner = product(edge, 1 - 0x1p-51);
  double end = fused(scale, inner, loc);
  if (!is_finite(end) || end > format<T>::largest) return static_cast<T>(infinity());
  if (fused(scale, inner, loc - end) < 0) end = next_down(end);
  const T narrowed = static_cast<T>(end);
  return narrowed > end ? next_down(narrowed) : narrowed;
}

// `allow_simple` = false asks for the wide form whatever the parameters.
template <class T> QGAUSS_INLINE shape<T> make_shape(double q, double loc, double scale, bool allow_simple = true) {
  // At k = 2^-60 the general formula is the normal law to well under an ulp.
  const double k = q == 1 ? 0x1p-60 : curvature(q);
  const double edge = q == 1 ? 0x1p30 : root(magnitude((3 - q) / (q - 1)));
  const bool tame_scale = allow_simple && scale > 0x1p-32 && scale < 0x1p64;

  shape<T> made{};
  made.rate = static_cast<T>(k * (2 / mantissa_scale<T>));
  made.sign = k < 0 ? -1 : 1;
  made.signed_rounder = static_cast<T>(k < 0 ? rounder<T> + 2 * (format<T>::bias + 1) : rounder<T>);
  made.loc = static_cast<T>(loc);
  made.highest = static_cast<T>(infinity());
  made.lowest = -made.highest;
  if (k < 0) {
    made.most_minus_log2_u = static_cast<T>(-4 * quarters_kept) / made.rate;
    made.highest = inner_edge<T>(loc, scale, edge);
    made.lowest = -inner_edge<T>(-loc, scale, edge);
    if (made.lowest > made.highest) made.lowest = made.highest = made.loc;
  }

  if (tame_scale && q == 1) {
    made.kind = regime::gaussian;
    made.gain = static_cast<T>(scale * root(2 * ln_two / mantissa_scale<T>));
  } else if (tame_scale && k < (format<T>::bias - 1) / 128.0) {
    made.kind = k < 0 ? regime::bounded : regime::heavy;
    made.gain = static_cast<T>(scale * edge);
  } else {
    const int fours = (static_cast<int>(bit_cast<u64>(scale) >> 52) + 1) / 2 - 512;
    made.kind = regime::wide;
    made.gain = static_cast<T>(bit_cast<double>(bit_cast<u64>(scale) - (static_cast<u64>(fours) << 53)) * edge);
    made.rescale_rounder = static_cast<T>(rounder<T> + fours);
    if (k > 0) made.most_minus_log2_u = static_cast<T>(4 * (format<T>::bias - 1 - fours + quarters_kept)) / made.rate;
  }
  return made;
}

}  // namespace qgauss::detail
