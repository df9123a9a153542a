// The ziggurat's single values.
#include "kernels/cuda/launch_rows.cuh"
#include "kernels/cuda/ranges.cuh"
#include "kernels/cuda/short_rows.cuh"

namespace qgauss::detail::cuda {

template <class T, law_extent Extent> struct ziggurat_values : drawer_traits<1> {
  static constexpr u32 tables = 1;
  static constexpr bool can_miss = true;
  static constexpr bool reads_arrays = false;
  static constexpr u32 batch = 16;

  ziggurat_rows<T, one_law> kind;

  __device__ void copy_tables(width_table* to) const { copy_widths(kind.laws.constants, to[0]); }

  __device__ bool try_row(uint128& at, const width_table* widths, const row_parameters& /*arrays*/, u64 /*index*/,
                          T* row) const {
    at = radius_orbit::step(at);
    const float width = widths[0][slot_of(at.low)];
    *row = rectangle_sample<Extent>(kind.laws.constants, width, top_of<T>(at.low));
    return width != 0;
  }
};

template <class T> void launch_rows(const ziggurat_rows<T, one_law>& kind, const fill_call<T>& call) {
  switch (kind.laws.constants.extent) {
    case law_extent::unbounded:
      return launch_short_rows(ziggurat_values<T, law_extent::unbounded>{{}, kind}, call);
    case law_extent::bounded:
      return launch_short_rows(ziggurat_values<T, law_extent::bounded>{{}, kind}, call);
    case law_extent::truncated:
      return launch_short_rows(ziggurat_values<T, law_extent::truncated>{{}, kind}, call);
  }
}

// With a loc or a scale for each row. A row misses too if those are not ordinary.
template <class T, law_extent Extent> struct scaled_ziggurat_values : drawer_traits<1> {
  static constexpr u32 tables = 1;
  static constexpr bool can_miss = true;
  static constexpr u32 batch = Extent == law_extent::unbounded ? 8 : 1;

  ziggurat_rows<T, loc_scale_per_row> kind;

  __device__ void copy_tables(width_table* to) const { copy_widths(kind.laws.family.at(0, 1), to[0]); }

  __device__ bool try_row(uint128& at, const width_table* widths, const row_parameters& arrays, u64 index,
                          T* row) const {
    at = radius_orbit::step(at);
    const float width = widths[0][slot_of(at.low)];
    const parameters law = law_of_row(kind.laws.shared, {nullptr, arrays.loc, arrays.scale}, index);
    rectangle_constants<T> constants{};
    // Dividing by a power of two and narrowing can come in either order, since an ordinary scale stays normal.
    constants.step = product(static_cast<T>(law.scale), static_cast<T>(1 / position_range<T>));
    constants.origin_high = static_cast<T>(law.loc);
    if constexpr (Extent == law_extent::bounded) {
      const support_ends<T> ends = ends_of_law<T>(kind.laws.family.of_q, law.loc, law.scale);
      constants.lowest = ends.lowest;
      constants.highest = ends.highest;
    }
    *row = rectangle_sample<Extent>(constants, width, top_of<T>(at.low));
    return width != 0 && is_ordinary_scale(law.scale) && is_ordinary_loc(law.loc);
  }
};

template <class T> void launch_rows(const ziggurat_rows<T, loc_scale_per_row>& kind, const fill_call<T>& call) {
  if (kind.laws.family.extent == law_extent::bounded)
    return launch_short_rows(scaled_ziggurat_values<T, law_extent::bounded>{{}, kind}, call);
  launch_short_rows(scaled_ziggurat_values<T, law_extent::unbounded>{{}, kind}, call);
}

template void launch_rows(const ziggurat_rows<float, one_law>&, const fill_call<float>&);
template void launch_rows(const ziggurat_rows<double, one_law>&, const fill_call<double>&);
template void launch_rows(const ziggurat_rows<float, loc_scale_per_row>&, const fill_call<float>&);
template void launch_rows(const ziggurat_rows<double, loc_scale_per_row>&, const fill_call<double>&);

}  // namespace qgauss::detail::cuda
