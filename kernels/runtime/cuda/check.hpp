#pragma once

#include <cuda_runtime_api.h>

#include "kernels/runtime/cuda/calls.hpp"

namespace qgauss::detail::cuda {

[[noreturn]] void fail(const std::string& call, const std::string& reason);

// A destructor cannot throw, and a release fails only after an earlier error that was reported. So clear it.
inline void released(cudaError_t status) {
  if (status != cudaSuccess) static_cast<void>(cudaGetLastError());
}

// While any thread captures a graph, CUDA refuses to allocate, free or wait, and spoils the capture. While one of these
// lives, this thread's calls are exempt.
class aside_from_capture {
 public:
  aside_from_capture() { exchange(); }
  aside_from_capture(const aside_from_capture&) = delete;
  aside_from_capture& operator=(const aside_from_capture&) = delete;
  ~aside_from_capture() { exchange(); }

 private:
  void exchange() {
    if (has_graphs()) released(cudaThreadExchangeStreamCaptureMode(&mode_));
  }

  cudaStreamCaptureMode mode_ = cudaStreamCaptureModeRelaxed;
};

inline void check(cudaError_t status, const char* call) {
  if (status != cudaSuccess) fail(call, cudaGetErrorString(status));
}

}  // namespace qgauss::detail::cuda
