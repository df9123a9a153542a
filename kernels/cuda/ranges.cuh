// Quick tests that a number is in a range. Most GPUs are slow at doubles, so these compare 32 of its bits as an
// integer. They may say no next to an end, and the caller then takes its general path.
#pragma once

#include <qgauss/detail/constants.hpp>

namespace qgauss::detail::cuda {

// The sign, the exponent and the first digits.
__device__ inline u32 leading_bits(float x) { return as_bits(x); }
__device__ inline u32 leading_bits(double x) { return high_half(as_bits(x)); }

// low < x < high, where `low` is not negative. It is false for NaN.
template <class T> __device__ bool is_surely_between(T x, T low, T high) {
  return leading_bits(x) - (leading_bits(low) + 1) < leading_bits(high) - (leading_bits(low) + 1);
}

// An ordinary loc and scale are valid in either type, and need no care against overflow.
__device__ inline bool is_ordinary_scale(double scale) {
  return is_surely_between(scale, least_ordinary_scale, most_ordinary_scale);
}
__device__ inline bool is_ordinary_loc(double loc) {
  return (leading_bits(loc) & ~(1U << 31)) < leading_bits(most_ordinary_scale);
}

}  // namespace qgauss::detail::cuda
