// A kernel launched again and again, with no generator state in memory: the stream is made of the launch and the
// thread.
#include <qgauss/qgauss.hpp>

#include "example.hpp"

__global__ void kick(qgauss::distribution<float> draw, std::uint64_t seed, std::uint64_t launch, float* velocity) {
  const auto id = blockIdx.x * blockDim.x + threadIdx.x;
  qgauss::engine engine(seed, launch << 32 | id);
  velocity[id] += draw(engine);
}

int main() {
  need_gpu();
  const auto velocities = results_of<float>(8192, [](float* velocity) {
    for (int launch = 0; launch < 25; ++launch) kick<<<32, 256>>>(qgauss::distribution<float>(1), 42, launch, velocity);
  });
  // 25 independent kicks add up to a deviation of 5. Had the launches repeated their draws, it would be 25.
  expect_share("within 5", velocities, [](float v) { return std::abs(v) < 5; }, std::erf(1 / std::sqrt(2)));
}
