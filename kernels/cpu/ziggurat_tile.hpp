// The ziggurat's rectangles on SIMD lanes. Part of tiles.cpp, so all of it is local to one instruction set.
#pragma once

#include "kernels/cpu/simd_orbit.hpp"
#include "kernels/cpu/tiles.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

using float_tag = hn::ScalableTag<float>;

// As many streams as a vector has widths go through a tile together.
inline constexpr std::size_t group_lanes = 2 * wide_lanes;

QGAUSS_INLINE hn::Vec<half_tag> halves_at(const u64* words) {
  return hn::BitCast(half_tag{}, hn::Load(wide_tag{}, words));
}

QGAUSS_INLINE hn::Vec<float_tag> widths_for(const u64* words, const float* widths) {
#if HWY_TARGET == HWY_AVX2
  // Eight loads are quicker than AVX2's gather.
  const auto two = [=](int i) __attribute__((always_inline)) {
    return _mm256_blend_ps(_mm256_broadcast_ss(widths + slot_of(words[i])),
                           _mm256_broadcast_ss(widths + slot_of(words[i + 1])), 0xAA);
  };
  return {_mm256_blend_ps(_mm256_blend_ps(two(0), two(2), 0xCC), _mm256_blend_ps(two(4), two(6), 0xCC), 0xF0)};
#else
  const auto lows = hn::ConcatEven(half_tag{}, halves_at(words + wide_lanes), halves_at(words));
  const auto slots = hn::And(lows, hn::Set(half_tag{}, ziggurat_slots - 1));
  return hn::GatherIndex(float_tag{}, widths, hn::BitCast(hn::ScalableTag<i32>{}, slots));
#endif
}

// Returns whether one of the words is in a leftover slot.
template <extent Kind, class T> QGAUSS_INLINE bool fill_group(const ziggurat_shape<T>& form, const u64* words, T* out) {
  using ops = simd_ops<T, 1>;
  const auto width = widths_for(words, form.widths);
  if constexpr (is_same<T, float>) {
    const auto highs = hn::ConcatOdd(half_tag{}, halves_at(words + wide_lanes), halves_at(words));
    ops::store(rectangle_sample<Kind, ops>(form, {{width}}, {{highs}}), out);
  } else {
    const auto put = [&](auto narrow, std::size_t at) __attribute__((always_inline)) {
      const auto widened = hn::PromoteTo(typename ops::real_tag{}, narrow);
      ops::store(rectangle_sample<Kind, ops>(form, {{widened}}, {{hn::Load(wide_tag{}, words + at)}}), out + at);
    };
    put(hn::LowerHalf(width), 0);
    put(hn::UpperHalf(hn::Half<float_tag>{}, width), wide_lanes);
  }
  return !hn::AllFalse(float_tag{}, hn::Eq(width, hn::Zero(float_tag{})));
}

// Two passes, so that the table's loads do not wait for the orbits' multiplications.
template <extent Kind, class T>
HWY_NOINLINE HWY_FLATTEN u32 ziggurat_tile_in(const ziggurat_shape<T> form, u64 seed, u64 tile, T* out,
                                              leftover_word* leftovers) {
  u32 count = 0;
  for (std::size_t lane = 0; lane < tile_lanes; lane += group_lanes) {
    alignas(64) u64 words[tile_draws][group_lanes];
    vector_orbit<double, radius_orbit> first, second;
    first.start(seed, tile * tile_lanes + lane);
    second.start(seed, tile * tile_lanes + lane + wide_lanes);
#pragma GCC unroll 2
    for (auto& drawn : words) {
      hn::Store(first.next().part[0], wide_tag{}, drawn);
      hn::Store(second.next().part[0], wide_tag{}, drawn + wide_lanes);
    }
    u64 draws_left = 0;  // draw 0 ends up in the top bit
#pragma GCC unroll 2
    for (std::size_t draw = 0; draw < tile_draws; ++draw)
      draws_left = 2 * draws_left + fill_group<Kind>(form, words[draw], out + draw * tile_lanes + lane);
    for (; draws_left != 0; draws_left &= draws_left - 1) {
      const std::size_t draw = tile_draws - 1 - hwy::Num0BitsBelowLS1Bit_Nonzero64(draws_left);
#pragma GCC unroll 16
      for (std::size_t i = 0; i < group_lanes; ++i) {
        leftovers[count] = {words[draw][i], draw * tile_lanes + lane + i};
        count += slot_of(words[draw][i]) >= form.quick_slots ? 1 : 0;
      }
    }
  }
  return count;
}

template <class T>
u32 ziggurat_tile(const ziggurat_shape<T>& form, u64 seed, u64 tile, T* out, leftover_word* leftovers) {
  if (form.kind == extent::unbounded) return ziggurat_tile_in<extent::unbounded>(form, seed, tile, out, leftovers);
  if (form.kind == extent::bounded) return ziggurat_tile_in<extent::bounded>(form, seed, tile, out, leftovers);
  return ziggurat_tile_in<extent::truncated>(form, seed, tile, out, leftovers);
}

}  // namespace qgauss::detail::HWY_NAMESPACE
