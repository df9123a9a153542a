// The tuned kernel for plain single values, under either policy.
#pragma once

#include "kernels/cuda/pieces.cuh"

namespace qgauss::detail::cuda {

template <tail_regime Regime, class Constants, class T> struct plain_piece {
  // Precise floats have the most constants to load, and registers to spare.
  static constexpr u32 batch = is_same<Constants, sample_constants<float>> ? 16 : 8;

  Constants constants;
  default_streams streams;
  row_pieces<T> pieces;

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

  // An item is one lane of a piece.
  __device__ void operator()(u64 item) const {
    const piece_draws draws = pieces.draws_of(static_cast<u32>(item / tile_lanes));
    const i32 first = draws.begin + static_cast<i32>(item % tile_lanes);
    const u64 row = pieces.row_at(static_cast<u32>(first));
    state source = streams.after(stream_of_row(row), draw_of_row(row));
    if (pieces.is_whole(draws)) {
      T* at = pieces.to.out + first;
#pragma unroll 1
      for (T* const end = at + pieces.draws * tile_lanes; at != end; at += batch * tile_lanes)
        draw<batch>(source, [at](u32 i, T x) { at[i * tile_lanes] = x; });
    } else {
#pragma unroll 1
      for (i32 index = first; index < draws.end; index += tile_lanes) {
        draw<1>(source, [&](u32, T x) {
          if (index >= 0) pieces.to.out[index] = x;
        });
      }
    }
  }
};

template <tail_regime Regime, class Constants, class T>
void launch_plain(const Constants& constants, default_streams streams, const fill_call<T>& call) {
  using work = plain_piece<Regime, Constants, T>;
  for_each_launch(call, 1, 1, work::batch, [&](const row_pieces<T>& pieces) {
    // The pieces already fit one launch, so their threads count as costing next to nothing.
    launch_each("launch of the bulk kernel", work{constants, streams, pieces}, u64{pieces.count} * tile_lanes, 1,
                call.stream, call.options);
  });
  mix_in_place(call, call.to.rows.count);
}

}  // namespace qgauss::detail::cuda
