// One kernel for every loop over independent items.
#pragma once

#include <algorithm>

#include "kernels/cuda/check.hpp"
#include "kernels/cuda/fill.hpp"

namespace qgauss::detail::cuda {

template <class Work> __global__ void for_each_item(const __grid_constant__ Work work, u64 count) {
  const u64 stride = u64{gridDim.x} * blockDim.x;
  for (u64 item = u64{blockIdx.x} * blockDim.x + threadIdx.x; item < count; item += stride) work(item);
}

template <class Work>
void launch_each(const char* name, Work work, u64 count, stream_handle stream, launch_shape launch = {}) {
  if (count == 0) return;
  const auto blocks =
      static_cast<unsigned>(std::min<u64>((count + launch.block - 1) / launch.block, launch.most_blocks));
  void* arguments[] = {&work, &count};
  // Unlike <<<>>> and cudaGetLastError, this reports this launch alone, and not an old error of the caller's.
  check(
      cudaLaunchKernel(reinterpret_cast<const void*>(&for_each_item<Work>), blocks, launch.block, arguments, 0, stream),
      name);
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
  const unsigned long long none = count;
  const device_array<unsigned long long> first(&none, 1, stream);
  launch_each(name, keep_first_match<Test>{test, first.get()}, count, stream);
  return first.to_host(stream).front();
}

}  // namespace qgauss::detail::cuda
