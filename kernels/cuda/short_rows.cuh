// The general kernel for rows of up to 16 values. A warp stages a draw's 32 rows in shared memory, applies any geometry
// there, and stores them as one run.
//
// It makes rows through a drawer, which is a kind of row with a GPU's shortcuts:
//   kind                                     the kind itself, which starts streams and redoes misses
//   fixed_dim                                the rows' length, or any_dim
//   tables                                   how many width_tables it wants in shared memory. With none, it never
//   misses copy_tables(tables)                      fills them, if there are any try_row(at, tables, arrays, index,
//   row)  as kind.write, but returns false if the row missed and must be redone
#pragma once

#include "kernels/cuda/misses.cuh"
#include "kernels/cuda/short_mixing.cuh"

namespace qgauss::detail::cuda {

inline constexpr u32 longest_short_row = longest_passed_mixing;

// The drawer for a kind that has no shortcuts.
template <class Kind, u32 Dim> struct plain_drawer {
  static constexpr u32 fixed_dim = Dim;
  static constexpr u32 tables = 0;

  Kind kind;

  template <class State, class T>
  __device__ bool try_row(State& at, const width_table* /*tables*/, const row_parameters& arrays, u32 index,
                          T* row) const {
    kind.write(at, arrays, index, row);
    return true;
  }
};

// Staged rows are an odd number of values apart, so that the lanes use different banks.
__host__ __device__ constexpr u32 staged_stride(u32 dim) { return dim | 1U; }

template <class Drawer, class T> struct short_rows_job {
  static constexpr bool is_staged = Drawer::fixed_dim != 1;
  static constexpr bool can_miss = Drawer::tables != 0;
  static constexpr std::size_t queue_bytes = can_miss ? sizeof(miss_queue::storage) : 0;

  Drawer drawer;
  row_pieces<T> pieces;
  u32 padding_rate;  // the padding before a staged value, for each value before it, in units of 2^-32
  short_mixing<T> geometry;

  [[nodiscard]] __host__ __device__ u32 dim() const {
    return Drawer::fixed_dim == any_dim ? drawer.kind.dim : Drawer::fixed_dim;
  }

  // A block's shared memory holds the tables, and then each warp's queue and stage.
  [[nodiscard]] __host__ __device__ shared_needs needs() const {
    return {Drawer::tables * sizeof(width_table),
            queue_bytes + (is_staged ? sizeof(T) * tile_lanes * staged_stride(dim()) : 0)};
  }
  [[nodiscard]] __device__ char* warp_memory() const {
    return shared_memory() + needs().a_block + threadIdx.x / tile_lanes * static_cast<u32>(needs().a_warp);
  }
  [[nodiscard]] __device__ T* stage() const { return reinterpret_cast<T*>(warp_memory() + queue_bytes); }

  __device__ void apply_geometry(T* row) const {
    geometry.template apply<Drawer::fixed_dim == any_dim ? longest_short_row : Drawer::fixed_dim>(row, dim());
  }

  // Makes this lane's row of a draw, and stores the draw. Returns whether the row must be redone.
  template <class State> __device__ bool make_draw(State& at, i32 draw, T* stage) const {
    const u32 index = static_cast<u32>(draw) + this_lane();
    const bool is_wanted = index < pieces.rows();
    T single = 0;
    T* const row = is_staged ? stage + this_lane() * staged_stride(dim()) : &single;
    // A lane whose row is outside the output must still step its stream, so it borrows the last row's law.
    const bool is_made = drawer.try_row(at, reinterpret_cast<const width_table*>(shared_memory()), pieces.to.arrays,
                                        lesser(index, pieces.rows() - 1), row);
    apply_geometry(row);
    if constexpr (is_staged) {
      __syncwarp();
      store_draw(draw, stage);
      __syncwarp();
    } else if (is_wanted && is_made) {
      // A row that missed is not stored, because the output may be the array that holds its law.
      pieces.to.out[index] = single;
    }
    return is_wanted && !is_made;
  }

  __device__ void store_draw(i32 draw, const T* stage) const {
    const i32 first = draw * static_cast<i32>(dim()) + static_cast<i32>(this_lane());
    T* const out = pieces.to.out + first;
    const auto store = [&](u32 turn) {
      const u32 value = turn * tile_lanes + this_lane();
      const u32 padding = Drawer::fixed_dim % 2 == 1 ? 0 : __umulhi(value, padding_rate);
      out[turn * tile_lanes] = stage[value + padding];
    };
    if (draw >= 0 && draw + i32{tile_lanes} <= static_cast<i32>(pieces.rows())) {
#pragma unroll 4
      for (u32 turn = 0; turn < dim(); ++turn) store(turn);
    } else {
#pragma unroll 1
      for (u32 turn = 0; turn < dim(); ++turn) {
        if (static_cast<u32>(first) + turn * tile_lanes < pieces.rows() * dim()) store(turn);
      }
    }
  }

  // Makes those rows in full, a lane for each. Following an orbit again costs less than keeping every word would.
  __device__ __noinline__ void redo(const u32* indices, u32 count) const {
    T* const staged = stage();
    if (this_lane() < count) {
      const u32 index = indices[this_lane()];
      const u64 number = pieces.row_at(index);
      auto at = drawer.kind.start(stream_of_row(number), draw_of_row(number));
      T single = 0;
      T* const row = is_staged ? staged + this_lane() * staged_stride(dim()) : &single;
      drawer.kind.write(at, pieces.to.arrays, index, row);
      apply_geometry(row);
      if constexpr (!is_staged) pieces.to.out[index] = single;
    }
    if constexpr (is_staged) {
      __syncwarp();
#pragma unroll 1
      for (u32 value = this_lane(); value < count * dim(); value += tile_lanes) {
        const u32 row = value / dim(), column = value % dim();
        pieces.to.out[indices[row] * dim() + column] = staged[row * staged_stride(dim()) + column];
      }
    }
  }
};

template <class Drawer, class T>
__global__ void __launch_bounds__(most_block_warps* tile_lanes)
    fill_short_rows(const QGAUSS_GRID_CONSTANT short_rows_job<Drawer, T> job) {
  constexpr bool can_miss = short_rows_job<Drawer, T>::can_miss;
  if (is_vetoed(job.pieces.veto)) return;
  if constexpr (can_miss) {
    job.drawer.copy_tables(reinterpret_cast<width_table*>(shared_memory()));
    __syncthreads();
  }
  miss_queue misses(*reinterpret_cast<miss_queue::storage*>(job.warp_memory()));
  const auto redo = [&job](const u32* indices, u32 count) {
    if constexpr (can_miss) job.redo(indices, count);
  };
  T* const stage = job.stage();
  job.pieces.for_each([&](piece_draws draws) {
    auto at = job.pieces.start(job.drawer.kind, draws.begin);
#pragma unroll 1
    for (i32 draw = draws.begin; draw < draws.end; draw += tile_lanes) {
      const bool has_missed = job.make_draw(at, draw, stage);
      if constexpr (can_miss) misses.add(has_missed, static_cast<u32>(draw) + this_lane(), redo);
    }
  });
  misses.finish(redo);
}

template <class Drawer, class T> void launch_short_rows(const Drawer& drawer, const fill_call<T>& call) {
  const u32 dim = drawer.kind.dim, padding_rate = staged_stride(dim) == dim ? 0 : ~0U / dim + 1;
  const short_mixing<T> geometry(call.geometry);
  for_each_launch(call, dim, drawer.kind.cost(), 1, [&](const row_pieces<T>& pieces) {
    const short_rows_job<Drawer, T> job{drawer, pieces, padding_rate, geometry};
    launch_warps("launch of the bulk kernel", fill_short_rows<Drawer, T>, job, job.needs(), call);
  });
}

}  // namespace qgauss::detail::cuda
