#include "kernels/runtime/executor/readback_buffer.hpp"

#include <algorithm>

namespace qgauss::detail {

void readback_buffer::reserve(u64 rows) {
  if (rows <= host_rows_) return;
  const bool is_gpu = on_.enter_gpu();
  host_memory_ = is_gpu ? cuda::allocate_pinned(rows * row_bytes_) : on_.allocate(rows * row_bytes_);
  host_rows_ = rows;
  if (!is_gpu) return;
  // A small or busy GPU gets a smaller buffer and more launches, and keeps room for the other streams.
  device_memory_.reset();
  device_rows_ = std::clamp<u64>(cuda::free_memory() / 8 / row_bytes_, 1, rows);
  for (; device_rows_ > 1; device_rows_ /= 2) {
    device_memory_ = cuda::try_allocate(device_rows_ * row_bytes_);
    if (device_memory_) return;
  }
  device_memory_ = cuda::allocate(row_bytes_);
}

const void* readback_buffer::read(u64 rows, const std::function<void(u64, u64, void*)>& fill) {
  reserve(rows);
  if (!on_.enter_gpu()) {
    fill(0, rows, host_memory_.get());
    return host_memory_.get();
  }
  for (u64 done = 0; done < rows; done += device_rows_) {
    const u64 count = std::min(device_rows_, rows - done);
    fill(done, count, device_memory_.get());
    on_.copy(static_cast<char*>(host_memory_.get()) + done * row_bytes_, device_memory_.get(), count * row_bytes_);
  }
  on_.wait();
  return host_memory_.get();
}

}  // namespace qgauss::detail
