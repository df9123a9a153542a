// Draws from what a ziggurat's rectangles leave over, by rejection. Most GPUs are slow at doubles, and a warp waits for
// any of its threads that comes here. So comparisons are made in integers or floats where the answer is the same.
// A user's kernel needs the registers of this rare path on top of its own, so values are settled before long formulas.
#pragma once

#include <qgauss/detail/philox.hpp>
#include <qgauss/detail/ziggurat_table.hpp>

namespace qgauss::detail {

// A uniform in (0, 1), which is an odd multiple of 2^-53.
QGAUSS_INLINE double unit_uniform(u64 bits) { return one_plus_fraction(bits) - (1 - 0x1p-53); }

QGAUSS_INLINE double standard_exponential(u64 bits) {
  return -log(fused(static_cast<double>(bits >> 1), 0x1p-63, 0x1p-64));
}

// -x if the condition holds. It has no branch, since the condition is a coin toss.
QGAUSS_INLINE double negated_if(bool condition, double x) { return flip_sign(x, static_cast<u64>(condition) << 63); }

// 0 <= x <= most, where `most` is not negative.
QGAUSS_INLINE bool is_up_to(double x, double most) { return bit_cast<u64>(x) <= bit_cast<u64>(most); }

// A trapezoid and its half-turn make a box, in which two random words pick a point. This is that point's distance t.
QGAUSS_INLINE double distance_across(const overhang& piece, u64 across, bool is_turned) {
  const double inner = piece.inner;
  return magnitude(fused(unit_uniform(across ^ (0 - static_cast<u64>(is_turned))), piece.outer - inner, inner));
}

// Each try_ function gives a point under a cover, as its distance t, or -1 if it is not under the density too.
template <class Profile>
QGAUSS_INLINE double try_trapezoid_in_doubles(const Profile& profile, const overhang& piece, uint128 random) {
  const double inner_height = piece.inner_height, outer_height = piece.outer_height, both = inner_height + outer_height;
  const double up = fused(unit_uniform(random.high), both, 0.);
  const double clearance = fused(unit_uniform(random.low), outer_height - inner_height, inner_height) - up;
  const bool is_turned = clearance < 0;
  const double t = distance_across(piece, random.low, is_turned);
  if (magnitude(clearance) > piece.doubt) return t;
  const double height = settled(piece.floor + (is_turned ? both - up : up));
  return height < profile.density_at(t) ? t : -1;
}

template <class Profile>
QGAUSS_INLINE double try_trapezoid(const Profile& profile, const overhang& piece, uint128 random) {
  const auto uniform = [](u64 bits) { return static_cast<float>(static_cast<i32>(bits >> 40)) * 0x1p-24F; };
  const float both = piece.inner_height + piece.outer_height;
  // However a compiler contracts it, this clearance is within 2^-21 times `both` of the one in doubles.
  const float clearance = piece.inner_height + uniform(random.low) * (piece.outer_height - piece.inner_height) -
                          uniform(random.high) * both;
  if (QGAUSS_UNLIKELY(magnitude(clearance) <= piece.doubt + 0x1p-20F * both))
    return try_trapezoid_in_doubles(profile, piece, random);
  return distance_across(piece, random.low, clearance < 0);
}

QGAUSS_INLINE double try_tail(const density_profile& profile, const overhang& piece, uint128 random) {
  const double minus_log_u = settled(standard_exponential(random.low)) + piece.floor;
  const double growth = settled(expm1(fused(2 * profile.k, minus_log_u, 0.)));
  const double t = settled(profile.distance_at_quadratic(settled(growth / profile.k))), start = magnitude(piece.inner);
  // The density over the cover's is sqrt(1 + k Q) / Q', which falls with t.
  const double tried = unit_uniform(random.high) * profile.half_slope_at(t), bar = profile.half_slope_at(start);
  return tried * tried * profile.base_at(start) < bar * bar * (1 + growth) ? t : -1;
}

// One attempt at the distance t for a word; NaN if it is rejected. After a rejection the draw starts afresh, from a
// word that Philox makes of the first.
template <class Profile>
QGAUSS_GPU_CALL double try_word(const basic_ziggurat_table<Profile>& table, u64 key, u32 misses) {
  const Profile& profile = table.profile;
  const u64 h = misses == 0 ? key : philox({misses - 1, 1}, key).low;
  if (slot_of(h) < table.rectangles) {
    const double position = fused(one_plus_fraction(h ^ u64{1} << 63), 2., -3.);
    return table.widths[slot_of(h)] * (profile.is_mirrored ? position : magnitude(position));
  }
  const double picked = table.area_picked_by(h);
  u32 index = table.guide[h >> (64 - guide_bits)];
  while (index < table.overhang_count && is_up_to(table.overhangs[index].area_so_far, picked)) ++index;
  if (index == table.overhang_count) return not_a_number();
  const overhang& piece = table.overhangs[index];
  const uint128 random = philox({misses, 0}, key);
  const bool is_below = piece.outer < 0;
  const Profile& side = profile.on_side(is_below);
  const bool is_negative = profile.is_mirrored ? (random.high & 1) != 0 : is_below;
  const double signed_reach = settled(negated_if(is_negative, is_below ? profile.reach_below : profile.reach_above));
  const double t = piece.is_tail != 0 ? try_tail(side, piece, random) : try_trapezoid(side, piece, random);
  return is_up_to(t, magnitude(signed_reach)) ? flip_sign(t, as_bits(signed_reach)) : not_a_number();
}

// The t for any word, in double.
template <class Profile> QGAUSS_INLINE double ziggurat_distance(const basic_ziggurat_table<Profile>& table, u64 h) {
  for (u32 misses = 0;; ++misses) {
    if (const double t = try_word(table, h, misses); !is_nan(t)) return t;
  }
}

}  // namespace qgauss::detail
