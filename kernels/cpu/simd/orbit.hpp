// One orbit of as many neighbouring streams as a vector of T has lanes.
#pragma once

#include <qgauss/engine.hpp>

#include "kernels/cpu/simd/pack.hpp"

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

// Any multiplier, laid out for 32-bit products. A state is cut into limbs so short that a column of products cannot
// overflow, and each limb has its own multiple of the multiplier.
template <class Orbit> struct limb_multiplier {
  static constexpr int limbs = 5, limb_bits = 26;
  hn::Vec<half_tag> words[limbs][4];

  QGAUSS_INLINE void set(uint128 multiplier) {
    uint128 limb_step = Orbit::unit(), multiple = Orbit::step(multiplier);
    for (int bit = 0; bit < limb_bits; ++bit) limb_step = Orbit::add(limb_step, limb_step);
    for (auto& row : words) {
      for (int j = 0; j < 4; ++j)
        row[j] = hn::Set(half_tag{}, low_half((j < 2 ? multiple.low : multiple.high) >> j % 2 * 32));
      multiple = Orbit::multiply(multiple, limb_step);
    }
  }
};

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
    // Only a state whose top word is 0, or at least A, can be out of range.
    const auto less_one = hn::Sub(hn::BitCast(half_tag{}, hn::ShiftRight<32>(high)), hn::Set(half_tag{}, 1));
    const auto top = hn::DupEven(less_one);
    if (HWY_UNLIKELY(!hn::AllTrue(half_tag{}, hn::Lt(top, hn::Set(half_tag{}, Orbit::factor - 2))))) {
      start_one_by_one(seed, first, stride);
    }
  }

  // Lane j takes one orbit of starts[j].
  QGAUSS_INLINE void start_at(const state* starts) {
    u64 lows[wide_lanes], highs[wide_lanes];
    for (std::size_t lane = 0; lane < wide_lanes; ++lane) {
      const uint128 s = is_same<Orbit, radius_orbit> ? starts[lane].radius : starts[lane].angle;
      lows[lane] = s.low;
      highs[lane] = s.high;
    }
    load(lows, highs);
  }

  QGAUSS_INLINE void step() {
    const wide middle = hn::Add(times_low_half(word0, Orbit::factor), hn::ShiftRight<32>(high));
    word0 = high;
    high = hn::Add(times_low_half(word1, Orbit::factor), hn::ShiftRight<32>(middle));
    word1 = middle;
  }

  // A step by any multiplier: Orbit::multiply, on lanes.
  QGAUSS_INLINE void step(const limb_multiplier<Orbit>& by) {
    const wide low = hn::BitCast(wide_tag{}, join_low_halves(word1, word0)), mask = hn::Set(wide_tag{}, (1U << 26) - 1);
    const wide limb[] = {hn::And(low, mask), hn::And(hn::ShiftRight<26>(low), mask),
                         hn::And(hn::Or(hn::ShiftRight<52>(low), hn::ShiftLeft<12>(high)), mask),
                         hn::And(hn::ShiftRight<14>(high), mask), hn::ShiftRight<40>(high)};
    const auto column = [&](int j) __attribute__((always_inline)) {
      wide sum = hn::MulEven(hn::BitCast(half_tag{}, limb[0]), by.words[0][j]);
#pragma GCC unroll 4
      for (int i = 1; i < by.limbs; ++i)
        sum = hn::Add(sum, hn::MulEven(hn::BitCast(half_tag{}, limb[i]), by.words[i][j]));
      return sum;
    };
    // Montgomery's reduction of the two lowest columns: each comes back times A, three columns up.
    const wide lowest = column(0), second = hn::Add(column(1), hn::ShiftRight<32>(lowest));
    const wide returned = times_low_half(lowest, Orbit::factor);
    word0 = hn::Add(column(2), hn::ShiftRight<32>(second));
    word1 = hn::Add(hn::Add(column(3), hn::And(returned, hn::Set(wide_tag{}, 0xFFFFFFFF))), hn::ShiftRight<32>(word0));
    high = hn::Add(hn::Add(times_low_half(second, Orbit::factor), hn::ShiftRight<32>(returned)),
                   hn::ShiftRight<32>(word1));
    // The result is under p + 2^93, so it hardly ever needs reducing.
    const auto top = hn::BitCast(half_tag{}, hn::ShiftRight<32>(high));
    if (HWY_LIKELY(hn::AllTrue(half_tag{}, hn::Lt(top, hn::Set(half_tag{}, Orbit::factor - 1))))) return;
    mend([](uint128 s, std::size_t /*lane*/) { return s - Orbit::prime(); });
  }

 private:
  QGAUSS_INLINE void start_one_by_one(u64 seed, u64 first, u64 stride) {
    mend([=](uint128 /*s*/, std::size_t lane) { return Orbit::start(seed, first + lane * stride); });
  }

  // Replaces each state that is out of range.
  template <class Mended> QGAUSS_INLINE void mend(const Mended& mended) {
    u64 lows[wide_lanes], highs[wide_lanes];
    hn::StoreU(hn::BitCast(wide_tag{}, join_low_halves(word1, word0)), wide_tag{}, lows);
    hn::StoreU(high, wide_tag{}, highs);
#pragma GCC unroll 1
    for (std::size_t lane = 0; lane < wide_lanes; ++lane) {
      if (Orbit::holds({lows[lane], highs[lane]})) continue;
      const uint128 s = mended({lows[lane], highs[lane]}, lane);
      lows[lane] = s.low;
      highs[lane] = s.high;
    }
    load(lows, highs);
  }

  QGAUSS_INLINE void load(const u64* lows, const u64* highs) {
    word0 = hn::LoadU(wide_tag{}, lows);
    word1 = hn::ShiftRight<32>(word0);
    high = hn::LoadU(wide_tag{}, highs);
  }
};

template <class T, class Orbit> struct vector_orbit;

template <class Orbit> struct vector_orbit<double, Orbit> {
  wide_orbit<Orbit> all;

  QGAUSS_INLINE void start(u64 seed, u64 first) { all.start(seed, first, 1); }
  template <class... Multiplier> QGAUSS_INLINE pack<wide, 1> next(const Multiplier&... by) {
    all.step(by...);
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
