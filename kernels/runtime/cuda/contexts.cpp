// Living inside a user's program: its contexts and its resets.
#include <cuda.h>
#include <dlfcn.h>

#include <map>
#include <mutex>

#include "kernels/runtime/cuda/check.hpp"

namespace qgauss::detail::cuda {
namespace {

// The runtime does not tell of a reset. But one ends the registration of host memory, and nobody else registers ours.
struct context_marker {
  struct alignas(65536) page {
    char byte;
  };
  std::unique_ptr<page> memory = std::make_unique<page>();
  std::uint64_t number = 0;
  bool is_registered = false;

  [[nodiscard]] bool has_ended() const {
    cudaPointerAttributes where{};
    const cudaError_t status = cudaPointerGetAttributes(&where, memory.get());
    released(status);
    return is_registered && (status != cudaSuccess || where.type != cudaMemoryTypeHost);
  }
};

// A device may have several contexts, each with its own addresses. Where there is no driver to ask, the key's context
// is null.
using context_key = std::pair<int, CUcontext>;

// The markers are never destroyed, since memory may be released as late as the program's exit.
struct context_markers {
  std::mutex guard;
  std::map<context_key, context_marker> by_context;
  std::uint64_t count = 0;

  static context_markers& all() {
    static auto& markers = *new context_markers;
    return markers;
  }
};

// Has the runtime load the driver, which we do not link. Null if there is none.
void* driver_library() {
  int version = 0;
  released(cudaDriverGetVersion(&version));
  return dlopen("libcuda.so.1", RTLD_LAZY | RTLD_NOLOAD);
}

#define QGAUSS_DRIVER(name) reinterpret_cast<decltype(&(name))>(library == nullptr ? nullptr : dlsym(library, #name))

struct driver_api {
  void* library = driver_library();
  decltype(&cuCtxGetCurrent) get_context = QGAUSS_DRIVER(cuCtxGetCurrent);
  decltype(&cuCtxSetCurrent) set_context = QGAUSS_DRIVER(cuCtxSetCurrent);
  decltype(&cuDevicePrimaryCtxGetState) primary_state = QGAUSS_DRIVER(cuDevicePrimaryCtxGetState);
};

const driver_api& driver() {
  static const driver_api found;
  return found;
}

bool has_driver() { return driver().get_context != nullptr; }

void check_driver(CUresult status, const char* call) {
  if (status != CUDA_SUCCESS) fail(call, "driver error " + std::to_string(status));
}

CUcontext current_context() {
  CUcontext context = nullptr;
  if (has_driver()) check_driver(driver().get_context(&context), "cuCtxGetCurrent");
  return context;
}

// A thread that has no context yet takes its device's own, as the runtime's next call would.
context_key current_key() {
  if (has_driver() && current_context() == nullptr) use_device(current_device());
  return {current_device(), current_context()};
}

// Returns a function that restores this thread's device and context. Since CUDA 12, cudaSetDevice makes a context, so
// it must not be called for a device that was never used.
std::function<void()> way_back() {
  const int device = current_device();
  if (!has_driver()) return [device] { use_device(device); };
  unsigned flags = 0;
  int is_active = 0;
  check_driver(driver().primary_state(device, &flags, &is_active), "cuDevicePrimaryCtxGetState");
  return [device, is_active, context = current_context()] {
    if (is_active != 0) use_device(device);
    check_driver(driver().set_context(context), "cuCtxSetCurrent");
  };
}

// Frees memory, unless a reset has done so. Its own context is made current first: cudaFree then waits for the kernels
// that still read it, and the runtime does not start a context on GPU 0 for a thread that has none.
void free_lasting(void* memory, context_key owner, std::uint64_t number) {
  CUcontext current = nullptr;
  const bool is_away = has_driver() && driver().get_context(&current) == CUDA_SUCCESS && current != owner.second;
  if (is_away && driver().set_context(owner.second) != CUDA_SUCCESS) return;
  context_markers& markers = context_markers::all();
  std::unique_lock lock(markers.guard);
  const context_marker& marker = markers.by_context[owner];
  const bool is_alive = marker.number == number && !marker.has_ended();
  lock.unlock();
  if (is_alive) {
    const aside_from_capture aside;
    released(cudaFree(memory));
  }
  if (is_away) static_cast<void>(driver().set_context(current));
}

}  // namespace

void with_device(int index, const std::function<void()>& work) {
  const std::function<void()> go_back = way_back();
  use_device(index);
  with_clean_up(work, go_back);
}

std::uint64_t context_number() {
  context_markers& markers = context_markers::all();
  const std::lock_guard lock(markers.guard);
  context_marker& marker = markers.by_context[current_key()];
  if (marker.number == 0 || marker.has_ended()) {
    const aside_from_capture aside;
    const cudaError_t status = cudaHostRegister(marker.memory.get(), sizeof *marker.memory, cudaHostRegisterDefault);
    // Some embedded GPUs cannot register memory, and there a reset goes unseen. Where memory is coherent, a registered
    // page may look like any other. It is then still registered, so there was no reset.
    const bool was_registered = status == cudaErrorHostMemoryAlreadyRegistered;
    if (status != cudaErrorNotSupported && !was_registered) check(status, "cudaHostRegister");
    released(status);
    if (marker.number == 0 || !was_registered) marker.number = ++markers.count;
    marker.is_registered = status != cudaErrorNotSupported;
  }
  return marker.number;
}

std::shared_ptr<void> allocate_lasting(std::size_t bytes) {
  const aside_from_capture aside;
  const std::uint64_t number = context_number();
  const context_key key = current_key();
  void* memory = nullptr;
  check(cudaMalloc(&memory, bytes), "cudaMalloc");
  return {memory, [key, number](void* old) { free_lasting(old, key, number); }};
}

}  // namespace qgauss::detail::cuda
