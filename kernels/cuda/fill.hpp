// Rows into device memory, asynchronously on the current device.
#pragma once

#include "kernels/checks/lyapunov_sums.hpp"
#include "kernels/cuda/runtime.hpp"
#include "kernels/rows/law_job.hpp"
#include "kernels/rows/mixing.hpp"

namespace qgauss::detail::cuda {

// The rows do not depend on it.
struct launch_shape {
  unsigned block = 256;
  unsigned most_blocks = 1U << 24;
};

template <class T>
void fill(const plan<T>& job, row_range rows, T* out, stream_handle stream, launch_shape launch = {});

// The ziggurat's tuned kernel, which the above calls.
template <class T>
void fill(const ziggurat_shape<T>& form, u64 seed, row_range rows, T* out, stream_handle stream, unsigned most_blocks);

// The starts are in device memory. Each thread carries one.
template <class T>
void fill(const plan<T>& job, orbit_set<const state> orbits, row_range rows, T* out, stream_handle stream);
template <class T>
void fill(const plan<T>& job, orbit_set<paper_point> orbits, row_range rows, T* out, stream_handle stream);

// The first of `count` rows whose own parameters are bad, or `count`. Waits for the stream.
template <class T> u64 first_invalid_row(const plan<T>& job, u64 count, stream_handle stream);

// The same for a function's arguments, and the function itself.
u64 first_invalid_argument(const law_job& job, u64 count, stream_handle stream);
void evaluate(const law_job& job, u64 count, stream_handle stream);

template <class T> void mix(const mixing<T>& given, T* vectors, u64 count, stream_handle stream);

// Makes it current, and throws unless it is free and can run our kernels.
void try_device(int index);

void fill(const lyapunov_job& work, u64 streams, stream_handle stream);

}  // namespace qgauss::detail::cuda
