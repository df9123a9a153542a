#pragma once

#include <cuda_runtime_api.h>

#include "kernels/cuda/runtime.hpp"

namespace qgauss::detail::cuda {

[[noreturn]] void fail(const std::string& call, const std::string& reason);

// A destructor cannot throw, and a release fails only after an earlier error that was reported. So clear it.
inline void released(cudaError_t status) {
  if (status != cudaSuccess) static_cast<void>(cudaGetLastError());
}

inline void check(cudaError_t status, const char* call) {
  if (status != cudaSuccess) fail(call, cudaGetErrorString(status));
}

}  // namespace qgauss::detail::cuda
