// The tuned kernel for plain single values, under either policy.
#pragma once

#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

// A thread makes some of one stream's draws, and a warp the same ones of a tile, so its stores lie together.
struct stream_pieces {
  row_range rows;
  u32 draws;  // of a piece: a power of two

  // As long as they can be, for there to be enough threads.
  stream_pieces(row_range all, u32 fewest_draws) : rows(all), draws(tile_draws) {
    const u64 wanted_threads = 512 * multiprocessors();
    while (draws > fewest_draws && rows.count / draws < wanted_threads) draws /= 2;
  }

  [[nodiscard]] u64 count() const { return rows.tiles() * (tile_rows / draws); }
  // From the start of the first row's tile.
  [[nodiscard]] __device__ u64 start_of(u64 piece) const {
    return piece / tile_lanes * tile_lanes * draws + piece % tile_lanes;
  }
};

template <tail_regime Regime, class Constants, class T> struct plain_stream {
  static constexpr u32 batch = 8;

  Constants constants;
  u64 seed;
  stream_pieces pieces;
  T* out;

  // Square roots and divisions end a basic block. Going stage by stage lets the draws share each constant's load.
  template <u32 Count, class Put> __device__ void draw(state& source, const Put& put) const {
    if constexpr (is_same<Constants, fast_constants>) {
      for (u32 i = 0; i < Count; ++i)
        put(i, approximate_sample(constants, Regime == tail_regime::wide, default_streams::next(source)));
    } else {
      T minus_log2_u[Count], direction[Count];
      for (u32 i = 0; i < Count; ++i) {
        const words h = default_streams::next(source);
        minus_log2_u[i] = tent_offset(word_for<T>(h.radius));
        direction[i] = cosine_of<T>(h.angle);
      }
      for (u32 i = 0; i < Count; ++i) minus_log2_u[i] = minus_log2(minus_log2_u[i]);
      for (u32 i = 0; i < Count; ++i) put(i, sample_in<Regime>(constants, minus_log2_u[i], direction[i]));
    }
  }

  __device__ void operator()(u64 item) const {
    const row_range rows = pieces.rows;
    const u64 row = rows.first / tile_rows * tile_rows + pieces.start_of(item);
    const u32 span = pieces.draws * tile_lanes;
    state source = default_streams{seed}.after(stream_of_row(row), draw_of_row(row));
    if (rows.contains(row) && rows.contains(row + (span - tile_lanes))) {
      T* const lane = out + (row - rows.first);
#pragma unroll 1
      for (T* at = lane; at != lane + span; at += batch * tile_lanes)
        draw<batch>(source, [at](u32 i, T x) { at[i * tile_lanes] = x; });
    } else {
#pragma unroll 1
      for (u32 i = 0; i < span; i += tile_lanes) {
        draw<1>(source, [&](u32, T x) {
          if (rows.contains(row + i)) out[row + i - rows.first] = x;
        });
      }
    }
  }
};

template <tail_regime Regime, class Constants, class T>
void launch_plain(const Constants& constants, u64 seed, row_range rows, T* out, stream_handle stream,
                  launch_options options) {
  using work = plain_stream<Regime, Constants, T>;
  const stream_pieces pieces(rows, work::batch);
  launch_each("launch of the bulk kernel", work{constants, seed, pieces, out}, pieces.count(), pieces.draws, stream,
              options);
}

}  // namespace qgauss::detail::cuda
