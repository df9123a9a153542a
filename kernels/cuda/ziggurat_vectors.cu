// The ziggurat's vectors.
#include "kernels/cuda/launch_rows.cuh"
#include "kernels/cuda/long_rows.cuh"
#include "kernels/cuda/ranges.cuh"

namespace qgauss::detail::cuda {

// Makes a vector as if all its words were in rectangles, to the same bits as ziggurat_vector_rows::write.
template <class T, template <class> class Laws, u32 Dim> struct short_ziggurat_vectors : drawer_traits<Dim> {
  static constexpr bool can_miss = true;
  // A row reads the second table only once. So longer rows leave it in global memory, to make room for their stage.
  static constexpr u32 tables = Dim == any_dim ? 1 : 2;
  static constexpr u32 batch = Dim == any_dim ? 1 : 2;
  static_assert(longest_short_row <= squares_a_run);

  ziggurat_vector_rows<T, Laws> kind;

  __device__ void copy_tables(width_table* to) const {
    copy_widths(kind.normal, to[0]);
    if constexpr (tables == 2) copy_widths(kind.second, to[1]);
  }

  __device__ bool try_row(state& at, const width_table* widths, const row_parameters& arrays, u64 index, T* row) const {
    const u32 dim = Dim == any_dim ? kind.dim : Dim;
    const vector_span<T> span = kind.laws.at(arrays, index);
    at.angle = angle_orbit::step(at.angle);
    const u32 slot = slot_of(at.angle.low);
    const T s = stretch_rule::of(kind.second, tables == 2 ? widths[1][slot] : __ldg(kind.second.widths + slot),
                                 top_of<T>(at.angle.low));
    bool is_quick = slot < kind.second.quick_slots;
    // A normal value, times position_range.
    const auto next_position = [&] {
      at.radius = radius_orbit::step(at.radius);
      const float width = widths[0][slot_of(at.radius.low)];
      is_quick &= width != 0;
      return along_rectangle<law_extent::unbounded>(width, top_of<T>(at.radius.low));
    };
    constexpr T unit = 1 / position_range<T>, largest = format<T>::largest;
    if (kind.needs_squares()) {
      T squares = 0;
      for (u32 j = 0; j < dim; ++j) {
        row[j] = product(next_position(), unit);
        squares = fused(row[j], row[j], squares);
      }
      const T gain = product(kind.factor_of(s, squares), span.scale);
      for (u32 j = 0; j < dim; ++j)
        row[j] = greater(lesser(fused(row[j], gain, span.loc), span.ends.highest), span.ends.lowest);
      return is_quick && gain <= largest;
    }
    // The unit is a power of two, so it can go into the gain, as long as that stays a normal number.
    const T gain = product(product(s, span.scale), unit);
    for_each_coordinate<longest_short_row>(dim, [&](u32 j) { row[j] = fused(next_position(), gain, span.loc); });
    return is_quick && is_surely_between(gain, static_cast<T>(format<T>::smallest), largest);
  }
};

// A long vector costs too much to redo, so a word that misses the rectangles is finished where it comes.
template <class T, template <class> class Laws> struct long_ziggurat_vectors {
  ziggurat_vector_rows<T, Laws> kind;

  __device__ stretched_span<T> begin_row(state& at, const row_parameters& arrays, u32 index) const {
    return kind.begin_vector(at, kind.laws.at(arrays, index));
  }

  template <class Put>
  __device__ void draw(state& at, const stretched_span<T>& row, u32 begin, u32 end, const Put& put) const {
    for (u32 j = begin; j < end; ++j) put(j, kind.next_coordinate(at, row));
  }
};

template <class T, template <class> class Laws>
void launch_rows(const ziggurat_vector_rows<T, Laws>& kind, const fill_call<T>& call) {
  if constexpr (is_same<Laws<vector_span_family<T>>, one_law<vector_span_family<T>>>) {
    if (kind.dim == 3) return launch_short_rows(short_ziggurat_vectors<T, Laws, 3>{{}, kind}, call);
  }
  if (kind.dim <= longest_short_row) return launch_short_rows(short_ziggurat_vectors<T, Laws, any_dim>{{}, kind}, call);
  launch_long_rows(long_ziggurat_vectors<T, Laws>{kind}, call);
}

template void launch_rows(const ziggurat_vector_rows<float, one_law>&, const fill_call<float>&);
template void launch_rows(const ziggurat_vector_rows<float, loc_scale_per_row>&, const fill_call<float>&);
template void launch_rows(const ziggurat_vector_rows<double, one_law>&, const fill_call<double>&);
template void launch_rows(const ziggurat_vector_rows<double, loc_scale_per_row>&, const fill_call<double>&);

}  // namespace qgauss::detail::cuda
