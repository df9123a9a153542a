// Checks of a ziggurat table that has two sides. `Of` holds the `table` and its `frame`, and knows the true law: its
// density(t), its mass_beyond(t, is_below), and the area() under that density.
#pragma once

#include "tests/support.hpp"

namespace qgauss::detail {

// The largest share of the density by which a rectangle is above it, a cover below it, or a sure point above it.
template <class Of> double worst_misfit(const Of& of) {
  const auto& table = *of.table;
  long double worst = 0, top = 0;
  for (u32 slot = 0; slot < table.rectangles; ++slot) {
    const double width = table.widths[slot];
    if (slot != 0 && (width < 0) != (table.widths[slot - 1] < 0)) top = 0;
    top += table.slot_area / std::abs(width);
    worst = std::max(worst, top / of.density(width) - 1);
  }
  for (u32 i = 0; i < table.overhang_count; ++i) {
    const overhang& one = table.overhangs[i];
    for (int eighths = 0; eighths <= 8 && one.is_tail == 0; ++eighths) {
      const long double cover =
          one.floor + one.inner_height + (1.0L * one.outer_height - one.inner_height) * eighths / 8;
      const long double density = of.density(one.inner + (1. * one.outer - one.inner) * eighths / 8);
      worst = std::max({worst, density / cover - 1, (cover - one.doubt - density) / cover});
    }
  }
  return static_cast<double>(worst);
}

// As for single values in ziggurat_test.cpp: words in a leftover slot must give what the rectangles miss, and after a
// miss the whole law. The worst count's distance from its due, in standard errors.
template <class Of> double worst_leftover_count(const Of& of) {
  const auto& table = *of.table;
  std::vector<double> edges{-of.frame.profile.reach_below, 0, 1e300};
  for (u32 i = 0; i < table.overhang_count; ++i) {
    const overhang& one = table.overhangs[i];
    if (i % 16 == 1 || one.is_tail != 0) edges.insert(edges.end(), {one.inner, (1. * one.inner + one.outer) / 2});
    for (const double further : {1.02, 1.1, 2., 100.}) {
      if (one.is_tail != 0 && further * one.inner > edges.front()) edges.push_back(further * one.inner);
    }
  }
  std::sort(edges.begin(), edges.end());

  constexpr u64 n = 1 << 20;
  std::vector<double> counts(edges.size());
  engine source(5);
  for (u64 i = 0; i < n; ++i) {
    const double t = ziggurat_distance(table, i << 44 | source() >> 20 | (ziggurat_slots - 1));
    ++counts[std::upper_bound(edges.begin(), edges.end(), t) - edges.begin()];
  }

  const double spare = (ziggurat_slots - table.rectangles) * table.slot_area;
  const auto share_beyond = [&](double t, bool is_below) {
    double stacked = 0;
    for (u32 slot = 0; slot < table.rectangles; ++slot)
      stacked += (table.widths[slot] < 0) == is_below ? std::max(0., 1 - t / table.widths[slot]) : 0;
    return (of.mass_beyond(t, is_below) * ziggurat_slots - stacked) * table.slot_area / spare;
  };
  EXPECT_NEAR(of.area() / (ziggurat_slots * table.slot_area), 1, 1e-3);
  double worst = 0;
  for (std::size_t i = 1; i < edges.size(); ++i) {
    const bool is_below = edges[i] <= 0;
    const double due = std::abs(share_beyond(edges[i], is_below) - share_beyond(edges[i - 1], is_below)) * n;
    worst = std::max(worst, std::abs(counts[i] - due) / std::sqrt(due + 1));
  }
  return worst;
}

}  // namespace qgauss::detail
