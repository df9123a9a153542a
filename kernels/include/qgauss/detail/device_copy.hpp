// A copy of a table in the current device's memory, through CUDA's or HIP's runtime.
#pragma once

#include <memory>
#include <qgauss/error.hpp>
#include <string>

#ifdef QGAUSS_GPU_COMPILER
#ifdef __HIP__
#define QGAUSS_RUNTIME(name) hip##name
#define QGAUSS_RUNTIME_PREFIX "hip"
#else
#define QGAUSS_RUNTIME(name) cuda##name
#define QGAUSS_RUNTIME_PREFIX "cuda"
#endif

namespace qgauss::detail {

inline void check_runtime_call(QGAUSS_RUNTIME(Error_t) status, const char* call) {
  if (status == QGAUSS_RUNTIME(Success)) return;
  const std::string message =
      QGAUSS_RUNTIME_PREFIX + (call + std::string(" failed: ")) + QGAUSS_RUNTIME(GetErrorString)(status);
  throw_or_abort(std::runtime_error(message));
}

// This waits for the copy, so any stream may read it.
template <class Table> std::shared_ptr<const Table> copy_to_device(const Table& table) {
  Table* memory = nullptr;
  check_runtime_call(QGAUSS_RUNTIME(Malloc)(&memory, sizeof table), "Malloc");
  // A release fails only after an earlier error, which its own call has reported.
  std::shared_ptr<const Table> owned(memory, [](Table* old) { static_cast<void>(QGAUSS_RUNTIME(Free)(old)); });
  check_runtime_call(QGAUSS_RUNTIME(Memcpy)(memory, &table, sizeof table, QGAUSS_RUNTIME(MemcpyHostToDevice)),
                     "Memcpy");
  // That copy may still be in flight, and a non-blocking stream would not wait for it.
  check_runtime_call(QGAUSS_RUNTIME(StreamSynchronize)(nullptr), "StreamSynchronize");
  return owned;
}

}  // namespace qgauss::detail

#undef QGAUSS_RUNTIME
#undef QGAUSS_RUNTIME_PREFIX
#endif
