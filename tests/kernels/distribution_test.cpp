#include <boost/random.hpp>
#include <qgauss/qgauss.hpp>
#include <random>

#include "tests/support.hpp"

namespace qgauss {
namespace {

using namespace testing_support;

template <class Draw> std::vector<double> drawn(int n, const Draw& draw) {
  std::vector<double> values(n);
  for (double& x : values) x = draw();
  return values;
}

template <class T> struct Distribution : ::testing::Test {};
TYPED_TEST_SUITE(Distribution, sample_types, );

TYPED_TEST(Distribution, GivesTheOraclesAnswers) {
  for (const known_answer& known : known_answers()) {
    if (known.v0 != 0 || known.from.dim > 3) continue;
    custom_engine source(known.from.maps, 42, known.row / 2048 * 32 + known.row % 32);
    source.discard(known.row % 2048 / 32 * ((known.from.dim + 1) / 2));
    if (known.from.dim == 3) {
      known.expect_near(multivariate<TypeParam, 3>(known.from.law)(source).values);
      continue;
    }
    const distribution<TypeParam> draw(known.from.law);
    const TypeParam alone = draw(custom_engine(source));
    const sample_pair<TypeParam> both = draw.pair(source);
    known.expect_near(std::array{both.xi, both.eta}.data());
    EXPECT_EQ(alone, both.xi);
  }
}

TYPED_TEST(Distribution, MeetsRandomNumberDistribution) {
  using type = distribution<TypeParam>;
  static_assert(std::is_same_v<typename type::param_type::distribution_type, type> &&
                std::is_trivially_copyable_v<type>);
  type draw;
  const typename type::param_type bounded(-1, 10, 2);
  EXPECT_EQ(draw(engine(1), bounded), type(bounded)(engine(1)));
  EXPECT_EQ(draw.max(), INFINITY);
  draw.param(bounded);
  draw.reset();
  EXPECT_TRUE(draw.param() == bounded && draw != type());
  EXPECT_NEAR(draw.min(), 10 - 2 * std::sqrt(2.), 1e-5);
  std::stringstream text;
  text << draw;
  EXPECT_EQ(text.str(), "qgauss-distribution 1 bff0000000000000 4024000000000000 4000000000000000");
  type loaded;
  EXPECT_TRUE(text >> loaded && loaded == draw);
  EXPECT_FALSE(std::istringstream("qgauss-distribution 1 4008000000000000 4024000000000000 4000000000000000") >>
               loaded);
}

TYPED_TEST(Distribution, RefusesBadParameters) {
  using type = distribution<TypeParam>;
  for (const double q : {3., 1. * NAN, -HUGE_VAL}) EXPECT_REFUSED(type(q), "q ");
  for (const double scale : {0., -1., 1. * NAN, HUGE_VAL}) EXPECT_REFUSED(type(1, 0, scale), "scale");
  EXPECT_REFUSED(type(1, HUGE_VAL), "loc");
  EXPECT_REFUSED(distribution<float>(1, 0, 1e39), "scale");
}

template <class Engine> double cauchy_distance(Engine source, double q = 2) {
  return scaled_ks(drawn(20000, [&] { return distribution<double>(q)(source); }), cauchy_cdf);
}

TEST(Distribution, TakesEnginesOfAnyRange) {
  EXPECT_LT(cauchy_distance(std::mt19937_64(1)), ks_limit);
  EXPECT_LT(cauchy_distance(std::mt19937(1)), ks_limit);
  EXPECT_LT(cauchy_distance(std::minstd_rand(1)), ks_limit);
  EXPECT_LT(cauchy_distance(std::ranlux24_base(1)), ks_limit);
  EXPECT_GT(cauchy_distance(std::mt19937_64(1), 1.8), ks_limit);
}

template <class... Engines> void expect_cauchy_from() {
  for (const double distance : {cauchy_distance(Engines())...}) EXPECT_LT(distance, ks_limit);
}

TEST(Distribution, TakesEveryKindOfStandardAndBoostEngine) {
  using namespace boost::random;
  expect_cauchy_from<std::knuth_b, std::ranlux48, std::independent_bits_engine<std::mt19937, 7, unsigned short>>();
  expect_cauchy_from<mt19937, mt19937_64, mt11213b, minstd_rand, rand48, ecuyer1988, kreutzer1986, taus88,
                     hellekalek1995, ranlux3, ranlux64_3, ranlux3_01, ranlux64_3_01, lagged_fibonacci607>();
}

TEST(Distribution, TakesAnySourceOfBitsAsTheEngineThatGivesThem) {
  const distribution<double> draw(1.5);
  std::mt19937 narrow(1), narrow_again(1);
  std::mt19937_64 wide(1), wide_again(1);
  auto counted = [calls = u64{0}]() mutable { return ++calls; };
  for (int i = 0; i < 10; ++i) {
    EXPECT_EQ(draw(bit_source<32>([&] { return narrow() | u64{7} << 32; })), draw(narrow_again));
    EXPECT_EQ(draw(bit_source<64>(wide)), draw(wide_again));
    static_cast<void>(draw(bit_source<64>(counted)));
  }
  EXPECT_EQ(counted(), 21U);
}

TEST(Distribution, GathersEveryBitFairlyFromAnOddRange) {
  std::minstd_rand source(2);
  std::array<int, 64> ones{};
  for (int i = 0; i < 10000; ++i) {
    const u64 word = detail::words_from(source).angle;
    for (int bit = 0; bit < 64; ++bit) ones[bit] += static_cast<int>(word >> bit & 1);
  }
  for (const int count : ones) EXPECT_NEAR(count, 5000, 5 * 50);
}

double fall(const parameters& of, double x) { return pdf(of, x) / pdf(of, 0); }

TEST(NamedLaws, EachHasItsFieldsDensity) {
  EXPECT_NEAR(fall(tsallis(1.3, 2), 0.7), std::pow(1 + 0.3 * 2 * 0.49, -1 / 0.3), 1e-14);
  EXPECT_NEAR(fall(student_t(5, 0, 2), 3), std::pow(1 + 2.25 / 5, -3), 1e-14);
  EXPECT_EQ(student_t(HUGE_VAL).q, 1);
  // Integrating out two of the three velocity components takes 1 off the exponent.
  EXPECT_NEAR(fall(kappa(3, 2), 1.5), std::pow(1 + 2.25 / (3 * 4), -3), 1e-14);
  EXPECT_NEAR(fall(kappa(HUGE_VAL, 2), 1.5), std::exp(-2.25 / 4), 1e-14);
  // Tsallis and Stariolo's visiting law in one dimension.
  EXPECT_NEAR(fall(annealing(2.62, 5), 30), std::pow(1 + 1.62 * 900 / std::pow(5, 2 / 0.38), -1 / 1.62), 1e-13);
  for (const double q : {-3., 1., 1.2}) {
    double second = 0;
    const double step = q < 1 ? 3e-4 : 1e-2;
    for (int i = -20000; i <= 20000; ++i) second += std::pow(i * step, 2) * pdf(with_std(q, 3), i * step) * step;
    EXPECT_NEAR(second, 9, 1e-3);
  }
}

TEST(NamedLaws, RefuseWhatHasNoLaw) {
  EXPECT_REFUSED(with_std(5. / 3, 1), "std");
  EXPECT_REFUSED(student_t(0), "nu");
  EXPECT_REFUSED(kappa(0.5), "kappa");
  EXPECT_REFUSED(tsallis(1, -1), "beta");
  EXPECT_REFUSED(annealing(2, 0), "temperature");
}

TEST(Law, HasTheClosedFormMomentsAndSupport) {
  EXPECT_DOUBLE_EQ(variance(law(1.5, 7, 2)), 4 * 3);
  EXPECT_DOUBLE_EQ(moment(law(1), 6), 15);
  EXPECT_DOUBLE_EQ(moment(law(-1), 4), 0.5);
  EXPECT_EQ(mean(law(1.9, 7)), 7);
  EXPECT_TRUE(std::isnan(mean(law(2))) && std::isinf(variance(law(1.7))) && std::isinf(moment(law(1.5), 4)));
  EXPECT_DOUBLE_EQ(support(law(0, 1, 2)).upper, 1 + 2 * std::sqrt(3.));
  EXPECT_EQ(support(law(1)).lower, -HUGE_VAL);
  EXPECT_REFUSED(quantile(law(1), 1.5), "p ");
}

TEST(Law, ElementaryFunctionsMatchLibm) {
  std::mt19937_64 random(3);
  for (int i = 0; i < 20000; ++i) {
    const double x = std::exp(std::uniform_real_distribution<>(-740, 700)(random) * (i % 2 == 0 ? 1 : 0.003));
    const double y = std::uniform_real_distribution<>(-700, 700)(random) * std::pow(10., -(i % 12));
    for (const auto& [found, wanted] : {std::pair{detail::log(x), std::log(1.0L * x)},
                                        {detail::log1p(x), std::log1p(1.0L * x)},
                                        {detail::exp(y), std::exp(1.0L * y)},
                                        {detail::expm1(y), std::expm1(1.0L * y)}}) {
      ASSERT_LE(error_units(found, wanted, 1), 1.6) << x << " " << y;
    }
  }
}

TEST(Truncated, HasTheRightMedianInAFarTail) {
  const auto constants = detail::make_truncated_constants<double>({1}, 35, HUGE_VAL);
  EXPECT_NEAR(detail::sample(constants, {1ULL << 63, 0}), 35.019782496307178, 1e-13);
  EXPECT_NEAR(detail::sample(detail::make_truncated_constants<double>({1}, -HUGE_VAL, -35), {1ULL << 63, 0}),
              -35.019782496307178, 1e-13);
  EXPECT_EQ(detail::sample(constants, {0, 0}), 35);
}

TYPED_TEST(Distribution, TruncatedFollowsTheCutLaw) {
  engine source(4);
  for (const interval cut : {interval{-0.1, 30}, {5, 6}, {-HUGE_VAL, -1e3}, {0, HUGE_VAL}}) {
    const truncated<TypeParam> draw({2}, cut.lower, cut.upper);
    const std::vector<double> values = drawn(4000, [&] { return draw(source); });
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    EXPECT_TRUE(*least >= cut.lower && *most <= cut.upper);
    const double below = cauchy_cdf(cut.lower), mass = cauchy_cdf(cut.upper) - below;
    EXPECT_LT(scaled_ks(values, [&](double x) { return (cauchy_cdf(x) - below) / mass; }), ks_limit);
  }
  EXPECT_REFUSED(truncated<TypeParam>({0}, 2, 3), "lower and upper");
  EXPECT_REFUSED(truncated<TypeParam>({1}, 1, 1), "lower");
}

TEST(Multivariate, HasTheGivenCovariance) {
  const double centre[3] = {1, -2, 0}, matrix[3][3] = {{4, 1, -1}, {1, 1, 0}, {-1, 0, 2}};
  const auto draw = multivariate<double, 3>::with_covariance(1.1, centre, matrix);
  engine source(5);
  constexpr int n = 50000;
  double sums[3][3] = {};
  for (int i = 0; i < n; ++i) {
    const auto x = draw(source);
    for (unsigned j = 0; j < 9; ++j) sums[j / 3][j % 3] += (x[j / 3] - centre[j / 3]) * (x[j % 3] - centre[j % 3]) / n;
  }
  // Five standard errors, at a kurtosis of 3.4.
  for (unsigned j = 0; j < 9; ++j)
    EXPECT_NEAR(sums[j / 3][j % 3], matrix[j / 3][j % 3],
                5 * std::sqrt(2.4 * matrix[j / 3][j / 3] * matrix[j % 3][j % 3] / n));
}

TEST(Multivariate, OverflowsWithoutNan) {
  const auto draw =
      multivariate<float, 3>::with_scale_matrix(2.99, {0, 0, 0}, {{1, 0, 0.5}, {0, 1, -0.5}, {0.5, -0.5, 1}});
  engine source(6);
  for (int i = 0; i < 2000; ++i) {
    for (const float x : draw(source).values) ASSERT_FALSE(std::isnan(x));
  }
}

TEST(Multivariate, RefusesWhatHasNoLaw) {
  using plane = multivariate<double, 2>;
  EXPECT_REFUSED((multivariate<double, 3>({-1})), "dim");
  EXPECT_REFUSED(plane::with_scale_matrix(2, {0, 0}, {{1, 2}, {2, 1}}), "matrix");
  EXPECT_REFUSED(plane::with_scale_matrix(2, {0, 0}, {{1, 0.5}, {0, 1}}), "matrix");
  EXPECT_REFUSED(plane::with_covariance(2, {0, 0}, {{1, 0}, {0, 1}}), "a covariance");
}

TEST(Multivariate, TakesASingularMatrix) {
  engine source(1);
  for (const double v : {1., 2., 3., 0.1, 1e-30}) {
    const auto x = multivariate<double, 4>::with_covariance(
        1.5, {0, 0, 0, 7}, {{v, v, -v, 0}, {v, v, -v, 0}, {-v, -v, v, 0}, {0, 0, 0, 0}})(source);
    EXPECT_NE(x[0], 0);
    EXPECT_EQ(std::tuple(x[1], x[2], x[3]), std::tuple(x[0], -x[0], 7.));
  }
  using space = multivariate<double, 3>;
  const auto x = space::with_scale_matrix(2, {0, 0, 0}, {{0.3, 0.1, 0.4}, {0.1, 0.7, 0.8}, {0.4, 0.8, 1.2}})(source);
  EXPECT_NEAR(x[2], x[0] + x[1], 1e-13);
  EXPECT_REFUSED(space::with_scale_matrix(2, {0, 0, 0}, {{1, 1, 0}, {1, 1, 0.001}, {0, 0.001, 1}}), "matrix");
  EXPECT_REFUSED(space::with_scale_matrix(2, {0, 0, 0}, {{1, -0.6, -0.6}, {-0.6, 1, -0.6}, {-0.6, -0.6, 1}}), "matrix");
  EXPECT_REFUSED(space::with_covariance(kappa(1.5).q, {0, 0, 0}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}), "a covariance");
}

TEST(Maps, AreTheClosedForms) {
  for (const int degree : {1, 2, 3, 4, 5, 6, 7, 8, 9, 16, 101, 1000}) {
    for (const double t : {0.3, 2., 4.}) {
      EXPECT_NEAR(chebyshev_p(degree, std::cos(t)), std::cos(degree * t), 1e-10);
      EXPECT_NEAR(chebyshev_q(degree, std::cos(t), std::sin(t)), std::sin(degree * t), 1e-10);
    }
  }
  EXPECT_NEAR(tent(3, 0.5), 0.5, 1e-15);
  EXPECT_NEAR(tent(3, 0.7), 0.1, 1e-15);
  EXPECT_NEAR(tent(2, 0.9), 0.2, 1e-15);
  // At q = 2, g(u) = sqrt(1/u^2 - 1).
  EXPECT_NEAR(radius_map(2, 2, 2, std::sqrt(99.)), std::sqrt(1 / 0.16 - 1), 1e-13);
}

}  // namespace
}  // namespace qgauss
