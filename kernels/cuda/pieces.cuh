// How a fill of a seed's streams is shared out. A warp takes a piece, which is some of a tile's draws. Each lane
// follows one of the tile's streams, so the 32 rows of a draw lie together in memory.
#pragma once

#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

inline constexpr u32 all_lanes = ~0U;

// Kernels count a launch's values in 32 bits, with room for a piece that starts before the first.
inline constexpr u64 most_values_a_launch = u64{1} << 30;
// What one thread may do with one piece, in plain samples.
inline constexpr u64 most_work_a_thread = u64{1} << 13;

__device__ inline u32 this_lane() { return threadIdx.x % tile_lanes; }

// A piece's draws, each named by the index in the output of its first lane's row. That is negative where the output
// starts in the middle of a draw.
struct piece_draws {
  i32 begin;
  i32 end;
};

// The rows of one launch.
template <class T> struct row_pieces {
  row_target<T> to;
  const u32* veto;
  const u64* base_row;
  u32 draws = tile_draws;  // of a piece: a power of two
  u32 count;               // of pieces

  // Chooses the longest pieces that still give the GPU enough threads. A row takes as long as `cost` plain samples.
  row_pieces(const row_target<T>& target, const launch_options& options, u64 cost, u32 fewest_draws)
      : to(target), veto(options.veto), base_row(options.base_row) {
    const u64 wanted_threads = 512 * multiprocessors();
    while (draws > fewest_draws && (to.rows.count / draws < wanted_threads || draws * cost > most_work_a_thread))
      draws /= 2;
    // The host does not know a base row, so the rows may start as late as the end of a tile.
    const row_range placed{base_row != nullptr ? tile_rows - 1 : to.rows.first, to.rows.count};
    count = static_cast<u32>(placed.tiles() * (tile_draws / draws));
  }

  [[nodiscard]] __device__ u32 rows() const { return static_cast<u32>(to.rows.count); }
  [[nodiscard]] __device__ u64 first_row() const { return to.rows.first + (base_row != nullptr ? *base_row : 0); }
  // The number in the sequence of the row at that index of the output.
  [[nodiscard]] __device__ u64 row_at(u32 index) const {
    return first_row() + static_cast<u64>(i64{static_cast<i32>(index)});
  }

  // Those of the piece's draws that have any row in the output.
  [[nodiscard]] __device__ piece_draws draws_of(u32 piece) const {
    const auto skipped = static_cast<i32>(first_row() % tile_rows), span = static_cast<i32>(draws * tile_lanes);
    const i32 start = static_cast<i32>(piece) * span - skipped;
    return {greater(start, -(skipped % i32{tile_lanes})), lesser(start + span, static_cast<i32>(rows()))};
  }

  [[nodiscard]] __device__ bool is_whole(piece_draws of) const {
    return of.begin >= 0 && of.end - of.begin == static_cast<i32>(draws * tile_lanes);
  }

  // The state of this lane's stream before a draw.
  template <class Kind> [[nodiscard]] __device__ auto start(const Kind& kind, i32 draw) const {
    const u64 row = row_at(static_cast<u32>(draw) + this_lane());
    return kind.start(stream_of_row(row), draw_of_row(row));
  }

  // Calls work(piece_draws) for each piece of this warp. Neighbouring pieces go to different blocks, so that a small
  // fill still spreads over the multiprocessors.
  template <class Work> __device__ void for_each(const Work& work) const {
    const u32 warps = gridDim.x * (blockDim.x / tile_lanes);
    for (u32 piece = threadIdx.x / tile_lanes * gridDim.x + blockIdx.x; piece < count; piece += warps) {
      const piece_draws mine = draws_of(piece);
      if (mine.begin < mine.end) work(mine);
    }
  }
};

// Cuts a call's rows into launches that are short enough, and calls launch_part(row_pieces) for each.
template <class T, class Launch>
void for_each_launch(const fill_call<T>& call, u32 dim, u64 cost, u32 fewest_draws, const Launch& launch_part) {
  const u64 most_rows = std::min(multiprocessors() * std::max<u64>(most_work_a_multiprocessor / cost, tile_lanes),
                                 most_values_a_launch / dim);
  for (u64 done = 0; done < call.to.rows.count; done += most_rows) {
    const row_target<T> part = call.to.slice(done, std::min(most_rows, call.to.rows.count - done), dim);
    launch_part(row_pieces<T>(part, call.options, cost, fewest_draws));
  }
}

inline constexpr u32 most_block_warps = 8;

// The shared memory that a kernel needs, in bytes.
struct shared_needs {
  std::size_t a_block;
  std::size_t a_warp;
};

// Launches a kernel whose warps loop over job.pieces. It gets no more blocks than run at once, so that each sets up its
// shared memory once and its queues have time to fill.
template <class Job, class T>
void launch_warps(const char* name, void (*kernel)(Job), const Job& job, shared_needs needs, const fill_call<T>& call) {
  constexpr std::size_t most_shared_bytes = 48 << 10;  // that every GPU gives a block unasked
  std::size_t warps = std::clamp<u32>(call.options.block / tile_lanes, 1, most_block_warps);
  while (needs.a_block + warps * needs.a_warp > most_shared_bytes) --warps;
  const std::size_t shared_bytes = needs.a_block + warps * needs.a_warp;
  const auto block = static_cast<unsigned>(warps * tile_lanes);
  int resident = 0;
  check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&resident, reinterpret_cast<const void*>(kernel),
                                                      static_cast<int>(block), shared_bytes),
        name);
  const u64 blocks = std::min<u64>(
      {job.pieces.count, static_cast<u64>(std::max(resident, 1)) * multiprocessors(), call.options.most_blocks});
  launch(name, kernel, job, blocks, block, call.stream, shared_bytes);
}

// The memory that launch_warps gave this block.
__device__ inline char* shared_memory() {
  extern __shared__ __align__(16) char bytes[];
  return bytes;
}

}  // namespace qgauss::detail::cuda
