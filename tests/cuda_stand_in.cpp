// What real GPUs do and the emulator does not, preloaded in front of it under the driver's name. It keeps track of
// contexts and captures graphs. Variables ask for more:
//   STAND_IN_FLIP=BIT     every large copy from device STAND_IN_DEVICE comes back with that bit of one value flipped
//   STAND_IN_HMM=1        plain host memory has a device pointer, and device memory has none
//   STAND_IN_LOG=FILE     gets a line for each context, stream and pinned buffer that is made
//   STAND_IN_CALLS=FILE   gets a line for each allocation, release, copy and wait
#include <cuda.h>
#include <cuda_runtime_api.h>
#include <dlfcn.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <string>
#include <vector>

#define QGAUSS_NEXT(name) reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name))

namespace {

struct launch {
  const void* kernel;
  dim3 grid;
  dim3 block;
  std::array<char, 4096> argument;
};

std::array<std::atomic<bool>, 16> has_context{};
std::atomic<int> captures = 0;
thread_local CUcontext current = nullptr;
thread_local cudaStream_t capturing = nullptr;
thread_local cudaStreamCaptureMode mode = cudaStreamCaptureModeGlobal;
thread_local std::vector<launch> graph;

int setting(const char* name, int otherwise) {
  return std::getenv(name) != nullptr ? std::stoi(std::getenv(name)) : otherwise;
}

void log(const std::string& line, const char* variable = "STAND_IN_LOG") {
  if (const char* const path = std::getenv(variable)) std::ofstream(path, std::ios::app) << line + "\n";
}

// Counts a call that may block. A capture on any thread forbids it, unless this one has asked to be let off.
bool is_forbidden(const char* call) {
  log(call, "STAND_IN_CALLS");
  return captures != 0 && mode != cudaStreamCaptureModeRelaxed;
}

}  // namespace

// NOLINTBEGIN(readability-named-parameter, readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility push(default)
extern "C" {

cudaError_t cudaSetDevice(int device) {
  const cudaError_t status = QGAUSS_NEXT(cudaSetDevice)(device);
  if (status != cudaSuccess) return status;
  if (!has_context.at(device).exchange(true)) log("context" + std::to_string(device));
  current = reinterpret_cast<CUcontext>(&has_context.at(device));
  return status;
}
CUresult cuCtxGetCurrent(CUcontext* context) { return *context = current, CUDA_SUCCESS; }
CUresult cuCtxSetCurrent(CUcontext context) { return current = context, CUDA_SUCCESS; }
CUresult cuDevicePrimaryCtxGetState(CUdevice device, unsigned*, int* active) {
  return *active = has_context.at(device) ? 1 : 0, CUDA_SUCCESS;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* where, const void* pointer) {
  const cudaError_t status = QGAUSS_NEXT(cudaPointerGetAttributes)(where, pointer);
  if (setting("STAND_IN_HMM", 0) != 0)
    where->devicePointer = where->type == cudaMemoryTypeDevice ? nullptr : const_cast<void*>(pointer);
  return status;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind, cudaStream_t stream) {
  log("copy", "STAND_IN_CALLS");
  const cudaError_t status = QGAUSS_NEXT(cudaMemcpyAsync)(to, from, bytes, kind, stream);
  const int bit = setting("STAND_IN_FLIP", -1);
  cudaPointerAttributes source{};
  if (status != cudaSuccess || bit < 0 || bytes < 1000 || cudaPointerGetAttributes(&source, from) != cudaSuccess)
    return status;
  if (source.type != cudaMemoryTypeDevice || source.device != setting("STAND_IN_DEVICE", 0)) return status;
  const cudaError_t waited = cudaStreamSynchronize(stream);
  static_cast<unsigned char*>(to)[800 + bit / 8] ^= 1U << bit % 8;
  return waited;
}

cudaError_t cudaMallocHost(void** memory, size_t bytes) {
  return log("pinned"), QGAUSS_NEXT(cudaMallocHost)(memory, bytes);
}
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return log("stream"), QGAUSS_NEXT(cudaStreamCreateWithFlags)(stream, flags);
}

cudaError_t cudaMalloc(void** memory, size_t bytes) {
  return is_forbidden("malloc") ? cudaErrorStreamCaptureUnsupported : QGAUSS_NEXT(cudaMalloc)(memory, bytes);
}
cudaError_t cudaFree(void* memory) {
  if (is_forbidden("free")) std::abort();
  return QGAUSS_NEXT(cudaFree)(memory);
}
cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  if (is_forbidden("wait") || (capturing != nullptr && stream == capturing)) return cudaErrorStreamCaptureUnsupported;
  return QGAUSS_NEXT(cudaStreamSynchronize)(stream);
}
cudaError_t cudaThreadExchangeStreamCaptureMode(cudaStreamCaptureMode* other) {
  return std::swap(mode, *other), cudaSuccess;
}
cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status) {
  *status = stream != nullptr && stream == capturing ? cudaStreamCaptureStatusActive : cudaStreamCaptureStatusNone;
  return cudaSuccess;
}
cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode) {
  return ++captures, capturing = stream, graph.clear(), cudaSuccess;
}
cudaError_t cudaStreamEndCapture(cudaStream_t, cudaGraph_t*) { return --captures, capturing = nullptr, cudaSuccess; }
cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t*, cudaGraph_t, unsigned long long) { return cudaSuccess; }
cudaError_t cudaGraphDestroy(cudaGraph_t) { return cudaSuccess; }
cudaError_t cudaGraphExecDestroy(cudaGraphExec_t) { return cudaSuccess; }

// It knows our kernels' one argument, which is on the caller's stack.
cudaError_t cudaLaunchKernel(const void* kernel, dim3 grid, dim3 block, void** arguments, size_t shared,
                             cudaStream_t stream) {
  if (capturing == nullptr || stream != capturing)
    return QGAUSS_NEXT(cudaLaunchKernel)(kernel, grid, block, arguments, shared, stream);
  launch& kept = graph.emplace_back(launch{kernel, grid, block, {}});
  std::memcpy(kept.argument.data(), arguments[0], kept.argument.size());
  return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t, cudaStream_t stream) {
  for (launch& one : graph) {
    void* arguments[] = {one.argument.data()};
    if (const cudaError_t status = cudaLaunchKernel(one.kernel, one.grid, one.block, arguments, 0, stream);
        status != cudaSuccess)
      return status;
  }
  return cudaSuccess;
}
}
#pragma GCC visibility pop
// NOLINTEND(readability-named-parameter, readability-inconsistent-declaration-parameter-name)
