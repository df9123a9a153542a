#include <qgauss/qgauss.h>

#include <qgauss/multivariate.hpp>
#include <random>

#include "tests/support.hpp"

namespace qgauss {
namespace {

using namespace testing_support;

struct SmallCalls : ::testing::Test {
  void SetUp() override { ASSERT_EQ(qgauss_create(&source, QGAUSS_CPU), QGAUSS_SUCCESS); }
  void TearDown() override { qgauss_destroy(source); }

  template <class T, class Generate> void expect_next_rows(const sequence& from, std::size_t rows, Generate through_c) {
    std::uint64_t offset = 0;
    ASSERT_EQ(qgauss_get_offset(source, &offset), QGAUSS_SUCCESS);
    std::vector<T> found(rows * from.dim + 1, 9), wanted = found;
    generate(from, offset, rows, wanted.data());
    ASSERT_EQ(through_c(source, found.data(), rows, from.law.q, from.law.loc, from.law.scale), QGAUSS_SUCCESS);
    ASSERT_TRUE(same_bits(found, wanted)) << offset << "+" << rows;
  }

  qgauss_generator source = nullptr;
};

TEST_F(SmallCalls, GiveTheSameSequenceHoweverItIsCutAndWhateverChanges) {
  std::mt19937_64 roll(3);
  sequence from{{1.5}};
  bool is_float = false;
  for (int call = 0; call < 4000; ++call) {
    const std::uint64_t change = roll() % 200;
    if (change < 3)
      (change == 0   ? from.law.q
       : change == 1 ? from.law.loc
                     : from.law.scale) = 1 + static_cast<double>(roll() % 3) / 2;
    if (change == 3) qgauss_set_seed(source, from.seed = roll() % 2);
    if (change == 4) qgauss_set_offset(source, roll() % 2 == 0 ? roll() % 99 : ~std::uint64_t{0} - 9000000);
    is_float ^= change == 5;
    if (change == 6 || change == 7) {
      const bool is_vector = roll() % 3 == 0;
      from.dim = is_vector ? 11 : 1;
      from.engine = roll() % 2 == 0 ? method::ziggurat : method::exact;
      from.lower = !is_vector && roll() % 2 == 0 ? 0.5 : -HUGE_VAL;
      qgauss_set_dim(source, static_cast<int>(from.dim));
      qgauss_set_engine(source, from.engine == method::exact ? QGAUSS_EXACT : QGAUSS_ZIGGURAT);
      qgauss_set_limits(source, from.lower, from.upper);
    }
    const std::size_t rows = roll() % (call % 50 == 0 ? 7000 : call % 2 == 0 ? 100 : 3);
    is_float ? expect_next_rows<float>(from, rows, qgauss_generate_float)
             : expect_next_rows<double>(from, rows, qgauss_generate_double);
  }
}

TEST_F(SmallCalls, StillRefuseBadArgumentsAndReachTheLastRow) {
  qgauss_set_offset(source, ~std::uint64_t{0} - 30);
  double x = 0;
  for (int call = 0; call < 30; ++call) {
    EXPECT_EQ(qgauss_generate_double(source, nullptr, 1, 1.5, 0, 1), QGAUSS_INVALID_ARGUMENT);
    EXPECT_EQ(qgauss_generate_double(source, &x, 1, 3, 0, 1), QGAUSS_INVALID_ARGUMENT);
    expect_next_rows<double>({{1.5}}, 1, qgauss_generate_double);
  }
  double two[2];
  EXPECT_EQ(qgauss_generate_double(source, two, 2, 1.5, 0, 1), QGAUSS_INVALID_ARGUMENT);
  expect_next_rows<double>({{1.5}}, 1, qgauss_generate_double);
  // That was row 2^64 - 1. The generator must not wrap around to row 0.
  std::uint64_t offset = 0;
  EXPECT_EQ(qgauss_generate_double(source, &x, 1, 1.5, 0, 1), QGAUSS_INVALID_ARGUMENT);
  EXPECT_EQ(qgauss_generate_double(source, &x, 0, 1.5, 0, 1), QGAUSS_SUCCESS);
  EXPECT_EQ(qgauss_get_offset(source, &offset), QGAUSS_INVALID_ARGUMENT);
  qgauss_set_offset(source, 5);
  expect_next_rows<double>({{1.5}}, 1, qgauss_generate_double);
}

TEST_F(SmallCalls, GiveTheHeadersCorrelatedVectors) {
  const double centre[3] = {1, -2, 0};
  for (const double variance : {4., 5.}) {
    const double matrix[3][3] = {{variance, 1, -1}, {1, 1, 0}, {-1, 0, 2}};
    ASSERT_EQ(qgauss_set_covariance(source, 3, centre, matrix[0]), QGAUSS_SUCCESS);
    for (int call = 0; call < 15; ++call) {
      std::uint64_t row = 0;
      sample_vector<float, 3> found{};
      qgauss_get_offset(source, &row);
      ASSERT_EQ(qgauss_generate_float(source, found.values, 1, 1.2, 0, 1), QGAUSS_SUCCESS);
      const auto wanted = multivariate<float, 3>::with_covariance(1.2, centre, matrix)(engine(0, row));
      for (unsigned j = 0; j < 3; ++j) EXPECT_EQ(found[j], wanted[j]);
    }
  }
  double x[3];
  EXPECT_EQ(qgauss_generate_double(source, x, 1, 2, 0, 1), QGAUSS_INVALID_ARGUMENT);
  EXPECT_EQ(qgauss_set_scales(source, 3, nullptr, centre), QGAUSS_INVALID_ARGUMENT);
  EXPECT_STREQ(qgauss_last_error(), "scale must be finite and above 0; at index 1 it is -2");
  qgauss_set_dim(source, 2);
  expect_next_rows<double>({{2}, 0, 2}, 9, qgauss_generate_double);
}

TEST_F(SmallCalls, TakeALawForEachRow) {
  std::vector<double> scale{1, 2, 3, 4, 5, 6, 7};
  std::vector<float> found(3 * scale.size()), wanted = found;
  for (std::size_t i = 0; i < scale.size(); ++i) generate({{1.5, 9, scale[i]}, 0, 3}, i, 1, &wanted[3 * i]);
  qgauss_set_dim(source, 3);
  ASSERT_EQ(qgauss_generate_float_per_row(source, found.data(), 7, 1.5, 9, 0, nullptr, nullptr, scale.data()),
            QGAUSS_SUCCESS);
  EXPECT_TRUE(same_bits(found, wanted));
  std::vector<double> out(found.size());
  EXPECT_EQ(qgauss_generate_double_per_row(source, out.data(), 7, 1, 0, 1, scale.data(), nullptr, nullptr),
            QGAUSS_INVALID_ARGUMENT);
  EXPECT_STREQ(qgauss_last_error(), "q must be a finite number below 3; at index 2, q = 3, loc = 0 and scale = 1");
  expect_next_rows<double>({{1}, 0, 3}, 1, qgauss_generate_double);
}

}  // namespace
}  // namespace qgauss
