// The operations of detail/scalar_ops.hpp on Highway vectors, for the instruction set this file is compiled for.
#pragma once

#include <hwy/highway.h>

#include <cstddef>
#include <qgauss/detail/scalar_ops.hpp>
#include <utility>

static_assert(HWY_NATIVE_FMA, "without a fused multiply-add this target cannot give the same bits as the others");

namespace qgauss::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Independent vectors that go through each operation together, which hides the latency of the polynomials.
template <class Vector, std::size_t N> struct pack {
  Vector part[N];
};

template <class Make, std::size_t... I>
QGAUSS_INLINE auto make_pack(const Make& make, std::index_sequence<I...> /*parts*/) {
  return pack<decltype(make(std::size_t{0})), sizeof...(I)>{{make(I)...}};
}

#define QGAUSS_EACH(expression)                                                                          \
  make_pack([&]([[maybe_unused]] std::size_t i) __attribute__((always_inline)) { return (expression); }, \
            std::make_index_sequence<N>{})

template <class Result, class Make, std::size_t... I>
QGAUSS_INLINE Result make_parts(const Make& make, std::index_sequence<I...> /*parts*/) {
  return {{make(I)...}};
}

// NOLINTBEGIN(bugprone-macro-parentheses): `result` names a template
#define QGAUSS_EACH_OF(result, expression)                                                             \
  make_parts<result<V, N>>([&](std::size_t i) __attribute__((always_inline)) { return (expression); }, \
                           std::make_index_sequence<N>{})
// NOLINTEND(bugprone-macro-parentheses)

// A condition for each lane of a pack<V, N>.
template <class V, std::size_t N> struct conditions {
  hn::Mask<hn::DFromV<V>> part[N];
};

// Part i of a pack, or a number in every lane.
template <class V, std::size_t N> QGAUSS_INLINE V part_of(const pack<V, N>& many, std::size_t i) {
  return many.part[i];
}
template <class V> QGAUSS_INLINE V part_of(hn::TFromV<V> number, std::size_t /*i*/) {
  return hn::Set(hn::DFromV<V>{}, number);
}

// The pack among an operation's operands, the others being numbers. With no pack, the operation is not ours.
template <class... Operands> struct packed {};
template <class First, class... Rest> struct packed<First, Rest...> : packed<Rest...> {};
template <class V, std::size_t N, class... Rest> struct packed<pack<V, N>, Rest...> {
  using vector = V;
  static constexpr std::size_t parts = N;
};

#define QGAUSS_BINARY(result, name, operation)                                                              \
  template <class A, class B, class V = typename packed<A, B>::vector, std::size_t N = packed<A, B>::parts> \
  QGAUSS_INLINE result<V, N> name(const A& a, const B& b) {                                                 \
    return QGAUSS_EACH_OF(result, hn::operation(part_of<V>(a, i), part_of<V>(b, i)));                       \
  }

QGAUSS_BINARY(pack, operator+, Add)
QGAUSS_BINARY(pack, operator-, Sub)
QGAUSS_BINARY(pack, operator*, Mul)
QGAUSS_BINARY(pack, operator/, Div)
QGAUSS_BINARY(pack, operator&, And)
QGAUSS_BINARY(pack, operator|, Or)
QGAUSS_BINARY(pack, operator^, Xor)
QGAUSS_BINARY(conditions, operator==, Eq)
QGAUSS_BINARY(conditions, operator<, Lt)
QGAUSS_BINARY(conditions, operator<=, Le)
QGAUSS_BINARY(conditions, operator>, Gt)
QGAUSS_BINARY(conditions, operator>=, Ge)

