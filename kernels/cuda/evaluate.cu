#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

void evaluate(const elementwise_job& job, u64 count, stream_handle stream, const u32* veto) {
  launch_each("launch of the law's function", job, count, 32, stream, vetoed_by(veto));
}

}  // namespace qgauss::detail::cuda
