// From the two orbit words to a sample: the one definition behind scalar, SIMD and CUDA code.
// No product here feeds a plain sum, so a compiler finds nothing to contract.
#pragma once

#include <qgauss/detail/coefficients.hpp>
#include <qgauss/detail/constants.hpp>

namespace qgauss::detail {

// Twice a word's coordinate, modulo 1 and in [-1/2, 1/2]. Reducing in integers keeps full relative accuracy next to 0.
template <class Bits> QGAUSS_INLINE auto centred(Bits doubled) { return fused(from_signed(doubled), 0x1p-64, 0x1p-64); }

// centred() for floats, from a word's halves. The low half is read as signed, so that the two cannot cancel:
// `doubled_high` holds its carry.
template <class Bits> QGAUSS_INLINE auto centred(Bits doubled_high, Bits low) {
  return fused(from_signed(doubled_high), 0x1p-32F, fused(from_signed(low), 0x1p-63F, 0x1p-64F));
}

// The tent's height u = 1 - |1 - 2y| when that is below 1/2, and u - 1 when it is above. Never 0.
template <class Bits> QGAUSS_INLINE auto tent_offset(const Bits& h) { return flip_sign(centred(h + h), h); }
template <class Bits> QGAUSS_INLINE auto tent_offset(const word_halves<Bits>& h) {
  const Bits high = h.high + top_bit_of(h.low);
  return flip_sign(centred(high + high, h.low), h.high);
}

// The r in [-1/2, 1/2] with cos 2 pi t = -sin pi r. Never 0.
template <class Bits> QGAUSS_INLINE auto cosine_offset(const Bits& h) {
  return flip_sign(centred(h + h + (u64{1} << 63)), h);
}
template <class Bits> QGAUSS_INLINE auto cosine_offset(const word_halves<Bits>& h) {
  const Bits high = h.high + top_bit_of(h.low);
  return flip_sign(centred(high + high + (u32{1} << 31), h.low), high);
}

// The word whose cosine is the sine of h.
template <class Bits> QGAUSS_INLINE Bits quarter_turn_back(const Bits& h) { return h - (u64{1} << 62); }
template <class Bits> QGAUSS_INLINE word_halves<Bits> quarter_turn_back(const word_halves<Bits>& h) {
  return {h.high - (u32{1} << 30), h.low};
}

// cos 2 pi t, from cosine_offset.
template <class Real> QGAUSS_INLINE Real cosine(Real offset) {
  return product(offset, polynomials<scalar_of<Real>>::sine(product(offset, offset)));
}

// -log2(u), times mantissa_scale, from tent_offset.
template <class Real> QGAUSS_INLINE Real minus_log2(Real offset) {
  using T = scalar_of<Real>;
  constexpr auto exponent_mask = ~typename format<T>::bits{0} << format<T>::mantissa;
  const auto u = as_bits(add_one_if_negative(offset));
  const auto octaves = (format<T>::root_two - u) & exponent_mask;
  // Next to 1, u has rounded away the digits that the offset still holds.
  const Real fraction = choose_if_zero(octaves, offset, as_real(u + octaves) - T{1});
  const Real whole = from_exponent_field(octaves);
  if constexpr (is_same<T, float>) {
    return fused(fraction, polynomials<T>::log(fraction), whole);
  } else {
    const Real ratio = fraction / (fraction + T{2});
    return fused(ratio, polynomials<T>::log(product(ratio, ratio)), whole);
  }
}

// 2^n, from n plus `rounder`.
template <class Real> QGAUSS_INLINE Real power_of_two(Real rounded) {
  return as_real(to_exponent_field(as_bits(rounded)));
}

// 2^x - 1 for |x| <= 1/2.
template <class Real> QGAUSS_INLINE Real exp2_minus_one(Real x) {
  return product(x, polynomials<scalar_of<Real>>::exp(x));
}

// scale * z = gain * base * rescale^2. `rescale` is a power of two that is applied last, so that nothing overflows
// before the sample does. It is 1 outside the wide regime.
template <class Real> struct radius {
  Real base;
  Real rescale;
};

// `Constant` is Real, or one number for all its lanes.
template <tail_regime Regime, class Constant, class Real>
QGAUSS_INLINE radius<Real> radius_at(const transform_constants<Constant>& constants, Real minus_log2_u) {
  using T = scalar_of<Real>;
  Real rescale = spread<Real>(T{1});
  if constexpr (Regime == tail_regime::gaussian) {
    return {root(minus_log2_u), rescale};
  } else {
    if constexpr (Regime != tail_regime::heavy)
      minus_log2_u = lesser(minus_log2_u, spread<Real>(constants.most_minus_log2_u));
    Real rounded = fused(minus_log2_u, constants.rate, constants.signed_rounder);
    const Real minus_whole = constants.signed_rounder - rounded;
    const Real growth = exp2_minus_one(fused(minus_log2_u, constants.rate, minus_whole));
    if constexpr (Regime == tail_regime::wide) {
      const Real none = spread<Real>(constants.rescale_rounder);
      const Real quarters = greater(fused(minus_whole, T{-0.25}, constants.rescale_rounder - quarters_kept), none);
      rounded = fused(none - quarters, T{4}, rounded);
      rescale = power_of_two(quarters);
    }
    const Real power = power_of_two(rounded);
    return {root(fused(power, growth, power - constants.sign)), rescale};
  }
}

// loc + scale * z * direction.
template <tail_regime Regime, class Constant, class Real>
QGAUSS_INLINE Real project(const transform_constants<Constant>& constants, const radius<Real>& z, Real direction) {
  const Real scaled = product(direction, spread<Real>(constants.gain));
  const Real x = Regime == tail_regime::wide
                     ? fused(product(product(z.base, scaled), z.rescale), z.rescale, constants.loc)
                     : fused(z.base, scaled, constants.loc);
  if constexpr (Regime == tail_regime::wide || Regime == tail_regime::bounded) {
    return greater(lesser(x, spread<Real>(constants.highest)), spread<Real>(constants.lowest));
  } else {
    return x;
  }
}

template <class T> QGAUSS_INLINE T minus_log2_u_of(u64 h) { return minus_log2(tent_offset(word_for<T>(h))); }
template <class T> QGAUSS_INLINE T cosine_of(u64 h) { return cosine(cosine_offset(word_for<T>(h))); }
template <class T> QGAUSS_INLINE T sine_of(u64 h) { return cosine_of<T>(quarter_turn_back(h)); }

template <tail_regime Regime, class T>
QGAUSS_INLINE T sample_in(const sample_constants<T>& constants, T minus_log2_u, T direction) {
  return project<Regime>(constants, radius_at<Regime>(constants, minus_log2_u), direction);
}

template <class T> QGAUSS_INLINE T sample_at(const sample_constants<T>& constants, T minus_log2_u, T direction) {
  if (constants.regime == tail_regime::heavy) return sample_in<tail_regime::heavy>(constants, minus_log2_u, direction);
  if (constants.regime == tail_regime::wide) return sample_in<tail_regime::wide>(constants, minus_log2_u, direction);
  if (constants.regime == tail_regime::bounded)
    return sample_in<tail_regime::bounded>(constants, minus_log2_u, direction);
  return sample_in<tail_regime::gaussian>(constants, minus_log2_u, direction);
}

template <class T> QGAUSS_INLINE T sample(const sample_constants<T>& constants, words h) {
  return sample_at(constants, minus_log2_u_of<T>(h.radius), cosine_of<T>(h.angle));
}

}  // namespace qgauss::detail
