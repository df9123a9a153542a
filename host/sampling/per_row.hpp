// Arrays of parameters, with an element for each row: their checks, and their way to a device.
#pragma once

#include "kernels/cuda/runtime.hpp"
#include "kernels/rows/row_settings.hpp"

namespace qgauss::detail {

// A value that an array replaces is never used, so it need not be valid. This puts a valid one in its place.
parameters unreplaced(const parameters& shared, const row_parameters& each);

// These throw what is wrong with the first bad row, and its index. The arrays are in host memory.
template <class T> law_bounds check_each_row(const row_laws& laws, u32 dim, u64 rows, int threads);
template <class T> [[noreturn]] void refuse_row(const parameters& law, u32 dim, u64 index);

// The arrays where the current device can read them. Those that were elsewhere are copied, and last as long as this.
class device_parameters {
 public:
  device_parameters(const row_parameters& given, u64 rows, cuda::stream_handle stream);

  [[nodiscard]] const row_parameters& each() const { return each_; }
  [[nodiscard]] parameters law_at(parameters shared, u64 index) const;
  // Call it once the work is on the stream.
  void wait_for_readers() const;

 private:
  row_parameters each_;
  cuda::stream_handle stream_;
  std::vector<cuda::device_array<double>> copies_;
};

}  // namespace qgauss::detail
