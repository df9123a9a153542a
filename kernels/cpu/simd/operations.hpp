// The operations of detail/operations.hpp on SIMD lanes, which a formula over `Real` finds by its arguments.
#pragma once

#include <qgauss/detail/elementary.hpp>
#include <type_traits>

#include "kernels/cpu/simd/pack.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

// The overloads below would otherwise hide those on one number.
using detail::any_lane, detail::as_bits, detail::as_real, detail::choose, detail::either, detail::every_lane,
    detail::from_unsigned, detail::fused, detail::greater, detail::is_finite, detail::is_nan, detail::lesser,
    detail::magnitude, detail::narrowed, detail::product, detail::root;

#define QGAUSS_ON_PACKS template <class V, std::size_t N> QGAUSS_INLINE

QGAUSS_ON_PACKS pack<V, N> operator-(const pack<V, N>& a) { return QGAUSS_EACH(hn::Neg(a.part[i])); }
QGAUSS_ON_PACKS pack<V, N> operator~(const pack<V, N>& a) { return QGAUSS_EACH(hn::Not(a.part[i])); }
QGAUSS_ON_PACKS pack<V, N> root(const pack<V, N>& a) { return QGAUSS_EACH(hn::Sqrt(a.part[i])); }
QGAUSS_ON_PACKS pack<V, N> magnitude(const pack<V, N>& a) { return QGAUSS_EACH(hn::Abs(a.part[i])); }
QGAUSS_ON_PACKS pack<V, N> whole_part(const pack<V, N>& a) { return QGAUSS_EACH(hn::Trunc(a.part[i])); }

// The library is built with contraction off, so no product is ever fused.
QGAUSS_ON_PACKS pack<V, N> product(const pack<V, N>& a, const pack<V, N>& b) { return a * b; }
QGAUSS_ON_PACKS pack<V, N> unfused_product(const pack<V, N>& a, const pack<V, N>& b) { return a * b; }

// x86's minimum and maximum are `a < b ? a : b` and `a > b ? a : b` exactly. Arm's order the two zeros, so there the
// general templates serve.
#if HWY_ARCH_X86
QGAUSS_ON_PACKS pack<V, N> lesser(const pack<V, N>& a, const pack<V, N>& b) {
  return QGAUSS_EACH(hn::Min(a.part[i], b.part[i]));
}
QGAUSS_ON_PACKS pack<V, N> greater(const pack<V, N>& a, const pack<V, N>& b) {
  return QGAUSS_EACH(hn::Max(a.part[i], b.part[i]));
}
#endif

template <class A, class B, class C, class V = typename packed<A, B, C>::vector, std::size_t N = packed<A, B, C>::parts>
QGAUSS_INLINE pack<V, N> fused(const A& a, const B& b, const C& c) {
  return QGAUSS_EACH(hn::MulAdd(part_of<V>(a, i), part_of<V>(b, i), part_of<V>(c, i)));
}

QGAUSS_ON_PACKS conditions<V, N> operator!(const conditions<V, N>& a) {
  return QGAUSS_EACH_OF(conditions, hn::Not(a.part[i]));
}
QGAUSS_ON_PACKS conditions<V, N> operator&&(const conditions<V, N>& a, const conditions<V, N>& b) {
  return QGAUSS_EACH_OF(conditions, hn::And(a.part[i], b.part[i]));
}
QGAUSS_ON_PACKS conditions<V, N> operator||(const conditions<V, N>& a, const conditions<V, N>& b) {
  return QGAUSS_EACH_OF(conditions, hn::Or(a.part[i], b.part[i]));
}
QGAUSS_ON_PACKS conditions<V, N> is_finite(const pack<V, N>& a) { return magnitude(a) < infinity(); }
QGAUSS_ON_PACKS conditions<V, N> is_nan(const pack<V, N>& a) { return !(magnitude(a) <= infinity()); }

QGAUSS_ON_PACKS bool any_lane(const conditions<V, N>& a) {
  auto found = a.part[0];
#pragma GCC unroll 8
  for (std::size_t i = 1; i < N; ++i) found = hn::Or(found, a.part[i]);
  return !hn::AllFalse(hn::DFromV<V>{}, found);
}
QGAUSS_ON_PACKS bool every_lane(const conditions<V, N>& a) {
  auto found = a.part[0];
#pragma GCC unroll 8
  for (std::size_t i = 1; i < N; ++i) found = hn::And(found, a.part[i]);
  return hn::AllTrue(hn::DFromV<V>{}, found);
}

template <class V, std::size_t N, class Yes, class No>
QGAUSS_INLINE pack<V, N> choose(const conditions<V, N>& condition, const Yes& yes, const No& no) {
  return QGAUSS_EACH(hn::IfThenElse(condition.part[i], part_of<V>(yes, i), part_of<V>(no, i)));
}

