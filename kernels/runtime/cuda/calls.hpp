// The CUDA runtime as plain C++ sees it: every call checked, every resource owned, and none in the way of a capture on
// another stream. Without CUDA, without_cuda.cpp stands in.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <qgauss/error.hpp>
#include <stdexcept>
#include <string>
#include <vector>

struct CUevent_st;
struct CUstream_st;

namespace qgauss::detail::cuda {

using stream_handle = CUstream_st*;

// Names the call and the device.
struct error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct device_info {
  int index;
  std::string name;
  int compute_capability;
  int multiprocessors;
  std::size_t memory;
};

struct survey {
  std::vector<device_info> devices;
  std::string why_none;
  bool is_driver_too_old = false;
  std::string driver = "none";  // the CUDA releases that the driver supports, and that built this
  std::string toolkit = "none";
};

const survey& find_devices();

// These are about the calling thread's current device.
void use_device(int index);
int current_device();
std::size_t free_memory();
std::uint64_t multiprocessors();
// Calls `work` with that device current. It then puts back what was, and so makes no context on any other device.
void with_device(int index, const std::function<void()>& work);

// These allocate on the current device. try_allocate gives null if there is no room.
std::shared_ptr<void> try_allocate(std::size_t bytes);
std::shared_ptr<void> allocate(std::size_t bytes);
// For memory that the library keeps between calls: after a reset it is not freed, since its address may be another's.
std::shared_ptr<void> allocate_lasting(std::size_t bytes);
std::shared_ptr<void> allocate_pinned(std::size_t bytes);
std::shared_ptr<CUstream_st> make_stream();

// The device that holds this address, or -1 if it is not device memory.
int device_holding(const void* pointer);

// Whether a kernel on the current device can use this address. Plain host memory never counts, even on a system that
// would page it in: a mistake there would be slow and silent, and fail on the next machine.
bool is_reachable(const void* pointer);

inline void check_reachable(const void* pointer, const char* name) {
  require(is_reachable(pointer), field{name}, " must be memory that the current CUDA device can reach");
}

// A number for the thread's current context, which is never used again once a reset has freed all that was in that.
std::uint64_t context_number();

// A copy in either direction, which is only put on the stream.
void copy(void* to, const void* from, std::size_t bytes, stream_handle stream);
void zero(void* to, std::size_t bytes, stream_handle stream);
void wait(stream_handle stream);

// Whether work on the stream goes into a graph.
bool is_capturing(stream_handle stream);
// Throws if the stream is capturing. It is for calls that must wait for the stream.
inline void refuse_capture(stream_handle stream) {
  if (is_capturing(stream)) throw std::invalid_argument("stream must not be capturing: this call waits for a check");
}
// Captures what `enqueue` puts on the stream, and returns what launches it there.
std::function<void()> captured(const std::function<void()>& enqueue, stream_handle stream);

// Keeps pieces of work in order within a graph, though they are captured on different streams of it.
class capture_order {
 public:
  // `work` puts the next piece on the stream. Outside a capture, that is all that happens.
  void enqueue(stream_handle stream, const std::function<void()>& work);

 private:
  unsigned long long capture_ = 0;
  std::shared_ptr<CUevent_st> end_of_last_;
};

// The time on the device, between two events, of what `enqueue` puts on the stream.
double seconds_of(const std::function<void()>& enqueue, stream_handle stream);

// Copies host data into allocate_lasting memory, and waits, so that every stream may read it.
inline std::shared_ptr<void> upload_lasting(const void* from, std::size_t bytes) {
  std::shared_ptr<void> memory = allocate_lasting(bytes);
  const auto stream = make_stream();
  copy(memory.get(), from, bytes, stream.get());
  wait(stream.get());
  return memory;
}

template <class T> class device_array {
 public:
  device_array() = default;
  explicit device_array(std::size_t size) : memory_(allocate(size * sizeof(T))), size_(size) {}
  device_array(const T* from_host, std::size_t size, stream_handle stream) : device_array(size) {
    if (size != 0) copy(get(), from_host, size * sizeof(T), stream);
    wait(stream);
  }

  [[nodiscard]] T* get() const { return static_cast<T*>(memory_.get()); }
  [[nodiscard]] std::size_t size() const { return size_; }

  [[nodiscard]] std::vector<T> to_host(stream_handle stream) const {
    std::vector<T> values(size_);
    if (size_ != 0) copy(values.data(), get(), size_ * sizeof(T), stream);
    wait(stream);
    return values;
  }

 private:
  std::shared_ptr<void> memory_;
  std::size_t size_ = 0;
};

}  // namespace qgauss::detail::cuda
