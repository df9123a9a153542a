// Noe's recursion, on a Poisson process of rate n that is then conditioned on n arrivals.
#include "host/goodness/boundary_crossing.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace qgauss::detail {
namespace {

// chances[c] is that of c arrivals so far without crossing a boundary; only c from `fewest` to `most` matter.
void let_time_pass(std::vector<double>& chances, std::vector<double>& spare, u64 fewest, u64 most, double expected) {
  std::fill(spare.data() + fewest, spare.data() + most + 1, 0.);
  double weight = std::exp(-expected);
  for (u64 arrivals = 0; arrivals <= most - fewest; ++arrivals) {
    const auto count = static_cast<double>(arrivals);
    if (weight < 1e-15 && count > expected) break;
    for (u64 c = fewest + arrivals; c <= most; ++c) spare[c] += weight * chances[c - arrivals];
    weight *= expected / (count + 1);
  }
  // Subnormal numbers are slow.
  for (u64 c = fewest; c <= most; ++c) chances[c] = spare[c] < 1e-100 ? 0 : spare[c];
}

}  // namespace

double non_crossing_probability(u64 n, const std::function<double(u64)>& least) {
  const auto size = static_cast<double>(n);
  std::vector<double> chances(n + 1), spare(n + 1);
  chances[0] = 1;
  u64 fewest = 0, most = 0;
  for (double now = 0; now < 1;) {
    const double opens = most < n ? std::max(least(most + 1), 0.) : 1,
                 closes = fewest < n ? 1 - std::max(least(n - fewest), 0.) : 1;
    const double next = std::min(opens, closes);
    if (next > now) let_time_pass(chances, spare, fewest, most, size * (next - now));
    now = next;
    if (now >= 1) break;
    ++(opens <= closes ? most : fewest);
    if (fewest > most) return 0;
  }
  return std::min(1., chances[n] / std::exp(size * std::log(size) - size - log_factorial(size)));
}

}  // namespace qgauss::detail
