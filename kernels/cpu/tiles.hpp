// The tuned CPU kernels, which tiles.cpp defines once for each instruction set.
#pragma once

#include "kernels/rows/law_job.hpp"
#include "kernels/rows/mixing.hpp"
#include "kernels/rows/plan.hpp"

namespace qgauss::detail {

// Writes one whole tile of the default engine: samples if dim is 1, pairs if it is 2.
template <class T> using tile_kernel = void (*)(const shape<T>& form, u64 seed, u64 tile, u32 dim, T* out);

// The same for single values of one q, with a loc or scale for each row. False, and nothing written, if a row's regime
// is the wide one.
template <class T> using placed_kernel = bool (*)(const plan<T>& job, u64 tile, T* out);

struct leftover_word {
  u64 h;
  u64 row;
};

// Writes one whole tile of the ziggurat, but for the rows outside its quick slots. Lists those, and returns how many.
template <class T>
using ziggurat_kernel = u32 (*)(const ziggurat_shape<T>& form, u64 seed, u64 tile, T* out, leftover_word* leftovers);

// Up to 32 orbits side by side. Draw d of lane i is the call's row first_rows[i] + d * row_stride, modulo 2^64. It is
// written if that is below `rows`.
struct lane_task {
  const state* starts;  // 32 of them; or null, for the seed's streams from first_stream on
  u64 first_stream;
  u64 lanes;
  u64 draws;
  u64 row_stride;
  u64 rows;
  u64 first_rows[tile_lanes];
};

// Writes the rows of any plan that has_lane_rows(). `out` is the call's first row.
template <class T> using lane_kernel = void (*)(const plan<T>& job, const lane_task& task, T* out);

// For a full matrix. `panel` is room for this many vectors.
inline constexpr u64 most_panel_lanes = 48;
template <class T> using mix_kernel = void (*)(const mixing<T>& by, T* vectors, u64 count, T* panel);

template <class T> struct typed_kernels {
  tile_kernel<T> exact;
  placed_kernel<T> placed;
  ziggurat_kernel<T> ziggurat;
  lane_kernel<T> lanes;
  mix_kernel<T> mix;
};

struct tile_kernels : typed_kernels<float>, typed_kernels<double> {
  void (*evaluate)(const law_job& job, u64 begin, u64 end);
  interval (*extremes)(const double* values, u64 count);  // of at least one value; NaN if there is one
};

extern const tile_kernels avx512_tiles;
extern const tile_kernels avx2_tiles;
extern const tile_kernels neon_tiles;

}  // namespace qgauss::detail
