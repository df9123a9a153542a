// The free functions of detail/scalar_ops.hpp on SIMD lanes, which a formula over `Real` finds by its arguments.
#pragma once

#include <qgauss/detail/elementary.hpp>

#include "kernels/cpu/simd_ops.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

// Those on one number stay in sight.
using detail::any_lane, detail::choose, detail::either, detail::every_lane, detail::from_unsigned, detail::fused,
    detail::is_finite, detail::is_nan, detail::magnitude, detail::narrowed, detail::root;

#define QGAUSS_ON_PACKS template <class V, std::size_t N> QGAUSS_INLINE

QGAUSS_ON_PACKS pack<V, N> operator-(const pack<V, N>& a) { return QGAUSS_EACH(hn::Neg(a.part[i])); }
QGAUSS_ON_PACKS pack<V, N> operator~(const pack<V, N>& a) { return QGAUSS_EACH(hn::Not(a.part[i])); }
QGAUSS_ON_PACKS pack<V, N> root(const pack<V, N>& a) { return QGAUSS_EACH(hn::Sqrt(a.part[i])); }
QGAUSS_ON_PACKS pack<V, N> magnitude(const pack<V, N>& a) { return QGAUSS_EACH(hn::Abs(a.part[i])); }
QGAUSS_ON_PACKS pack<V, N> whole_part(const pack<V, N>& a) { return QGAUSS_EACH(hn::Trunc(a.part[i])); }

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
  using ops = simd_ops<double, N>;
  const auto high = ops::as_real(ops::template shift_right<32>(a) | ops::as_bits(ops::all(0x1p84))) - 0x1p84;
  return high + (ops::as_real((a & 0xFFFFFFFF) | ops::as_bits(ops::all(0x1p52))) - 0x1p52);
}

}  // namespace qgauss::detail::HWY_NAMESPACE
