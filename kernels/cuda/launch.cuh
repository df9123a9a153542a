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

}  // namespace qgauss::detail::cuda
