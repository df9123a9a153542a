// GARCH(1, 1) paths with Student's t shocks. One day is captured into a graph, and each replay draws new shocks,
// because the sequence's offset lives on the GPU.
#include <qgauss/bulk.hpp>

#include "example.hpp"

constexpr unsigned paths = 8192;
constexpr int days = 20;
constexpr float omega = 2e-6F, alpha = 0.08F, beta = 0.9F, first_variance = 4e-4F;

struct path {
  float excess_variance;  // of tomorrow's return, over first_variance
  float total_return;
};

__global__ void advance(const float* shocks, path* all) {
  const unsigned id = blockIdx.x * blockDim.x + threadIdx.x;
  const float variance = first_variance + all[id].excess_variance, change = sqrtf(variance) * shocks[id];
  all[id] = {omega + alpha * change * change + beta * variance - first_variance, all[id].total_return + change};
}

void simulate(path* all) {
  const qgauss::sequence unit_shocks{qgauss::with_std(qgauss::student_t(10).q, 1), 42};
  qgauss::device_offset next;
  float* shocks = nullptr;
  cudaStream_t stream = nullptr;
  cudaGraph_t graph = nullptr;
  cudaGraphExec_t one_day = nullptr;
  check(cudaMalloc(&shocks, paths * sizeof(float)));
  check(cudaStreamCreate(&stream));

  check(cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal));
  qgauss::generate_on_device(unit_shocks, next, paths, shocks, stream);
  advance<<<paths / 256, 256, 0, stream>>>(shocks, all);
  check(cudaGetLastError());
  check(cudaStreamEndCapture(stream, &graph));
  check(cudaGraphInstantiateWithFlags(&one_day, graph, 0));

  for (int day = 0; day < days; ++day) check(cudaGraphLaunch(one_day, stream));
  check(cudaStreamSynchronize(stream));
  check(cudaGraphExecDestroy(one_day));
  check(cudaGraphDestroy(graph));
  check(cudaStreamDestroy(stream));
  check(cudaFree(shocks));
}

int main() {
  need_gpu();
  // Each day's expected variance decays towards the long-run one, and the total return's variance is their sum. With
  // the same shocks every day, it would be about 20 times as large.
  const double persistence = alpha + beta, long_run = omega / (1 - persistence);
  const double known =
      days * long_run + (first_variance - long_run) * (1 - std::pow(persistence, days)) / (1 - persistence);
  double squares = 0, fourths = 0;
  for (const path& one : results_of<path>(paths, simulate)) {
    squares += std::pow(one.total_return, 2) / paths;
    fourths += std::pow(one.total_return, 4) / paths;
  }
  expect_near("variance over 20 days", squares, known, 5 * std::sqrt((fourths - squares * squares) / paths));
}
