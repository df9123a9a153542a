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
  void exchange() { released(cudaThreadExchangeStreamCaptureMode(&mode_)); }

  cudaStreamCaptureMode mode_ = cudaStreamCaptureModeRelaxed;
};

// CUDA's words for an error, or ours where those would not say what to do.
std::string reason_for(cudaError_t status);

inline void check(cudaError_t status, const char* call) {
  if (status != cudaSuccess) fail(call, reason_for(status));
}

std::shared_ptr<CUevent_st> recorded_event(stream_handle stream, unsigned flags = cudaEventDefault);

// Calls both, and reports the first failure.
inline void with_clean_up(const std::function<void()>& work, const std::function<void()>& clean_up) {
  try {
    work();
  } catch (...) {
    try {
      clean_up();
    } catch (const error&) {  // NOLINT(bugprone-empty-catch): the first failure is the one to report
    }
    throw;
  }
  clean_up();
}

}  // namespace qgauss::detail::cuda
