// The ziggurat's bulk kernel. A warp makes a tile at a time, and collects the rows that fall in leftover slots until it
// has one for each lane: redone as they came, each would hold up 31 idle lanes.
#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

inline constexpr u32 block_warps = 8;
inline constexpr u32 blocks_a_multiprocessor = 3;
inline constexpr u32 all_lanes = ~0U;

template <class T> struct ziggurat_job {
  ziggurat_constants<T> constants;
  u64 seed;
  row_range rows;
  T* out;
};

// Writes the stream's rows as if all were in rectangles. Returns a bit for each draw that was not.
template <law_extent Extent, class T>
__device__ u64 draw_stream(const ziggurat_job<T>& job, const float* widths, u64 stream) {
  constexpr u32 batch = 16;
  rectangle_constants<T> constants = job.constants;
  constants.widths = widths;
  const u64 row = first_row_of_stream(stream);
  uint128 at = radius_orbit::start(job.seed, stream);
  u64 leftovers = 0;
  if (job.rows.contains(row) && job.rows.contains(row + (tile_rows - tile_lanes))) {
    T* to = job.out + (row - job.rows.first);
#pragma unroll 1
    for (u32 draw = 0; draw < tile_draws; draw += batch, to += batch * tile_lanes) {
      u32 found = 0;
#pragma unroll
      for (u32 i = 0; i < batch; ++i) {
        at = radius_orbit::step(at);
        to[i * tile_lanes] = rectangle_sample<Extent>(constants, at.low);
        if (widths[slot_of(at.low)] == 0) found |= 1U << i;
      }
      leftovers |= u64{found} << draw;
    }
  } else {
#pragma unroll 1
    for (u32 draw = 0; draw < tile_draws; ++draw) {
      at = radius_orbit::step(at);
      if (!job.rows.contains(row + draw * tile_lanes)) continue;
      job.out[row + draw * tile_lanes - job.rows.first] = rectangle_sample<Extent>(constants, at.low);
      if (widths[slot_of(at.low)] == 0) leftovers |= u64{1} << draw;
    }
  }
  return leftovers;
}

// Following the orbit again costs less than keeping every word would.
template <class T> __device__ __noinline__ void redo_row(const ziggurat_job<T>& job, u64 row) {
  uint128 at = radius_orbit::start(job.seed, stream_of_row(row));
#pragma unroll 4
  for (u32 steps = draw_of_row(row) + 1; steps != 0; --steps) at = radius_orbit::step(at);
  job.out[row - job.rows.first] = leftover_sample(job.constants, at.low);
}

template <law_extent Extent, class T>
__global__ void __launch_bounds__(block_warps* tile_lanes, blocks_a_multiprocessor)
    fill_ziggurat(const QGAUSS_GRID_CONSTANT ziggurat_job<T> job) {
  __shared__ float widths[ziggurat_slots];
  __shared__ u64 queues[block_warps][2 * tile_lanes];
#pragma unroll 4
  for (u32 slot = threadIdx.x; slot < ziggurat_slots; slot += block_warps * tile_lanes)
    widths[slot] = slot < job.constants.quick_slots ? job.constants.widths[slot] : 0;
  __syncthreads();

  const u32 lane = threadIdx.x % tile_lanes, warp = threadIdx.x / tile_lanes;
  const u64 first_tile = job.rows.first / tile_rows, end_tile = first_tile + job.rows.tiles();
  u64* const queue = queues[warp];
  u32 queued = 0;
  for (u64 tile = first_tile + warp * gridDim.x + blockIdx.x; tile < end_tile; tile += gridDim.x * block_warps) {
    u64 leftovers = draw_stream<Extent>(job, widths, tile * tile_lanes + lane);
    for (u32 askers = 0; (askers = __ballot_sync(all_lanes, leftovers != 0)) != 0; leftovers &= leftovers - 1) {
      if (leftovers != 0) {
        const u32 draw = __ffsll(static_cast<long long>(leftovers)) - 1;
        queue[queued + __popc(askers & ((1U << lane) - 1))] = tile * tile_rows + draw * tile_lanes + lane;
      }
      queued += __popc(askers);
      // This also puts a lane's first write of a row before another lane's second.
      __syncwarp();
      if (queued < tile_lanes) continue;
      queued -= tile_lanes;
      redo_row(job, queue[queued + lane]);
      __syncwarp();
    }
  }
  if (lane < queued) redo_row(job, queue[lane]);
}

template <class T>
void launch_rows(const ziggurat_rows<T, one_law>& kind, const row_target<T>& to, stream_handle stream,
                 launch_options options) {
  const ziggurat_constants<T>& constants = kind.laws.constants;
  const row_range rows = to.rows;
  const auto kernel = constants.extent == law_extent::unbounded ? fill_ziggurat<law_extent::unbounded, T>
                      : constants.extent == law_extent::bounded ? fill_ziggurat<law_extent::bounded, T>
                                                                : fill_ziggurat<law_extent::truncated, T>;
  // With no quick slots, every row is redone.
  const u64 processors = multiprocessors();
  const u64 most_rows = most_work_a_multiprocessor * processors * 8 / (constants.quick_slots == 0 ? 64 : 1);
  for (u64 done = 0; done < rows.count; done += most_rows) {
    const ziggurat_job<T> job{
        constants, kind.source.seed, {rows.first + done, std::min(most_rows, rows.count - done)}, to.out + done};
    // No more blocks than run at once, so that each copies the table once and its queues have time to fill.
    const u64 blocks = std::min<u64>({job.rows.tiles(), blocks_a_multiprocessor * processors, options.most_blocks});
    launch("launch of the ziggurat kernel", kernel, job, blocks, block_warps * tile_lanes, stream);
  }
}

template void launch_rows(const ziggurat_rows<float, one_law>&, const row_target<float>&, stream_handle,
                          launch_options);
template void launch_rows(const ziggurat_rows<double, one_law>&, const row_target<double>&, stream_handle,
                          launch_options);

}  // namespace qgauss::detail::cuda
