#pragma once

#include "kernels/runtime/cuda/calls.hpp"
#include "kernels/statistics/sort_buffer.hpp"

namespace qgauss::detail::cuda {

template <class T> std::unique_ptr<sort_buffer<T>> make_sort_buffer(u64 capacity, stream_handle stream);

}  // namespace qgauss::detail::cuda
