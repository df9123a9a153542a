// Cauchy steps in a Kokkos loop: from qgauss's engine, and from Kokkos's own pool of generators.
#include <Kokkos_Core.hpp>
#include <Kokkos_Random.hpp>
#include <qgauss/qgauss.hpp>

#include "example.hpp"

int main(int count, char** words) {
  const Kokkos::ScopeGuard kokkos(count, words);
  constexpr int walkers = 100000;
  const double tolerance = 5 * std::sqrt(0.25 / walkers);
  const qgauss::distribution<double> step(2);

  double inside = 0;
  Kokkos::parallel_reduce(
      walkers,
      KOKKOS_LAMBDA(int id, double& sum) {
        qgauss::engine engine(42, id);
        sum += fabs(step(engine)) < 1 ? 1 : 0;
      },
      inside);
  expect_near("within 1, by our engine", inside / walkers, 0.5, tolerance);

  const Kokkos::Random_XorShift64_Pool<> pool(42);
  Kokkos::parallel_reduce(
      walkers,
      KOKKOS_LAMBDA(int /*id*/, double& sum) {
        auto generator = pool.get_state();
        sum += fabs(step(qgauss::bit_source<64>([&] { return generator.urand64(); }))) < 1 ? 1 : 0;
        pool.free_state(generator);
      },
      inside);
  expect_near("within 1, by Kokkos's", inside / walkers, 0.5, tolerance);
}
