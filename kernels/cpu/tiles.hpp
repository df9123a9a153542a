// The tuned CPU kernels, which tiles.cpp gathers once for each instruction set.
#pragma once

#include "kernels/rows/law_job.hpp"
#include "kernels/rows/mixing.hpp"
#include "kernels/rows/row_kind.hpp"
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

// A matrix's kernel needs room for this many vectors.
inline constexpr u64 most_panel_lanes = 48;

// A target's rows lie in one tile. A kernel that returns false has met a row that it cannot make.
template <class T> struct typed_kernels {
  void (*singles)(const plain_rows<T, 1>& kind, const row_target<T>& to);
  void (*pairs)(const plain_rows<T, 2>& kind, const row_target<T>& to);
  bool (*placed)(const placed_rows<T>& kind, const row_target<T>& whole_tile);
  void (*ziggurat)(const ziggurat_rows<T>& kind, const row_target<T>& to);
  void (*placed_ziggurat)(const placed_ziggurat_rows<T>& all_quick, const row_target<T>& to);
  bool (*ziggurat_vectors)(const ziggurat_vector_rows<T>& kind, const row_target<T>& to);
  void (*lanes)(const per_row_rows<T>& kind, const lane_task& task, T* out);  // its arrays start at `out`'s row
  void (*truncated_lanes)(const truncated_rows<T>& kind, const lane_task& task, T* out);
  void (*mix)(const mixing<T>& full, T* vectors, u64 count, T* panel);
  void (*rescale)(const mixing<T>& diagonal, T* vectors, u64 count);
};

struct tile_kernels : typed_kernels<float>, typed_kernels<double> {
  void (*evaluate)(const law_job& job, u64 begin, u64 end);
  interval (*extremes)(const double* values, u64 count);  // of at least one value; NaN if there is one
};

extern const tile_kernels avx512_tiles;
extern const tile_kernels avx2_tiles;
extern const tile_kernels neon_tiles;

}  // namespace qgauss::detail
