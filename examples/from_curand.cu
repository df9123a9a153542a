// One kernel, with cuRAND and with qgauss. Both draw Student's t with 2 degrees of freedom (q = 5/3).
#include <curand_kernel.h>

#include <qgauss/qgauss.hpp>

#include "example.hpp"

__global__ void before(float nu, std::uint64_t seed, float* out) {
  const auto id = blockIdx.x * blockDim.x + threadIdx.x;
  curandStatePhilox4_32_10_t state;
  curand_init(seed, id, 0, &state);
  const float radius = sqrtf(nu * (powf(curand_uniform(&state), -2 / nu) - 1));  // the tail ends at u = 2^-33
  out[id] = radius * cospif(2 * curand_uniform(&state));
}

__global__ void after(qgauss::distribution<float> draw, std::uint64_t seed, float* out) {
  const auto id = blockIdx.x * blockDim.x + threadIdx.x;
  qgauss::engine engine(seed, id);
  out[id] = draw(engine);
}

int main() {
  need_gpu();
  const qgauss::distribution<float> draw(qgauss::student_t(2));
  const auto within_one = [](float x) { return std::abs(x) < 1; };
  expect_share("cuRAND", results_of<float>(32768, [](float* out) { before<<<128, 256>>>(2, 42, out); }), within_one,
               1 / std::sqrt(3));
  expect_share("qgauss", results_of<float>(32768, [&](float* out) { after<<<128, 256>>>(draw, 42, out); }), within_one,
               1 / std::sqrt(3));
}
