// What the files that are compiled for one instruction set give each other.
#pragma once

#include "kernels/cpu/simd_ops.hpp"
#include "kernels/cpu/tiles.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

// For a kernel that makes only whole tiles: `fill(tile, out)`.
template <u32 Dim, class T, class Fill>
QGAUSS_INLINE void fill_through_tile(const row_target<T>& to, const Fill& fill) {
  alignas(64) T whole[Dim * tile_rows];
  const bool is_whole = to.rows.count == tile_rows;
  fill(to.rows.first / tile_rows, is_whole ? to.out : whole);
  if (!is_whole) memcpy(to.out, whole + to.rows.first % tile_rows * Dim, to.rows.count * Dim * sizeof(T));
}

// ziggurat_lanes.cpp
template <class T> void fill_ziggurat(const ziggurat_rows<T>& kind, const row_target<T>& to);
template <class T> void fill_placed_ziggurat(const placed_ziggurat_rows<T>& kind, const row_target<T>& to);

// ziggurat_vector_lanes.cpp
template <class T> bool fill_ziggurat_vectors(const ziggurat_vector_rows<T>& kind, const row_target<T>& to);

// lane_rows.cpp
template <class T> void fill_lanes(const per_row_rows<T>& kind, const lane_task& task, T* out);
template <class T> void fill_truncated_lanes(const truncated_rows<T>& kind, const lane_task& task, T* out);
interval extremes(const double* values, u64 count);

// mix_lanes.cpp
template <class T> void mix_lanes(const mixing<T>& by, T* vectors, u64 count, T* panel);
template <class T> void rescale_lanes(const mixing<T>& by, T* vectors, u64 count);

// law_lanes.cpp
void evaluate_lanes(const law_job& job, u64 begin, u64 end);
// Both arrays have room for `count` rounded up to eight vectors, and the words are aligned.
void invert_words(const truncation& in, const tabled_law& law, const u64* words, u64 count, double* out);

}  // namespace qgauss::detail::HWY_NAMESPACE
