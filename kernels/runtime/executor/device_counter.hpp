// An offset that lives on a device and that work on a stream moves on, so that each replay of a graph gets new rows.
#pragma once

#include "kernels/cuda/fill.hpp"

namespace qgauss::detail::cuda {

// It is for the device that was current when it was made, and for one thread at a time.
class device_counter {
 public:
  explicit device_counter(row_position first);

  // Takes the next rows, and calls `fill` with the options that send its kernels to them.
  void claim(u64 count, launch_options options, stream_handle stream, const std::function<void(launch_options)>& fill);
  void set(row_position next, stream_handle stream);
  // Waits for the stream. Throws if a call has asked for rows past the last since the counter was set.
  [[nodiscard]] row_position get(stream_handle stream) const;

 private:
  [[nodiscard]] row_counter* counter() const { return static_cast<row_counter*>(memory_.get()); }

  std::shared_ptr<void> memory_;
  capture_order order_;
};

// Throws at the end of the sequence.
inline u64 offset_of(row_position at) {
  require(!at.is_at_end, field{"offset"}, " is 2^64, which does not fit 64 bits: the last row has been made");
  return at.row;
}

}  // namespace qgauss::detail::cuda
