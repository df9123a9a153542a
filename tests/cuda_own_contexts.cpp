// The emulator has no cuCtxCreate. Preloaded under the driver's name, this lets a test make any address the current
// context, as if a program had created its own.
#include <cuda.h>

namespace {
thread_local CUcontext current = nullptr;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility push(default)
extern "C" {
CUresult cuCtxGetCurrent(CUcontext* context) { return *context = current, CUDA_SUCCESS; }
CUresult cuCtxSetCurrent(CUcontext context) { return current = context, CUDA_SUCCESS; }
}
#pragma GCC visibility pop
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
