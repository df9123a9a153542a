// From a radius word to a sample, through a table: the one definition behind scalar, SIMD and CUDA code.
// The word's low 12 bits pick a slot, and its top 52 a position.
#pragma once

#include <qgauss/detail/ziggurat_leftovers.hpp>

namespace qgauss::detail {

enum class law_extent : int { unbounded, bounded, truncated };

// What a draw that falls in a rectangle needs.
template <class T> struct rectangle_constants {
  law_extent extent;
  u32 quick_slots;  // the rectangles; none if loc or scale is too extreme for arithmetic in T
  T step;           // the span, for each unit of a position
  T origin_high;
  T origin_low;
  T lowest;
  T highest;
  const float* widths;
};

// A sample is origin + span * t.
template <class T> struct table_placement : rectangle_constants<T> {
  double origin;
  double span;
};

template <class T, class Profile = density_profile> struct ziggurat_constants : table_placement<T> {
  const basic_ziggurat_table<Profile>* table;
};

// A table in any back end's memory, with the count that the host cannot read from one on a device.
template <class Profile> struct table_handle {
  const basic_ziggurat_table<Profile>* table;
  u32 rectangles;
};

// A position along a rectangle is an integer, which has this size at the rectangle's end.
template <class T> inline constexpr double position_range = is_same<T, float> ? 0x1p31 : 0x1p51;

// Whether rectangles can be drawn in T. The step must be a normal number, and the origin too small to bring an offset
// that has overflowed back into range.
template <class T> QGAUSS_INLINE bool suits_rectangles(double origin, double span) {
  return span >= format<T>::smallest * position_range<T> && span <= format<T>::largest &&
         magnitude(origin) <= format<T>::largest / mantissa_scale<T> / 4;
}

template <class T, class Profile>
QGAUSS_INLINE ziggurat_constants<T, Profile> make_ziggurat_constants(law_extent extent, double origin, double span,
                                                                     T lowest, T highest, table_handle<Profile> from) {
  // As in the exact engine, a law with no limits has its loc rounded to T.
  if (extent != law_extent::truncated) origin = static_cast<T>(origin);
  const auto* const widths = reinterpret_cast<const float*>(from.table);
  ziggurat_constants<T, Profile> constants{{{extent, 0, 0, 0, 0, lowest, highest, widths}, origin, span}, from.table};
  if (suits_rectangles<T>(origin, span)) {
    constants.quick_slots = from.rectangles;
    constants.step = static_cast<T>(span / position_range<T>);
    constants.origin_high = static_cast<T>(origin);
    constants.origin_low = static_cast<T>(origin - constants.origin_high);
  }
  return constants;
}

// The word, or for floats its high half.
template <class T> QGAUSS_INLINE auto top_of(u64 h) {
  return static_cast<typename format<T>::bits>(h >> (64 - 8 * sizeof(T)));
}

// The position that a word's top bits give, as a float or a double.
template <class Bits> QGAUSS_INLINE auto signed_position(Bits top) {
  if constexpr (is_same<scalar_of<decltype(as_real(top))>, float>) {
    return from_signed(top | 1U);
  } else if constexpr (is_same<Bits, u64>) {
    return static_cast<double>(static_cast<i64>(top) >> slot_bits);
  } else {
    // Lanes go through a mantissa, since AVX2 has no quick 64-bit conversion.
    return as_real(shift_right<slot_bits>(top) ^ as_bits(0x1.8p52)) - 0x1.8p52;
  }
}

// The width times the position, which in a table with two sides counts from the centre.
template <law_extent Extent, class Width, class Bits> QGAUSS_INLINE auto along_rectangle(Width width, Bits top) {
#ifdef QGAUSS_ON_GPU
  // Most GPUs are slow at doubles and at conversions to them, so all but one operation is done in integers.
  if constexpr (is_same<Bits, u64>) {
    constexpr u64 octave = u64{1} << 52, sign = u64{1} << 63;
    const u32 narrow = bit_cast<u32>(width), size = Extent == law_extent::truncated ? narrow & ~(1U << 31) : narrow;
    const u64 wide = (u64{size} << 29) + (format<double>::bias - format<float>::bias) * octave;
    // The position plus 2^52, or plus 2^53 if it is negative.
    const double shifted = as_real(top >> slot_bits | as_bits(0x1p52));
    const double along = fused(as_real(wide), shifted, -as_real(wide + (52 + (top >> 63)) * octave));
    if constexpr (Extent != law_extent::truncated) return along;
    return as_real((as_bits(along) & ~sign) | (u64{narrow} << 32 & sign));
  }
#endif
  using Real = decltype(as_real(top));
  const Real position = signed_position(top);
  return product(static_cast<Real>(width), Extent == law_extent::truncated ? magnitude(position) : position);
}

// A sample less the origin. It needs no fused multiply-add, which on x86-64 is a call unless the user's build asks for
// the instruction.
template <law_extent Extent, class T, class Width, class Bits>
QGAUSS_INLINE auto rectangle_offset(const rectangle_constants<T>& constants, Width width, Bits top) {
  return unfused_product(along_rectangle<Extent>(width, top), spread<decltype(as_real(top))>(constants.step));
}

template <law_extent Extent, class T, class Width, class Bits>
QGAUSS_INLINE auto rectangle_sample(const rectangle_constants<T>& constants, Width width, Bits top) {
  using Real = decltype(as_real(top));
  Real offset = rectangle_offset<Extent>(constants, width, top);
  if constexpr (Extent == law_extent::truncated && is_same<T, float>) offset = offset + constants.origin_low;
  const Real x = offset + constants.origin_high;
  if constexpr (Extent == law_extent::unbounded) {
    return x;
  } else {
    return greater(lesser(x, spread<Real>(constants.highest)), spread<Real>(constants.lowest));
  }
}

template <law_extent Extent, class T> QGAUSS_INLINE T rectangle_sample(const rectangle_constants<T>& constants, u64 h) {
  return rectangle_sample<Extent>(constants, constants.widths[slot_of(h)], top_of<T>(h));
}

// For an extent that is known only at run time.
template <class T> QGAUSS_INLINE T any_rectangle_sample(const rectangle_constants<T>& constants, float width, u64 h) {
  if (constants.extent == law_extent::unbounded)
    return rectangle_sample<law_extent::unbounded>(constants, width, top_of<T>(h));
  if (constants.extent == law_extent::bounded)
    return rectangle_sample<law_extent::bounded>(constants, width, top_of<T>(h));
  return rectangle_sample<law_extent::truncated>(constants, width, top_of<T>(h));
}

// Whether even the ends of the widest rectangle, which is the first, are inside the support.
template <class T> QGAUSS_INLINE bool needs_no_clamp(const rectangle_constants<T>& constants) {
  constexpr u64 leftmost = u64{1} << 63, rightmost = leftmost - ziggurat_slots;
  return constants.extent == law_extent::unbounded ||
         (constants.extent == law_extent::bounded &&
          rectangle_sample<law_extent::unbounded>(constants, leftmost) > constants.lowest &&
          rectangle_sample<law_extent::unbounded>(constants, rightmost) < constants.highest);
}

template <class T> QGAUSS_INLINE T sample_at_distance(const table_placement<T>& constants, double t) {
  return greater(lesser(static_cast<T>(fused(t, constants.span, constants.origin)), constants.highest),
                 constants.lowest);
}

// The sample for a word outside the quick slots.
template <class T, class Profile>
QGAUSS_INLINE T leftover_sample(const ziggurat_constants<T, Profile>& constants, u64 h) {
  return sample_at_distance(constants, ziggurat_distance(*constants.table, h));
}

template <class T, class Profile> QGAUSS_INLINE T sample(const ziggurat_constants<T, Profile>& constants, u64 h) {
  return slot_of(h) < constants.quick_slots ? any_rectangle_sample(constants, constants.widths[slot_of(h)], h)
                                            : leftover_sample(constants, h);
}

QGAUSS_INLINE law_extent extent_of(double q, bool is_truncated) {
  return is_truncated ? law_extent::truncated : q < 1 ? law_extent::bounded : law_extent::unbounded;
}

}  // namespace qgauss::detail
