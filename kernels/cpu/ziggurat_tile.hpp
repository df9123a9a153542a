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
  alignas(HWY_MAX_BYTES) u32 slots[group_lanes];  // in slot_order
};

#if HWY_TARGET == HWY_AVX2
// AVX2 pays to move lanes between a vector's halves, so the two middle pairs of slots are left swapped.
constexpr std::size_t slot_order(std::size_t stream) { return (stream & 1) | (stream & 2) << 1 | (stream & 4) >> 1; }

QGAUSS_INLINE hn::Vec<half_tag> low_halves(wide first, wide second) {
  return {_mm256_castps_si256(
      _mm256_shuffle_ps(_mm256_castsi256_ps(first.raw), _mm256_castsi256_ps(second.raw), _MM_SHUFFLE(2, 0, 2, 0)))};
}

// The widths for as many streams as a vector of T has lanes. Plain loads are quicker than AVX2's gather.
template <class T>
QGAUSS_INLINE hn::Vec<hn::ScalableTag<T>> widths_for(const drawn_group& drawn, std::size_t first, const float* widths) {
  const auto one = [&](std::size_t stream)
                       __attribute__((always_inline)) { return widths[drawn.slots[slot_order(stream)]]; };
  const auto four = [&](std::size_t i) __attribute__((always_inline)) {
    return _mm_setr_ps(one(i), one(i + 1), one(i + 2), one(i + 3));
  };
  if constexpr (is_same<T, float>) {
    return {_mm256_setr_m128(four(first), four(first + 4))};
  } else {
    return {_mm256_cvtps_pd(four(first))};
  }
}
#else
constexpr std::size_t slot_order(std::size_t stream) { return stream; }

QGAUSS_INLINE hn::Vec<half_tag> low_halves(wide first, wide second) {
  return hn::ConcatEven(half_tag{}, hn::BitCast(half_tag{}, second), hn::BitCast(half_tag{}, first));
}

template <class T>
QGAUSS_INLINE hn::Vec<hn::ScalableTag<T>> widths_for(const drawn_group& drawn, std::size_t first, const float* widths) {
  const hn::Rebind<float, hn::ScalableTag<T>> narrow;
  const hn::RebindToSigned<decltype(narrow)> index;
  const auto found =
      hn::GatherIndex(narrow, widths, hn::Load(index, reinterpret_cast<const i32*>(drawn.slots + first)));
  if constexpr (is_same<T, float>) {
    return found;
  } else {
    return hn::PromoteTo(hn::ScalableTag<T>{}, found);
  }
}
#endif

// With `IsOffset`, the origin is 0 and nothing is clamped, so a sample is its offset.
template <extent Kind, bool IsOffset, class T>
QGAUSS_INLINE void fill_group(const ziggurat_shape<T>& form, const drawn_group& drawn, T* out) {
  using ops = simd_ops<T, 1>;
  const auto put = [&](std::size_t first, auto top) __attribute__((always_inline)) {
    const real_of<ops> width{{widths_for<T>(drawn, first, form.widths)}};
    ops::store(IsOffset ? rectangle_offset<Kind, ops>(form, width, {{top}})
                        : rectangle_sample<Kind, ops>(form, width, {{top}}),
               out + first);
  };
  if constexpr (is_same<T, float>) {
    put(0, hn::ConcatOdd(half_tag{}, halves_at(drawn.words + wide_lanes), halves_at(drawn.words)));
  } else {
    put(0, hn::Load(wide_tag{}, drawn.words));
    put(wide_lanes, hn::Load(wide_tag{}, drawn.words + wide_lanes));
  }
}

// A batch has as many draws as a word has room for their masks, at a bit for each stream.
inline constexpr std::size_t mask_bytes = (group_lanes + 7) / 8, batch_draws = 8 / mask_bytes;

using signed_half_tag = hn::RebindToSigned<half_tag>;

QGAUSS_INLINE hn::Mask<signed_half_tag> are_leftover(hn::Vec<half_tag> slots, u32 quick_slots) {
  return hn::Gt(hn::BitCast(signed_half_tag{}, slots), hn::Set(signed_half_tag{}, static_cast<i32>(quick_slots) - 1));
}

