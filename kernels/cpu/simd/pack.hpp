// Packs of Highway vectors, for the instruction set that this file is compiled for: their types, loads and stores.
#pragma once

#include <hwy/highway.h>

#include <cstddef>
#include <qgauss/detail/operations.hpp>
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

// The pack among an operation's operands, the others being numbers. If none is a pack, this has no members, and the
// overload drops out.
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

// N vectors of T.
template <class T, std::size_t N> struct simd {
  using scalar = T;
  using real_tag = hn::ScalableTag<T>;
  using bits_tag = hn::RebindToUnsigned<real_tag>;
  using real = pack<hn::Vec<real_tag>, N>;
  using bits = pack<hn::Vec<bits_tag>, N>;
  static constexpr std::size_t vector_lanes = hn::MaxLanes(real_tag{});
  static constexpr std::size_t lanes = N * vector_lanes;

  QGAUSS_INLINE static real spread(T a) { return QGAUSS_EACH(hn::Set(real_tag{}, a)); }
  QGAUSS_INLINE static real spread(const real& a) { return a; }
  QGAUSS_INLINE static real load(const T* from) { return QGAUSS_EACH(hn::LoadU(real_tag{}, from + i * vector_lanes)); }
  // Loads orbit words, as transform.hpp takes them.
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

template <class Packs> using real_of = typename Packs::real;

}  // namespace qgauss::detail::HWY_NAMESPACE

template <class V, std::size_t N>
struct qgauss::detail::lane_traits<qgauss::detail::HWY_NAMESPACE::pack<V, N>>
    : HWY_NAMESPACE::simd<hwy::HWY_NAMESPACE::TFromV<V>, N> {};
