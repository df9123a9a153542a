// One kernel for every loop over independent items.
#pragma once

#include <algorithm>

#include "kernels/cuda/fill.hpp"
#include "kernels/runtime/cuda/check.hpp"

namespace qgauss::detail::cuda {

// Pascal has no __grid_constant__ parameters, and copies a kernel's arguments instead.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ < 700
#define QGAUSS_GRID_CONSTANT
#else
#define QGAUSS_GRID_CONSTANT __grid_constant__
#endif

// A GPU that drives a display kills a launch that runs for seconds. So a launch gives each multiprocessor at most this
// much work, in plain samples: about 0.1 s where doubles are slowest.
inline constexpr u64 most_work_a_multiprocessor = u64{1} << 22;

inline launch_options vetoed_by(const u32* veto) {
  launch_options options;
  options.veto = veto;
  return options;
}

__device__ inline bool is_vetoed(const u32* veto) { return veto != nullptr && *veto != 0; }

// Each of our kernels takes one argument.
template <class Job>
void launch(const char* name, void (*kernel)(Job), Job job, u64 blocks, unsigned block, stream_handle stream,
            std::size_t shared_bytes = 0) {
  void* arguments[] = {&job};
  // Unlike <<<>>> and cudaGetLastError, this reports this launch alone, and not an old error of the caller's.
  check(cudaLaunchKernel(reinterpret_cast<const void*>(kernel), static_cast<unsigned>(blocks), block, arguments,
                         shared_bytes, stream),
        name);
}

template <class Work> struct item_job {
  u64 begin;
  u64 end;
  const u32* veto;
  Work work;
};

template <class Work> __global__ void for_each_item(const QGAUSS_GRID_CONSTANT item_job<Work> job) {
  if (is_vetoed(job.veto)) return;
  const u64 stride = u64{gridDim.x} * blockDim.x;
  for (u64 item = job.begin + u64{blockIdx.x} * blockDim.x + threadIdx.x; item < job.end; item += stride)
    job.work(item);
}

// An item takes about as long as `cost` plain samples.
template <class Work>
void launch_each(const char* name, const Work& work, u64 count, u64 cost, stream_handle stream,
                 launch_options options = {}) {
  if (count == 0) return;
  const u64 processors = multiprocessors();
  const u64 most_items = processors * std::max<u64>(most_work_a_multiprocessor / cost / tile_lanes, 1) * tile_lanes;
  // Few items go in small blocks, so that they still spread evenly over the multiprocessors.
  unsigned block = options.block;
  while (block >= 2 * tile_lanes && std::min(count, most_items) / block < 4 * processors) block /= 2;
  for (u64 begin = 0; begin < count; begin += most_items) {
    const u64 end = std::min(count, begin + most_items);
    launch(name, for_each_item<Work>, {begin, end, options.veto, work},
           std::min<u64>((end - begin + block - 1) / block, options.most_blocks), block, stream);
  }
}

template <class Test> struct keep_first_match {
  Test test;
  unsigned long long* first;
  __device__ void operator()(u64 item) const {
    if (test(item)) atomicMin(first, static_cast<unsigned long long>(item));
  }
};

// The first item that passes the test, or `count`. Waits for the stream.
template <class Test> u64 find_first(const char* name, const Test& test, u64 count, stream_handle stream) {
  refuse_capture(stream);
  const unsigned long long none = count;
  const device_array<unsigned long long> first(&none, 1, stream);
  launch_each(name, keep_first_match<Test>{test, first.get()}, count, 1, stream);
  return first.to_host(stream).front();
}

}  // namespace qgauss::detail::cuda
