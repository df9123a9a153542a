// The ziggurat's rectangles on SIMD lanes. Part of tiles.cpp, so all of it is local to one instruction set.
#pragma once

#include "kernels/cpu/simd_orbit.hpp"
#include "kernels/cpu/tiles.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

// As many streams as a vector has widths go through a tile together.
inline constexpr std::size_t group_lanes = 2 * wide_lanes;

QGAUSS_INLINE hn::Vec<half_tag> halves_at(const u64* words) {
  return hn::BitCast(half_tag{}, hn::Load(wide_tag{}, words));
}

// One draw of each stream in a group.
struct drawn_group {
  alignas(HWY_MAX_BYTES) u64 words[group_lanes];
  alignas(HWY_MAX_BYTES) u32 slots[group_lanes];
};

// The widths of as many slots as a vector of T has lanes.
template <class T> QGAUSS_INLINE hn::Vec<hn::ScalableTag<T>> widths_for(const u32* slots, const float* widths) {
#if HWY_TARGET == HWY_AVX2
  // Plain loads are quicker than AVX2's gather.
  const auto four = [=](int i) __attribute__((always_inline)) {
    return _mm_setr_ps(widths[slots[i]], widths[slots[i + 1]], widths[slots[i + 2]], widths[slots[i + 3]]);
  };
  if constexpr (is_same<T, float>) {
    return {_mm256_setr_m128(four(0), four(4))};
  } else {
    return {_mm256_cvtps_pd(four(0))};
  }
#else
  const hn::Rebind<float, hn::ScalableTag<T>> narrow;
  const hn::RebindToSigned<decltype(narrow)> index;
  const auto found = hn::GatherIndex(narrow, widths, hn::Load(index, reinterpret_cast<const i32*>(slots)));
  if constexpr (is_same<T, float>) {
    return found;
  } else {
    return hn::PromoteTo(hn::ScalableTag<T>{}, found);
  }
#endif
}

template <extent Kind, class T>
QGAUSS_INLINE void fill_group(const ziggurat_shape<T>& form, const drawn_group& drawn, T* out) {
  using ops = simd_ops<T, 1>;
  const auto put = [&](std::size_t at, auto top) __attribute__((always_inline)) {
    ops::store(rectangle_sample<Kind, ops>(form, {{widths_for<T>(drawn.slots + at, form.widths)}}, {{top}}), out + at);
  };
  if constexpr (is_same<T, float>) {
    put(0, hn::ConcatOdd(half_tag{}, halves_at(drawn.words + wide_lanes), halves_at(drawn.words)));
  } else {
    put(0, hn::Load(wide_tag{}, drawn.words));
    put(wide_lanes, hn::Load(wide_tag{}, drawn.words + wide_lanes));
  }
}

// The orbits run this many draws ahead, so that the table's loads do not wait for their multiplications.
inline constexpr std::size_t lead = 4;

template <extent Kind, class T>
HWY_NOINLINE HWY_FLATTEN u32 ziggurat_tile_in(const ziggurat_shape<T> form, u64 seed, u64 tile, T* out,
                                              leftover_word* leftovers) {
  constexpr std::size_t mask_bytes = (group_lanes + 7) / 8, draws_a_word = 8 / mask_bytes;
  const hn::ScalableTag<i32> signed_tag;
  const auto last_quick = hn::Set(signed_tag, static_cast<i32>(form.quick_slots) - 1);
  u32 count = 0;
  for (std::size_t lane = 0; lane < tile_lanes; lane += group_lanes) {
    drawn_group drawn[tile_draws];
    // A bit for each word in a leftover slot. Highway may write up to eight bytes for a mask.
    unsigned char masks[tile_draws * mask_bytes + 8];
    vector_orbit<double, radius_orbit> first, second;
    first.start(seed, tile * tile_lanes + lane);
    second.start(seed, tile * tile_lanes + lane + wide_lanes);
    const auto step = [&](std::size_t draw) __attribute__((always_inline)) {
      const wide low = first.next().part[0], high = second.next().part[0];
      const auto slots =
          hn::And(hn::ConcatEven(half_tag{}, hn::BitCast(half_tag{}, high), hn::BitCast(half_tag{}, low)),
                  hn::Set(half_tag{}, ziggurat_slots - 1));
      hn::Store(low, wide_tag{}, drawn[draw].words);
      hn::Store(high, wide_tag{}, drawn[draw].words + wide_lanes);
      hn::Store(slots, half_tag{}, drawn[draw].slots);
      hn::StoreMaskBits(signed_tag, hn::Gt(hn::BitCast(signed_tag, slots), last_quick), masks + draw * mask_bytes);
    };
    const auto fill = [&](std::size_t draw) __attribute__((always_inline)) {
      fill_group<Kind>(form, drawn[draw], out + draw * tile_lanes + lane);
    };
    for (std::size_t draw = 0; draw < lead; ++draw) step(draw);
#pragma GCC unroll 2
    for (std::size_t draw = lead; draw < tile_draws; ++draw) {
      step(draw);
      fill(draw - lead);
    }
    for (std::size_t draw = tile_draws - lead; draw < tile_draws; ++draw) fill(draw);

    const auto mask_word = [&](std::size_t i) {
      u64 bits = 0;
      memcpy(&bits, masks + 8 * i, 8);
      return bits;
    };
    // Found without a branch, since which words have a bit is a coin toss.
    u64 marked = 0;
#pragma GCC unroll 16
    for (std::size_t i = 0; i < tile_draws / draws_a_word; ++i) marked |= u64{mask_word(i) != 0} << i;
    for (; marked != 0; marked &= marked - 1) {
      const std::size_t i = hwy::Num0BitsBelowLS1Bit_Nonzero64(marked);
      for (u64 bits = mask_word(i); bits != 0; bits &= bits - 1) {
        const std::size_t at = 64 * i + hwy::Num0BitsBelowLS1Bit_Nonzero64(bits);
        const std::size_t draw = at / (8 * mask_bytes), stream = at % (8 * mask_bytes);
        leftovers[count++] = {drawn[draw].words[stream], draw * tile_lanes + lane + stream};
      }
    }
  }
  return count;
}

// Whether even the ends of the widest rectangle, which is the first, are inside the support.
template <class T> QGAUSS_INLINE bool needs_no_clamp(const ziggurat_shape<T>& form) {
  constexpr u64 leftmost = u64{1} << 63, rightmost = leftmost - ziggurat_slots;
  return form.kind == extent::unbounded ||
         (form.kind == extent::bounded && rectangle_sample<extent::unbounded>(form, leftmost) > form.lowest &&
          rectangle_sample<extent::unbounded>(form, rightmost) < form.highest);
}

template <class T>
u32 ziggurat_tile(const ziggurat_shape<T>& form, u64 seed, u64 tile, T* out, leftover_word* leftovers) {
  if (needs_no_clamp(form)) return ziggurat_tile_in<extent::unbounded>(form, seed, tile, out, leftovers);
  if (form.kind == extent::bounded) return ziggurat_tile_in<extent::bounded>(form, seed, tile, out, leftovers);
  return ziggurat_tile_in<extent::truncated>(form, seed, tile, out, leftovers);
}

}  // namespace qgauss::detail::HWY_NAMESPACE
