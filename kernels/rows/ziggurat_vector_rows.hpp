// The ziggurat's vectors of one q, with one loc and scale or with some for each row, as a mixture of normal ones.
// A row reads `dim` normal values z from its radius orbit, and one s = sqrt(nu / chi^2) from its angle orbit.
//   q >= 1:  x = z s,                       with nu = 1 / k
//   q < 1:   x = edge z / sqrt(z.z + chi^2),  with nu = 2 / (1 - q) + 3 - dim
// Released: this arithmetic decides the rows' bits.
#pragma once

#include "kernels/rows/stretch_profile.hpp"
#include "kernels/rows/ziggurat_rows.hpp"

namespace qgauss::detail {

// z.z is summed in runs of this many squares, so that a float keeps its digits in a long vector.
inline constexpr u32 squares_a_run = 64;

// The nu above, for a vector of that q and length.
inline double stretch_freedom(double q, u32 dim) {
  // With this many degrees of freedom, s is 1 to well under an ulp of the law.
  constexpr double normal_freedom = 0x1p70;
  if (q >= 1) return q == 1 ? normal_freedom : (3 - q) / (q - 1);
  // Next to 0 the sum cancels, so there it is taken over one denominator, which for other q might overflow.
  return dim <= 3 ? 2 / (1 - q) + (3. - dim) : fused(3. - dim, 1 - q, 2.) / (1 - q);
}

// With fewer degrees of freedom, the tail of s is heavier than that of the largest q that has a table.
inline constexpr double least_tabled_freedom = 0.25 * (1 - 0x1p-48);

// A vector's loc and scale, and the ends of its support, in the sample's type.
template <class T> struct vector_span {
  T loc;
  T scale;
  support_ends<T> ends;
};

// What the coordinates of one vector share.
template <class T> struct stretched_span : vector_span<T> {
  T gain;         // s times the scale
  double wide_s;  // s, where the gain has overflowed
};

// The laws of one q, which differ only in their vector_span.
template <class T> struct vector_span_family {
  using constants = vector_span<T>;

  curve<double> of_q;

  [[nodiscard]] QGAUSS_INLINE constants at(double loc, double scale) const {
    return {static_cast<T>(loc), static_cast<T>(scale), ends_of_law<T>(of_q, loc, scale)};
  }
};

// The two tables, and the arithmetic that joins their values into a vector.
template <class T> struct normal_mixture {
  // Past this s a bounded law's chi^2 no longer counts beside z.z, and s^2 z.z still fits a float.
  static constexpr double most_bounded_stretch = 0x1p50;

  default_streams source;
  u32 dim;
  curve<double> of_q;
  ziggurat_constants<T> normal{};
  ziggurat_constants<T, stretch_profile> stretch{};
  T minus_k;
  T minus_k_nu;

  // `table_for(profile)` gives a table_handle.
  template <class TableFor>
  normal_mixture(u64 seed, u32 coordinates, double q, const TableFor& table_for)
      : source{seed},
        dim(coordinates),
        of_q(curve_of(q)),
        minus_k(static_cast<T>(-of_q.k)),
        minus_k_nu(static_cast<T>(-of_q.k * stretch_freedom(q, dim))) {
    const auto unlimited = static_cast<T>(infinity());
    normal = make_ziggurat_constants(law_extent::unbounded, 0, 1, -unlimited, unlimited,
                                     table_for(make_ziggurat_frame({}, -infinity(), infinity()).profile));
    const stretch_frame frame = make_stretch_frame(stretch_freedom(q, dim));
    stretch = make_ziggurat_constants(law_extent::truncated, frame.origin, frame.span, T{0}, unlimited,
                                      table_for(frame.profile));
  }

  [[nodiscard]] QGAUSS_INLINE bool is_bounded() const { return of_q.k < 0; }
  [[nodiscard]] u64 cost() const { return dim; }

  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const {
    return {default_orbit_after<radius_orbit>(source.seed, stream, u64{draw} * dim),
            default_orbit_after<angle_orbit>(source.seed, stream, draw)};
  }

  // For q < 1, the factor that takes the place of s: s / sqrt(-k (s^2 z.z + nu)).
  template <class Real>
  [[nodiscard]] QGAUSS_INLINE Real bounded_stretch(const Real& uncapped, const Real& squares) const {
    const Real s = lesser(uncapped, spread<Real>(static_cast<T>(most_bounded_stretch)));
    return s / root(fused(product(s, s), product(squares, spread<Real>(minus_k)), spread<Real>(minus_k_nu)));
  }

  QGAUSS_INLINE stretched_span<T> begin_vector(state& at, const vector_span<T>& span) const {
    at.angle = angle_orbit::step(at.angle);
    T s = stretch_of(at.angle.low);
    if (is_bounded()) s = bounded_stretch(s, sum_of_squares(at.radius));
    const T gain = product(s, span.scale);
    if (!overflows(gain)) return {span, gain, 0};
    // In doubles s is always finite.
    return {span, gain, is_same<T, float> && overflows(s) ? wide_stretch(at.angle.low) : s};
  }

  QGAUSS_INLINE T next_coordinate(state& at, const stretched_span<T>& span) const {
    const T z = next_normal(at.radius);
    const T x =
        overflows(span.gain) ? wide_coordinate(z, span.wide_s, span.scale, span.loc) : fused(z, span.gain, span.loc);
    return greater(lesser(x, span.ends.highest), span.ends.lowest);
  }

  QGAUSS_INLINE void write_vector(state& at, const vector_span<T>& span, T* out) const {
    const stretched_span<T> stretched = begin_vector(at, span);
    for (u32 j = 0; j < dim; ++j) out[j] = next_coordinate(at, stretched);
  }

 private:
  // A coordinate may fit the type though the gain does not. On a GPU this is a call, or every coordinate would issue
  // its doubles.
  QGAUSS_GPU_CALL static T wide_coordinate(T z, double s, T scale, T loc) {
    return static_cast<T>(fused(product(double{z}, s), double{scale}, double{loc}));
  }

  QGAUSS_INLINE static bool overflows(T x) { return QGAUSS_UNLIKELY(x > static_cast<T>(format<T>::largest)); }

  [[nodiscard]] QGAUSS_INLINE T stretch_of(u64 h) const {
    if (QGAUSS_UNLIKELY(slot_of(h) >= stretch.quick_slots)) return leftover_sample(stretch, h);
    return stretch_rule::of(stretch, stretch.widths[slot_of(h)], top_of<T>(h));
  }

  [[nodiscard]] QGAUSS_INLINE double wide_stretch(u64 h) const {
    return fused(ziggurat_distance(*stretch.table, h), stretch.span, stretch.origin);
  }

  QGAUSS_INLINE T next_normal(uint128& at) const {
    at = radius_orbit::step(at);
    if (QGAUSS_UNLIKELY(slot_of(at.low) >= normal.quick_slots)) return leftover_sample(normal, at.low);
    return rectangle_sample<law_extent::unbounded>(normal, at.low);
  }

  [[nodiscard]] QGAUSS_INLINE T sum_of_squares(uint128 at) const {
    T sum = 0;
    for (u32 begin = 0; begin < dim; begin += squares_a_run) {
      T run = 0;
      for (u32 j = begin; j < lesser(dim, begin + squares_a_run); ++j) {
        const T z = next_normal(at);
        run = fused(z, z, run);
      }
      sum += run;
    }
    return sum;
  }
};

template <class T, template <class> class Laws> struct ziggurat_vector_rows : normal_mixture<T> {
  Laws<vector_span_family<T>> laws;

  ziggurat_vector_rows(const normal_mixture<T>& mixture, const parameters& law)
      : normal_mixture<T>(mixture), laws(law, vector_span_family<T>{mixture.of_q}) {}

  QGAUSS_INLINE void write(state& at, const row_parameters& arrays, u64 index, T* out) const {
    this->write_vector(at, laws.at(arrays, index), out);
  }
};

}  // namespace qgauss::detail
