#pragma once

#include <memory>

#include "kernels/statistics/bin_index.hpp"

namespace qgauss::detail::cpu {

template <class T> std::unique_ptr<bin_counter<T>> make_bin_counter(const bin_index<T>& index, int threads);

}  // namespace qgauss::detail::cpu
