// What some real systems do and the emulator does not, preloaded in front of it. Variables ask for each:
//   STAND_IN_FLIP=BIT      every large copy from device STAND_IN_DEVICE comes back with that bit of one value flipped
//   STAND_IN_HMM=1         plain host memory has a device pointer, and device memory has none
//   STAND_IN_WSL=1         pinned memory has another address on the device
//   STAND_IN_COHERENT=1    pinned memory looks like plain host memory
//   STAND_IN_DRIVER=12040  the CUDA release that the driver reports
//   STAND_IN_LOG=FILE      gets a line for each stream and pinned buffer that is made
//   STAND_IN_CALLS=FILE    gets a line for each allocation, release, copy and wait
#include <cuda_runtime_api.h>
#include <dlfcn.h>

#include <cstdlib>
#include <fstream>
#include <string>

#define QGAUSS_NEXT(name) reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name))

namespace {

int setting(const char* name, int otherwise) {
  return std::getenv(name) != nullptr ? std::stoi(std::getenv(name)) : otherwise;
}

void log(const std::string& line, const char* variable = "STAND_IN_LOG") {
  if (const char* const path = std::getenv(variable)) std::ofstream(path, std::ios::app) << line + "\n";
}

}  // namespace

// NOLINTBEGIN(readability-named-parameter, readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility push(default)
extern "C" {

cudaError_t cudaDriverGetVersion(int* version) {
  const cudaError_t status = QGAUSS_NEXT(cudaDriverGetVersion)(version);
  *version = setting("STAND_IN_DRIVER", *version);
  return status;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* where, const void* pointer) {
  const cudaError_t status = QGAUSS_NEXT(cudaPointerGetAttributes)(where, pointer);
  if (setting("STAND_IN_HMM", 0) != 0)
    where->devicePointer = where->type == cudaMemoryTypeDevice ? nullptr : const_cast<void*>(pointer);
  if (where->type != cudaMemoryTypeHost) return status;
  if (setting("STAND_IN_WSL", 0) != 0) where->devicePointer = static_cast<char*>(where->devicePointer) + 4096;
  if (setting("STAND_IN_COHERENT", 0) != 0) where->type = cudaMemoryTypeUnregistered;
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
  return log("malloc", "STAND_IN_CALLS"), QGAUSS_NEXT(cudaMalloc)(memory, bytes);
}
cudaError_t cudaFree(void* memory) { return log("free", "STAND_IN_CALLS"), QGAUSS_NEXT(cudaFree)(memory); }
cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return log("wait", "STAND_IN_CALLS"), QGAUSS_NEXT(cudaStreamSynchronize)(stream);
}
}
#pragma GCC visibility pop
// NOLINTEND(readability-named-parameter, readability-inconsistent-declaration-parameter-name)
