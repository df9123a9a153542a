// Tests of fit allow for the samples' stated error next to a sharp edge, and for no more.
#include <random>

#include "host/goodness/goodness.hpp"
#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

// The p-value of floats from a nearly uniform law that is centred on 0, each shrunk by `error` of itself. Those within
// `cut` of its edge are drawn again.
double p_value_with(bool is_fast, bool by_histogram, double error, double cut) {
  constexpr u64 n = 4000000;
  constexpr double q = -1e15;
  std::mt19937_64 engine(1);  // NOLINT(bugprone-random-generator-seed)
  std::uniform_real_distribution<double> uniform(cut - 1, 1 - cut);
  std::vector<float> values(n);
  for (float& value : values) value = static_cast<float>(uniform(engine) * (1 - error));
  sequence claimed{{q}};
  claimed.fast = is_fast;
  test_setup setup;
  setup.rows.count = n;
  setup.by_histogram = by_histogram;
  return test_values<float>(claimed, feed_of(values.data(), n), setup).p_value;
}

TEST(EdgeRounding, TheStatedErrorPassesAndACutTailFails) {
  for (const bool by_histogram : {false, true}) {
    EXPECT_GT(p_value_with(false, by_histogram, 0x1p-20, 0), 1e-3);
    EXPECT_GT(p_value_with(true, by_histogram, 0x1p-17, 0), 1e-3);
    EXPECT_LT(p_value_with(false, by_histogram, 0, 1e-5), 1e-6);
    EXPECT_LT(p_value_with(true, by_histogram, 0, 4e-5), 1e-6);
  }
}

}  // namespace
}  // namespace qgauss::detail
