#pragma once

#include <cuda_runtime_api.h>

#include "kernels/cuda/runtime.hpp"

namespace qgauss::detail::cuda {

[[noreturn]] void fail(const std::string& call, const std::string& reason);

inline void check(cudaError_t status, const char* call) {
  if (status != cudaSuccess) fail(call, cudaGetErrorString(status));
}

}  // namespace qgauss::detail::cuda
