// The kernel for vectors of more than 16 values, where a draw's 32 rows would not fit in shared memory. The warp makes
// a window of coordinates at a time, and stores only whole sectors of memory: what a window leaves over waits for the
// next, and a row's last sector is completed from the start of the next lane's row.
//
// It makes rows through a drawer:
//   kind                           the kind of row, which starts streams
//   begin_row(at, arrays, index)   what a row's coordinates share
//   draw(at, row, begin, end, put) calls put(j, x) for those coordinates. The whole warp calls it, window by window
#pragma once

#include "kernels/cuda/short_rows.cuh"

namespace qgauss::detail::cuda {

template <class T> struct window_layout {
  static constexpr u32 sector = 32 / sizeof(T);
  static constexpr u32 window = 2 * sector;
  static_assert(window <= longest_short_row, "a row's first window must not be its last");

  // A lane's buffer starts at a sector of the output. It holds a window and what that leaves over, then a copy of the
  // row's first sector, and then one value that spreads the lanes over the banks.
  static constexpr u32 first_sector = window + sector;
  static constexpr u32 stride = first_sector + sector + 1;
};

// One draw's rows, on their way from the warp's buffers to the output.
template <class T> class draw_writer : window_layout<T> {
  using window_layout<T>::sector;
  using window_layout<T>::window;
  using window_layout<T>::first_sector;
  using window_layout<T>::stride;

 public:
  __device__ draw_writer(const row_pieces<T>& pieces, u32 dim, i32 draw)
      : buffers_(reinterpret_cast<T*>(shared_memory()) + threadIdx.x / tile_lanes * tile_lanes * stride),
        out_(pieces.to.out + greater(draw, 0) * static_cast<i32>(dim)),
        dim_(dim),
        start_(static_cast<u32>(lesser(draw, 0)) * dim),
        count_(static_cast<u32>(lesser(draw + i32{tile_lanes}, static_cast<i32>(pieces.rows())) - greater(draw, 0)) *
               dim),
        first_skew_(static_cast<u32>(reinterpret_cast<std::uintptr_t>(out_) / sizeof(T)) + start_) {}

  // Where this lane puts a window's coordinates.
  [[nodiscard]] __device__ T* window_start() const { return buffer() + skew_of(this_lane()); }

  // Stores the window that starts at that coordinate.
  __device__ void store_window(u32 begin) const {
    T* const mine = buffer();
    if (begin == 0) copy_sector(mine, mine + first_sector);
    const bool is_last = begin + window >= dim_;
    if (is_last) append_next_row(dim_ - begin);
    __syncwarp();
    if (begin == 0 || is_last) {
      store_sectors<true>(begin, is_last);
    } else {
      store_sectors<false>(begin, false);
    }
    __syncwarp();
    copy_sector(mine + window, mine);
  }

 private:
  [[nodiscard]] __device__ T* buffer() const { return buffers_ + this_lane() * stride; }
  // How far into a sector that lane's row starts.
  [[nodiscard]] __device__ u32 skew_of(u32 lane) const { return (first_skew_ + lane * dim_) % sector; }

  __device__ static void copy_sector(const T* from, T* to) {
#pragma unroll
    for (u32 i = 0; i < sector; ++i) to[i] = from[i];
  }

  __device__ void append_next_row(u32 coordinates) const {
    const u32 end = skew_of(this_lane()) + coordinates;
    if (this_lane() == tile_lanes - 1 || end % sector == 0) return;
    const T* const next = buffer() + stride + first_sector;
#pragma unroll 1
    for (u32 i = end; i % sector != 0; ++i) buffer()[i] = next[i % sector];
  }

  // Each group of `sector` lanes stores a sector at a time, of as many rows. The rows of one turn have the same skew.
  template <bool IsAtRowEnd> __device__ void store_sectors(u32 begin, bool is_last) const {
    const u32 column = this_lane() % sector;
#pragma unroll 2
    for (u32 turn = 0; turn < sector; ++turn) {
      const u32 row = this_lane() - column + turn, skew = skew_of(turn);
      const u32 place = start_ + row * dim_ + begin + column - skew;
      const T* const from = buffers_ + row * stride + column;
      T* const to = out_ + static_cast<i32>(place);
#pragma unroll
      for (u32 i = 0; i < (IsAtRowEnd ? window + sector : window); i += sector) {
        // The row before stores a first sector that the two share.
        const bool is_shared = begin + i == 0 && skew != 0 && row != 0;
        const bool is_ready = is_last ? begin + i < skew + dim_ : i < window;
        // Away from its ends, a row's sectors are all in the output or all outside it.
        if (IsAtRowEnd ? place + i < count_ && is_ready && !is_shared : place < count_) to[i] = from[i];
      }
    }
  }

  T* buffers_;
  T* out_;  // the first of the draw's values that is in the output
  u32 dim_;
  u32 start_;  // of the first lane's row, from out_. It wraps round if that row is before the output
  u32 count_;  // of values in the output
  u32 first_skew_;
};

template <class Drawer, class T> struct long_rows_job {
  Drawer drawer;
  row_pieces<T> pieces;
  const T* centre;  // null, as the widths are, unless the geometry is a diagonal one
  const T* widths;
};

template <class Drawer, class T>
__global__ void __launch_bounds__(most_block_warps* tile_lanes, 2)
    fill_long_rows(const QGAUSS_GRID_CONSTANT long_rows_job<Drawer, T> job) {
  constexpr u32 window = window_layout<T>::window;
  if (is_vetoed(job.pieces.veto)) return;
  const u32 dim = job.drawer.kind.dim;
  job.pieces.for_each([&](piece_draws draws) {
    auto at = job.pieces.start(job.drawer.kind, draws.begin);
    for (i32 draw = draws.begin; draw < draws.end; draw += tile_lanes) {
      // A lane whose row is outside the output must still step its stream, so it borrows the last row's law.
      const u32 index = lesser(static_cast<u32>(draw) + this_lane(), job.pieces.rows() - 1);
      auto row = job.drawer.begin_row(at, job.pieces.to.arrays, index);
      const draw_writer<T> writer(job.pieces, dim, draw);
      T* const staged = writer.window_start();
#pragma unroll 1
      for (u32 begin = 0; begin < dim; begin += window) {
        const u32 end = lesser(begin + window, dim);
        job.drawer.draw(at, row, begin, end, [&](u32 j, T x) { staged[j - begin] = x; });
        if (job.widths != nullptr) {
          for (u32 j = begin; j < end; ++j) staged[j - begin] = fused(job.widths[j], staged[j - begin], job.centre[j]);
        }
        writer.store_window(begin);
      }
    }
  });
}

template <class Drawer, class T> void launch_long_rows(const Drawer& drawer, const fill_call<T>& call) {
  const bool has_widths = call.geometry != nullptr && call.geometry->is_diagonal;
  for_each_launch(call, drawer.kind.dim, drawer.kind.cost(), 1, [&](const row_pieces<T>& pieces) {
    const long_rows_job<Drawer, T> job{drawer, pieces, has_widths ? call.geometry->loc : nullptr,
                                       has_widths ? call.geometry->weights : nullptr};
    launch_warps("launch of the vector kernel", fill_long_rows<Drawer, T>, job,
                 {0, sizeof(T) * tile_lanes * window_layout<T>::stride}, call);
  });
  if (!has_widths) mix_in_place(call, call.to.rows.count);
}

}  // namespace qgauss::detail::cuda
