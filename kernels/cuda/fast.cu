// The `fast` policy's fill. Its source, and so its last bits, depend on the architecture: it cannot share one PTX.
#include "kernels/cuda/plain_stream.cuh"

namespace qgauss::detail::cuda {

void launch_rows(const fast_rows& kind, row_range rows, float* out, stream_handle stream, launch_options options) {
  kind.constants.is_wide ? launch_plain<tail_regime::wide>(kind.constants, kind.seed, rows, out, stream, options)
                         : launch_plain<tail_regime::heavy>(kind.constants, kind.seed, rows, out, stream, options);
}

}  // namespace qgauss::detail::cuda
