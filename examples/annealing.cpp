// Generalized simulated annealing (Tsallis and Stariolo) finds the least of Rastrigin's many minima: 0, at the origin.
#include <qgauss/qgauss.hpp>
#include <random>

#include "example.hpp"

namespace {

double rastrigin(double x, double y) {
  return 20 + x * x + y * y - 10 * (std::cos(2 * M_PI * x) + std::cos(2 * M_PI * y));
}

}  // namespace

int main() {
  constexpr double q_visit = 2.62;
  qgauss::engine engine(42);
  double x = 4.3, y = -3.7;
  for (int t = 1; t <= 5000; ++t) {
    const double temperature = 5230 * (std::pow(2, q_visit - 1) - 1) / (std::pow(1 + t, q_visit - 1) - 1);
    const qgauss::distribution<double> visit(qgauss::annealing(q_visit, temperature));
    for (int attempt = 0; attempt < 10; ++attempt) {
      const auto [dx, dy] = visit.pair(engine);
      const double rise = rastrigin(x + dx, y + dy) - rastrigin(x, y);
      if (std::uniform_real_distribution<>()(engine) < std::exp(-rise / temperature)) {
        x += dx;
        y += dy;
      }
    }
  }
  // The next best minima are at 0.995.
  expect_near("least value", rastrigin(x, y), 0, 0.2);
}
