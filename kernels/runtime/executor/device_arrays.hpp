// Work on a device whose arrays of arguments need a check. The check, and then the work, go on the stream together.
#pragma once

#include "kernels/cuda/fill.hpp"

namespace qgauss::detail::cuda {

// Some of a call's rows, with their arrays in device memory.
struct checked_part {
  u64 first;  // among the call's rows
  u64 count;
  row_parameters arrays;
  const u32* veto;  // for each kernel that writes these rows
};

// Has `work` put every row on the stream. With `deferred`, a bad element is left there. Without it, the arrays of
// parameters may be in host memory, and this waits once for the verdict. It allocates only at its first use in a
// context.
std::optional<array_fault> run_checked(const array_check& check, u64 count, stream_handle stream,
                                       fault_record* deferred, const std::function<void(const checked_part&)>& work);

// An empty fault_record in the current device's memory.
std::shared_ptr<void> make_fault_record();

// Waits for the stream, and empties the record.
std::optional<array_fault> take_fault(fault_record* record, stream_handle stream);

}  // namespace qgauss::detail::cuda
