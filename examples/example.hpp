// Keeps the examples short: a check against a known answer and, under nvcc, a buffer that both sides can read.
#pragma once

#include <cmath>
#include <cstdio>
#include <cstdlib>

inline void expect_near(const char* what, double found, double known, double tolerance) {
  std::printf("%s: %.5g (known: %.5g)\n", what, found, known);
  if (!(std::abs(found - known) <= tolerance)) std::exit(1);
}

// The share of the values for which `holds`, to five standard errors.
template <class Values, class Holds>
void expect_share(const char* what, const Values& values, Holds holds, double known) {
  double count = 0;
  for (const auto& value : values) count += holds(value) ? 1 : 0;
  const auto n = static_cast<double>(values.size());
  expect_near(what, count / n, known, 5 * std::sqrt(known * (1 - known) / n));
}

#ifdef __CUDACC__
#include <vector>

inline void check(cudaError_t status) {
  if (status == cudaSuccess) return;
  std::printf("CUDA: %s\n", cudaGetErrorString(status));
  std::exit(1);
}

inline void need_gpu() {
  int count = 0;
  if (cudaGetDeviceCount(&count) == cudaSuccess && count > 0) return;
  std::puts("skipped: no GPU");
  std::exit(std::getenv("QGAUSS_REQUIRE_GPU") == nullptr ? 77 : 1);
}

// What `launch` writes to a zeroed device buffer of n values.
template <class T, class Launch> std::vector<T> results_of(std::size_t n, Launch launch) {
  T* buffer = nullptr;
  check(cudaMalloc(&buffer, n * sizeof(T)));
  check(cudaMemset(buffer, 0, n * sizeof(T)));
  launch(buffer);
  check(cudaGetLastError());
  std::vector<T> results(n);
  check(cudaMemcpy(results.data(), buffer, n * sizeof(T), cudaMemcpyDeviceToHost));
  check(cudaFree(buffer));
  return results;
}
#endif
