// A ziggurat: the region under a density, cut into rectangles of one area and what they leave over.
// Released: a change to what a table holds, or to this arithmetic, changes whole samples. No product here or in the
// other ziggurat headers feeds a plain sum, so a compiler finds nothing to contract.
#pragma once

#include <qgauss/detail/elementary.hpp>

namespace qgauss::detail {

// What a table's builder needs to know of a density at one distance from its highest point.
struct density_node {
  double t;
  double density;
  double decay;  // -f'/f
  bool is_convex;
};

// The density at a distance t from its highest point, in units that keep the table's numbers near 1:
// (1 + k Q)^(-power / k), with Q = linear t + quadratic t^2. One table serves every law that has this profile.
struct density_profile {
  double k;
  double power;  // (1 + k) / 2
  double linear;
  double quadratic;
  double reach_above;  // how far the limits or the support let t go, on each side
  double reach_below;
  bool is_mirrored;  // the table holds the upper side alone, and a sample takes a random sign

  [[nodiscard]] QGAUSS_INLINE double quadratic_at(double t) const { return fused(fused(quadratic, t, linear), t, 0.); }
  [[nodiscard]] QGAUSS_INLINE double half_slope_at(double t) const { return fused(quadratic, t, 0.5 * linear); }
  [[nodiscard]] QGAUSS_INLINE double base_at(double t) const { return fused(k, quadratic_at(t), 1.); }
  [[nodiscard]] QGAUSS_INLINE double log_base_at(double t) const { return log1p(fused(k, quadratic_at(t), 0.)); }
  [[nodiscard]] QGAUSS_INLINE double density_at(double t) const {
    return base_at(t) > 0 ? exp(settled(log_base_at(t)) * (-power / k)) : 0;
  }
  // The t at which Q has this value.
  [[nodiscard]] QGAUSS_INLINE double distance_at_quadratic(double value) const {
    return value / fused(0.5, linear, root(fused(quadratic, value, 0.25 * linear * linear)));
  }

  // Every profile has the next four functions, and also density_at, the two reaches, is_mirrored and an overload of
  // try_tail.
  [[nodiscard]] QGAUSS_INLINE const density_profile& on_side(bool /*is_below*/) const { return *this; }
  [[nodiscard]] QGAUSS_INLINE density_node node_at(double t) const {
    const double base = base_at(t), slope = half_slope_at(t);
    return {t, density_at(t), 2 * power * slope / base, fused(3., k, 1.) * slope * slope > quadratic * base};
  }
  // The area of Marsaglia's cover of the tail from `at`, with the radius of the exact engine in place of Rayleigh's.
  [[nodiscard]] QGAUSS_INLINE double tail_area(const density_node& at) const {
    return at.density * base_at(at.t) / half_slope_at(at.t);
  }
  // -ln u at the distance where the tail's cover starts.
  [[nodiscard]] QGAUSS_INLINE double tail_start(double t) const { return log_base_at(t) / (2 * k); }
};

// What the rectangles miss between two distances, and a trapezoid that covers it. Below the centre, both are negative.
struct overhang {
  double area_so_far;  // of the covers up to and including this one
  double floor;        // the top of the rectangles under it. For a tail, the profile's tail_start
  float inner;
  float outer;
  float inner_height;  // above the floor
  float outer_height;
  float doubt;  // a point further than this below the trapezoid's top is surely under the density
  u32 is_tail;  // it then runs from `inner` on, under the profile's own cover
};

inline constexpr int slot_bits = 12;
inline constexpr u32 ziggurat_slots = 1U << slot_bits;
inline constexpr int guide_bits = 11;
inline constexpr u32 most_overhangs = 5120;

// The word's top 52 bits, as a number from 1 to 2.
QGAUSS_INLINE double one_plus_fraction(u64 h) { return bit_cast<double>(h >> 12 | bit_cast<u64>(1.)); }

template <class Profile> struct basic_ziggurat_table {
  float widths[ziggurat_slots];  // of the rectangles, which come first; 0 in the leftover slots
  Profile profile;
  double slot_area;
  double leftover_area;  // of the slots that hold no rectangle
  u32 rectangles;
  u32 overhang_count;
  unsigned short guide[1U << guide_bits];  // Chen and Asau's: where to start the search for a word's overhang
  overhang overhangs[most_overhangs];

  // Where a word in a leftover slot falls among the covers, by the bits that did not choose the slot.
  [[nodiscard]] QGAUSS_INLINE double area_picked_by(u64 h) const {
    return fused(one_plus_fraction(h), leftover_area, -leftover_area);
  }
};

using ziggurat_table = basic_ziggurat_table<density_profile>;

QGAUSS_INLINE u32 slot_of(u64 h) { return static_cast<u32>(h) & (ziggurat_slots - 1); }

}  // namespace qgauss::detail
