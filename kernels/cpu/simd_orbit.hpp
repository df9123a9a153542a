// One orbit of as many neighbouring streams as a vector of T has lanes.
#pragma once

#include <qgauss/detail/orbit.hpp>

#include "kernels/cpu/simd_ops.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

using wide_tag = hn::ScalableTag<u64>;
using half_tag = hn::ScalableTag<u32>;
using wide = hn::Vec<wide_tag>;
inline constexpr std::size_t wide_lanes = hn::MaxLanes(wide_tag{});

QGAUSS_INLINE wide times_low_half(wide a, u32 factor) {
  return hn::MulEven(hn::BitCast(half_tag{}, a), hn::Set(half_tag{}, factor));
}

QGAUSS_INLINE hn::Vec<half_tag> join_low_halves(wide high, wide low) {
#if HWY_TARGET <= HWY_AVX3
  // One masked shuffle, which Highway spells as two instructions.
  return {_mm512_mask_shuffle_epi32(low.raw, 0xAAAA, high.raw, _MM_PERM_CCAA)};
#else
  return hn::OddEven(hn::BitCast(half_tag{}, hn::ShiftLeft<32>(high)), hn::BitCast(half_tag{}, low));
#endif
}

// The state's two low words sit in the low halves of their own registers, where the multiplier reads them.
template <class Orbit> struct wide_orbit {
  wide word0, word1, high;

  // Lane j takes stream first + j * stride.
  QGAUSS_INLINE void start(u64 seed, u64 first, u64 stride) {
    const wide counted = times_low_half(hn::Iota(wide_tag{}, 0), static_cast<u32>(stride));
    word0 = hn::Add(counted, hn::Set(wide_tag{}, first));
    word1 = hn::ShiftRight<32>(word0);
    wide word2 = hn::Set(wide_tag{}, Orbit::index), word3 = hn::Zero(wide_tag{});
    u32 key0 = low_half(seed), key1 = high_half(seed);
#pragma GCC unroll 10
    for (int round = 0; round < philox_constants::rounds; ++round) {
      const wide product0 = times_low_half(word0, philox_constants::multiplier0);
      const wide product1 = times_low_half(word2, philox_constants::multiplier1);
      word0 = hn::Xor3(hn::ShiftRight<32>(product1), word1, hn::Set(wide_tag{}, key0));
      word2 = hn::Xor3(hn::ShiftRight<32>(product0), word3, hn::Set(wide_tag{}, key1));
      word1 = product1;
      word3 = product0;
      key0 += philox_constants::bump0;
      key1 += philox_constants::bump1;
    }
    high = hn::BitCast(wide_tag{}, join_low_halves(word3, word2));
    // Top word 0 or at least A: the only states that can be out of range.
    const auto less_one = hn::Sub(hn::BitCast(half_tag{}, hn::ShiftRight<32>(high)), hn::Set(half_tag{}, 1));
    const auto top = hn::DupEven(less_one);
    if (HWY_UNLIKELY(!hn::AllTrue(half_tag{}, hn::Lt(top, hn::Set(half_tag{}, Orbit::factor - 2))))) {
      start_one_by_one(seed, first, stride);
    }
  }

  QGAUSS_INLINE void step() {
    const wide middle = hn::Add(times_low_half(word0, Orbit::factor), hn::ShiftRight<32>(high));
    word0 = high;
    high = hn::Add(times_low_half(word1, Orbit::factor), hn::ShiftRight<32>(middle));
    word1 = middle;
  }

 private:
  QGAUSS_INLINE void start_one_by_one(u64 seed, u64 first, u64 stride) {
    u64 lows[wide_lanes], highs[wide_lanes];
    hn::StoreU(hn::BitCast(wide_tag{}, join_low_halves(word1, word0)), wide_tag{}, lows);
    hn::StoreU(high, wide_tag{}, highs);
#pragma GCC unroll 1
    for (std::size_t lane = 0; lane < wide_lanes; ++lane) {
      if (Orbit::holds({lows[lane], highs[lane]})) continue;
      const uint128 s = Orbit::start(seed, first + lane * stride);
      lows[lane] = s.low;
      highs[lane] = s.high;
    }
    word0 = hn::LoadU(wide_tag{}, lows);
    word1 = hn::ShiftRight<32>(word0);
    high = hn::LoadU(wide_tag{}, highs);
  }
};

template <class T, class Orbit> struct vector_orbit;

template <class Orbit> struct vector_orbit<double, Orbit> {
  wide_orbit<Orbit> all;

  QGAUSS_INLINE void start(u64 seed, u64 first) { all.start(seed, first, 1); }
  QGAUSS_INLINE pack<wide, 1> next() {
    all.step();
    return {{hn::BitCast(wide_tag{}, join_low_halves(all.word1, all.word0))}};
  }
};

// Even and odd streams are stepped apart, so that one blend puts their words in stream order.
template <class Orbit> struct vector_orbit<float, Orbit> {
  wide_orbit<Orbit> even, odd;

  QGAUSS_INLINE void start(u64 seed, u64 first) {
    even.start(seed, first, 2);
    odd.start(seed, first + 1, 2);
  }
  QGAUSS_INLINE word_halves<pack<hn::Vec<half_tag>, 1>> next() {
    even.step();
    odd.step();
    return {{{join_low_halves(odd.word1, even.word1)}}, {{join_low_halves(odd.word0, even.word0)}}};
  }
};

}  // namespace qgauss::detail::HWY_NAMESPACE