template <class T, std::size_t N> struct simd_ops {
  using value = T;
  using real_tag = hn::ScalableTag<T>;
  using bits_tag = hn::RebindToUnsigned<real_tag>;
  using signed_tag = hn::RebindToSigned<real_tag>;
  using real = pack<hn::Vec<real_tag>, N>;
  using bits = pack<hn::Vec<bits_tag>, N>;
  static constexpr std::size_t vector_lanes = hn::MaxLanes(real_tag{});
  static constexpr std::size_t lanes = N * vector_lanes;
  static constexpr int top_bit = 8 * sizeof(T) - 1;

  QGAUSS_INLINE static real all(T a) { return QGAUSS_EACH(hn::Set(real_tag{}, a)); }
  QGAUSS_INLINE static real all(const real& a) { return a; }
  QGAUSS_INLINE static bits all_bits(typename format<T>::bits a) { return QGAUSS_EACH(hn::Set(bits_tag{}, a)); }
  QGAUSS_INLINE static real fma(const real& a, const real& b, const real& c) {
    return QGAUSS_EACH(hn::MulAdd(a.part[i], b.part[i], c.part[i]));
  }
  QGAUSS_INLINE static real mul(const real& a, const real& b) { return QGAUSS_EACH(hn::Mul(a.part[i], b.part[i])); }
  // The library is built with contraction off.
  QGAUSS_INLINE static real unfused_mul(const real& a, const real& b) { return mul(a, b); }
  QGAUSS_INLINE static real abs(const real& a) { return QGAUSS_EACH(hn::Abs(a.part[i])); }
  template <int Bits> QGAUSS_INLINE static bits shift_right(const bits& a) {
    return QGAUSS_EACH(hn::ShiftRight<Bits>(a.part[i]));
  }
  QGAUSS_INLINE static real sqrt(const real& a) { return QGAUSS_EACH(hn::Sqrt(a.part[i])); }
  QGAUSS_INLINE static real min(const real& a, const real& b) { return QGAUSS_EACH(hn::Min(a.part[i], b.part[i])); }
  QGAUSS_INLINE static real max(const real& a, const real& b) { return QGAUSS_EACH(hn::Max(a.part[i], b.part[i])); }
  QGAUSS_INLINE static bits as_bits(const real& a) { return QGAUSS_EACH(hn::BitCast(bits_tag{}, a.part[i])); }
  QGAUSS_INLINE static real as_real(const bits& a) { return QGAUSS_EACH(hn::BitCast(real_tag{}, a.part[i])); }
  QGAUSS_INLINE static real from_signed(const bits& a) {
    return QGAUSS_EACH(hn::ConvertTo(real_tag{}, hn::BitCast(signed_tag{}, a.part[i])));
  }
  QGAUSS_INLINE static real from_exponent_field(const bits& a) {
    if constexpr (HWY_TARGET == HWY_AVX2 && is_same<T, double>) {
      // AVX2 has no 64-bit conversion, and this field fits the mantissa of 2^104.
      return as_real(QGAUSS_EACH(hn::ShiftRight<52>(a.part[i])) + as_bits(all(0x1p104))) - all(0x1p104);
    } else {
      return from_signed(a);
    }
  }
  QGAUSS_INLINE static bits to_exponent_field(const bits& a) {
    return QGAUSS_EACH(hn::ShiftLeft<format<T>::mantissa>(a.part[i]));
  }
  QGAUSS_INLINE static bits add_top_bit(const bits& a, const bits& b) {
    return a + QGAUSS_EACH(hn::ShiftRight<top_bit>(b.part[i]));
  }
  QGAUSS_INLINE static real flip_sign(const real& a, const bits& by) {
    const real sign = as_real(by) & all(-0.0);
    return QGAUSS_EACH(hn::Xor(a.part[i], sign.part[i]));
  }
  QGAUSS_INLINE static real add_one_if_negative(const real& a) {
    if constexpr (HWY_TARGET == HWY_AVX2) {
      return a + QGAUSS_EACH(hn::IfThenElseZero(hn::Lt(a.part[i], hn::Zero(real_tag{})), hn::Set(real_tag{}, 1)));
    } else {
      const real raised = a + all(1);
      return QGAUSS_EACH(hn::IfThenElse(hn::Lt(a.part[i], hn::Zero(real_tag{})), raised.part[i], a.part[i]));
    }
  }
  QGAUSS_INLINE static real if_zero(const bits& test, const real& yes, const real& no) {
    const real as_number = as_real(test);
    return QGAUSS_EACH(hn::IfThenElse(hn::Ne(as_number.part[i], hn::Zero(real_tag{})), no.part[i], yes.part[i]));
  }

  QGAUSS_INLINE static real load(const T* from) { return QGAUSS_EACH(hn::LoadU(real_tag{}, from + i * vector_lanes)); }
  // Orbit words, as transform.hpp takes them.
  QGAUSS_INLINE static auto load_words(const u64* from) {
    const auto at = [from](std::size_t i) __attribute__((always_inline)) {
      return hn::BitCast(bits_tag{}, hn::Load(hn::ScalableTag<u64>{}, from + i * vector_lanes * sizeof(T) / 8));
    };
    if constexpr (is_same<T, float>) {
      return word_halves<bits>{QGAUSS_EACH(hn::ConcatOdd(bits_tag{}, at(2 * i + 1), at(2 * i))),
                               QGAUSS_EACH(hn::ConcatEven(bits_tag{}, at(2 * i + 1), at(2 * i)))};
    } else {
      return QGAUSS_EACH(at(i));
    }
  }
  QGAUSS_INLINE static void store(const real& a, T* to) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < N; ++i) hn::StoreU(a.part[i], real_tag{}, to + i * vector_lanes);
  }
  QGAUSS_INLINE static void store_pairs(const real& a, const real& b, T* to) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < N; ++i)
      hn::StoreInterleaved2(a.part[i], b.part[i], real_tag{}, to + 2 * i * vector_lanes);
  }
};

}  // namespace qgauss::detail::HWY_NAMESPACE

template <class V, std::size_t N> struct qgauss::detail::ops_for<qgauss::detail::HWY_NAMESPACE::pack<V, N>> {
  using type = HWY_NAMESPACE::simd_ops<hwy::HWY_NAMESPACE::TFromV<V>, N>;
};
