// The ziggurat's single values: a tuned kernel for one law, and a drawer for rows that have a loc or a scale each.
#include "kernels/cuda/launch_rows.cuh"
#include "kernels/cuda/ranges.cuh"
#include "kernels/cuda/short_rows.cuh"

namespace qgauss::detail::cuda {

template <class T> struct ziggurat_job {
  static constexpr u32 batch = 16;

  ziggurat_rows<T, one_law> kind;
  row_pieces<T> pieces;

  // Writes this lane's rows of a piece as if all were in rectangles. Returns a bit for each draw that was not.
  template <law_extent Extent> __device__ u64 draw_piece(piece_draws draws, const width_table& widths) const {
    rectangle_constants<T> constants = kind.laws.constants;
    constants.widths = widths;
    uint128 at = pieces.start(kind, draws.begin);
    const i32 first = draws.begin + static_cast<i32>(this_lane());
    u64 misses = 0;
    if (draws.begin >= 0 && draws.end - draws.begin == static_cast<i32>(pieces.draws * tile_lanes)) {
      T* to = pieces.to.out + first;
#pragma unroll 1
      for (u32 draw = 0; draw < pieces.draws; draw += batch, to += batch * tile_lanes) {
        u32 found = 0;
#pragma unroll
        for (u32 i = 0; i < batch; ++i) {
          at = radius_orbit::step(at);
          to[i * tile_lanes] = rectangle_sample<Extent>(constants, at.low);
          if (widths[slot_of(at.low)] == 0) found |= 1U << i;
        }
        misses |= u64{found} << draw;
      }
    } else {
      u64 bit = 1;
#pragma unroll 1
      for (i32 index = first; index < draws.end; index += tile_lanes, bit <<= 1) {
        at = radius_orbit::step(at);
        if (index < 0) continue;
        pieces.to.out[index] = rectangle_sample<Extent>(constants, at.low);
        if (widths[slot_of(at.low)] == 0) misses |= bit;
      }
    }
    return misses;
  }

  // Following the orbit again costs less than keeping every word would.
  __device__ __noinline__ void redo_row(u32 index) const {
    const u64 row = pieces.row_at(index);
    uint128 at = radius_orbit::start(kind.source.seed, stream_of_row(row));
#pragma unroll 4
    for (u32 steps = draw_of_row(row) + 1; steps != 0; --steps) at = radius_orbit::step(at);
    pieces.to.out[index] = leftover_sample(kind.laws.constants, at.low);
  }
};

template <law_extent Extent, class T>
__global__ void __launch_bounds__(most_block_warps* tile_lanes, 3)
    fill_ziggurat(const QGAUSS_GRID_CONSTANT ziggurat_job<T> job) {
  __shared__ width_table widths;
  __shared__ miss_queue::storage queues[most_block_warps];
  if (is_vetoed(job.pieces.veto)) return;
  copy_widths(job.kind.laws.constants, widths);
  __syncthreads();

  miss_queue queue(queues[threadIdx.x / tile_lanes]);
  const auto redo = [&job](const u32* indices, u32 count) {
    if (this_lane() < count) job.redo_row(indices[this_lane()]);
  };
  job.pieces.for_each([&](piece_draws draws) {
    for (u64 misses = job.template draw_piece<Extent>(draws, widths); __any_sync(all_lanes, misses != 0) != 0;
         misses &= misses - 1) {
      const auto draw = static_cast<u32>(__ffsll(static_cast<long long>(misses)) - 1);
      queue.add(misses != 0, static_cast<u32>(draws.begin) + draw * tile_lanes + this_lane(), redo);
    }
  });
  queue.finish(redo);
}

template <class T> void launch_rows(const ziggurat_rows<T, one_law>& kind, const fill_call<T>& call) {
  const ziggurat_constants<T>& constants = kind.laws.constants;
  const auto kernel = constants.extent == law_extent::unbounded ? fill_ziggurat<law_extent::unbounded, T>
                      : constants.extent == law_extent::bounded ? fill_ziggurat<law_extent::bounded, T>
                                                                : fill_ziggurat<law_extent::truncated, T>;
  // With no quick slots, every row is redone.
  const u64 cost = constants.quick_slots == 0 ? 8 : 1;
  for_each_launch(call, 1, cost, ziggurat_job<T>::batch, [&](const row_pieces<T>& pieces) {
    launch_warps("launch of the ziggurat kernel", kernel, ziggurat_job<T>{kind, pieces}, {0, 0}, call);
  });
  mix_in_place(call, call.to.rows.count);
}

template <class T> struct scaled_ziggurat_values {
  static constexpr u32 fixed_dim = 1;
  static constexpr u32 tables = 1;

  ziggurat_rows<T, loc_scale_per_row> kind;

  __device__ void copy_tables(width_table* to) const { copy_widths(kind.laws.family.at(0, 1), to[0]); }

  __device__ bool try_row(uint128& at, const width_table* widths, const row_parameters& arrays, u32 index,
                          T* row) const {
    at = radius_orbit::step(at);
    const float width = widths[0][slot_of(at.low)];
    const parameters law = law_of_row(kind.laws.shared, {nullptr, arrays.loc, arrays.scale}, index);
    rectangle_constants<T> constants{};
    // Dividing by a power of two and narrowing can come in either order, since an ordinary scale stays normal.
    constants.step = product(static_cast<T>(law.scale), static_cast<T>(1 / position_range<T>));
    constants.origin_high = static_cast<T>(law.loc);
    *row = rectangle_sample<law_extent::unbounded>(constants, width, top_of<T>(at.low));
    if (kind.laws.family.extent == law_extent::bounded) {
      const support_ends<T> ends = ends_of_law<T>(kind.laws.family.of_q, law.loc, law.scale);
      *row = greater(lesser(*row, ends.highest), ends.lowest);
    }
    return width != 0 && is_ordinary_scale(law.scale) && is_ordinary_loc(law.loc);
  }
};

template <class T> void launch_rows(const ziggurat_rows<T, loc_scale_per_row>& kind, const fill_call<T>& call) {
  launch_short_rows(scaled_ziggurat_values<T>{kind}, call);
}

template void launch_rows(const ziggurat_rows<float, one_law>&, const fill_call<float>&);
template void launch_rows(const ziggurat_rows<double, one_law>&, const fill_call<double>&);
template void launch_rows(const ziggurat_rows<float, loc_scale_per_row>&, const fill_call<float>&);
template void launch_rows(const ziggurat_rows<double, loc_scale_per_row>&, const fill_call<double>&);

}  // namespace qgauss::detail::cuda
