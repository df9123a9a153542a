// Living inside a user's program: its contexts, its resets and its graphs.
#include <cuda.h>
#include <dlfcn.h>

#include <map>
#include <mutex>

#include "kernels/cuda/check.hpp"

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

// Never destroyed, since memory may be released as late as the program's exit.
struct context_markers {
  std::mutex guard;
  std::map<int, context_marker> by_device;
  std::uint64_t count = 0;

  static context_markers& all() {
    static auto& markers = *new context_markers;
    return markers;
  }
};

// From the driver that the runtime has loaded, which we do not link. Null if there is none.
template <class Function> Function* driver_function(const char* name) {
  void* const driver = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_NOLOAD);
  if (driver == nullptr) return nullptr;
  void* const found = dlsym(driver, name);
  dlclose(driver);
  return reinterpret_cast<Function*>(found);
}

#define QGAUSS_DRIVER(name) driver_function<decltype(name)>(#name)

void check_driver(CUresult status, const char* call) {
  if (status != CUDA_SUCCESS) fail(call, "driver error " + std::to_string(status));
}

// Since CUDA 12, cudaSetDevice makes a context. So that is no way back to a device which the thread never used.
std::function<void()> way_back() {
  const int device = current_device();
  auto* const get_context = QGAUSS_DRIVER(cuCtxGetCurrent);
  if (get_context == nullptr) return [device] { use_device(device); };
  CUcontext context = nullptr;
  unsigned flags = 0;
  int is_active = 0;
  check_driver(get_context(&context), "cuCtxGetCurrent");
  check_driver(QGAUSS_DRIVER(cuDevicePrimaryCtxGetState)(device, &flags, &is_active), "cuDevicePrimaryCtxGetState");
  return [=] {
    if (is_active != 0) use_device(device);
    check_driver(QGAUSS_DRIVER(cuCtxSetCurrent)(context), "cuCtxSetCurrent");
  };
}

void with_clean_up(const std::function<void()>& work, const std::function<void()>& clean_up) {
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

}  // namespace

void with_device(int index, const std::function<void()>& work) {
  const std::function<void()> go_back = way_back();
  use_device(index);
  with_clean_up(work, go_back);
}

std::uint64_t context_number() {
  context_markers& markers = context_markers::all();
  const std::lock_guard lock(markers.guard);
  context_marker& own = markers.by_device[current_device()];
  if (own.number == 0 || own.has_ended()) {
    const cudaError_t status = cudaHostRegister(own.memory.get(), sizeof *own.memory, cudaHostRegisterDefault);
    // Some embedded GPUs cannot register memory, and there a reset goes unseen.
    if (status != cudaErrorNotSupported) check(status, "cudaHostRegister");
    released(status);
    own.number = ++markers.count;
    own.is_registered = status == cudaSuccess;
  }
  return own.number;
}

std::shared_ptr<void> allocate_lasting(std::size_t bytes) {
  const std::uint64_t context = context_number();
  const int device = current_device();
  void* memory = nullptr;
  check(cudaMalloc(&memory, bytes), "cudaMalloc");
  return {memory, [context, device](void* old) {
            context_markers& markers = context_markers::all();
            const std::lock_guard lock(markers.guard);
            const context_marker& own = markers.by_device[device];
            // cudaFree waits for the kernels that still read it.
            if (own.number == context && !own.has_ended()) released(cudaFree(old));
          }};
}

bool is_capturing(stream_handle stream) {
  cudaStreamCaptureStatus status = cudaStreamCaptureStatusNone;
  check(cudaStreamIsCapturing(stream, &status), "cudaStreamIsCapturing");
  return status != cudaStreamCaptureStatusNone;
}

void aside_from_capture(const std::function<void()>& work) {
  cudaStreamCaptureMode mode = cudaStreamCaptureModeRelaxed;
  const auto exchange = [&] {
    check(cudaThreadExchangeStreamCaptureMode(&mode), "cudaThreadExchangeStreamCaptureMode");
  };
  exchange();
  with_clean_up(work, exchange);
}

bool has_graphs() { return QGAUSS_DRIVER(cuCtxGetCurrent) != nullptr; }

std::function<void()> captured(const std::function<void()>& enqueue, stream_handle stream) {
  check(cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal), "cudaStreamBeginCapture");
  std::shared_ptr<CUgraph_st> graph;
  with_clean_up(enqueue, [&] {
    cudaGraph_t made = nullptr;
    check(cudaStreamEndCapture(stream, &made), "cudaStreamEndCapture");
    graph.reset(made, [](cudaGraph_t old) { released(cudaGraphDestroy(old)); });
  });
  cudaGraphExec_t made = nullptr;
  check(cudaGraphInstantiateWithFlags(&made, graph.get(), 0), "cudaGraphInstantiateWithFlags");
  const std::shared_ptr<CUgraphExec_st> ready(made, [](cudaGraphExec_t old) { released(cudaGraphExecDestroy(old)); });
  return [ready, stream] { check(cudaGraphLaunch(ready.get(), stream), "cudaGraphLaunch"); };
}

}  // namespace qgauss::detail::cuda
