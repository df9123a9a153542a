#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

struct is_invalid_argument {
  law_job job;
  __device__ bool operator()(u64 index) const { return !job.is_valid_at(index); }
};

u64 first_invalid_argument(const law_job& job, u64 count, stream_handle stream) {
  return find_first("launch of the argument check", is_invalid_argument{job}, count, stream);
}

void evaluate(const law_job& job, u64 count, stream_handle stream) {
  launch_each("launch of the law's function", job, count, 32, stream);
}

}  // namespace qgauss::detail::cuda
