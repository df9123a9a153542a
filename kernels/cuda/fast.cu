// The `fast` policy's fill. Its source, and so its last bits, depend on the architecture: it cannot share one PTX.
#include "kernels/cuda/launch_rows.cuh"
#include "kernels/cuda/plain_rows.cuh"

namespace qgauss::detail::cuda {

void launch_rows(const fast_rows& kind, const fill_call<float>& call) {
  if (kind.approximate.is_wide) {
    launch_plain<tail_regime::wide>(kind.approximate, kind.precise.source, call);
  } else {
    launch_plain<tail_regime::heavy>(kind.approximate, kind.precise.source, call);
  }
}

}  // namespace qgauss::detail::cuda
