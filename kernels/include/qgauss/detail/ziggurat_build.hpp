// Builds a ziggurat table, on the host, from the density alone. The law is right whatever widths come out, as long as
// each rectangle is under the density and each cover above it: the rest of this only makes leftovers rare.
#pragma once

#include <qgauss/detail/ziggurat_table.hpp>

namespace qgauss::detail {

// The header builds tables in its user's translation unit, and so with the user's flags.
template <class T> void refuse_unsafe_math() {
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__
  static_assert(sizeof(T) == 0, "-ffast-math would make a wrong table: compile this file without it");
#endif
  // Some compilers reorder sums and define no macro to say so.
  const volatile double tiny = 0x1p-70;
  require(log1p<double>(tiny) == tiny, "unsafe math flags would make a wrong table: compile this file without them");
}

// Walks each side from its tail to the centre. Each step leaves an overhang, and stacks what rectangles then fit.
template <class Profile> class ziggurat_builder {
 public:
  ziggurat_builder(basic_ziggurat_table<Profile>& table, double slot_area) : table_(table) {
    table.slot_area = slot_area;
    table.rectangles = table.overhang_count = 0;
    add_side(1, table.profile.reach_above);
    add_side(-1, table.profile.reach_below);
    table.leftover_area = (ziggurat_slots - table.rectangles) * slot_area;
  }

  [[nodiscard]] double covered_area() const { return fused(1. * table_.rectangles, table_.slot_area, covers_); }
  // About how much of the covered area is above the density. It is in proportion to a slot's area.
  [[nodiscard]] double waste() const { return waste_; }
  [[nodiscard]] bool has_room() const { return table_.overhang_count <= most_overhangs; }
  [[nodiscard]] bool fits_its_slots() const {
    return table_.rectangles < ziggurat_slots && covers_ <= table_.area_picked_by(~u64{0});
  }

 private:
  using node = density_node;

  // Added to each stored float, so that none is subnormal: a GPU may flush those to 0.
  static constexpr double least = 0x1p-100;

  static float raised(double a) { return static_cast<float>(fused(a, 1 + 0x1p-22, least)); }

  // The node at the nearest distance that a float holds.
  [[nodiscard]] QGAUSS_NOINLINE node node_at(double near) const {
    return with_best_fma([&] { return profile_.node_at(static_cast<float>(near)); });
  }

  // A step, as a share of t, over which a straight line stays close to the density.
  static double longest_step(const node& at) { return 1 / greater(4., 2 * at.decay * at.t); }

  void add_side(double sign, double reach) {
    if (reach < least) return;
    sign_ = sign;
    profile_ = table_.profile.on_side(sign < 0);
    floor_ = 0;
    node outer = add_tail(reach);
    while (outer.t > 0) {
      const double height = table_.slot_area / outer.t;
      while (floor_ + height <= outer.density) {
        if (table_.rectangles < ziggurat_slots) table_.widths[table_.rectangles] = static_cast<float>(sign * outer.t);
        ++table_.rectangles;
        floor_ += height;
      }
      const node inner = node_at(next_distance(outer, height));
      add_overhang(inner, outer);
      outer = inner;
    }
  }

  // Walks outwards until little is left, covers that, and returns where the cover starts.
  node add_tail(double reach) {
    const double last = reach * (1 - 0x1p-16);
    node at = node_at(lesser(1., last));
    while (at.t < reach * (1 - 0x1p-15) && greater(profile_.tail_area(at), at.t * at.density) > table_.slot_area / 8)
      at = node_at(lesser(fused(at.t, longest_step(at), at.t), last));
    if (profile_.tail_area(at) < at.density * (reach - at.t)) {
      const auto start = static_cast<float>(sign_ * at.t);
      add({0, profile_.tail_start(at.t), start, start, 0, 0, 0, 1}, profile_.tail_area(at));
    } else {
      add_trapezoid(at.t, raised(reach), at.density, at.density, at.density);
    }
    return at;
  }

  // Newton's step to where the next rectangle fits, and a little further so that it nearly always does.
  [[nodiscard]] double next_distance(const node& at, double height) const {
    if (at.t * (1 - floor_) < table_.slot_area) return at.t * (1 - floor_) < table_.slot_area / 4 ? 0 : at.t / 2;
    const double shortfall = floor_ + height - at.density, gain = fused(at.density * at.decay, at.t, -height);
    const double step = gain > 0 ? fused(height, 1. / 32, shortfall) / gain : 1;
    return at.t / (1 + greater(lesser(step, longest_step(at)), 0x1p-22));
  }

  void add_overhang(const node& inner, const node& outer) {
    const double fall = inner.density - outer.density;
    // Where the slope only rises or only falls, the curve is on one side of its chord, and within this of it.
    const double turn = fused(inner.density, inner.decay, -fused(outer.density, outer.decay, 0.));
    const double bulge = fused(magnitude(turn), (outer.t - inner.t) / 4, 0.);
    if (inner.is_convex != outer.is_convex || bulge > fall) {
      add_trapezoid(inner.t, outer.t, inner.density, inner.density, fall);
    } else {
      const double above = inner.is_convex ? 0 : bulge;
      add_trapezoid(inner.t, outer.t, inner.density + above, outer.density + above, bulge);
    }
  }

  void add_trapezoid(double inner, double outer, double inner_top, double outer_top, double doubt) {
    // Room for the rounding of the density, and of the heights to floats.
    const auto height = [&](double top) { return raised(fused(inner_top, 0x1p-46, top - floor_)); };
    const float inner_height = height(inner_top), outer_height = height(outer_top);
    const double margin = fused(inner_top, 0x1p-44, 0x1p-20 * inner_height);
    waste_ = fused(outer - inner, doubt / 2, waste_);
    add({0, floor_, static_cast<float>(sign_ * inner), static_cast<float>(sign_ * outer), inner_height, outer_height,
         raised(doubt + margin), 0},
        fused((outer - inner) / 2, static_cast<double>(inner_height) + outer_height, 0.));
  }

  void add(overhang piece, double area) {
    piece.area_so_far = covers_ = covers_ + area;
    if (table_.overhang_count < most_overhangs) table_.overhangs[table_.overhang_count] = piece;
    ++table_.overhang_count;
  }

  basic_ziggurat_table<Profile>& table_;
  Profile profile_{};  // of the side that is being walked
  double covers_ = 0;
  double waste_ = 0;
  double sign_ = 1;
  double floor_ = 0;
};

template <class Profile> void build_ziggurat(const Profile& profile, basic_ziggurat_table<Profile>& table) {
  using builder = ziggurat_builder<Profile>;
  table.profile = profile;
  with_best_fma([&] {
    // Two coarse passes measure the area that the slots must share.
    double slot_area = lesser(1., greater(profile.reach_above, profile.reach_below)) / 64;
    slot_area = builder(table, slot_area).covered_area() / (ziggurat_slots / 8.);
    const builder coarse(table, slot_area);
    slot_area = fused(-0.75, coarse.waste(), coarse.covered_area()) / (ziggurat_slots - 0.75);
    for (;;) {
      const builder built(table, slot_area);
      if (built.has_room() && built.fits_its_slots()) break;
      slot_area = greater(built.covered_area() / (ziggurat_slots - 0.25),
                          slot_area * (built.has_room() ? 1 + 0x1p-14 : 1 + 0x1p-6));
    }
  });
  for (u32 slot = table.rectangles; slot < ziggurat_slots; ++slot) table.widths[slot] = 0;
  u32 first = 0;
  for (u64 cell = 0; cell < 1U << guide_bits; ++cell) {
    const double start = table.area_picked_by(cell << (64 - guide_bits));
    while (first < table.overhang_count && table.overhangs[first].area_so_far <= start) ++first;
    table.guide[cell] = static_cast<unsigned short>(first);
  }
}

}  // namespace qgauss::detail
