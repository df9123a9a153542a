// The table through which the CPU's loops call the SIMD kernels. Each instruction set has one.
#pragma once

#include "kernels/rows/law_job.hpp"
#include "kernels/rows/row_plan.hpp"
#include "kernels/rows/walk.hpp"

namespace qgauss::detail {

// Up to 32 orbits side by side. Draw d of lane i is the row first_rows[i] + d * row_stride, modulo 2^64, counted from
// the one at `out`. It is written if that is below `rows`.
struct lane_task {
  const state* starts;  // 32 of them; or null, for the seed's streams from first_stream on
  u64 first_stream;
  u64 lanes;
  u64 draws;
  u64 row_stride;
  u64 rows;
  u64 first_rows[tile_lanes];
};

// The panel that `mix` is given must have room for this many vectors.
inline constexpr u64 most_panel_lanes = 48;

// A target's rows lie in one tile. A kernel that returns false has met a row that it cannot make.
template <class T> struct typed_kernels {
  void (*singles)(const plain_rows<T, 1>& kind, const row_target<T>& to);
  void (*pairs)(const plain_rows<T, 2>& kind, const row_target<T>& to);
  bool (*scaled_singles)(const exact_rows<T, 1, loc_scale_per_row, default_streams>& kind,
                         const row_target<T>& whole_tile);
  void (*ziggurat)(const ziggurat_rows<T, one_law>& kind, const row_target<T>& to);
  // Every row's loc and scale must pass suits_rectangles.
  void (*scaled_ziggurat)(const ziggurat_rows<T, loc_scale_per_row>& kind, const row_target<T>& to);
  bool (*ziggurat_vectors)(const seeded_mixture<T>& mixture, const parameters& shared_law, const row_target<T>& to);
  // The task says which rows these two make.
  void (*exact_lanes)(const any_streams& source, u32 dim, const parameters& shared_law, const lane_task& task,
                      const row_target<T>& to);
  void (*inversion_lanes)(const any_streams& source, const truncated_constants<T>& constants, const tabled_law& tails,
                          const lane_task& task, T* out);
  void (*mix)(const mixing<T>& full, T* vectors, u64 count, T* panel);
  void (*rescale)(const mixing<T>& diagonal, T* vectors, u64 count);
};

struct dispatch_table : typed_kernels<float>, typed_kernels<double> {
  void (*evaluate)(const law_job& job, u64 begin, u64 end);
  interval (*extremes)(const double* values, u64 count);  // of at least one value; NaN if there is one
};

extern const dispatch_table avx512_kernels;
extern const dispatch_table avx2_kernels;
extern const dispatch_table neon_kernels;

}  // namespace qgauss::detail
