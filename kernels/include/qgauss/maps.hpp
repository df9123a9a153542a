// The paper's maps in floating point, for study. When they are iterated in doubles, their orbits soon leave the true
// ones.
#pragma once

#include <qgauss/detail/tails.hpp>

namespace qgauss {
namespace detail {

// Horner's rule in w^2 on the integer coefficients of T_n (first kind) or U_n, as the paper's program evaluates them.
// Every step is rounded, because its orbits depend on that.
QGAUSS_INLINE double chebyshev_in_squares(int n, bool first_kind, double w) {
  int coefficient = 1 << (first_kind ? n - 1 : n);
  double sum = coefficient;
  for (int j = 0; 2 * j + 2 <= n; ++j) {
    coefficient = -coefficient * (n - 2 * j) * (n - 2 * j - 1) / (4 * (j + 1) * (n - j - (first_kind ? 1 : 0)));
    sum = product(product(sum, w), w) + coefficient;
  }
  return sum;
}

struct circle_point {
  double w;
  double v;
};

// (P_d(w), Q_d(w, v)).
QGAUSS_HD inline circle_point chebyshev_pair(u64 degree, double w, double v) {
  if (degree <= 8) {
    const int n = static_cast<int>(degree);
    if (n == 0) return {1, 0};
    const double first = chebyshev_in_squares(n, true, w), second = chebyshev_in_squares(n - 1, false, w);
    return n % 2 == 0 ? circle_point{first, w * v * second} : circle_point{first * w, v * second};
  }
  // Larger coefficients would cancel, so climb the degree's bits with T_n, T_(n+1), U_(n-1) and U_n.
  double t = 1, t_next = w, u = 0, u_next = 1;
  for (int bit = 63; bit >= 0; --bit) {
    if (degree >> bit == 0) continue;
    const double t_odd = fused(2 * t, t_next, -w), u_odd = fused(u, t_next, product(t, u_next));
    const bool set = (degree >> bit & 1) != 0;
    const double t_half = set ? t_next : t;
    const double t_even = fused(2 * t_half, t_half, -1.), u_even = 2 * t_half * (set ? u_next : u);
    t = set ? t_odd : t_even;
    t_next = set ? t_even : t_odd;
    u = set ? u_odd : u_even;
    u_next = set ? u_even : u_odd;
  }
  return {t, v * u};
}

QGAUSS_INLINE double folded(double slope, double u) {
  const double stretched = product(slope, u);
  return 1 - magnitude(1 - (stretched - 2 * ::floor(0.5 * stretched)));
}

// g^-1(z) and g(u).
QGAUSS_INLINE double height_of(double k, double z) { return exp(k == 0 ? -0.5 * z * z : log1p(k * z * z) / (-2 * k)); }
QGAUSS_INLINE double radius_of(double k, double u) { return distance_at(k, 1., 0 - log(u)); }

QGAUSS_HD inline double radius_step(double k, double slope, u64 iterations, double z) {
  double u = height_of(k, z);
  for (u64 i = 0; i < iterations; ++i) u = folded(slope, u);
  return radius_of(k, u);
}

}  // namespace detail

// The Chebyshev polynomial P_d, for which `P_d(cos t) = cos dt`.
[[nodiscard]] QGAUSS_HD inline double chebyshev_p(detail::u64 degree, double w) noexcept {
  return detail::chebyshev_pair(degree, w, 0).w;
}

// Its partner Q_d, for which `Q_d(cos t, sin t) = sin dt`.
[[nodiscard]] QGAUSS_HD inline double chebyshev_q(detail::u64 degree, double w, double v) noexcept {
  return detail::chebyshev_pair(degree, w, v).v;
}

// The tent map T_l, which is a zigzag of l pieces on [0, 1].
[[nodiscard]] QGAUSS_HD inline double tent(detail::u64 order, double u) noexcept {
  return detail::folded(static_cast<double>(order), u);
}

// The map `f_{l,c}(z) = g(T_l^c(g^-1(z)))` of the radius, for samples of that q.
[[nodiscard]] QGAUSS_HD inline double radius_map(double q, detail::u64 order, detail::u64 iterations, double z) {
  detail::check_q(q);
  return detail::radius_step(detail::curvature(q), static_cast<double>(order), iterations, z);
}

}  // namespace qgauss
