// Vectors, a pair a step, each pair given those before it. After j coordinates the pair is read with k/(1+jk) and
// scaled by sqrt((1+kS)/(1+jk)). 1+kS is a product of powers of u, so its logarithm is kept: it neither cancels
// nor overflows.
#pragma once

#include <qgauss/detail/transform.hpp>
#include <qgauss/parameters.hpp>

namespace qgauss::detail {

template <class T> struct vector_constants {
  sample_constants<T> first;  // the first pair is the ordinary one
  sample_constants<T> later;  // for the later pairs, which always take the wide regime
  double k;
};

QGAUSS_INLINE bool has_vectors(double q, u32 dim) {
  return q >= 1 || fused(static_cast<double>((dim - 1) & ~1U), q - 1, 3 - q) > 0;
}

template <class T> QGAUSS_HD void check_vector_law(const parameters& law, u32 dim) {
  check_parameters<T>(law.q, law.loc, law.scale);
  require(dim >= 1, field{"dim"}, " must be at least 1");
  // 1 + jk > 0 means q > (j - 3) / (j - 1), for the first coordinate j of the last pair.
  const u32 j = (dim - 1) & ~1U;
  require(has_vectors(law.q, dim) || j != 2, field{"dim"}, " is too large for this q: ", dim,
          " coordinates need q above -1");
  require(has_vectors(law.q, dim), field{"dim"}, " is too large for this q: ", dim, " coordinates need q above ", j - 3,
          "/", j - 1);
}

// Completes a vector's constants, from those that set_curve has set.
template <class T>
QGAUSS_INLINE vector_constants<T> vector_constants_with_loc_and_scale(const sample_constants<T>& of_curve,
                                                                      const curve<double>& of, double loc,
                                                                      double scale) {
  return {with_loc_and_scale(of_curve, of, loc, scale), with_loc_and_scale(of_curve, of, loc, scale, false), of.k};
}

template <class T> QGAUSS_HD vector_constants<T> make_vector_constants(const parameters& law, u32 dim) {
  check_vector_law<T>(law, dim);
  const curve<double> of = curve_of(law.q);
  return vector_constants_with_loc_and_scale(constants_of_curve<T>(of), of, law.loc, law.scale);
}

// The `rate` constant for the pair that starts at coordinate j. It is worked out in doubles, so rows should share it.
template <class T, class Real> QGAUSS_INLINE auto later_rate(const Real& k, u32 j) {
  return narrowed<T>(k / greater(fused(1. * j, k, 1.), spread<Real>(0x1p-60)) * (2 / mantissa_scale<T>));
}

// The rates of up to `Coordinates` coordinates from `first`, which is even, worked out beforehand.
template <class T, u32 Coordinates> struct later_rates {
  u32 first = 0;
  T rates[(Coordinates + 1) / 2] = {};

  QGAUSS_INLINE later_rates(double k, u32 begin, u32 end) : first(begin) {
    for (u32 j = begin; j < end; j += 2) rates[(j - begin) / 2] = later_rate<T>(k, j);
  }
  QGAUSS_INLINE T operator()(double /*k*/, u32 j) const { return rates[(j - first) / 2]; }
};

// In place of later_rates, where each row has its own q: a rate is worked out when its pair is drawn.
template <class T> struct computed_rates {
  QGAUSS_INLINE T operator()(double k, u32 j) const { return later_rate<T>(k, j); }
};

// A later pair's radius. `grown` is log2(1 + kS), and is brought up to date.
template <class Real>
QGAUSS_INLINE radius<Real> later_radius(const transform_constants<Real>& later, Real rate, Real minus_log2_u,
                                        Real& grown) {
  using T = scalar_of<Real>;
  transform_constants<Real> of_pair = later;
  of_pair.rate = rate;
  of_pair.most_minus_log2_u = static_cast<T>(4 * quarters_kept) / (of_pair.sign * of_pair.rate);
  const auto base = radius_at<tail_regime::bounded>(of_pair, minus_log2_u).base;

  // 2^(grown/2) = half^2 * rescale^2. Past these limits the sample is loc, or has overflowed.
  constexpr T reach = format<T>::bias - 1;
  const auto fours = later.rescale_rounder - static_cast<T>(rounder<T>);
  const auto kept = greater(lesser(grown, 4 * (reach - fours)), -4 * (reach + fours));
  const auto rounded = fused(kept, T{0.25}, later.rescale_rounder);
  const auto part = fused(kept, T{0.25}, later.rescale_rounder - rounded);
  const auto half = fused(part, polynomials<T>::exp(part), T{1});
  grown = fused(minus_log2_u, of_pair.rate, grown);
  return {product(base, product(half, half)), power_of_two(rounded)};
}

// Calls put(j, x) for the coordinates from `begin`, which is even, up to `end`, and next() for each step's words.
// `grown` is what the coordinates before them returned, if there are any.
QGAUSS_EITHER_SIDE
template <class T, class Rates, class Next, class Put>
QGAUSS_INLINE T draw_coordinates(const vector_constants<T>& constants, const Rates& rate_at, u32 begin, u32 end,
                                 T grown, const Next& next, const Put& put) {
  if (begin == 0) {
    const words h = next();
    const T minus_log2_u = minus_log2_u_of<T>(h.radius);
    put(0U, sample_at(constants.first, minus_log2_u, cosine_of<T>(h.angle)));
    if (end > 1) put(1U, sample_at(constants.first, minus_log2_u, sine_of<T>(h.angle)));
    grown = product(minus_log2_u, constants.later.rate);
  }
  for (u32 j = greater(begin, 2U); j < end; j += 2) {
    const words h = next();
    const auto z = later_radius(constants.later, rate_at(constants.k, j), minus_log2_u_of<T>(h.radius), grown);
    put(j, project<tail_regime::wide>(constants.later, z, cosine_of<T>(h.angle)));
    if (j + 1 < end) put(j + 1, project<tail_regime::wide>(constants.later, z, sine_of<T>(h.angle)));
  }
  return grown;
}

QGAUSS_EITHER_SIDE
template <class T, class Next, class Put>
QGAUSS_INLINE void draw_vector(const vector_constants<T>& constants, u32 dim, const Next& next, const Put& put) {
  draw_coordinates(constants, computed_rates<T>{}, 0, dim, T{0}, next, put);
}

// Vectors whose length is known at compile time.
template <class T, u32 Dim> struct precise_vector {
  vector_constants<T> constants;
  later_rates<T, Dim> rates;

  QGAUSS_INLINE explicit precise_vector(const parameters& law)
      : constants(make_vector_constants<T>(law, Dim)), rates(constants.k, 0, Dim) {}

  // Calls next() for each step's words.
  QGAUSS_EITHER_SIDE
  template <class Next> QGAUSS_INLINE void draw(const Next& next, T (&x)[Dim]) const {
    draw_coordinates(constants, rates, 0, Dim, T{0}, next, [&x](u32 j, T value) { x[j] = value; });
  }
};

}  // namespace qgauss::detail
