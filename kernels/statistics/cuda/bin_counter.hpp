#pragma once

#include "kernels/runtime/cuda/calls.hpp"
#include "kernels/statistics/bin_index.hpp"

namespace qgauss::detail::cuda {

// On the current device. Adding only puts work on the stream.
template <class T> std::unique_ptr<bin_counter<T>> make_bin_counter(const bin_index<T>& index, stream_handle stream);

}  // namespace qgauss::detail::cuda
