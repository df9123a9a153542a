// What the files that are compiled for one instruction set give each other.
#pragma once

#include "kernels/cpu/dispatch_table.hpp"
#include "kernels/cpu/simd/pack.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

// Makes the target's rows with a kernel, `fill(tile, out)`, that can make only whole tiles.
template <u32 Dim, class T, class Fill>
QGAUSS_INLINE void fill_through_tile(const row_target<T>& to, const Fill& fill) {
  alignas(64) T whole[Dim * tile_rows];
  const bool is_whole = to.rows.count == tile_rows;
  fill(to.rows.first / tile_rows, is_whole ? to.out : whole);
  if (!is_whole) memcpy(to.out, whole + to.rows.first % tile_rows * Dim, to.rows.count * Dim * sizeof(T));
}

// ziggurat_lanes.cpp
template <class T> void fill_ziggurat(const ziggurat_rows<T, one_law>& kind, const row_target<T>& to);
template <class T> void fill_scaled_ziggurat(const ziggurat_rows<T, loc_scale_per_row>& kind, const row_target<T>& to);

// ziggurat_vector_lanes.cpp
template <class T>
bool fill_ziggurat_vectors(const seeded_mixture<T>& mixture, const parameters& shared_law, const row_target<T>& to);

// lane_rows.cpp
template <class T>
void fill_exact_lanes(const any_streams& source, u32 dim, const parameters& shared_law, const lane_task& task,
                      const row_target<T>& to);
template <class T>
void fill_inversion_lanes(const any_streams& source, const truncated_constants<T>& constants, const tabled_law& tails,
                          const lane_task& task, T* out);
interval extremes(const double* values, u64 count);

// mix_lanes.cpp
template <class T> void mix_lanes(const mixing<T>& by, T* vectors, u64 count, T* panel);
template <class T> void rescale_lanes(const mixing<T>& by, T* vectors, u64 count);

// law_lanes.cpp
void evaluate_lanes(const law_job& job, u64 begin, u64 end);
// Both arrays have room for `count` rounded up to eight vectors, and the words are aligned.
void invert_words(const truncation& in, const tabled_law& law, const u64* words, u64 count, double* out);

}  // namespace qgauss::detail::HWY_NAMESPACE
