// The general kernel for rows of up to 16 values. A warp stages a draw's 32 rows in shared memory, applies any geometry
// there, and stores them as one run. Single values need no stage, and get any geometry in a pass of their own.
//
// It makes rows through a drawer, which is a kind of row with a GPU's shortcuts. A drawer has drawer_traits, and:
//   kind                                     the kind itself, which starts streams and redoes misses
//   copy_tables(tables)                      fills its tables in shared memory, if it has any
//   try_row(at, tables, arrays, index, row)  as kind.write, but returns false if the row missed and must be redone
#pragma once

#include "kernels/cuda/misses.cuh"
#include "kernels/cuda/short_mixing.cuh"

namespace qgauss::detail::cuda {

inline constexpr u32 longest_short_row = longest_passed_mixing;

// A drawer derives from this, and hides the values that differ for it.
template <u32 Dim> struct drawer_traits {
  static constexpr u32 fixed_dim = Dim;  // or any_dim
  static constexpr u32 tables = 0;
  static constexpr bool can_miss = false;
  static constexpr bool reads_arrays = true;
  static constexpr u32 batch = 1;  // of draws that are unrolled together: a power of two
};

// The drawer for a kind that has no shortcuts.
template <class Kind, u32 Dim> struct general_drawer : drawer_traits<Dim> {
  Kind kind;

  template <class State, class T>
  __device__ bool try_row(State& at, const width_table* /*tables*/, const row_parameters& arrays, u64 index,
                          T* row) const {
    kind.write(at, arrays, index, row);
    return true;
  }
};

// Calls work(j) for each j below `dim`, which is at most Most. It is unrolled, and asks only at every second j whether
// to stop.
template <u32 Most, class Work> __device__ void for_each_coordinate(u32 dim, const Work& work) {
#pragma unroll
  for (u32 j = 0; j + 2 <= Most; j += 2) {
    if (j + 2 > dim) break;
    work(j);
    work(j + 1);
  }
  if (dim % 2 == 1) work(dim - 1);
}

// Staged rows are an odd number of values apart, so that the lanes use different banks.
__host__ __device__ constexpr u32 staged_stride(u32 dim) { return dim | 1U; }

template <class Drawer, class T> struct short_rows_job {
  static constexpr bool is_staged = Drawer::fixed_dim != 1;
  static constexpr u32 most_dim = Drawer::fixed_dim == any_dim ? longest_short_row : Drawer::fixed_dim;
  static constexpr std::size_t queue_bytes = Drawer::can_miss ? sizeof(miss_queue::storage) : 0;

  Drawer drawer;
  row_pieces<T> pieces;
  u32 padding_rate;  // the padding before a staged value, for each value before it, in units of 2^-32
  std::conditional_t<is_staged, short_mixing<T>, const mixing<T>*> geometry;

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
    if constexpr (is_staged) geometry.template apply<most_dim>(row, dim());
  }

  // Makes this lane's row of a draw, and stores the draw. Returns whether the row must be redone. If the draw is not
  // known to be wholly in the output, `index` may have wrapped round 2^32.
  template <bool IsWhole, class State> __device__ bool make_draw(State& at, u64 index, T* stage) const {
    const bool is_wanted = IsWhole || static_cast<u32>(index) < pieces.rows();
    T single = 0;
    T* const row = is_staged ? stage + this_lane() * staged_stride(dim()) : &single;
    // A lane whose row is outside the output must still step its stream, so it borrows the first row's law.
    const bool is_made = drawer.try_row(at, reinterpret_cast<const width_table*>(shared_memory()), pieces.to.arrays,
                                        is_wanted ? index : 0, row);
    apply_geometry(row);
    if constexpr (is_staged) {
      __syncwarp();
      store_draw<IsWhole>(static_cast<i32>(static_cast<u32>(index) - this_lane()), stage);
      __syncwarp();
    } else if (is_wanted && (is_made || !Drawer::reads_arrays)) {
      // The output may be the array that holds the rows' laws, which a row that missed needs again.
      pieces.to.out[index] = single;
    }
    return is_wanted && !is_made;
  }

