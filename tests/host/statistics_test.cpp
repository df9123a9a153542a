#include <random>

#include "host/chaos/lyapunov.hpp"
#include "host/goodness/p_values.hpp"
#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

// By the textbook formulas, on the standard library's uniforms.
std::pair<double, double> ad_and_weighted(std::mt19937_64& random, std::size_t size) {
  std::vector<double> u(size);
  double total = 0;
  for (double& x : u) x = total += std::exponential_distribution<>()(random);
  total += std::exponential_distribution<>()(random);
  const auto n = static_cast<double>(size);
  double ad = -n, weighted = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const double x = u[i] / total, due = (static_cast<double>(i) + 0.5) / n;
    ad -= 2 * (due * std::log(x) + (1 - due) * std::log1p(-x));
    weighted = std::max(weighted, (std::abs(x - due) + 0.5 / n) * std::sqrt(n / (x * (1 - x))));
  }
  return {ad, weighted};
}

TEST(PValues, AreUniformInASimulation) {
  std::mt19937_64 random(1);
  for (const auto& [n, trials] : {std::pair<std::size_t, int>{1, 5000}, {5, 5000}, {30, 2000}, {300, 2000}}) {
    std::vector<double> of_ad, of_weighted;
    for (int i = 0; i < trials; ++i) {
      const auto [ad, weighted] = ad_and_weighted(random, n);
      of_ad.push_back(ad_p_value(ad, n));
      of_weighted.push_back(weighted_p_value(weighted, n));
    }
    for (const auto& values : {of_ad, of_weighted})
      EXPECT_LT(testing_support::scaled_ks(values, [](double p) { return p; }), testing_support::ks_limit) << n;
  }
}

TEST(PValues, MatchPublishedAndClosedForms) {
  // The 90, 95 and 99% points of the limit law of A^2, from Marsaglia and Marsaglia.
  EXPECT_NEAR(ad_p_value(1.9329578327, 1ULL << 50), 0.1, 1e-9);
  EXPECT_NEAR(ad_p_value(2.4923671600, 1ULL << 50), 0.05, 1e-9);
  EXPECT_NEAR(ad_p_value(3.8781250216, 1ULL << 50), 0.01, 1e-9);
  for (const double z : {1.5, 19., 21., 1e6}) EXPECT_NEAR(weighted_p_value(z, 1) * (1 + z * z), 2, 1e-9);
  EXPECT_NEAR(ks_p_value(0.4, 2), 1 - 2 * 0.3 * 0.3, 1e-14);
  EXPECT_NEAR(count_p_value(0, 1000000000000, 4e-12), 2 * std::exp(-4), 1e-9);
  EXPECT_NEAR(count_p_value(9, 10, 0.5), 22. / 1024, 1e-14);
}

TEST(PValues, MethodsMeetWhereTheyChange) {
  EXPECT_NEAR(ad_offset(1001) * 1001 / (ad_offset(1000) * 1000), 1 + std::log(1.001) / 6 / (ad_offset(1000) * 1000),
              1e-8);
  EXPECT_NEAR(weighted_p_value(19.999, 500) / weighted_p_value(20.001, 500), 1, 1e-3);
  EXPECT_NEAR(weighted_p_value(3, 100), weighted_p_value(3, 101), 1e-3);
}

exponents exact_exponents_with(const maps& actual) {
  const general_stepper stepper = make_stepper(actual);
  return exponents_from({exact_lyapunov_sums(seeded_state(1, 0), [&](const state& at) { return stepper.step(at); })},
                        appendix_maps, 1);
}

TEST(Lyapunov, ADamagedExactMapFails) {
  EXPECT_TRUE(exact_exponents_with(appendix_maps).holds());
  EXPECT_FALSE(exact_exponents_with({9, 2, 1}).holds());
  EXPECT_FALSE(exact_exponents_with({8, 2, 2}).holds());
  const auto drops_a_bit = [](state at) {
    at.radius.high &= ~u64{1};
    return default_stepper::step(at);
  };
  EXPECT_FALSE(exponents_from({exact_lyapunov_sums(seeded_state(1, 0), drops_a_bit)}, maps{}, 1).holds());
}

TEST(Lyapunov, ADamagedPaperMapFails) {
  for (const double slope : {1.99999, 1.98}) {
    paper_maps by = make_paper_maps({1.5}, appendix_maps);
    by.slope = slope;
    const auto step = [&](paper_point& at) { paper_step(by, at, false); };
    EXPECT_EQ(exponents_from({paper_lyapunov_sums(paper_point_of(by, seeded_state(1, 0)), by.k, 1e-8, step)},
                             appendix_maps, 1)
                  .holds(),
              slope > 1.99);
  }
}

}  // namespace
}  // namespace qgauss::detail
