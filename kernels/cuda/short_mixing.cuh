// A short vector's geometry, as a kernel's argument: each weight is then an operand, and needs no load.
#pragma once

#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

template <class T> class short_mixing {
 public:
  // Null leaves vectors as they are.
  explicit short_mixing(const mixing<T>* by) {
    if (by == nullptr) return;
    form_ = by->is_diagonal ? form::widths : form::matrix;
    std::copy_n(by->loc, by->n, loc_);
    std::copy_n(by->weights, by->is_diagonal ? by->n : banded_index(whole_bands(by->n), 0), weights_);
  }

  // The vector has `dim` coordinates, which is at most Most.
  template <u32 Most> __device__ void apply(T* vector, u32 dim) const {
    if (form_ == form::widths) {
#pragma unroll
      for (u32 row = 0; row < Most; ++row) {
        if (row == dim) break;
        vector[row] = fused(weights_[row], vector[row], loc_[row]);
      }
    } else if (form_ == form::matrix) {
      apply_matrix<Most>(vector, dim);
    }
  }

 private:
  enum class form : int { none, widths, matrix };

  template <u32 Most> __device__ void apply_matrix(T* vector, u32 dim) const {
    T x[Most], sum = 0;
#pragma unroll
    for (u32 row = 0; row < Most; ++row) {
      if (row == dim) break;
      x[row] = vector[row];
      sum = loc_[row];
#pragma unroll
      for (u32 column = 0; column <= row; ++column) sum = fused(weights_[banded_index(row, column)], x[column], sum);
      vector[row] = sum;
    }
    // The last sum has a term for every coordinate. So it shows if any had overflowed, and then needs more care.
    if (is_finite(sum)) return;
#pragma unroll
    for (u32 row = 0; row < Most; ++row) {
      if (row == dim) break;
      vector[row] = x[row];
    }
#pragma unroll 1
    for (u32 row = dim; row-- != 0;) {
      T careful = loc_[row];
#pragma unroll 1
      for (u32 column = 0; column <= row; ++column)
        careful = with_term(careful, weights_[banded_index(row, column)], vector[column]);
      vector[row] = careful;
    }
  }

  form form_ = form::none;
  T loc_[longest_passed_mixing] = {};
  T weights_[banded_index(longest_passed_mixing, 0)] = {};
};

}  // namespace qgauss::detail::cuda