// Appends a batch's words that are outside the quick slots, and returns the list's new end.
QGAUSS_INLINE leftover_word* list_leftovers(const drawn_group* batch, u32 quick_slots, u64 first_row,
                                            leftover_word* end) {
  u64 marks = 0;
#pragma GCC unroll 8
  for (std::size_t draw = 0; draw < batch_draws; ++draw) {
    u64 mask = 0;
    hn::StoreMaskBits(signed_half_tag{}, are_leftover(hn::Load(half_tag{}, batch[draw].slots), quick_slots),
                      reinterpret_cast<unsigned char*>(&mask));
    marks |= mask << 8 * mask_bytes * draw;
  }
  for (; marks != 0; marks &= marks - 1) {
    const std::size_t at = hwy::Num0BitsBelowLS1Bit_Nonzero64(marks);
    const std::size_t draw = at / (8 * mask_bytes), stream = slot_order(at % (8 * mask_bytes));
    *end++ = {batch[draw].words[stream], first_row + draw * tile_lanes + stream};
  }
  return end;
}

template <extent Kind, bool IsOffset = false, class T>
HWY_NOINLINE HWY_FLATTEN u32 ziggurat_tile_in(const ziggurat_shape<T> form, u64 seed, u64 tile, T* out,
                                              leftover_word* leftovers) {
  // Seeded together, so that their chains of multiplications overlap.
  vector_orbit<double, radius_orbit> orbits[tile_lanes / wide_lanes];
  for (std::size_t lane = 0; lane < tile_lanes; lane += wide_lanes)
    orbits[lane / wide_lanes].start(seed, tile * tile_lanes + lane);

  leftover_word* end = leftovers;
  for (std::size_t lane = 0; lane < tile_lanes; lane += group_lanes) {
    auto first = orbits[lane / wide_lanes], second = orbits[lane / wide_lanes + 1];
    drawn_group drawn[tile_draws];
    const auto step = [&](std::size_t draw) __attribute__((always_inline)) {
      const wide low = first.next().part[0], high = second.next().part[0];
      const auto slots = hn::And(low_halves(low, high), hn::Set(half_tag{}, ziggurat_slots - 1));
      hn::Store(low, wide_tag{}, drawn[draw].words);
      hn::Store(high, wide_tag{}, drawn[draw].words + wide_lanes);
      hn::Store(slots, half_tag{}, drawn[draw].slots);
      return slots;
    };
    const auto fill = [&](std::size_t draw) __attribute__((always_inline)) {
      fill_group<Kind, IsOffset>(form, drawn[draw], out + draw * tile_lanes + lane);
    };
    // A bit at the start of each batch that has a leftover. Set without a branch, since that is a coin toss.
    u64 marked = 0;
    const auto step_batch = [&](std::size_t start, bool fills) __attribute__((always_inline)) {
      auto highest = hn::Zero(half_tag{});
#pragma GCC unroll 2
      for (std::size_t i = 0; i < batch_draws; ++i) {
        highest = hn::Max(highest, step(start + i));
        if (fills) fill(start + i - batch_draws);
      }
      marked |= u64{!hn::AllFalse(signed_half_tag{}, are_leftover(highest, form.quick_slots))} << start;
    };
    // The orbits run a batch ahead, so that the table's loads do not wait for their multiplications.
    step_batch(0, false);
    for (std::size_t start = batch_draws; start < tile_draws; start += batch_draws) step_batch(start, true);
    for (std::size_t draw = tile_draws - batch_draws; draw < tile_draws; ++draw) fill(draw);

    for (; marked != 0; marked &= marked - 1) {
      const std::size_t start = hwy::Num0BitsBelowLS1Bit_Nonzero64(marked);
      end = list_leftovers(drawn + start, form.quick_slots, start * tile_lanes + lane, end);
    }
  }
  return static_cast<u32>(end - leftovers);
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
  if (needs_no_clamp(form)) {
    return form.origin == 0 ? ziggurat_tile_in<extent::unbounded, true>(form, seed, tile, out, leftovers)
                            : ziggurat_tile_in<extent::unbounded>(form, seed, tile, out, leftovers);
  }
  if (form.kind == extent::bounded) return ziggurat_tile_in<extent::bounded>(form, seed, tile, out, leftovers);
  return ziggurat_tile_in<extent::truncated>(form, seed, tile, out, leftovers);
}

}  // namespace qgauss::detail::HWY_NAMESPACE
