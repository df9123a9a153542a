// A ziggurat: the region under a density, cut into rectangles of one area and what they leave over.
// Released: a change to what a table holds, or to this arithmetic, changes whole samples. No product here or in the
// other ziggurat headers feeds a plain sum, so a compiler finds nothing to contract.
#pragma once

#include <qgauss/detail/elementary.hpp>

namespace qgauss::detail {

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

  [[nodiscard]] QGAUSS_INLINE double form_at(double t) const { return fused(fused(quadratic, t, linear), t, 0.); }
  [[nodiscard]] QGAUSS_INLINE double half_slope_at(double t) const { return fused(quadratic, t, 0.5 * linear); }
  [[nodiscard]] QGAUSS_INLINE double base_at(double t) const { return fused(k, form_at(t), 1.); }
  [[nodiscard]] QGAUSS_INLINE double log_base_at(double t) const { return log1p(fused(k, form_at(t), 0.)); }
  [[nodiscard]] QGAUSS_INLINE double density_at(double t) const {
    return base_at(t) > 0 ? exp(log_base_at(t) * (-power / k)) : 0;
  }
  // The t at which Q has this value.
  [[nodiscard]] QGAUSS_INLINE double distance_at_form(double form) const {
    return form / fused(0.5, linear, root(fused(quadratic, form, 0.25 * linear * linear)));
  }
};

// What the rectangles miss between two distances, and a trapezoid that covers it. Below the centre, both are negative.
struct overhang {
  double area_so_far;  // of the covers up to and including this one
  double floor;        // the top of the rectangles under it. For a tail, -ln u where it starts
  float inner;
  float outer;
  float inner_height;  // above the floor
  float outer_height;
  float doubt;  // a point further than this below the trapezoid's top is surely under the density
  u32 is_tail;  // it then runs from `inner` on, under the radius's own density
};

inline constexpr int slot_bits = 12;
inline constexpr u32 ziggurat_slots = 1U << slot_bits;
inline constexpr int guide_bits = 11;
inline constexpr u32 most_overhangs = 5120;

struct ziggurat_table {
  float widths[ziggurat_slots];  // of the rectangles, which come first; 0 in the leftover slots
  density_profile profile;
  double slot_area;
  u32 rectangles;
  u32 overhang_count;
  unsigned short guide[1U << guide_bits];  // Chen and Asau's: where to start the search for a word's overhang
  overhang overhangs[most_overhangs];

  // Where a word in a leftover slot falls among the covers, by the bits that did not choose the slot.
  [[nodiscard]] QGAUSS_INLINE double area_picked_by(u64 h) const {
    return static_cast<double>(static_cast<i64>(h >> slot_bits)) * 0x1p-52 *
           ((ziggurat_slots - rectangles) * slot_area);
  }
};

QGAUSS_INLINE u32 slot_of(u64 h) { return static_cast<u32>(h) & (ziggurat_slots - 1); }

}  // namespace qgauss::detail
