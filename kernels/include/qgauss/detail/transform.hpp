// From the two orbit words to a sample: the one definition behind scalar, SIMD and CUDA code.
// No product here feeds a plain sum, so a compiler finds nothing to contract.
#pragma once

#include <qgauss/detail/coefficients.hpp>
#include <qgauss/detail/constants.hpp>

namespace qgauss::detail {

// Twice a word's coordinate, modulo 1 and in [-1/2, 1/2]. Reducing in integers keeps full relative accuracy next to 0.
template <class Ops> QGAUSS_INLINE real_of<Ops> centred(typename Ops::bits doubled) {
  return Ops::fma(Ops::from_signed(doubled), Ops::all(0x1p-64), Ops::all(0x1p-64));
}

// The same from halves. The low half is read as signed, so that the two cannot cancel: `doubled_high` holds its carry.
template <class Ops> QGAUSS_INLINE real_of<Ops> centred(typename Ops::bits doubled_high, typename Ops::bits low) {
  const auto fine = Ops::fma(Ops::from_signed(low), Ops::all(0x1p-63F), Ops::all(0x1p-64F));
  return Ops::fma(Ops::from_signed(doubled_high), Ops::all(0x1p-32F), fine);
}

// The tent's height u = 1 - |1 - 2y| when that is below 1/2, and u - 1 when it is above. Never 0.
template <class Ops, class Word> QGAUSS_INLINE real_of<Ops> tent_offset(const Word& h) {
  if constexpr (is_same<typename Ops::value, float>) {
    const auto high = Ops::add_top_bit(h.high, h.low);
    return Ops::flip_sign(centred<Ops>(high + high, h.low), h.high);
  } else {
    return Ops::flip_sign(centred<Ops>(h + h), h);
  }
}

// The r in [-1/2, 1/2] with cos 2 pi t = -sin pi r. Never 0.
template <class Ops, class Word> QGAUSS_INLINE real_of<Ops> cosine_offset(const Word& h) {
  if constexpr (is_same<typename Ops::value, float>) {
    const auto high = Ops::add_top_bit(h.high, h.low);
    return Ops::flip_sign(centred<Ops>(high + high + Ops::all_bits(u32{1} << 31), h.low), high);
  } else {
    return Ops::flip_sign(centred<Ops>(h + h + Ops::all_bits(u64{1} << 63)), h);
  }
}

// The word whose cosine is the sine of h.
template <class Ops, class Word> QGAUSS_INLINE Word quarter_turn_back(const Word& h) {
  if constexpr (is_same<typename Ops::value, float>) {
    return {h.high - Ops::all_bits(u32{1} << 30), h.low};
  } else {
    return h - Ops::all_bits(u64{1} << 62);
  }
}

template <class Ops> QGAUSS_INLINE real_of<Ops> cosine(real_of<Ops> offset) {
  return Ops::mul(offset, polynomials<typename Ops::value>::template sine<Ops>(Ops::mul(offset, offset)));
}

// -log2(u), times mantissa_scale, from tent_offset.
template <class Ops> QGAUSS_INLINE real_of<Ops> minus_log2(real_of<Ops> offset) {
  using T = typename Ops::value;
  using bits = typename format<T>::bits;
  const auto u = Ops::as_bits(Ops::add_one_if_negative(offset));
  const auto octaves = (Ops::all_bits(format<T>::root_two) - u) & Ops::all_bits(~bits{0} << format<T>::mantissa);
  // Next to 1, u has rounded away the digits that the offset still holds.
  const auto fraction = Ops::if_zero(octaves, offset, Ops::as_real(u + octaves) - Ops::all(1));
  const auto whole = Ops::from_exponent_field(octaves);
  if constexpr (is_same<T, float>) {
    return Ops::fma(fraction, polynomials<T>::template log<Ops>(fraction), whole);
  } else {
    const auto ratio = fraction / (fraction + Ops::all(2));
    return Ops::fma(ratio, polynomials<T>::template log<Ops>(Ops::mul(ratio, ratio)), whole);
  }
}

template <class Ops> QGAUSS_INLINE real_of<Ops> power_of_two(real_of<Ops> rounded) {
  return Ops::as_real(Ops::to_exponent_field(Ops::as_bits(rounded)));
}

// 2^x - 1 for |x| <= 1/2.
template <class Ops> QGAUSS_INLINE real_of<Ops> exp2_minus_one(real_of<Ops> x) {
  return Ops::mul(x, polynomials<typename Ops::value>::template exp<Ops>(x));
}

// scale * z = gain * base * rescale^2. `rescale` is a power of two that is applied last, so that nothing overflows
// before the sample does. It is 1 outside the wide regime.
template <class Ops> struct radius {
  real_of<Ops> base;
  real_of<Ops> rescale;
};

template <tail_regime Regime, class Ops, class Constant>
QGAUSS_INLINE radius<Ops> radius_at(const transform_constants<Constant>& constants, real_of<Ops> minus_log2_u) {
  if constexpr (Regime == tail_regime::gaussian) {
    return {Ops::sqrt(minus_log2_u), Ops::all(1)};
  } else {
    if constexpr (Regime != tail_regime::heavy)
      minus_log2_u = Ops::min(minus_log2_u, Ops::all(constants.most_minus_log2_u));
    auto rounded = Ops::fma(minus_log2_u, Ops::all(constants.rate), Ops::all(constants.signed_rounder));
    const auto minus_whole = Ops::all(constants.signed_rounder) - rounded;
    const auto growth = exp2_minus_one<Ops>(Ops::fma(minus_log2_u, Ops::all(constants.rate), minus_whole));
    auto rescale = Ops::all(1);
    if constexpr (Regime == tail_regime::wide) {
      const auto none = Ops::all(constants.rescale_rounder);
      const auto quarters =
          Ops::max(Ops::fma(minus_whole, Ops::all(-0.25), Ops::all(constants.rescale_rounder - quarters_kept)), none);
      rounded = Ops::fma(none - quarters, Ops::all(4), rounded);
      rescale = power_of_two<Ops>(quarters);
    }
    const auto power = power_of_two<Ops>(rounded);
    return {Ops::sqrt(Ops::fma(power, growth, power - Ops::all(constants.sign))), rescale};
  }
}

// loc + scale * z * direction.
template <tail_regime Regime, class Ops, class Constant>
QGAUSS_INLINE real_of<Ops> project(const transform_constants<Constant>& constants, const radius<Ops>& z,
                                   real_of<Ops> direction) {
  const auto scaled = Ops::mul(direction, Ops::all(constants.gain));
  const auto x = Regime == tail_regime::wide
                     ? Ops::fma(Ops::mul(Ops::mul(z.base, scaled), z.rescale), z.rescale, Ops::all(constants.loc))
                     : Ops::fma(z.base, scaled, Ops::all(constants.loc));
  if constexpr (Regime == tail_regime::wide || Regime == tail_regime::bounded) {
    return Ops::max(Ops::min(x, Ops::all(constants.highest)), Ops::all(constants.lowest));
  } else {
    return x;
  }
}

template <class T> QGAUSS_INLINE T minus_log2_u_of(u64 h) {
  return minus_log2<scalar_ops<T>>(tent_offset<scalar_ops<T>>(scalar_ops<T>::word(h)));
}

template <class T> QGAUSS_INLINE T cosine_of(u64 h) {
  return cosine<scalar_ops<T>>(cosine_offset<scalar_ops<T>>(scalar_ops<T>::word(h)));
}

template <class T> QGAUSS_INLINE T sine_of(u64 h) { return cosine_of<T>(quarter_turn_back<scalar_ops<double>>(h)); }

template <tail_regime Regime, class T>
QGAUSS_INLINE T sample_in(const sample_constants<T>& constants, T minus_log2_u, T direction) {
  return project<Regime, scalar_ops<T>>(constants, radius_at<Regime, scalar_ops<T>>(constants, minus_log2_u),
                                        direction);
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
