#include "host/chaos/lyapunov.hpp"

#include <algorithm>

#include "host/support/text.hpp"

namespace qgauss::detail {

exponents exponents_from(const std::vector<lyapunov_sums>& orbits, const maps& claimed, u64 iterations_followed) {
  lyapunov_sums all{};
  for (const lyapunov_sums& one : orbits) all = {all.radius + one.radius, all.angle + one.angle, all.steps + one.steps};
  const auto steps = static_cast<double>(all.steps), iterations = static_cast<double>(claimed.iterations);
  return {{all.radius / steps * iterations / static_cast<double>(iterations_followed),
           iterations * std::log(static_cast<double>(claimed.order))},
          {all.angle / steps, std::log(static_cast<double>(claimed.degree))},
          all.steps,
          iterations_followed};
}

exponents measure_exponents(const sample_request& of, const executor& on, u64 orbits) {
  if (of.engine == method::gbmm) refuse("--engine gbmm has no maps, and so no Lyapunov exponents");
  // How far one step may pull neighbours apart, in bits: half the prime, or what leaves a double a few digits.
  const double most_bits = of.engine == method::paper ? 32 : 126;
  const double order_bits = std::log2(static_cast<double>(of.maps.order)),
               degree_bits = std::log2(static_cast<double>(of.maps.degree));
  if (std::max(order_bits, degree_bits) > most_bits)
    refuse("--degree and --order must be at most 2^32 to measure the paper engine's exponents");

  maps followed = of.maps;
  followed.iterations = std::min(of.maps.iterations, static_cast<u64>(most_bits / order_bits));
  const double bits = std::max(degree_bits, order_bits * static_cast<double>(followed.iterations));
  // Halfway, in logarithms, between being lost in rounding and being carried around a fold.
  const double nudge = std::exp2(-(52 + bits) / 2);
  const lyapunov_job work{
      of.seed, of.engine == method::paper, make_paper_maps({of.law.q, 0, 1}, followed), make_stepper(followed), nudge,
      nullptr};

  return exponents_from(on.run(work, orbits), of.maps, followed.iterations);
}

}  // namespace qgauss::detail
