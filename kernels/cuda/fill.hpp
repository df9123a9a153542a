// Rows into device memory, asynchronously on the current device.
#pragma once

#include "kernels/rows/array_check.hpp"
#include "kernels/rows/elementwise_job.hpp"
#include "kernels/rows/row_plan.hpp"
#include "kernels/rows/row_position.hpp"
#include "kernels/rows/walk.hpp"
#include "kernels/runtime/cuda/calls.hpp"
#include "kernels/statistics/lyapunov_sums.hpp"

namespace qgauss::detail::cuda {

// The rows do not depend on the size or the number of blocks. The pointers are to device memory, and may be null.
struct launch_options {
  unsigned block = 256;
  unsigned most_blocks = 1U << 24;
  const u32* veto = nullptr;      // if it is not 0 when a kernel starts, that writes nothing
  const u64* base_row = nullptr;  // what it holds when a kernel starts is added to each row's number
};

// What every kernel of one fill needs, apart from the kind of row.
template <class T> struct fill_call {
  row_target<T> to;
  const mixing<T>* geometry;  // or null
  stream_handle stream;
  launch_options options;
};

template <class T> void fill(const row_kind<T>& kind, const fill_call<T>& call);

// Applies the call's geometry, if it has one, to that many vectors of its output, as a pass of its own.
template <class T> void mix_in_place(const fill_call<T>& call, u64 vectors);

// Where checks on a device keep the first bad element that they find. It is all zeros until then.
struct fault_record {
  unsigned long long inverted_index;  // so that the greatest is the first
  u32 is_recorded;
  array_fault fault;
};

// Records the first bad one of `count` elements, which are numbered from `first`, unless a fault is there already.
void check_arrays(const array_check& check, u64 first, u64 count, fault_record* record, stream_handle stream);

// An offset in device memory.
struct row_counter {
  row_position next;
  bool has_overrun;  // a call asked for rows past the last, and wrote nothing
  u64 claimed_row;   // these two are the launch_options of the latest call
  u32 veto;
};

// Takes the counter's next rows for one call. They are taken even if `veto` stops the call, as a host's offset would
// be.
void claim_rows(row_counter* counter, u64 count, const u32* veto, stream_handle stream);
void set_counter(row_counter* counter, row_position next, stream_handle stream);

void evaluate(const elementwise_job& job, u64 count, stream_handle stream, const u32* veto);

// Makes the device current, and throws unless it is free and can run our kernels.
void try_device(int index);

void follow_orbits(const lyapunov_job& work, u64 streams, stream_handle stream);

}  // namespace qgauss::detail::cuda
