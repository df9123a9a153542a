// Work on a device whose arrays of arguments need a check. The check, and then the work, go on the stream together.
#pragma once

#include <functional>
#include <qgauss/bulk.hpp>

#include "kernels/cuda/fill.hpp"

namespace qgauss::detail {

// Some of a call's rows, with their arrays in device memory.
struct device_rows {
  u64 first;  // among the call's
  u64 count;
  row_parameters each;
  const u32* veto;  // for each kernel that writes them
};

// Has `work` put every row on the stream. With `later`, a bad row is left for that to report. Without, the arrays of
// parameters may be in host memory, and this waits once and throws. It allocates only at its first use in a context.
void run_checked(const cuda::row_check& check, u64 count, cuda::stream_handle stream, deferred_check* later,
                 const std::function<void(const device_rows&)>& work);

}  // namespace qgauss::detail
