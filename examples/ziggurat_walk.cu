// The walk of diffusion.cu, with steps from a ziggurat table: the quickest way to draw one law many times.
#include <qgauss/qgauss.hpp>

#include "example.hpp"

constexpr int steps = 100;

__global__ void walk(qgauss::ziggurat_view<float> table, std::uint64_t seed, float* end) {
  __shared__ qgauss::ziggurat_widths room;
  const auto step = table.in_shared(room);  // or draw from `table` itself, in global memory
  const auto id = blockIdx.x * blockDim.x + threadIdx.x;
  qgauss::engine engine(seed, id);
  float x = 0;
  for (int i = 0; i < steps; ++i) x += step(engine);
  end[id] = x;
}

int main() {
  need_gpu();
  const qgauss::device_ziggurat<float> cauchy(2);
  const auto ends = results_of<float>(8192, [&](float* end) { walk<<<32, 256>>>(cauchy.view(), 42, end); });
  expect_share("walkers within t", ends, [](float x) { return std::abs(x) < steps; }, 0.5);
}
