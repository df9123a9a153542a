// Turns exceptions into the C API's statuses, and keeps each thread's last message.
#pragma once

#include <qgauss/qgauss.h>

#include <array>
#include <cstdio>

#include "kernels/runtime/cuda/calls.hpp"

namespace qgauss::detail {

// The buffer has a fixed size, so that reporting an error cannot itself throw.
inline thread_local std::array<char, 512> last_error{};

inline qgauss_status failed(qgauss_status status, const char* message) noexcept {
  static_cast<void>(std::snprintf(last_error.data(), last_error.size(), "%s", message));
  return status;
}

template <class Work> qgauss_status guarded(const Work& work) noexcept {
  try {
    work();
    return QGAUSS_SUCCESS;
  } catch (const std::invalid_argument& problem) {
    return failed(QGAUSS_INVALID_ARGUMENT, problem.what());
  } catch (const cuda::error& problem) {
    return failed(QGAUSS_CUDA_ERROR, problem.what());
  } catch (const std::bad_alloc&) {
    return failed(QGAUSS_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& problem) {
    return failed(QGAUSS_INTERNAL_ERROR, problem.what());
  }
}

}  // namespace qgauss::detail
