// The ziggurat's rectangles on SIMD lanes. Local to one instruction set.
#pragma once

#include <qgauss/detail/layout.hpp>
#include <qgauss/detail/ziggurat_sample.hpp>

#include "kernels/cpu/simd/operations.hpp"
#include "kernels/cpu/simd/orbit.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

// As many streams as a vector has widths go through a tile together.
inline constexpr std::size_t group_lanes = 2 * wide_lanes;

template <class Orbit> struct orbit_group {
  vector_orbit<double, Orbit> first, second;

  QGAUSS_INLINE void start(u64 seed, u64 stream) {
    first.start(seed, stream);
    second.start(seed, stream + wide_lanes);
  }
};

// A word outside the quick slots, and the index of its sample in the output.
struct leftover_word {
  u64 h;
  u64 index;
};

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

// A rule makes a sample from a rectangle's width and a word's top bits. This one suits any law.
template <law_extent Extent> struct sample_rule {
  template <class T, class Real, class Bits>
  QGAUSS_INLINE static Real of(const rectangle_constants<T>& constants, Real width, Bits top) {
    return rectangle_sample<Extent>(constants, width, top);
  }
};

// A shorter way to sample_rule's bits, where the origin is 0 and nothing is clamped.
struct offset_rule {
  template <class T, class Real, class Bits>
  QGAUSS_INLINE static Real of(const rectangle_constants<T>& constants, Real width, Bits top) {
    return rectangle_offset<law_extent::unbounded>(constants, width, top);
  }
};

// As offset_rule, where the span is 1 too. A double's step is then a power of two that the conversion gives for
// nothing.
struct standard_rule {
  template <class T, class Real, class Bits>
  QGAUSS_INLINE static Real of(const rectangle_constants<T>& constants, Real width, Bits top) {
    if constexpr (is_same<T, float>) {
      return offset_rule::of(constants, width, top);
    } else {
      return width * (as_real(shift_right<slot_bits>(top) ^ as_bits(3.)) - 3);
    }
  }
};

template <class Rule, class T>
QGAUSS_INLINE void fill_group(const rectangle_constants<T>& constants, const drawn_group& drawn, T* out) {
  using packs = simd<T, 1>;
  const auto put = [&](std::size_t first, auto top) __attribute__((always_inline)) {
    const real_of<packs> widths{{widths_for<T>(drawn, first, constants.widths)}};
    packs::store(Rule::of(constants, widths, typename packs::bits{{top}}), out + first);
  };
  if constexpr (is_same<T, float>) {
    put(0, hn::ConcatOdd(half_tag{}, halves_at(drawn.words + wide_lanes), halves_at(drawn.words)));
  } else {
    put(0, hn::Load(wide_tag{}, drawn.words));
    put(wide_lanes, hn::Load(wide_tag{}, drawn.words + wide_lanes));
  }
}

// A draw's mask has a bit for each stream. A batch is as many draws as have masks that fit 64 bits together.
inline constexpr std::size_t mask_bytes = (group_lanes + 7) / 8, batch_draws = 8 / mask_bytes;

using signed_half_tag = hn::RebindToSigned<half_tag>;

QGAUSS_INLINE hn::Mask<signed_half_tag> are_leftover(hn::Vec<half_tag> slots, u32 quick_slots) {
  return hn::Gt(hn::BitCast(signed_half_tag{}, slots), hn::Set(signed_half_tag{}, static_cast<i32>(quick_slots) - 1));
}

// Appends a batch's words that are outside the quick slots, and returns the list's new end.
QGAUSS_INLINE leftover_word* list_leftovers(const drawn_group* batch, u32 quick_slots, u64 first_index, u64 stride,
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
    *end++ = {batch[draw].words[stream], first_index + draw * stride + stream};
  }
  return end;
}

// Takes 64 steps, and writes draw d of the group's stream i to out[first_index + d * Stride + i] as if it fell in a
// rectangle. Appends those that did not to a list, and returns its new end.
template <class Rule, u64 Stride, class Orbit, class T>
QGAUSS_INLINE leftover_word* draw_rectangles(const rectangle_constants<T> constants, orbit_group<Orbit>& orbits, T* out,
                                             u64 first_index, leftover_word* end) {
  auto first = orbits.first, second = orbits.second;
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
    fill_group<Rule>(constants, drawn[draw], out + first_index + draw * Stride);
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
    marked |= u64{!hn::AllFalse(signed_half_tag{}, are_leftover(highest, constants.quick_slots))} << start;
  };
  // The orbits run a batch ahead, so that the table's loads do not wait for their multiplications.
  step_batch(0, false);
  for (std::size_t start = batch_draws; start < tile_draws; start += batch_draws) step_batch(start, true);
  orbits = {first, second};
  for (std::size_t draw = tile_draws - batch_draws; draw < tile_draws; ++draw) fill(draw);

  for (; marked != 0; marked &= marked - 1) {
    const std::size_t start = hwy::Num0BitsBelowLS1Bit_Nonzero64(marked);
    end = list_leftovers(drawn + start, constants.quick_slots, first_index + start * Stride, Stride, end);
  }
  return end;
}

// draw_rectangles for a whole tile, into an empty list of leftovers.
template <class Rule, class Orbit = radius_orbit, class T>
HWY_NOINLINE HWY_FLATTEN leftover_word* draw_tile_of_rectangles(const rectangle_constants<T>& constants, u64 seed,
                                                                u64 tile, T* out, leftover_word* end) {
  // The groups are seeded together, so that their chains of multiplications overlap.
  orbit_group<Orbit> groups[tile_lanes / group_lanes];
  for (std::size_t lane = 0; lane < tile_lanes; lane += group_lanes)
    groups[lane / group_lanes].start(seed, tile * tile_lanes + lane);
  for (std::size_t lane = 0; lane < tile_lanes; lane += group_lanes)
    end = draw_rectangles<Rule, tile_lanes>(constants, groups[lane / group_lanes], out, lane, end);
  return end;
}

template <class T, class Profile>
HWY_NOINLINE HWY_FLATTEN void draw_leftovers(const ziggurat_constants<T, Profile>& constants,
                                             const leftover_word* begin, const leftover_word* end, T* out) {
  for (; begin != end; ++begin) out[begin->index] = leftover_sample(constants, begin->h);
}

}  // namespace qgauss::detail::HWY_NAMESPACE
