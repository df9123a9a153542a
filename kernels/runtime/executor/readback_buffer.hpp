// A buffer through which the host reads the rows that an executor makes.
#pragma once

#include "kernels/runtime/executor/executor.hpp"

namespace qgauss::detail {

// A CPU writes straight into it. A GPU writes into memory of its own, which is copied, in parts if it is short of room.
class readback_buffer {
 public:
  // The executor outlives this.
  readback_buffer(const executor& on, u64 row_bytes) : on_(on), row_bytes_(row_bytes) {}

  // Allocates once, where the reads will differ in size.
  void reserve(u64 rows);

  // Calls fill(first, count, out) to have that many rows made, and waits. They are good until the next read.
  const void* read(u64 rows, const std::function<void(u64, u64, void*)>& fill);

 private:
  const executor& on_;
  u64 row_bytes_;
  std::shared_ptr<void> host_memory_;
  std::shared_ptr<void> device_memory_;
  u64 host_rows_ = 0;
  u64 device_rows_ = 0;
};

}  // namespace qgauss::detail
