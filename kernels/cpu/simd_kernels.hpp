// What the files that are compiled for one instruction set give each other.
#pragma once

#include "kernels/cpu/simd_ops.hpp"
#include "kernels/cpu/tiles.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

// lane_rows.cpp
template <class T> void fill_lanes(const plan<T>& job, const lane_task& task, T* out);
interval extremes(const double* values, u64 count);

// mix_lanes.cpp
template <class T> void mix_lanes(const mixing<T>& by, T* vectors, u64 count, T* panel);

// law_lanes.cpp
void evaluate_lanes(const law_job& job, u64 begin, u64 end);
// Both arrays have room for `count` rounded up to eight vectors, and the words are aligned.
void invert_words(const truncation& in, const u64* words, u64 count, double* out);

}  // namespace qgauss::detail::HWY_NAMESPACE