  // Returns a bit for each of the piece's draws in which this lane's row must be redone.
  [[nodiscard]] __device__ u64 make_piece(piece_draws draws, T* stage) const {
    auto at = pieces.start(drawer.kind, draws.begin);
    u64 misses = 0;
    if (Drawer::batch > 1 && pieces.is_whole(draws)) {
      u64 index = static_cast<u32>(draws.begin) + this_lane();
#pragma unroll 1
      for (u32 done = 0; done < pieces.draws; done += Drawer::batch) {
        u32 found = 0;
#pragma unroll
        for (u32 i = 0; i < Drawer::batch; ++i, index += tile_lanes) {
          if (make_draw<true>(at, index, stage)) found |= 1U << i;
        }
        misses |= u64{found} << done;
      }
      return misses;
    }
    u64 bit = 1;
#pragma unroll 1
    for (i32 draw = draws.begin; draw < draws.end; draw += tile_lanes, bit += bit) {
      if (make_draw<false>(at, static_cast<u32>(draw) + this_lane(), stage)) misses |= bit;
    }
    return misses;
  }

  template <bool IsWhole> __device__ void store_draw(i32 draw, const T* stage) const {
    const i32 first = draw * static_cast<i32>(dim()) + static_cast<i32>(this_lane());
    T* const out = pieces.to.out + first;
    const auto store = [&](u32 turn) {
      const u32 value = turn * tile_lanes + this_lane();
      const u32 padding = Drawer::fixed_dim % 2 == 1 ? 0 : __umulhi(value, padding_rate);
      out[turn * tile_lanes] = stage[value + padding];
    };
    if (IsWhole || (draw >= 0 && draw + i32{tile_lanes} <= static_cast<i32>(pieces.rows()))) {
      for_each_coordinate<most_dim>(dim(), store);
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

// Unless it is told how many blocks must fit, the assembler spills registers to fit more. Staged doubles need the most.
template <class Drawer, class T>
__global__ void __launch_bounds__(most_block_warps* tile_lanes, sizeof(T) == 8 && Drawer::fixed_dim == any_dim ? 1 : 2)
    fill_short_rows(const QGAUSS_GRID_CONSTANT short_rows_job<Drawer, T> job) {
  if (is_vetoed(job.pieces.veto)) return;
  if constexpr (Drawer::tables != 0) {
    job.drawer.copy_tables(reinterpret_cast<width_table*>(shared_memory()));
    __syncthreads();
  }
  miss_queue misses(*reinterpret_cast<miss_queue::storage*>(job.warp_memory()));
  const auto redo = [&job](const u32* indices, u32 count) {
    if constexpr (Drawer::can_miss) job.redo(indices, count);
  };
  T* const stage = job.stage();
  job.pieces.for_each([&](piece_draws draws) {
    const u64 missed = job.make_piece(draws, stage);
    if constexpr (Drawer::can_miss) misses.add(missed, static_cast<u32>(draws.begin) + this_lane(), redo);
  });
  misses.finish(redo);
}

template <class Drawer, class T> void launch_short_rows(const Drawer& drawer, const fill_call<T>& call) {
  const u32 dim = drawer.kind.dim, padding_rate = staged_stride(dim) == dim ? 0 : ~0U / dim + 1;
  using job_type = short_rows_job<Drawer, T>;
  const decltype(job_type::geometry) geometry(call.geometry);
  for_each_launch(call, dim, drawer.kind.cost(), Drawer::batch, [&](const row_pieces<T>& pieces) {
    const job_type job{drawer, pieces, padding_rate, geometry};
    launch_warps("launch of the bulk kernel", fill_short_rows<Drawer, T>, job, job.needs(), call);
  });
  if constexpr (!job_type::is_staged) mix_in_place(call, call.to.rows.count);
}

template <u32 Dim, class Kind, class T> void launch_without_shortcuts(const Kind& kind, const fill_call<T>& call) {
  launch_short_rows(general_drawer<Kind, Dim>{{}, kind}, call);
}

}  // namespace qgauss::detail::cuda
