#include "kernels/runtime/cuda/check.hpp"

namespace qgauss::detail::cuda {
namespace {

std::string version_from(int number) {
  return std::to_string(number / 1000) + "." + std::to_string(number % 1000 / 10);
}

// 0 if there is no driver.
int driver_version() {
  int number = 0;
  released(cudaDriverGetVersion(&number));
  return number;
}

survey look_for_devices() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  released(status);
  if (status != cudaSuccess)
    return {{}, reason_for(status), status == cudaErrorInsufficientDriver && driver_version() != 0};
  survey found{{}, count == 0 ? "no CUDA device" : ""};
  for (int index = 0; index < count; ++index) {
    cudaDeviceProp device{};
    // A device that has failed keeps its number, and says so to whoever tries it.
    released(cudaGetDeviceProperties(&device, index));
    found.devices.push_back(
        {index, device.name, 10 * device.major + device.minor, device.multiProcessorCount, device.totalGlobalMem});
  }
  return found;
}

// Of pinned host memory; null if the current device cannot reach it.
const void* device_address_of(const void* pointer) {
  void* address = nullptr;
  released(cudaHostGetDevicePointer(&address, const_cast<void*>(pointer), 0));
  return address;
}

cudaPointerAttributes attributes_of(const void* pointer) {
  cudaPointerAttributes where{};
  check(cudaPointerGetAttributes(&where, pointer), "cudaPointerGetAttributes");
  return where;
}

}  // namespace

std::shared_ptr<CUevent_st> recorded_event(stream_handle stream, unsigned flags) {
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, flags), "cudaEventCreateWithFlags");
  std::shared_ptr<CUevent_st> owned(event, [](cudaEvent_t old) { released(cudaEventDestroy(old)); });
  check(cudaEventRecord(event, stream), "cudaEventRecord");
  return owned;
}

std::string reason_for(cudaError_t status) {
  if (status != cudaErrorInsufficientDriver && status != cudaErrorStubLibrary) return cudaGetErrorString(status);
  if (status == cudaErrorStubLibrary || driver_version() == 0) return "no NVIDIA driver";
  constexpr int major = CUDART_VERSION / 1000;
  const std::string least_driver = major == 11 ? "450" : major == 12 ? "525" : major == 13 ? "580" : "";
  return "the NVIDIA driver supports CUDA " + version_from(driver_version()) +
         ", and this qgauss was built with CUDA " + version_from(CUDART_VERSION) +
         (least_driver.empty() ? "" : ", which needs driver " + least_driver + " or later") +
         ". Update the driver, or build qgauss with an older toolkit";
}

void fail(const std::string& call, const std::string& reason) {
  int device = 0;
  const bool is_known = cudaGetDevice(&device) == cudaSuccess;
  static_cast<void>(cudaGetLastError());
  throw error(call + " failed" + (is_known ? " on CUDA device " + std::to_string(device) : "") + ": " + reason);
}

const survey& find_devices() {
  static const survey found = [] {
    survey with_versions = look_for_devices();
    if (driver_version() != 0) with_versions.driver = version_from(driver_version());
    with_versions.toolkit = version_from(CUDART_VERSION);
    return with_versions;
  }();
  return found;
}

void use_device(int index) {
  const cudaError_t status = cudaSetDevice(index);
  released(status);
  if (status != cudaSuccess) {
    throw error("cudaSetDevice failed on CUDA device " + std::to_string(index) + ": " + reason_for(status));
  }
}

int current_device() {
  int index = 0;
  check(cudaGetDevice(&index), "cudaGetDevice");
  return index;
}

std::size_t free_memory() {
  std::size_t available = 0, total = 0;
  check(cudaMemGetInfo(&available, &total), "cudaMemGetInfo");
  return available;
}

std::uint64_t multiprocessors() {
  int count = 0;
  check(cudaDeviceGetAttribute(&count, cudaDevAttrMultiProcessorCount, current_device()), "cudaDeviceGetAttribute");
  return static_cast<std::uint64_t>(count);
}

std::shared_ptr<void> try_allocate(std::size_t bytes) {
  const aside_from_capture aside;
  void* memory = nullptr;
  const cudaError_t status = cudaMalloc(&memory, bytes == 0 ? 1 : bytes);
  if (status == cudaErrorMemoryAllocation) {
    released(status);
    return nullptr;
  }
  check(status, "cudaMalloc");
  return {memory, [](void* old) {
            const aside_from_capture aside_again;
            released(cudaFree(old));
          }};
}

std::shared_ptr<void> allocate(std::size_t bytes) {
  std::shared_ptr<void> memory = try_allocate(bytes);
  if (!memory) fail("cudaMalloc", "no room for " + std::to_string(bytes) + " bytes");
  return memory;
}

std::shared_ptr<void> allocate_pinned(std::size_t bytes) {
  const aside_from_capture aside;
  void* memory = nullptr;
  check(cudaMallocHost(&memory, bytes), "cudaMallocHost");
  return {memory, [](void* old) {
            const aside_from_capture aside_again;
            released(cudaFreeHost(old));
          }};
}

std::shared_ptr<CUstream_st> make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
  return {stream, [](cudaStream_t old) { released(cudaStreamDestroy(old)); }};
}

int device_holding(const void* pointer) {
  const cudaPointerAttributes where = attributes_of(pointer);
  return where.type == cudaMemoryTypeDevice ? where.device : -1;
}

bool is_reachable(const void* pointer) {
  const cudaPointerAttributes where = attributes_of(pointer);
  if (where.type == cudaMemoryTypeUnregistered) return false;
  // Kernels get the host's address. On some systems, such as WSL2, registered memory has another on the device.
  if (where.type == cudaMemoryTypeHost)
    return (where.devicePointer != nullptr ? where.devicePointer : device_address_of(pointer)) == pointer;
  // A thread that has no context yet may be told of no devicePointer, even for its own device's memory.
  return where.devicePointer != nullptr || where.type == cudaMemoryTypeManaged || where.device == current_device();
}

void copy(void* to, const void* from, std::size_t bytes, stream_handle stream) {
  const aside_from_capture aside;
  check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, stream), "cudaMemcpyAsync");
}

void zero(void* to, std::size_t bytes, stream_handle stream) {
  check(cudaMemsetAsync(to, 0, bytes, stream), "cudaMemsetAsync");
}

void wait(stream_handle stream) {
  const aside_from_capture aside;
  check(cudaStreamSynchronize(stream), "cudaStreamSynchronize");
}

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
