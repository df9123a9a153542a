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

template <class T> struct ziggurat_vector_rows {
  // The tail of s is then as heavy as that of the largest q that has a table.
  static constexpr double least_freedom = 0.25 * (1 - 0x1p-48);
  // Here s is 1 to well under an ulp of the law.
  static constexpr double normal_freedom = 0x1p70;
  // Past this s a bounded law's chi^2 no longer counts beside z.z, and s^2 z.z still fits a float.
  static constexpr double most_bounded_stretch = 0x1p50;

  u64 seed;
  u32 dim;
  row_laws laws;
  curve<double> of_q;
  ziggurat_constants<T> normal{};
  ziggurat_constants<T, stretch_profile> stretch{};
  T bend;          // -k
  T bent_freedom;  // -k nu
  T loc;           // these three where no row has its own
  T scale;
  support_ends<T> ends;

  template <class TableOf>
  ziggurat_vector_rows(const row_settings& asked, TableOf& table_of)
      : seed(asked.source.seed),
        dim(asked.dim),
        laws(asked.laws),
        of_q(curve_of(laws.shared.q)),
        bend(static_cast<T>(-of_q.k)),
        bent_freedom(static_cast<T>(-of_q.k * freedom_of(asked))),
        loc(static_cast<T>(laws.shared.loc)),
        scale(static_cast<T>(laws.shared.scale)),
        ends(ends_of_law<T>(of_q, laws.shared.loc, laws.shared.scale)) {
    const auto unlimited = static_cast<T>(infinity());
    normal = make_ziggurat_constants(law_extent::unbounded, 0, 1, -unlimited, unlimited,
                                     table_of(make_ziggurat_frame({}, -infinity(), infinity()).profile));
    const stretch_frame frame = make_stretch_frame(freedom_of(asked));
    stretch = make_ziggurat_constants(law_extent::truncated, frame.origin, frame.span, T{0}, unlimited,
                                      table_of(frame.profile));
  }

  static double freedom_of(const row_settings& asked) {
    const double q = asked.laws.shared.q;
    if (q >= 1) return q == 1 ? normal_freedom : (3 - q) / (q - 1);
    // Next to 0 the sum cancels, so there it is taken over one denominator, which for other q might overflow.
    return asked.dim <= 3 ? 2 / (1 - q) + (3. - asked.dim) : fused(3. - asked.dim, 1 - q, 2.) / (1 - q);
  }

  // If not, the rows are the exact engine's.
  static bool has_table(const row_settings& asked) { return freedom_of(asked) >= least_freedom; }

  [[nodiscard]] QGAUSS_INLINE bool is_bounded() const { return of_q.k < 0; }
  [[nodiscard]] u64 cost() const { return dim; }

  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const {
    return {default_orbit_after<radius_orbit>(seed, stream, u64{draw} * dim),
            default_orbit_after<angle_orbit>(seed, stream, draw)};
  }

  // For q < 1, what takes the place of s: s / sqrt(-k (s^2 z.z + nu)).
  template <class Real>
  [[nodiscard]] QGAUSS_INLINE Real bounded_stretch(const Real& uncapped, const Real& squares) const {
    const Real s = ops_of<Real>::min(uncapped, spread<Real>(static_cast<T>(most_bounded_stretch)));
    return s / root(fused(product(s, s), product(squares, spread<Real>(bend)), spread<Real>(bent_freedom)));
  }

  QGAUSS_INLINE void write(state& at, u64 index, T* out) const {
    at.angle = angle_orbit::step(at.angle);
    T s = stretch_of(at.angle.low);
    if (is_bounded()) s = bounded_stretch(s, sum_of_squares(at.radius));
    T centre = loc, width = scale;
    support_ends<T> limits = ends;
    if (varies(laws.each)) {
      const parameters law = laws.at(index);
      centre = static_cast<T>(law.loc);
      width = static_cast<T>(law.scale);
      limits = ends_of_law<T>(of_q, law.loc, law.scale);
    }
    const T gain = product(s, width);
    // In doubles s is always finite.
    const double wide_s = is_same<T, float> && overflows(s) ? wide_stretch(at.angle.low) : s;
    for (u32 j = 0; j < dim; ++j) {
      const T z = next_normal(at.radius);
      // A coordinate may fit the type though the gain does not.
      const T x = overflows(gain) ? static_cast<T>(fused(product(double{z}, wide_s), double{width}, double{centre}))
                                  : fused(z, gain, centre);
      out[j] = greater(lesser(x, limits.highest), limits.lowest);
    }
  }

 private:
  QGAUSS_INLINE static bool overflows(T x) { return QGAUSS_UNLIKELY(x > static_cast<T>(format<T>::largest)); }

  [[nodiscard]] QGAUSS_INLINE T stretch_of(u64 h) const {
    if (QGAUSS_UNLIKELY(slot_of(h) >= stretch.quick_slots)) return leftover_sample(stretch, h);
    return stretch_rule::of<scalar_ops<T>>(stretch, stretch.widths[slot_of(h)], top_of<T>(h));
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

}  // namespace qgauss::detail
