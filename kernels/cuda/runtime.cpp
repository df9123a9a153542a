#include <map>
#include <mutex>

#include "kernels/cuda/check.hpp"

namespace qgauss::detail::cuda {
namespace {

// A destructor cannot throw, and a release fails only after an earlier error that was reported. So clear it.
void released(cudaError_t status) {
  if (status != cudaSuccess) static_cast<void>(cudaGetLastError());
}

survey look_for_devices() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  released(status);
  if (status == cudaErrorInsufficientDriver || status == cudaErrorStubLibrary) {
    return {{}, "no NVIDIA driver, or one too old for CUDA " + std::to_string(CUDART_VERSION / 1000)};
  }
  if (status != cudaSuccess) return {{}, cudaGetErrorString(status)};
  survey found{{}, count == 0 ? "no CUDA device" : ""};
  for (int index = 0; index < count; ++index) {
    cudaDeviceProp device{};
    check(cudaGetDeviceProperties(&device, index), "cudaGetDeviceProperties");
    found.devices.push_back(
        {index, device.name, 10 * device.major + device.minor, device.multiProcessorCount, device.totalGlobalMem});
  }
  return found;
}

std::shared_ptr<CUevent_st> recorded_event(stream_handle stream) {
  cudaEvent_t event = nullptr;
  check(cudaEventCreate(&event), "cudaEventCreate");
  std::shared_ptr<CUevent_st> owned(event, [](cudaEvent_t old) { released(cudaEventDestroy(old)); });
  check(cudaEventRecord(event, stream), "cudaEventRecord");
  return owned;
}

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

}  // namespace

void fail(const std::string& call, const std::string& reason) {
  int device = 0;
  const bool is_known = cudaGetDevice(&device) == cudaSuccess;
  static_cast<void>(cudaGetLastError());
  throw error(call + " failed" + (is_known ? " on CUDA device " + std::to_string(device) : "") + ": " + reason);
}

const survey& find_devices() {
  static const survey found = look_for_devices();
  return found;
}

void use_device(int index) {
  const cudaError_t status = cudaSetDevice(index);
  released(status);
  if (status != cudaSuccess) {
    throw error("cudaSetDevice failed on CUDA device " + std::to_string(index) + ": " + cudaGetErrorString(status));
  }
}

int current_device() {
  int index = 0;
  check(cudaGetDevice(&index), "cudaGetDevice");
  return index;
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

std::size_t free_memory() {
  std::size_t available = 0, total = 0;
  check(cudaMemGetInfo(&available, &total), "cudaMemGetInfo");
  return available;
}

std::shared_ptr<void> try_allocate(std::size_t bytes) {
  void* memory = nullptr;
  const cudaError_t status = cudaMalloc(&memory, bytes == 0 ? 1 : bytes);
  if (status == cudaErrorMemoryAllocation) {
    released(status);
    return nullptr;
  }
  check(status, "cudaMalloc");
  return {memory, [](void* old) { released(cudaFree(old)); }};
}

std::shared_ptr<void> allocate(std::size_t bytes) {
  std::shared_ptr<void> memory = try_allocate(bytes);
  if (!memory) fail("cudaMalloc", "no room for " + std::to_string(bytes) + " bytes");
  return memory;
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

std::shared_ptr<void> allocate_pinned(std::size_t bytes) {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, bytes), "cudaMallocHost");
  return {memory, [](void* old) { released(cudaFreeHost(old)); }};
}

std::shared_ptr<CUstream_st> make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
  return {stream, [](cudaStream_t old) { released(cudaStreamDestroy(old)); }};
}

bool is_reachable(const void* pointer) {
  cudaPointerAttributes where{};
  check(cudaPointerGetAttributes(&where, pointer), "cudaPointerGetAttributes");
  return where.devicePointer != nullptr;
}

void copy(void* to, const void* from, std::size_t bytes, stream_handle stream) {
  check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, stream), "cudaMemcpyAsync");
}

void zero(void* to, std::size_t bytes, stream_handle stream) {
  check(cudaMemsetAsync(to, 0, bytes, stream), "cudaMemsetAsync");
}

void wait(stream_handle stream) { check(cudaStreamSynchronize(stream), "cudaStreamSynchronize"); }

double seconds_of(const std::function<void()>& enqueue, stream_handle stream) {
  const auto start = recorded_event(stream);
  enqueue();
  const auto stop = recorded_event(stream);
  check(cudaEventSynchronize(stop.get()), "cudaEventSynchronize");
  float milliseconds = 0;
  check(cudaEventElapsedTime(&milliseconds, start.get(), stop.get()), "cudaEventElapsedTime");
  return milliseconds * 1e-3;
}

}  // namespace qgauss::detail::cuda
