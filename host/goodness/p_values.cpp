#include "host/goodness/p_values.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <mutex>
#include <qgauss/detail/elementary.hpp>

#include "host/goodness/boundary_crossing.hpp"

namespace qgauss::detail {
namespace {

double as_chance(double p) { return std::clamp(p, 0., 1.); }

// Pelz and Good's expansion (1976) of P(sqrt(n) D < z), to n^(-3/2).
double kolmogorov_cdf(double z, double n) {
  const double z2 = z * z, z4 = z2 * z2, z6 = z4 * z2;
  std::array<double, 4> terms{};
  for (int k = 1; k <= 24; ++k) {
    const double h = pi * pi * (k - 0.5) * (k - 0.5), at_half = std::exp(-h / (2 * z2));
    const double w = pi * pi * k * k, at_whole = std::exp(-w / (2 * z2));
    terms[0] += at_half / z;
    terms[1] += (h - z2) * at_half / (6 * z4);
    terms[2] += horner(h, 6 * z6 + 2 * z4, 2 * z4 - 5 * z2, 1 - 2 * z2) * at_half / (72 * z6 * z) -
                w * at_whole / (36 * z2 * z);
    terms[3] += horner(h, -30 * z6 - 90 * z4 * z4, 135 * z4 - 96 * z6, 212 * z4 - 60 * z2, 5 - 30 * z2) * at_half /
                    (6480 * z6 * z4) +
                (3 * z2 - w) * w * at_whole / (216 * z6);
  }
  return std::sqrt(2 * pi) * horner(1 / std::sqrt(n), terms[0], terms[1], terms[2], terms[3]);
}

// The limit law of A^2 is that of a sum of chi-squares weighted 1/(j(j+1)). Smirnov's formula gives its upper tail
// as an alternating sum of integrals, with full relative accuracy.
double ad_limit_tail(double statistic) {
  if (statistic < 0.03) return 1;
  constexpr int nodes = 128;
  double sum = 0;
  for (int k = 1; k < 60; ++k) {
    double integral = 0;
    for (int node = 0; node < nodes; ++node) {
      const double angle = pi * (node + 0.5) / nodes, across = std::cos(angle);
      const double root = 4 * k + across, y = (root * root - 1) / 4;
      integral +=
          std::exp(-statistic * y / 2) * root / 2 * std::sin(angle) * std::sqrt(pi / (y * std::cos(pi / 2 * across)));
    }
    sum += (k % 2 == 1 ? integral : -integral) / nodes;
    if (integral <= 1e-17 * sum) break;
  }
  return sum;
}

// What to add to the limit CDF for finite n: the approximation of Marsaglia and Marsaglia (2004).
double ad_correction(double cdf, double n) {
  const double knee = 0.01265 + 0.1757 / n;
  if (cdf < knee) {
    const double t = cdf / knee;
    return std::sqrt(t) * (1 - t) * (49 * t - 102) * horner(1 / n, 0., 0.00006, 0.00078, 0.0037);
  }
  if (cdf < 0.8) {
    return horner((cdf - knee) / (0.8 - knee), -0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864) *
           (0.04213 + 0.01365 / n) / n;
  }
  return horner(cdf, -130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844) / n;
}

// The least that the ith smallest uniform may be.
double weighted_least(double z, double n, double i) {
  const double share = i / n, reach = z * z / n;
  return share * share / (share + reach / 2 + std::sqrt(reach * (share * (1 - share) + reach / 4)));
}

// -ln P(statistic < z), exactly.
double weighted_hazard(double z, u64 n) {
  const double inside = non_crossing_probability(
      n, [&](u64 i) { return weighted_least(z, static_cast<double>(n), static_cast<double>(i)); });
  return -std::log(std::max(inside, 1e-300));
}

// -ln P(statistic < z), interpolated in a grid of exact values that is filled as needed: many trials share one n.
double gridded_hazard(double z, u64 n) {
  static std::mutex guard;
  static std::map<std::pair<u64, int>, double> known;
  constexpr double spacing = 0.04;
  const double position = std::log(z) / spacing;
  const int first = static_cast<int>(std::floor(position)) - 1;
  const std::lock_guard lock(guard);
  if (known.size() > 100000) known.clear();
  double log_hazard = 0;
  for (int node = first; node < first + 4; ++node) {
    const auto [entry, is_new] = known.try_emplace({n, node});
    if (is_new) entry->second = std::log(weighted_hazard(std::exp(node * spacing), n));
    double weight = 1;
    for (int other = first; other < first + 4; ++other)
      weight *= other == node ? 1 : (position - other) / (node - other);
    log_hazard += weight * entry->second;
  }
  return std::exp(log_hazard);
}

// The rate at which an Ornstein-Uhlenbeck process leaves (-z, z): the first root of Kummer's M(-rate/2, 1/2, z^2/2).
double escape_rate(double z) {
  double low = 0, high = pi * pi / (4 * z * z);
  for (int halving = 0; halving < 60; ++halving) {
    const double rate = (low + high) / 2;
    double sum = 1, term = 1;
    for (int j = 0; j < 200; ++j) {
      term *= (j - rate / 2) * z * z / (2 * (j + 0.5) * (j + 1));
      sum += term;
    }
    if (sum > 0) {
      low = rate;
    } else {
      high = rate;
    }
  }
  return low;
}

// The chance of `count` or more (direction 1), or `count` or fewer (-1), summed outward from the mean.
double binomial_tail(double count, double n, double chance, double direction) {
  // ln of n!/(n - count)! by its product, since lgamma's rounding is too coarse at n = 10^12.
  double log_term = (n - count) * std::log1p(-chance) - log_factorial(count);
  for (u64 i = 0; static_cast<double>(i) < count; ++i) log_term += std::log((n - static_cast<double>(i)) * chance);
  double sum = 0, term = 1;
  while (term > 1e-17 * sum) {
    sum += term;
    const double odds = chance / (1 - chance);
    term *= direction > 0 ? (n - count) / (count + 1) * odds : count / ((n - count + 1) * odds);
    count += direction;
  }
  return sum * std::exp(log_term);
}

}  // namespace

double one_sided_ks_p_value(double distance, u64 n) {
  const auto size = static_cast<double>(n);
  if (distance <= 0 || distance >= 1) return distance <= 0 ? 1 : 0;
  if (n > 1000000) return std::exp(-std::pow(6 * size * distance + 1, 2) / (18 * size));
  // Birnbaum and Tingey's sum.
  double sum = 0, log_choices = 0;
  for (u64 i = 0; i < n; ++i) {
    const auto j = static_cast<double>(i);
    const double at = distance + j / size;
    if (at >= 1) break;
    sum += std::exp(log_choices + (size - j) * std::log1p(-at) + (j - 1) * std::log(at));
    log_choices += std::log((size - j) / (j + 1));
  }
  return as_chance(distance * sum);
}

double ks_p_value(double distance, u64 n) {
  const auto size = static_cast<double>(n);
  // For so large a distance, crossing both boundaries is impossible, or under 10^-10 of crossing one.
  if (distance >= 0.5 || size * distance * distance > 4) return as_chance(2 * one_sided_ks_p_value(distance, n));
  if (n <= 1000)
    return 1 - non_crossing_probability(n, [&](u64 i) { return static_cast<double>(i) / size - distance; });
  return size * distance * distance < 0.01 ? 1 : as_chance(1 - kolmogorov_cdf(distance * std::sqrt(size), size));
}

double ad_offset(u64 n) {
  const auto size = static_cast<double>(n);
  // For a large n, Euler and Maclaurin's formula gives the sum below. Its constant term comes from Glaisher's constant.
  constexpr double log_glaisher = 0.24875447703378426;
  if (n > 1000) return ((std::log(size / 2) / 6 + 2 * log_glaisher) - 7 / (1440 * size * size)) / size;
  double sum = 0;
  for (u64 i = 0; i < n; ++i) {
    const double due = (static_cast<double>(i) + 0.5) / size;
    sum += -4 * due * std::log(due) - 1;
  }
  return sum;
}

double ad_p_value(double statistic, u64 n) {
  if (!is_finite(statistic)) return 0;
  if (n == 1) {
    const double product = std::min(1., 4 * std::exp(-1 - statistic));
    return product / (1 + std::sqrt(1 - product));
  }
  // The error of Marsaglia's correction is absolute, so in the far tail its relative size is kept instead.
  const double tail = ad_limit_tail(statistic), fitted_at = std::max(tail, 0.002);
  return as_chance(tail * (1 - ad_correction(std::max(1 - fitted_at, 0.), static_cast<double>(n)) / fitted_at));
}

double weighted_p_value(double statistic, u64 n) {
  const auto size = static_cast<double>(n);
  if (statistic > 20) {
    // Only the few most extreme samples can cross boundaries so far apart.
    const double first = size * weighted_least(statistic, size, 1),
                 second = n > 1 ? size * weighted_least(statistic, size, 2) : 0;
    const double one_side =
        -std::expm1(size * std::log1p(-first / size)) + (1 - 1 / size) * std::pow(second - first, 2) / 2;
    return statistic > 1e150 ? 0 : one_side * (2 - (1 - 1 / size) * one_side);
  }
  if (n <= 100) return -std::expm1(-weighted_hazard(statistic, n));
  if (statistic < 0.8) return 1;
  // More samples lengthen only the Gaussian middle of the process, by ln n in its own time.
  constexpr u64 largest_exact = 2000;
  const double longer =
      n > largest_exact && statistic < 9 ? escape_rate(statistic) * std::log(size / largest_exact) : 0;
  return -std::expm1(-gridded_hazard(statistic, std::min(n, largest_exact)) - longer);
}

double count_p_value(u64 count, u64 n, double chance) {
  const auto found = static_cast<double>(count), size = static_cast<double>(n), due = size * chance;
  if (chance <= 0) return count == 0 ? 1 : 0;
  if (found > 100 * due + 1000) return 0;
  return as_chance(2 * binomial_tail(found, size, chance, found >= due ? 1 : -1));
}

}  // namespace qgauss::detail