template <class V, std::size_t N, class Yes, class No>
QGAUSS_INLINE auto either(const conditions<V, N>& condition, const Yes& yes, const No& no) {
  if (!any_lane(condition)) return no();
  const auto found = yes();
  return every_lane(condition) ? found : choose(condition, found, no());
}

// The tag of the floats or doubles whose bits a vector of V holds.
template <class V> using real_tag_for = hn::ScalableTag<std::conditional_t<sizeof(hn::TFromV<V>) == 4, float, double>>;

QGAUSS_ON_PACKS auto as_bits(const pack<V, N>& a) {
  return QGAUSS_EACH(hn::BitCast(hn::RebindToUnsigned<hn::DFromV<V>>{}, a.part[i]));
}
QGAUSS_ON_PACKS auto as_real(const pack<V, N>& a) { return QGAUSS_EACH(hn::BitCast(real_tag_for<V>{}, a.part[i])); }

template <int Count, class V, std::size_t N> QGAUSS_INLINE pack<V, N> shift_right(const pack<V, N>& a) {
  return QGAUSS_EACH(hn::ShiftRight<Count>(a.part[i]));
}
QGAUSS_ON_PACKS pack<V, N> top_bit_of(const pack<V, N>& a) { return shift_right<8 * sizeof(hn::TFromV<V>) - 1>(a); }

QGAUSS_ON_PACKS auto from_signed(const pack<V, N>& a) {
  return QGAUSS_EACH(hn::ConvertTo(real_tag_for<V>{}, hn::BitCast(hn::RebindToSigned<hn::DFromV<V>>{}, a.part[i])));
}
QGAUSS_ON_PACKS auto from_exponent_field(const pack<V, N>& a) {
  if constexpr (HWY_TARGET == HWY_AVX2 && is_same<hn::TFromV<V>, u64>) {
    // AVX2 has no 64-bit conversion, and this field fits the mantissa of 2^104.
    return as_real(shift_right<52>(a) + as_bits(0x1p104)) - 0x1p104;
  } else {
    return from_signed(a);
  }
}
QGAUSS_ON_PACKS pack<V, N> to_exponent_field(const pack<V, N>& a) {
  return QGAUSS_EACH(hn::ShiftLeft<format<hn::TFromD<real_tag_for<V>>>::mantissa>(a.part[i]));
}

template <class V, std::size_t N, class Bits>
QGAUSS_INLINE pack<V, N> flip_sign(const pack<V, N>& a, const pack<Bits, N>& by) {
  return a ^ (as_real(by) & hn::TFromV<V>{-0.0});
}

QGAUSS_ON_PACKS pack<V, N> add_one_if_negative(const pack<V, N>& a) {
  if constexpr (HWY_TARGET == HWY_AVX2) {
    const conditions<V, N> is_negative = a < 0;
    return a + QGAUSS_EACH(hn::IfThenElseZero(is_negative.part[i], hn::Set(hn::DFromV<V>{}, 1)));
  } else {
    return choose(a < 0, a + 1, a);
  }
}

// `test` holds only an exponent's field, so as a number it is 0 just where its bits are.
template <class Bits, class V, std::size_t N>
QGAUSS_INLINE pack<V, N> choose_if_zero(const pack<Bits, N>& test, const pack<V, N>& yes, const pack<V, N>& no) {
  const pack<V, N> as_number = as_real(test);
  return QGAUSS_EACH(hn::IfThenElse(hn::Ne(as_number.part[i], hn::Zero(hn::DFromV<V>{})), no.part[i], yes.part[i]));
}

// Two vectors of doubles make one of floats.
template <class T, class V, std::size_t Parts> QGAUSS_INLINE auto narrowed(const pack<V, Parts>& a) {
  if constexpr (is_same<T, double>) {
    return a;
  } else {
    constexpr std::size_t N = Parts / 2;
    const hn::ScalableTag<float> whole;
    const hn::Half<decltype(whole)> half;
    return QGAUSS_EACH(hn::Combine(whole, hn::DemoteTo(half, a.part[2 * i + 1]), hn::DemoteTo(half, a.part[2 * i])));
  }
}

template <class V, std::size_t Parts> QGAUSS_INLINE auto widened(const pack<V, Parts>& a) {
  constexpr std::size_t N = 2 * Parts;
  const hn::Half<hn::DFromV<V>> half;
  return QGAUSS_EACH(hn::PromoteTo(
      hn::ScalableTag<double>{}, i % 2 == 0 ? hn::LowerHalf(half, a.part[i / 2]) : hn::UpperHalf(half, a.part[i / 2])));
}

// Each half fits a mantissa, so only their sum rounds.
QGAUSS_ON_PACKS auto from_unsigned(const pack<V, N>& a) {
  const auto high = as_real(shift_right<32>(a) | as_bits(0x1p84)) - 0x1p84;
  return high + (as_real((a & 0xFFFFFFFF) | as_bits(0x1p52)) - 0x1p52);
}

}  // namespace qgauss::detail::HWY_NAMESPACE
