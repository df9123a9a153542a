// Anomalous diffusion. With Cauchy steps (q = 2) a walker spreads as t, not sqrt(t): half end up within t of the start.
#include <qgauss/qgauss.hpp>

#include "example.hpp"

constexpr int steps = 100;

__global__ void walk(qgauss::distribution<float> step, std::uint64_t seed, float* end) {
  const auto id = blockIdx.x * blockDim.x + threadIdx.x;
  qgauss::engine engine(seed, id);
  float x = 0;
  for (int i = 0; i < steps; ++i) x += step(engine);
  end[id] = x;
}

int main() {
  need_gpu();
  const auto ends =
      results_of<float>(8192, [](float* end) { walk<<<32, 256>>>(qgauss::distribution<float>(2), 42, end); });
  expect_share("walkers within t", ends, [](float x) { return std::abs(x) < steps; }, 0.5);
}
