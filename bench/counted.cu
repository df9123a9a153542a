// The kernels whose machine code bench/sass.py counts, beside the library's own bulk kernels.
#include "bench/gpu_draws.cuh"

namespace qgauss::bench {

#define QGAUSS_COUNTED(T, ...) template __global__ void consume<__VA_ARGS__, T>(__VA_ARGS__::setting, int, T*)

#define QGAUSS_COUNTED_IN(T)               \
  QGAUSS_COUNTED(T, ours<T, precise>);     \
  QGAUSS_COUNTED(T, from_table<T>);        \
  QGAUSS_COUNTED(T, three_coordinates<T>); \
  QGAUSS_COUNTED(T, between_limits<T>);    \
  QGAUSS_COUNTED(T, changing_q<T>);        \
  QGAUSS_COUNTED(T, philox_normal<T>);     \
  QGAUSS_COUNTED(T, box_muller<T, philox_state>)

QGAUSS_COUNTED(float, ours<float, fast>);
QGAUSS_COUNTED_IN(float);
QGAUSS_COUNTED_IN(double);

}  // namespace qgauss::bench
