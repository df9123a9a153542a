// A sample_request with the buffers, stream and starts that a long run needs on one back end.
#pragma once

#include <memory>
#include <stdexcept>

#include "host/sampling/recipe.hpp"
#include "kernels/cpu/isa.hpp"
#include "kernels/cuda/runtime.hpp"

namespace qgauss::detail {

inline constexpr int on_cpu = -1;

// Where work runs: on the listed CUDA devices, or if there are none on CPU threads.
struct placement {
  std::vector<int> devices;
  int threads = 1;

  [[nodiscard]] int first_device() const { return devices.empty() ? on_cpu : devices.front(); }
};

struct dead_orbit : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The exact engine's start for each of the sample_request's points. It is slow, so a run does it once.
std::vector<state> exact_starts(const sample_request& of);

// Not for several threads at once. On a GPU it makes `device` current for the thread that uses it.
class generator {
 public:
  generator(const sample_request& from, const std::vector<state>& starts, int device, int threads,
            const instruction_set* isa = nullptr);

  // Into the back end's own memory. On a GPU this only puts work on stream().
  void fill(row_range rows, void* out);

  // Into a host buffer that is good until the next call. Throws dead_orbit rather than return one's rows.
  const void* produce(row_range rows);

  // Makes the buffers for produce() once, where its calls will differ in size.
  void reserve(u64 rows);

  // Explains the NaN at that place of fill()'s output.
  [[noreturn]] void report_dead_orbit(u64 row, u64 column) const;

  [[nodiscard]] cuda::stream_handle stream() const { return stream_.get(); }

 private:
  template <class T> void check_alive(row_range rows, const T* values) const;
  [[nodiscard]] paper_point paper_start(u64 orbit) const;
  void keep_starts(const void* starts, std::size_t bytes);

  const sample_request& recipe_;
  int device_;
  int threads_;
  const instruction_set* isa_;
  std::shared_ptr<CUstream_st> stream_;
  std::shared_ptr<void> starts_;
  std::shared_ptr<void> host_buffer_;
  std::shared_ptr<void> device_buffer_;
  u64 host_rows_ = 0;
  u64 device_rows_ = 0;
};

}  // namespace qgauss::detail
