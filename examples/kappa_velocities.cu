// Loads plasma particles with a kappa distribution. The three components are one vector, not three independent draws.
#include <qgauss/qgauss.hpp>

#include "example.hpp"

using velocity = qgauss::sample_vector<float, 3>;

__global__ void load(qgauss::multivariate<float, 3> draw, std::uint64_t seed, velocity* particles) {
  const auto id = blockIdx.x * blockDim.x + threadIdx.x;
  particles[id] = draw(qgauss::engine(seed, id));
}

int main() {
  need_gpu();
  constexpr double thermal_speed = 3e5;
  const qgauss::multivariate<float, 3> draw(qgauss::kappa(2, thermal_speed));
  const auto particles = results_of<velocity>(32768, [&](velocity* out) { load<<<128, 256>>>(draw, 42, out); });
  // At kappa = 2, integrating v^2 (1 + v^2 / 2 theta^2)^-3 shows that half are slower than sqrt(2) theta.
  const auto is_slow = [](const velocity& v) { return std::hypot(v[0], v[1], v[2]) < std::sqrt(2) * thermal_speed; };
  expect_share("slower than sqrt(2) theta", particles, is_slow, 0.5);
}
