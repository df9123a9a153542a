#include <qgauss/detail/transform.hpp>
#include <random>

#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;

// Next to u = 0, 1/2 and 1, the cosine's zeros and peaks, and the carry between a word's halves.
std::vector<u64> crafted_words() {
  std::vector<u64> all;
  for (u64 quarter = 0; quarter < 4; ++quarter) {
    for (const u64 distance : {0ULL, 1ULL, 2ULL, 1000003ULL, (1ULL << 31) - 1, 1ULL << 31, (1ULL << 32) - 1, 1ULL << 32,
                               3ULL << 31, (1ULL << 53) + 1}) {
      all.insert(all.end(), {(quarter << 62) + distance, (quarter << 62) - 1 - distance});
    }
  }
  return all;
}

// Half are uniform, and half near a quarter turn at every scale.
u64 random_word(std::mt19937_64& random) {
  const u64 choice = random(), distance = random() >> (choice >> 8) % 64;
  return (choice & 1) != 0 ? random() : (choice >> 62 << 62) + ((choice & 2) != 0 ? distance : ~distance);
}

template <class T> double error_at(const sample_constants<T>& constants, double q, words h, double scale = 1) {
  const reference wanted = reference_sample(q, h);
  return error_units(with_best_fma([&] { return sample(constants, h); }), scale * wanted.value, wanted.z);
}

template <class T> struct Transform : ::testing::Test {};
TYPED_TEST_SUITE(Transform, sample_types, );

TYPED_TEST(Transform, KeepsTheErrorBoundAtCraftedWords) {
  const std::vector<u64> crafted = crafted_words();
  for (const double q : tested_qs) {
    const auto constants = make_sample_constants<TypeParam>(q, 0, 1);
    for (const u64 radius : crafted) {
      for (const u64 angle : crafted)
        ASSERT_LE(error_at(constants, q, {radius, angle}), 8) << q << " " << radius << " " << angle;
    }
  }
}

TYPED_TEST(Transform, KeepsTheErrorBoundAtRandomWordsAndQs) {
  std::mt19937_64 random(1);
  double worst = 0;
  for (std::size_t i = 0; i < 200; ++i) {
    const double q =
        i < std::size(tested_qs) ? tested_qs[i] : 3 - std::exp(std::uniform_real_distribution<>(-4.6, 4)(random));
    const auto constants = make_sample_constants<TypeParam>(q, 0, 1);
    for (int draw = 0; draw < 2000; ++draw)
      worst = std::max(worst, error_at(constants, q, {random_word(random), random_word(random)}));
    ASSERT_LE(worst, 8) << q;
  }
  this->RecordProperty("worst", std::to_string(worst));
}

TYPED_TEST(Transform, KeepsTheStatedBoundNextToThree) {
  std::mt19937_64 random(2);
  for (const double q : {2.995, 2.999, 2.9999, 3 - 1e-6, 3 - 1e-9, 3 - 1e-12, std::nextafter(3., 0.)}) {
    const auto constants = make_sample_constants<TypeParam>(q, 0, 1);
    for (int draw = 0; draw < 20000; ++draw) {
      // Where z is near 1, and an error in the logarithm weighs most.
      const double minus_log_u = std::uniform_real_distribution<>(0, 60)(random) / (2 * curvature(q));
      const u64 radius = (1ULL << 63) + static_cast<u64>(-std::expm1(-minus_log_u) * 0x1p63) + random() % 1024;
      const words h{draw % 2 == 0 ? radius : ~radius, random_word(random)};
      const reference wanted = reference_sample(q, h);
      // Past 2.9999 the stated bound has z sqrt(k) in place of z.
      const long double weight = q <= 2.9999 ? wanted.z : wanted.z * std::sqrt(curvature(q));
      ASSERT_LE(error_units(sample(constants, h), wanted.value, weight), 8) << q << " " << radius;
    }
  }
}

TYPED_TEST(Transform, OverflowsOnlyIfTheScaledSampleDoes) {
  std::mt19937_64 random(3);
  using limits = std::numeric_limits<TypeParam>;
  for (const double scale : {1. * limits::min(), 1e-30, 3e-10, 7e18, 1e30, limits::max() / 3.}) {
    for (const double q : tested_qs) {
      const auto constants = make_sample_constants<TypeParam>(q, 0, scale);
      for (int draw = 0; draw < 500; ++draw)
        ASSERT_LE(error_at(constants, q, {random_word(random), random_word(random)}, scale), 8) << q << " " << scale;
    }
  }
}

TYPED_TEST(Transform, NeverLeavesTheSupport) {
  std::mt19937_64 random(4);
  for (int i = 0; i < 2000; ++i) {
    const double q = 1 - std::exp(std::uniform_real_distribution<>(-2, 20)(random));
    const double loc = i % 2 == 0 ? 0 : std::uniform_real_distribution<>(-100, 100)(random),
                 scale = i % 4 == 0 ? 1 : 0.01 * (i + 1);
    const auto constants = make_sample_constants<TypeParam>(q, loc, scale);
    for (const u64 angle : {0ULL, 1ULL << 63}) {
      ASSERT_LT(std::abs(1.0L * sample(constants, {0, angle}) - loc), scale * std::sqrt((3.0L - q) / (1.0L - q)))
          << q << " " << loc;
    }
  }
}

}  // namespace
}  // namespace qgauss::detail
