// From a radius word to a sample, through a table: the one definition behind scalar, SIMD and CUDA code.
// The word's low 12 bits pick a slot, and its top 52 a position.
#pragma once

#include <qgauss/detail/philox.hpp>
#include <qgauss/detail/ziggurat_table.hpp>

namespace qgauss::detail {

enum class extent : int { unbounded, bounded, truncated };

// What a draw that falls in a rectangle needs.
template <class T> struct rectangle_shape {
  extent kind;
  u32 quick_slots;  // the rectangles; none if loc or scale is too extreme for arithmetic in T
  T step;           // the span, for each unit of a position
  T origin_high;
  T origin_low;
  T lowest;
  T highest;
  const float* widths;
};

// A sample is origin + span * t.
template <class T, class Profile = density_profile> struct ziggurat_shape : rectangle_shape<T> {
  double origin;
  double span;
  const basic_ziggurat_table<Profile>* table;
};

// A table in any back end's memory, with the count that the host cannot read from one on a device.
template <class Profile> struct table_handle {
  const basic_ziggurat_table<Profile>* table;
  u32 rectangles;
};

// A position is an integer, this much at a rectangle's end.
template <class T> inline constexpr double position_range = is_same<T, float> ? 0x1p31 : 0x1p51;

// Whether a step is a normal number in T, and the origin too small to bring an offset that has overflowed back.
template <class T> QGAUSS_INLINE bool suits_rectangles(double origin, double span) {
  return span >= format<T>::smallest * position_range<T> && span <= format<T>::largest &&
         magnitude(origin) <= format<T>::largest / mantissa_scale<T> / 4;
}

template <class T, class Profile>
QGAUSS_INLINE ziggurat_shape<T, Profile> make_ziggurat_shape(extent kind, double origin, double span, T lowest,
                                                             T highest, table_handle<Profile> from) {
  // As in the exact engine, a law with no limits has its loc rounded to T.
  if (kind != extent::truncated) origin = static_cast<T>(origin);
  const auto* const widths = reinterpret_cast<const float*>(from.table);
  ziggurat_shape<T, Profile> form{{kind, 0, 0, 0, 0, lowest, highest, widths}, origin, span, from.table};
  if (suits_rectangles<T>(origin, span)) {
    form.quick_slots = from.rectangles;
    form.step = static_cast<T>(span / position_range<T>);
    form.origin_high = static_cast<T>(origin);
    form.origin_low = static_cast<T>(origin - form.origin_high);
  }
  return form;
}

#ifdef __CUDA_ARCH__
template <class Ops> inline constexpr bool converts_words_quickly = false;
#else
template <class Ops> inline constexpr bool converts_words_quickly = is_same<Ops, scalar_ops<double>>;
#endif

// The word, or for floats its high half.
template <class T> QGAUSS_INLINE auto top_of(u64 h) {
  return static_cast<typename format<T>::bits>(h >> (64 - 8 * sizeof(T)));
}

template <class Ops> QGAUSS_INLINE real_of<Ops> signed_position(typename Ops::bits top) {
  if constexpr (is_same<typename Ops::value, float>) {
    return Ops::from_signed(top | Ops::all_bits(1));
  } else if constexpr (converts_words_quickly<Ops>) {
    return static_cast<double>(static_cast<i64>(top) >> slot_bits);
  } else {
    // Through a mantissa, since AVX2 and most GPUs have no quick 64-bit conversion.
    return Ops::as_real(Ops::template shift_right<slot_bits>(top) ^ Ops::as_bits(Ops::all(0x1.8p52))) -
           Ops::all(0x1.8p52);
  }
}

// A sample less the origin. It needs no fused multiply-add, which on x86-64 is a call unless the user's build asks for
// the instruction.
template <extent Kind, class Ops>
QGAUSS_INLINE real_of<Ops> rectangle_offset(real_of<Ops> step, real_of<Ops> width, typename Ops::bits top) {
  auto position = signed_position<Ops>(top);
  if constexpr (Kind == extent::truncated) position = Ops::abs(position);
  return Ops::unfused_mul(Ops::mul(width, position), step);
}

template <extent Kind, class Ops>
QGAUSS_INLINE real_of<Ops> rectangle_sample(const rectangle_shape<typename Ops::value>& form, real_of<Ops> width,
                                            typename Ops::bits top) {
  auto offset = rectangle_offset<Kind, Ops>(Ops::all(form.step), width, top);
  if constexpr (Kind == extent::truncated && is_same<typename Ops::value, float>)
    offset = offset + Ops::all(form.origin_low);
  const auto x = offset + Ops::all(form.origin_high);
  if constexpr (Kind == extent::unbounded) {
    return x;
  } else {
    return Ops::max(Ops::min(x, Ops::all(form.highest)), Ops::all(form.lowest));
  }
}

template <extent Kind, class T> QGAUSS_INLINE T rectangle_sample(const rectangle_shape<T>& form, u64 h) {
  return rectangle_sample<Kind, scalar_ops<T>>(form, form.widths[slot_of(h)], top_of<T>(h));
}

template <class T> QGAUSS_INLINE T rectangle_sample(const rectangle_shape<T>& form, u64 h) {
  if (form.kind == extent::unbounded) return rectangle_sample<extent::unbounded>(form, h);
  if (form.kind == extent::bounded) return rectangle_sample<extent::bounded>(form, h);
  return rectangle_sample<extent::truncated>(form, h);
}

// Whether even the ends of the widest rectangle, which is the first, are inside the support.
template <class T> QGAUSS_INLINE bool needs_no_clamp(const rectangle_shape<T>& form) {
  constexpr u64 leftmost = u64{1} << 63, rightmost = leftmost - ziggurat_slots;
  return form.kind == extent::unbounded ||
         (form.kind == extent::bounded && rectangle_sample<extent::unbounded>(form, leftmost) > form.lowest &&
          rectangle_sample<extent::unbounded>(form, rightmost) < form.highest);
}

QGAUSS_INLINE double unit_uniform(u64 bits) {
  return fused(static_cast<double>(static_cast<i64>(bits >> 12)), 0x1p-52, 0x1p-53);
}

QGAUSS_INLINE double standard_exponential(u64 bits) {
  return -log(fused(static_cast<double>(bits >> 1), 0x1p-63, 0x1p-64));
}

// Without a branch, for a condition that is a coin toss.
QGAUSS_INLINE double negated_if(bool condition, double x) {
  return scalar_ops<double>::flip_sign(x, static_cast<u64>(condition) << 63);
}

// These two give a point under a cover, as its distance t, or -1 if it is not under the density too.
template <class Profile>
QGAUSS_INLINE double try_trapezoid(const Profile& profile, const overhang& piece, uint128 random) {
  const double inner = piece.inner, inner_height = piece.inner_height, outer_height = piece.outer_height;
  const double both = inner_height + outer_height;
  double across = unit_uniform(random.low), up = fused(unit_uniform(random.high), both, 0.);
  const double clearance = fused(across, outer_height - inner_height, inner_height) - up;
  // The trapezoid and its half-turn make a box.
  const bool is_turned = clearance < 0;
  const auto turns = static_cast<double>(is_turned);
  across = turns + negated_if(is_turned, across);
  up = fused(turns, both, negated_if(is_turned, up));
  const double t = magnitude(fused(across, piece.outer - inner, inner));
  return magnitude(clearance) > piece.doubt || piece.floor + up < profile.density_at(t) ? t : -1;
}

QGAUSS_INLINE double try_tail(const density_profile& profile, const overhang& piece, uint128 random) {
  const double minus_log_u = piece.floor + standard_exponential(random.low);
  const double growth = expm1(fused(2 * profile.k, minus_log_u, 0.));
  const double t = profile.distance_at_form(growth / profile.k), start = magnitude(piece.inner);
  // The density over the cover's is sqrt(1 + k Q) / Q', which falls with t.
  const double tried = unit_uniform(random.high) * profile.half_slope_at(t), bar = profile.half_slope_at(start);
  return tried * tried * profile.base_at(start) < bar * bar * (1 + growth) ? t : -1;
}

// The t for any word, in double. A miss starts afresh, from a word that Philox makes of the first.
template <class Profile>
QGAUSS_INLINE double ziggurat_distance(const basic_ziggurat_table<Profile>& table, const u64 key) {
  const Profile& profile = table.profile;
  for (u64 h = key, attempt = 0;; h = philox({attempt++, 1}, key).low) {
    if (slot_of(h) < table.rectangles) {
      const double position = signed_position<scalar_ops<double>>(h) / position_range<double>;
      return table.widths[slot_of(h)] * (profile.is_mirrored ? position : magnitude(position));
    }
    const double picked = table.area_picked_by(h);
    u32 index = table.guide[h >> (64 - guide_bits)];
    while (index < table.overhang_count && table.overhangs[index].area_so_far <= picked) ++index;
    if (index == table.overhang_count) continue;
    const overhang& piece = table.overhangs[index];
    const uint128 random = philox({attempt, 0}, key);
    const bool is_below = piece.outer < 0;
    const Profile& side = profile.on_side(is_below);
    const double t = piece.is_tail != 0 ? try_tail(side, piece, random) : try_trapezoid(side, piece, random);
    if (t < 0 || t > (is_below ? profile.reach_below : profile.reach_above)) continue;
    return negated_if(profile.is_mirrored ? (random.high & 1) != 0 : is_below, t);
  }
}

// For a word outside the quick slots.
template <class T, class Profile> QGAUSS_INLINE T leftover_sample(const ziggurat_shape<T, Profile>& form, u64 h) {
  const auto x = static_cast<T>(fused(ziggurat_distance(*form.table, h), form.span, form.origin));
  return greater(lesser(x, form.highest), form.lowest);
}

template <class T, class Profile> QGAUSS_INLINE T sample(const ziggurat_shape<T, Profile>& form, u64 h) {
  return slot_of(h) < form.quick_slots ? rectangle_sample(form, h) : leftover_sample(form, h);
}

QGAUSS_INLINE extent extent_of(double q, bool is_truncated) {
  return is_truncated ? extent::truncated : q < 1 ? extent::bounded : extent::unbounded;
}

}  // namespace qgauss::detail
