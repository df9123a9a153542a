// Rows into device memory, asynchronously on the current device.
#pragma once

#include "kernels/checks/lyapunov_sums.hpp"
#include "kernels/cuda/runtime.hpp"
#include "kernels/rows/law_job.hpp"
#include "kernels/rows/mixing.hpp"
#include "kernels/rows/row_kind.hpp"

namespace qgauss::detail::cuda {

// The rows do not depend on the first two.
struct launch_options {
  unsigned block = 256;
  unsigned most_blocks = 1U << 24;
  const u32* veto = nullptr;  // in device memory. If it is not 0 when a kernel starts, that writes nothing
};

template <class T>
void fill(const row_kind<T>& kind, row_range rows, T* out, stream_handle stream, launch_options options = {});

// Tuned kernels with files of their own, which the above calls.
void launch_rows(const fast_rows& kind, row_range rows, float* out, stream_handle stream, launch_options options);
template <class T>
void launch_rows(const ziggurat_rows<T>& kind, row_range rows, T* out, stream_handle stream, launch_options options);

// What a call's arrays must hold, in device memory.
struct row_check {
  row_laws laws;
  u32 dim;
  bool is_for_floats;
  const double* chances = nullptr;
};

// The first bad row that checks have found, or all zeros.
struct row_fault {
  unsigned long long inverted_index;
  u32 is_recorded;
  u32 dim;
  bool is_for_floats;
  parameters law;
  double chance;
};

// Records the first bad one of `count` rows, which are numbered from `first`, unless a fault is there already.
void check_rows(const row_check& check, u64 first, u64 count, row_fault* fault, stream_handle stream);

void evaluate(const law_job& job, u64 count, stream_handle stream, const u32* veto);

// Up to this size a mixing goes into the kernel's arguments, and so is given in host memory.
inline constexpr u32 longest_passed_mixing = 16;
template <class T> void mix(const mixing<T>& by, T* vectors, u64 count, stream_handle stream, const u32* veto);

// Makes it current, and throws unless it is free and can run our kernels.
void try_device(int index);

void fill(const lyapunov_job& work, u64 streams, stream_handle stream);

}  // namespace qgauss::detail::cuda
