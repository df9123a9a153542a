// One kernel for every loop over independent items.
#pragma once

#include <algorithm>

#include "kernels/cuda/check.hpp"
#include "kernels/cuda/fill.hpp"

namespace qgauss::detail::cuda {

// Pascal has no such parameters, and copies them.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ < 700
#define QGAUSS_GRID_CONSTANT
#else
#define QGAUSS_GRID_CONSTANT __grid_constant__
#endif

// A GPU that drives a display kills a launch that runs for seconds. So a launch gives each multiprocessor at most this
// much work, in plain samples: about 0.1 s where doubles are slowest.
inline constexpr u64 most_work_a_multiprocessor = u64{1} << 22;

template <class Work> __global__ void for_each_item(const QGAUSS_GRID_CONSTANT Work work, u64 begin, u64 end) {
  const u64 stride = u64{gridDim.x} * blockDim.x;
  for (u64 item = begin + u64{blockIdx.x} * blockDim.x + threadIdx.x; item < end; item += stride) work(item);
}

// An item takes about as long as `cost` plain samples.
template <class Work>
void launch_each(const char* name, Work work, u64 count, u64 cost, stream_handle stream, launch_shape launch = {}) {
  if (count == 0) return;
  const u64 most_items =
      multiprocessors() * std::max<u64>(most_work_a_multiprocessor / cost / tile_lanes, 1) * tile_lanes;
  for (u64 begin = 0; begin < count; begin += most_items) {
    u64 end = std::min(count, begin + most_items);
    const auto blocks =
        static_cast<unsigned>(std::min<u64>((end - begin + launch.block - 1) / launch.block, launch.most_blocks));
    void* arguments[] = {&work, &begin, &end};
    // Unlike <<<>>> and cudaGetLastError, this reports this launch alone, and not an old error of the caller's.
    check(cudaLaunchKernel(reinterpret_cast<const void*>(&for_each_item<Work>), blocks, launch.block, arguments, 0,
                           stream),
          name);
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
