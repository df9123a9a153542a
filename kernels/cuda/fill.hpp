// Rows into device memory, asynchronously on the current device.
#pragma once

#include "kernels/checks/lyapunov_sums.hpp"
#include "kernels/cuda/runtime.hpp"
#include "kernels/rows/law_job.hpp"
#include "kernels/rows/mixing.hpp"
#include "kernels/rows/row_kind.hpp"

namespace qgauss::detail::cuda {

// The rows do not depend on it.
struct launch_shape {
  unsigned block = 256;
  unsigned most_blocks = 1U << 24;
};

template <class T>
void fill(const row_kind<T>& kind, row_range rows, T* out, stream_handle stream, launch_shape launch = {});

// A tuned kernel with a file of its own, which the above calls.
template <class T>
void launch_rows(const ziggurat_rows<T>& kind, row_range rows, T* out, stream_handle stream, launch_shape launch);

// The first of `count` rows whose own parameters are bad, or `count`. Waits for the stream.
template <class T> u64 first_invalid_row(const row_laws& laws, u32 dim, u64 count, stream_handle stream);

// The same for a function's arguments, and the function itself.
u64 first_invalid_argument(const law_job& job, u64 count, stream_handle stream);
void evaluate(const law_job& job, u64 count, stream_handle stream);

template <class T> void mix(const mixing<T>& given, T* vectors, u64 count, stream_handle stream);

// Makes it current, and throws unless it is free and can run our kernels.
void try_device(int index);

void fill(const lyapunov_job& work, u64 streams, stream_handle stream);

}  // namespace qgauss::detail::cuda
