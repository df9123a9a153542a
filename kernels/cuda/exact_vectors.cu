// The exact engine's vectors, and its single values under other maps or with a q each.
#include "kernels/cuda/launch_rows.cuh"
#include "kernels/cuda/long_rows.cuh"
#include "kernels/cuda/orbit_rows.cuh"

namespace qgauss::detail::cuda {

// A kernel's arguments are limited to 4 kB. Half of that holds later_rates, which has a value for each pair of
// coordinates.
template <class T> inline constexpr u32 most_passed_coordinates = 4096 / sizeof(T);

// A kind of vector whose rows share q, with the rates of its first coordinates. A rate takes a division of doubles.
template <class Kind, class T, u32 Coordinates> struct with_rates : Kind {
  static constexpr u32 passed = Coordinates;

  later_rates<T, Coordinates> rates;

  explicit with_rates(const Kind& kind)
      : Kind(kind), rates(curve_of(kind.laws.shared.q).k, 0, std::min(kind.dim, Coordinates)) {}

  QGAUSS_INLINE T rate_at(double k, u32 j) const {
    return Coordinates == longest_short_row || j < Coordinates ? rates(k, j) : later_rate<T>(k, j);
  }

  QGAUSS_INLINE void write(state& at, const row_parameters& arrays, u64 index, T* out) const {
    draw_coordinates(
        this->laws.at(arrays, index), [this](double k, u32 j) { return rate_at(k, j); }, 0, this->dim, T{0},
        [&] { return this->source.next(at); }, [out](u32 j, T x) { out[j] = x; });
  }
};

// The commonest vectors: three coordinates of one law, from the default maps.
template <class T> struct exact_triples : drawer_traits<3> {
  with_rates<exact_rows<T, any_dim, one_law, any_streams>, T, longest_short_row> kind;

  __device__ bool try_row(state& at, const width_table* /*tables*/, const row_parameters& /*arrays*/, u64 /*index*/,
                          T* row) const {
    draw_coordinates(
        kind.laws.constants, kind.rates, 0, fixed_dim, T{0}, [&] { return default_streams::next(at); },
        [row](u32 j, T x) { row[j] = x; });
    return true;
  }
};

template <class Kind, class T, bool SharesQ> struct long_exact_vectors {
  struct row_state {
    vector_constants<T> constants;
    T grown;
    T lane_rate;
  };

  Kind kind;

  __device__ row_state begin_row(state& /*at*/, const row_parameters& arrays, u32 index) const {
    return {kind.laws.at(arrays, index), 0, 0};
  }

  __device__ T rate_at(row_state& row, u32 j) const {
    if constexpr (SharesQ) {
      if (j < Kind::passed) return kind.rates(row.constants.k, j);
      // Past the rates that were passed, each lane works out one of the next 32.
      if (j % (2 * tile_lanes) == 0) row.lane_rate = later_rate<T>(row.constants.k, j + 2 * this_lane());
      return __shfl_sync(all_lanes, row.lane_rate, static_cast<int>(j / 2 % tile_lanes));
    } else {
      return later_rate<T>(row.constants.k, j);
    }
  }

  template <class Put> __device__ void draw(state& at, row_state& row, u32 begin, u32 end, const Put& put) const {
    row.grown = draw_coordinates(
        row.constants, [&](double /*k*/, u32 j) { return rate_at(row, j); }, begin, end, row.grown,
        [&] { return kind.source.next(at); }, put);
  }
};

template <class T, template <class> class Laws, class Words>
void launch_rows(const exact_rows<T, any_dim, Laws, Words>& kind, const fill_call<T>& call) {
  using kind_type = exact_rows<T, any_dim, Laws, Words>;
  using short_kind = with_rates<kind_type, T, longest_short_row>;
  using long_kind = with_rates<kind_type, T, most_passed_coordinates<T>>;
  using family = exact_family<T, any_dim>;
  const bool is_short = kind.dim <= longest_short_row;
  if constexpr (is_same<Words, given_orbits>) {
    launch_orbits(long_kind(kind), call);
  } else if constexpr (is_same<Laws<family>, q_per_row<family>>) {
    if (is_short) return launch_without_shortcuts<any_dim>(kind, call);
    launch_long_rows(long_exact_vectors<kind_type, T, false>{kind}, call);
  } else {
    if constexpr (is_same<Laws<family>, one_law<family>>) {
      if (kind.dim == 3 && kind.source.by == stepping::default_maps)
        return launch_short_rows(exact_triples<T>{{}, short_kind(kind)}, call);
    }
    if (is_short) return launch_without_shortcuts<any_dim>(short_kind(kind), call);
    launch_long_rows(long_exact_vectors<long_kind, T, true>{long_kind(kind)}, call);
  }
}

template void launch_rows(const exact_rows<float, any_dim, one_law, any_streams>&, const fill_call<float>&);
template void launch_rows(const exact_rows<float, any_dim, loc_scale_per_row, any_streams>&, const fill_call<float>&);
template void launch_rows(const exact_rows<float, any_dim, q_per_row, any_streams>&, const fill_call<float>&);
template void launch_rows(const exact_rows<float, any_dim, one_law, given_orbits>&, const fill_call<float>&);
template void launch_rows(const exact_rows<double, any_dim, one_law, any_streams>&, const fill_call<double>&);
template void launch_rows(const exact_rows<double, any_dim, loc_scale_per_row, any_streams>&, const fill_call<double>&);
template void launch_rows(const exact_rows<double, any_dim, q_per_row, any_streams>&, const fill_call<double>&);
template void launch_rows(const exact_rows<double, any_dim, one_law, given_orbits>&, const fill_call<double>&);

}  // namespace qgauss::detail::cuda
