// The kernels whose machine code bench/sass.py counts, beside the library's own bulk kernels.
#include "bench/gpu_draws.cuh"

namespace qgauss::bench {

#define QGAUSS_COUNTED(T, ...) template __global__ void consume<__VA_ARGS__, T>(__VA_ARGS__::setting, int, T*)

QGAUSS_COUNTED(float, ours<float, fast>);
QGAUSS_COUNTED(float, ours<float, precise>);
QGAUSS_COUNTED(double, ours<double, precise>);
QGAUSS_COUNTED(float, philox_normal<float>);
QGAUSS_COUNTED(double, philox_normal<double>);
QGAUSS_COUNTED(float, box_muller<float, philox_state>);
QGAUSS_COUNTED(double, box_muller<double, philox_state>);
QGAUSS_COUNTED(float, box_muller<float, curandStateXORWOW_t>);
QGAUSS_COUNTED(double, box_muller<double, curandStateXORWOW_t>);

}  // namespace qgauss::bench
