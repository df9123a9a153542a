// The ziggurat's vectors, as a mixture of normal ones: the one definition behind the header, SIMD and CUDA code.
// A vector reads `dim` normal values z from the radius orbit, and one value of a second table from the angle orbit.
//   stretched, for q >= 1:      x = z s,                           where s = sqrt(nu / chi^2)
//   bounded, for q < 1:         x = edge z / sqrt(z.z + chi^2),    with the chi^2 of that s
//   cut in radius, for any q:   x = r z / sqrt(z.z),               where r is the radius
// Released: this arithmetic decides the vectors' bits.
#pragma once

#include <qgauss/detail/radius_profile.hpp>

namespace qgauss::detail {

// z.z is summed in runs of this many squares, so that a float keeps its digits in a long vector.
inline constexpr u32 squares_a_run = 64;

// z.z, where next(j) gives z's coordinates in order.
QGAUSS_EITHER_SIDE
template <class T, class Next> QGAUSS_INLINE T sum_of_squares(u32 dim, const Next& next) {
  T sum = 0;
  for (u32 begin = 0; begin < dim; begin += squares_a_run) {
    T run = 0;
    for (u32 j = begin; j < lesser(dim, begin + squares_a_run); ++j) {
      const T z = next(j);
      run = fused(z, z, run);
    }
    sum = begin == 0 ? run : sum + run;
  }
  return sum;
}

// A vector's loc and scale, and the ends of its support, in the sample's type.
template <class T> struct vector_span {
  T loc;
  T scale;
  support_ends<T> ends;
};

// What the coordinates of one vector share.
template <class T> struct stretched_span : vector_span<T> {
  T gain;              // the factor on z, times the scale
  double wide_factor;  // the factor, where the gain has overflowed
};

// The laws of one q, which differ only in their vector_span.
template <class T> struct vector_span_family {
  using constants = vector_span<T>;

  curve<double> of_q;

  [[nodiscard]] QGAUSS_INLINE constants at(double loc, double scale) const {
    return {static_cast<T>(loc), static_cast<T>(scale), ends_of_law<T>(of_q, loc, scale)};
  }
};

// What a word gives in a mixture's second table: s, or what radius_decoder takes.
template <class T> struct second_value {
  T value;
  double wide_value;  // for floats, if the word was outside the rectangles. Only there can s overflow a float
};

enum class mixture_form : int { stretched, bounded, cut };

// The t for a word outside the quick slots. On the host, all the draws of a vector share one copy of this.
template <class Profile> QGAUSS_HOST_CALL double rare_distance(const basic_ziggurat_table<Profile>* table, u64 h) {
  return with_best_fma([=] { return ziggurat_distance(*table, h); });
}

// The tables, and the arithmetic that joins their values into a vector. mixture_frame.hpp makes one.
template <class T> struct normal_mixture {
  // Past this s a bounded law's chi^2 no longer counts beside z.z, and s^2 z.z still fits a float.
  static constexpr double most_bounded_stretch = 0x1p50;

  u32 dim;
  mixture_form form;
  curve<double> of_q;
  ziggurat_constants<T> normal;
  table_placement<T> second;  // of whichever of the next two tables is not null
  const basic_ziggurat_table<stretch_profile>* stretch_table;
  const basic_ziggurat_table<radius_profile>* radius_table;
  T minus_k;
  T minus_k_nu;
  radius_decoder<T> to_radius;
  radius_decoder<double> to_wide_radius;

  [[nodiscard]] QGAUSS_INLINE bool needs_squares() const { return form != mixture_form::stretched; }

  // The factor on z in the forms that need z.z, from the second table's value.
  template <class Real> [[nodiscard]] QGAUSS_INLINE Real factor_of(const Real& value, const Real& squares) const {
    if (form == mixture_form::cut) return to_radius.radius_at(value) / length_of(squares);
    const Real s = lesser(value, spread<Real>(static_cast<T>(most_bounded_stretch)));
    return s / root(fused(product(s, s), product(squares, spread<Real>(minus_k)), spread<Real>(minus_k_nu)));
  }

  [[nodiscard]] QGAUSS_INLINE T normal_of(u64 h) const {
    if (QGAUSS_UNLIKELY(slot_of(h) >= normal.quick_slots))
      return sample_at_distance(normal, rare_distance(normal.table, h));
    return rectangle_sample<law_extent::unbounded>(normal, h);
  }

  [[nodiscard]] QGAUSS_INLINE second_value<T> second_of(u64 h) const {
    if (QGAUSS_UNLIKELY(slot_of(h) >= second.quick_slots)) {
      const double t = form == mixture_form::cut ? rare_distance(radius_table, h) : rare_distance(stretch_table, h);
      return {sample_at_distance(second, t), is_same<T, float> ? fused(t, second.span, second.origin) : 0};
    }
    return {stretch_rule::of(second, second.widths[slot_of(h)], top_of<T>(h)), 0};
  }

  // `squares` is z.z, if the form needs it.
  [[nodiscard]] QGAUSS_INLINE stretched_span<T> stretched(const vector_span<T>& span, second_value<T> drawn,
                                                          T squares) const {
    const T value = drawn.value;
    const T factor = needs_squares() ? factor_of(value, squares) : value, gain = product(factor, span.scale);
    if (!overflows(gain)) return {span, gain, 0};
    if (is_same<T, double> || !overflows(factor)) return {span, gain, factor};
    if (form != mixture_form::cut) return {span, gain, drawn.wide_value};
    return {span, gain, to_wide_radius.radius_at(double{value}) / length_of(squares)};
  }

  [[nodiscard]] QGAUSS_INLINE static T coordinate(T z, const stretched_span<T>& span) {
    const T x = overflows(span.gain) ? wide_coordinate(z, span.wide_factor, span.scale, span.loc)
                                     : fused(z, span.gain, span.loc);
    return greater(lesser(x, span.ends.highest), span.ends.lowest);
  }

  QGAUSS_INLINE static bool overflows(T x) { return QGAUSS_UNLIKELY(!is_finite(x)); }

 private:
  // Every z is 0 less than once in 2^100 vectors. Even then, the vector must not be NaN.
  template <class Real> QGAUSS_INLINE static Real length_of(const Real& squares) {
    return root(greater(squares, spread<Real>(static_cast<T>(format<T>::smallest))));
  }

  // A coordinate may fit the type though the gain does not. On a GPU this is a call, or every coordinate would issue
  // its doubles.
  QGAUSS_GPU_CALL static T wide_coordinate(T z, double factor, T scale, T loc) {
    return z == 0 ? loc : static_cast<T>(fused(product(double{z}, factor), double{scale}, double{loc}));
  }
};

}  // namespace qgauss::detail
