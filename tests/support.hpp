// What the C++ tests share: references that owe nothing to the code under test, and small helpers.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <qgauss/bulk.hpp>
#include <sstream>
#include <vector>

#include "host/sampling/plan.hpp"

namespace qgauss::testing_support {

using detail::u64;
using sample_types = ::testing::Types<float, double>;

inline constexpr double tested_qs[] = {-1000, -1,   0, 0.5, 1 - 1e-12, 1,   1 + 1e-12, 1.1,
                                       1.5,   1.99, 2, 2.5, 2.8,       2.9, 2.99};

struct reference {
  long double z;
  long double value;
};

// The closed form in long double, through libm.
inline reference reference_sample(double q, detail::words h) {
  constexpr long double pi = 3.14159265358979323846264338327950288L;
  const long double k = (q - 1.0L) / (3.0L - q);
  const u64 height = 2 * std::min(h.radius, ~h.radius) + 1;
  const long double log_u =
      height >> 63 != 0 ? std::log1p(-std::ldexp(1.0L * (0 - height), -64)) : std::log(std::ldexp(1.0L * height, -64));
  const long double z = std::sqrt(k == 0 ? -2 * log_u : std::expm1(-2 * k * log_u) / k);
  const long double from_zero = std::ldexp(1.0L, 62) - std::min(h.angle, ~h.angle) - 0.5L;
  return {z, z * std::sin(2 * pi * std::ldexp(from_zero, -64))};
}

// In units of eps * (1 + max(0, ln z)), of which 8 are allowed. An overflow must be one in the reference too.
template <class T> double error_units(T found, long double wanted, long double z) {
  const long double unit = std::numeric_limits<T>::epsilon() * (1 + std::max(0.0L, std::log(z)));
  constexpr long double largest = std::numeric_limits<T>::max();
  if (std::isnan(found) || std::isinf(wanted)) return found == wanted ? 0 : HUGE_VAL;
  if (std::isinf(found) && (found > 0) == (wanted > 0))
    return static_cast<double>(std::max(0.0L, 1 - std::abs(wanted) / largest) / unit);
  return static_cast<double>(std::abs(found - wanted) /
                             std::max<long double>(std::abs(wanted), std::numeric_limits<T>::min()) / unit);
}

struct known_answer {
  sequence from;
  double v0;
  double z0;
  u64 row;
  std::vector<long double> values;

  template <class T> void expect_near(const T* found) const {
    long double square = 0;
    for (std::size_t j = 0; j < values.size(); ++j) {
      for (std::size_t i = j; j % 2 == 0 && i < std::min(j + 2, values.size()); ++i) square += values[i] * values[i];
      // Each further pair of a vector adds its own rounding.
      const std::size_t pairs = j / 2 + 1;
      EXPECT_LE(error_units(found[j], values[j], std::sqrt(square)), 8. * static_cast<double>(pairs))
          << "q " << from.law.q << ", row " << row << ", coordinate " << j << ", v0 " << v0 << ", degree "
          << from.maps.degree;
    }
  }
};

inline std::vector<known_answer> known_answers() {
  std::ifstream in(QGAUSS_TEST_DATA "/known_answers.txt");
  std::vector<known_answer> all;
  std::string line;
  std::getline(in, line);
  while (std::getline(in, line)) {
    std::istringstream fields(line);
    known_answer& one = all.emplace_back();
    one.from.seed = 42;
    fields >> one.from.law.q >> one.from.maps.degree >> one.from.maps.order >> one.from.maps.iterations >> one.v0 >>
        one.z0 >> one.row >> one.from.dim;
    for (long double value = 0; fields >> value;) one.values.push_back(value);
    EXPECT_EQ(one.values.size(), one.from.dim);
  }
  EXPECT_GT(all.size(), 250U);
  return all;
}

inline sequence by_ziggurat(const parameters& law, double lower = -HUGE_VAL, double upper = HUGE_VAL) {
  return {law, 42, 1, lower, upper, {}, false, method::ziggurat};
}

// Each kind of table and kernel, a scale too small for a float's arithmetic, and a q with no table.
inline std::vector<sequence> ziggurat_laws() {
  return {by_ziggurat({1.5}),
          by_ziggurat({0.5, -0.0, 3}),
          by_ziggurat({2.6, -0.3, 7}),
          by_ziggurat({-1, 1000.1, 0.001}),
          by_ziggurat({-1e6, 1e5, 0.01}),
          by_ziggurat({2, 0.1, 3}, -1, 1e9),
          by_ziggurat({1}, -36.1, -35.1),
          by_ziggurat({1, 0, 1e-35}),
          by_ziggurat({2.9})};
}

// The whole route, for the type of `out`.
template <class T>
void draw_rows(detail::sample_request request, detail::row_range rows, T* out, const detail::executor& on) {
  request.type = detail::dtype_of<T>;
  detail::sample_rows(request, rows, out, on);
}

template <class T> bool same_bits(const std::vector<T>& a, const std::vector<T>& b) {
  return a.size() == b.size() && (a.empty() || std::memcmp(a.data(), b.data(), a.size() * sizeof(T)) == 0);
}

// sqrt(n) times Kolmogorov's distance; a right sample passes 2.23 once in 10,000 times.
inline constexpr double ks_limit = 2.23;
template <class Cdf> double scaled_ks(std::vector<double> values, const Cdf& cdf) {
  std::sort(values.begin(), values.end());
  const auto n = static_cast<double>(values.size());
  double distance = 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    distance = std::max(distance, std::abs(cdf(values[i]) - (static_cast<double>(i) + 0.5) / n));
  return (distance + 0.5 / n) * std::sqrt(n);
}

inline double cauchy_cdf(double x) { return 0.5 + std::atan(x) / M_PI; }

template <class Work> std::string refusal_of(const Work& work) {
  try {
    static_cast<void>(work());
  } catch (const std::invalid_argument& problem) {
    return problem.what();
  }
  return "not refused";
}

}  // namespace qgauss::testing_support

#define EXPECT_REFUSED(expression, name) \
  EXPECT_EQ(qgauss::testing_support::refusal_of([&] { return expression; }).substr(0, sizeof(name) - 1), name)
