#pragma once

#include "kernels/statistics/sort_buffer.hpp"

namespace qgauss::detail::cpu {

template <class T> std::unique_ptr<sort_buffer<T>> make_sort_buffer(u64 capacity, int threads);

}  // namespace qgauss::detail::cpu
