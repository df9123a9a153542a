// Where work runs: on CPU threads, or on a stream of a CUDA device. An executor allocates, copies, runs a plan and
// waits, so that the code above it is the same for both.
#pragma once

#include <optional>
#include <string>

#include "kernels/cpu/isa.hpp"
#include "kernels/runtime/executor/device_counter.hpp"
#include "kernels/statistics/bin_index.hpp"
#include "kernels/statistics/sort_buffer.hpp"

namespace qgauss::detail {

// How to cut a long job up for an executor.
struct work_sizes {
  u64 chunk_bytes;     // of binary rows that go to a file together
  u64 counted_values;  // that are made, and then counted into a histogram, together
  u64 streams;         // that must have work at once to keep a device busy; 0 for threads, which need no queue
};

// A small value. On a GPU, its work is only put on the stream, unless a function says that it waits.
class executor {
 public:
  // `threads` = 0 takes all. Without `isa`, it is the chosen instruction set.
  static executor cpu(int threads, const instruction_set* isa = nullptr);
  // That device's default stream. Each call makes the device current for the calling thread. `threads` is for the
  // host's share of the work.
  static executor cuda_device(int index, int threads);
  // A stream of whichever device is current. With `deferred`, which is in device memory, a bad element of an array is
  // recorded there, and run() does not wait to report it.
  static executor cuda_stream(cuda::stream_handle stream, cuda::fault_record* deferred = nullptr);

  // The same hardware. A new stream is one that no other executor has.
  [[nodiscard]] executor with_new_stream() const;
  [[nodiscard]] executor with_threads(int threads) const;
  [[nodiscard]] executor with_launch_options(cuda::launch_options options) const;
  // Rows of a seed's streams then count from the counter, which run() moves on. Any check of arrays must be deferred.
  [[nodiscard]] executor with_counter(cuda::device_counter& counter) const;

  [[nodiscard]] int threads() const { return threads_; }
  // The index that cuda_device() was given.
  [[nodiscard]] std::optional<int> device() const { return device_; }
  // Such as "cpu (avx2)" or "cuda".
  [[nodiscard]] std::string name() const;
  [[nodiscard]] work_sizes sizes() const;

  // A CPU tells of no limit.
  [[nodiscard]] std::size_t free_memory() const;
  [[nodiscard]] std::shared_ptr<void> allocate(std::size_t bytes) const;
  // A copy of host data that kernels may change. This waits.
  [[nodiscard]] std::shared_ptr<void> upload(const void* host_data, std::size_t bytes) const;
  // Constant host data, where every executor of this memory_space() can read it for as long as the result is held.
  [[nodiscard]] std::shared_ptr<const void> share(std::shared_ptr<const void> host_data, std::size_t bytes) const;
  // 0 for the host; for a CUDA context, a number that no other ever has.
  [[nodiscard]] u64 memory_space() const;
  // Throws, naming the argument, unless kernels can use this address.
  void check_reachable(const void* pointer, const char* name) const;
  // Whether work goes into a CUDA graph, which may run at any later time.
  [[nodiscard]] bool is_capturing() const;

  // Either end may be host memory.
  void copy(void* to, const void* from, std::size_t bytes) const;
  void zero(void* to, std::size_t bytes) const;
  void wait() const;
  // How long the work that `submit` gives this executor takes. This waits.
  [[nodiscard]] double seconds_of(const std::function<void()>& submit) const;

  // These two check any arrays of arguments first, and write nothing if they find a fault. Such arrays may be in host
  // memory, and the call waits for their check, unless that is deferred.
  template <class T> [[nodiscard]] std::optional<array_fault> run(const row_plan<T>& plan, row_target<T> to) const;
  [[nodiscard]] std::optional<array_fault> run(const law_job& job, u64 count) const;
  void run(const elementwise_job& job, u64 count) const;

  // The sums of that many streams' orbits. This waits.
  [[nodiscard]] std::vector<lyapunov_sums> run(lyapunov_job job, u64 streams) const;

  template <class T> [[nodiscard]] std::unique_ptr<sort_buffer<T>> make_sort_buffer(u64 capacity) const;
  template <class T> [[nodiscard]] std::unique_ptr<bin_counter<T>> make_bin_counter(const bin_index<T>& index) const;

 private:
  friend class readback_buffer;

  executor(bool is_gpu, int threads) : is_gpu_(is_gpu), threads_(threads) {}

  // Whether this is a GPU. If so, it is now the calling thread's current device.
  [[nodiscard]] bool enter_gpu() const;
  [[nodiscard]] const instruction_set& isa() const { return isa_ != nullptr ? *isa_ : chosen_instruction_set(); }

  bool is_gpu_;
  int threads_;
  const instruction_set* isa_ = nullptr;
  std::optional<int> device_;
  std::shared_ptr<CUstream_st> stream_;  // owned only after with_new_stream()
  cuda::fault_record* deferred_ = nullptr;
  cuda::device_counter* counter_ = nullptr;
  cuda::launch_options options_;
};

}  // namespace qgauss::detail
