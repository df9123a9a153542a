// The ziggurat's single values on SIMD lanes. Compiled once for each instruction set, under the rule at the top of
// exact_tiles.cpp.
#include "kernels/cpu/simd/kernels.hpp"
#include "kernels/cpu/simd/operations.hpp"
#include "kernels/cpu/simd/ziggurat_tile.hpp"

namespace qgauss::detail::HWY_NAMESPACE {
namespace {

template <class T>
leftover_word* draw_tile(const rectangle_constants<T>& constants, u64 seed, u64 tile, T* out, leftover_word* list) {
  if (constants.extent == law_extent::truncated)
    return draw_tile_of_rectangles<sample_rule<law_extent::truncated>>(constants, seed, tile, out, list);
  if (!needs_no_clamp(constants))
    return draw_tile_of_rectangles<sample_rule<law_extent::bounded>>(constants, seed, tile, out, list);
  return constants.origin_high == 0
             ? draw_tile_of_rectangles<offset_rule>(constants, seed, tile, out, list)
             : draw_tile_of_rectangles<sample_rule<law_extent::unbounded>>(constants, seed, tile, out, list);
}

// A parameter's values for a run of rows. One that all rows share is read again and again.
struct run_of_values {
  const double* values;
  u64 stride;
};

template <class T> using scaling_packs = simd<T, 2 * sizeof(T) / sizeof(float)>;

// Writes loc + scale * standard, with the bits that constants made for each row would give. It leaves the last rows,
// which do not fill a pack, and returns how many it wrote.
template <bool IsBounded, class T>
HWY_NOINLINE HWY_FLATTEN u64 scale_rows(const T* standard, run_of_values locs, run_of_values scales, double edge,
                                        u64 count, T* out) {
  using packs = scaling_packs<T>;
  using double_packs = simd<double, 4>;
  // Roundings of loc, of the sum and of the edge are each less than this share.
  constexpr T margin = 4 / mantissa_scale<T>;
  const auto safe_edge = static_cast<T>(edge * (1 - margin));
  u64 done = 0;
  for (; done + packs::lanes <= count; done += packs::lanes) {
    const auto loc = double_packs::load(locs.values + done * locs.stride);
    const auto scale = double_packs::load(scales.values + done * scales.stride);
    const auto offset = packs::load(standard + done) * narrowed<T>(scale);
    auto x = offset + narrowed<T>(loc);
    if constexpr (IsBounded) {
      if (any_lane(fused(magnitude(narrowed<T>(loc)), margin, magnitude(offset)) >= narrowed<T>(scale) * safe_edge)) {
        const auto ends = ends_of_support<T>(loc, scale, double_packs::spread(edge));
        x = greater(lesser(x, ends.highest), ends.lowest);
      }
    }
    packs::store(x, out + done);
  }
  return done;
}

template <class T>
HWY_NOINLINE HWY_FLATTEN T scaled_leftover(const ziggurat_rows<T, loc_scale_per_row>& kind,
                                           const row_parameters& arrays, u64 index, u64 h) {
  return leftover_sample(kind.laws.at(arrays, index), h);
}

}  // namespace

template <class T> void fill_ziggurat(const ziggurat_rows<T, one_law>& kind, const row_target<T>& to) {
  fill_through_tile<1>(to, [&](u64 tile, T* out) {
    leftover_word leftovers[tile_rows];
    draw_leftovers(kind.laws.constants, leftovers,
                   draw_tile(kind.laws.constants, kind.source.seed, tile, out, leftovers), out);
  });
}

// A row's `step` is its scale times a power of two. So drawing the standard law, and then multiplying by the scale,
// gives the same bits.
template <class T> void fill_scaled_ziggurat(const ziggurat_rows<T, loc_scale_per_row>& kind, const row_target<T>& to) {
  constexpr u64 lanes = scaling_packs<T>::lanes;
  alignas(64) T standard[tile_rows];
  leftover_word leftovers[tile_rows];
  const ziggurat_constants<T> constants =
      make_ziggurat_constants(law_extent::unbounded, 0, 1, T{0}, T{0}, kind.laws.family.table);
  const leftover_word* const end = draw_tile_of_rectangles<standard_rule>(
      constants, kind.source.seed, to.rows.first / tile_rows, standard, leftovers);

  double shared_loc[lanes], shared_scale[lanes];
  const auto run_of = [&](const double* each, double shared, double* repeated) __attribute__((always_inline)) {
    if (each != nullptr) return run_of_values{each, 1};
    for (u64 i = 0; i < lanes; ++i) repeated[i] = shared;
    return run_of_values{repeated, 0};
  };
  const run_of_values locs = run_of(to.arrays.loc, kind.laws.shared.loc, shared_loc);
  const run_of_values scales = run_of(to.arrays.scale, kind.laws.shared.scale, shared_scale);
  const u64 skipped = to.rows.first % tile_rows, count = to.rows.count;
  const auto scale_run = kind.laws.family.of_q.k < 0 ? scale_rows<true, T> : scale_rows<false, T>;
  for (u64 i = scale_run(standard + skipped, locs, scales, kind.laws.family.of_q.edge, count, to.out); i < count; ++i) {
    const ziggurat_constants<T> row = kind.laws.at(to.arrays, i);
    const T x = standard[skipped + i] * static_cast<T>(row.span) + row.origin_high;
    to.out[i] = greater(lesser(x, row.highest), row.lowest);
  }
  for (const leftover_word* one = leftovers; one != end; ++one) {
    if (const u64 i = one->index - skipped; i < count) to.out[i] = scaled_leftover(kind, to.arrays, i, one->h);
  }
}

template void fill_ziggurat(const ziggurat_rows<float, one_law>&, const row_target<float>&);
template void fill_ziggurat(const ziggurat_rows<double, one_law>&, const row_target<double>&);
template void fill_scaled_ziggurat(const ziggurat_rows<float, loc_scale_per_row>&, const row_target<float>&);
template void fill_scaled_ziggurat(const ziggurat_rows<double, loc_scale_per_row>&, const row_target<double>&);

}  // namespace qgauss::detail::HWY_NAMESPACE
