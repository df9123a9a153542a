// The `fast` policy's fill. Its source, and so its last bits, depend on the architecture: it cannot share one PTX.
#include "kernels/cuda/plain_stream.cuh"

namespace qgauss::detail::cuda {

void launch_rows(const fast_rows& kind, const row_target<float>& to, stream_handle stream, launch_options options) {
  const u64 seed = kind.precise.source.seed;
  if (kind.approximate.is_wide) {
    launch_plain<tail_regime::wide>(kind.approximate, seed, to.rows, to.out, stream, options);
  } else {
    launch_plain<tail_regime::heavy>(kind.approximate, seed, to.rows, to.out, stream, options);
  }
}

}  // namespace qgauss::detail::cuda
