// The header's vectors from tables, their placing, the vector law, and uniforms.
#include <boost/math/distributions/students_t.hpp>
#include <qgauss/qgauss.hpp>
#include <random>

#include "tests/support.hpp"

namespace qgauss {
namespace {

using namespace testing_support;

template <class T> struct Vectors : ::testing::Test {};
TYPED_TEST_SUITE(Vectors, sample_types, );

// The bulk rows are held to the law by tests/library/test_ziggurat_vectors.py and test_cut_radius.py.
template <class T, unsigned N> void expect_bulk_rows(const parameters& law, double min_radius, double max_radius) {
  sequence from = by_ziggurat(law);
  from.dim = N;
  from.min_radius = min_radius;
  from.max_radius = max_radius;
  std::vector<T> wanted(std::size_t{4} * detail::tile_rows * N), found(wanted.size());
  generate(from, 0, wanted.size() / N, wanted.data());
  const multivariate_ziggurat<T, N> draw(law, min_radius, max_radius);
  for (u64 stream = 0; stream < u64{4} * detail::tile_lanes; ++stream) {
    engine source(from.seed, stream);
    for (u64 i = 0; i < detail::tile_draws; ++i)
      std::copy_n(draw(source).values, N, &found[(detail::first_row_of_stream(stream) + i * detail::tile_lanes) * N]);
  }
  EXPECT_TRUE(same_bits(found, wanted)) << law.q << " " << N << " " << min_radius;
}

TYPED_TEST(Vectors, FromTablesAreTheBulkRowsOfTheirStream) {
  for (const parameters law : {parameters{1.5}, {0.99, 7, 0.1}, {2.6, 0, 1e36}}) {
    for (const interval radii : {interval{0, HUGE_VAL}, {1, 9}}) {
      expect_bulk_rows<TypeParam, 3>(law, radii.lower, radii.upper);
      expect_bulk_rows<TypeParam, 70>(law, radii.lower, radii.upper);
    }
  }
}

TEST(Vectors, FromTablesTakeOtherEnginesAndEveryQ) {
  std::mt19937 source(1);  // NOLINT(cert-msc32-c, cert-msc51-cpp)
  for (const double q : {2., 2.8}) {
    const multivariate_ziggurat<double, 3> draw({q});
    const boost::math::students_t reference((3 - q) / (q - 1));
    for (unsigned j = 0; j < 3; ++j) {
      std::vector<double> values(20000);
      for (double& x : values) x = draw(source)[j];
      EXPECT_LT(scaled_ks(values, [&](double x) { return cdf(reference, x); }), ks_limit) << q << " " << j;
      EXPECT_GT(scaled_ks(values, [&](double x) { return cdf(reference, 10 * x); }), ks_limit);
    }
  }
}

TEST(Vectors, BadLimitsAndLengthsAreRefusedInPlainWords) {
  using tables = multivariate_ziggurat<float, 3>;
  EXPECT_REFUSED(tables({1.5}, -1), "min_radius must be finite, and not negative");
  EXPECT_REFUSED(tables({1.5}, 2, 2), "max_radius must be above min_radius");
  EXPECT_REFUSED(tables({0}, 2), "min_radius leaves none of the law's mass");
  EXPECT_REFUSED(tables({1.5}, 1e39), "min_radius is too large");
  EXPECT_REFUSED((multivariate<double, 4>({-1})), "dim is too large for this q: 4 coordinates need q above -1");
  EXPECT_REFUSED((multivariate<double, 7>({0.5})), "dim is too large for this q: 7 coordinates need q above 3/5");
}

TYPED_TEST(Vectors, ArePlacedByWidthsOrAFactor) {
  using T = TypeParam;
  const auto expect_values = [](const sample_vector<T, 3>& found, const std::vector<T>& wanted) {
    EXPECT_EQ(std::vector<T>(found.values, found.values + 3), wanted);
  };
  const T inf = std::numeric_limits<T>::infinity(), factor[3][3] = {{1, 2, 3}, {0, 5, 6}, {0, 0, 0}};
  const sample_vector<T, 3> x{{1, -2, 4}}, overflowed{{inf, -2, -inf}};
  expect_values(placed(x, {10, 20, 30}, {2, 0, 3}), {12, 20, 42});
  expect_values(placed(x, {10, 20, 30}, factor), {19, 34, 30});
  expect_values(placed(overflowed, {10, 20, 30}, {0, 1, 3}), {10, 18, -inf});
  expect_values(placed(overflowed, {10, 20, 30}, factor), {inf, -inf, 30});
}

TEST(Vectors, FastIsPreciseOnTheHost) {
  const auto wanted = multivariate<float, 3>({1.5})(engine(1));
  const auto found = multivariate<float, 3, fast>({1.5})(engine(1));
  EXPECT_TRUE(std::equal(found.values, found.values + 3, wanted.values));
}

TEST(VectorLaw, HasTheDensitiesOfTheTextbooks) {
  // Cauchy's in three dimensions, a uniform ball, a normal pair, and Student's pair with 4 degrees of freedom.
  EXPECT_NEAR(pdf(vector_law<3>({2}), {1, 2, -2}), 1 / std::pow(10 * M_PI, 2), 1e-17);
  EXPECT_NEAR(pdf(vector_law<3>({0}), {1, 1, 0.5}), 1 / (4 * M_PI * std::sqrt(3)), 1e-15);
  EXPECT_EQ(pdf(vector_law<3>({0}), {1, 1, 1.01}), 0);
  EXPECT_NEAR(logpdf(vector_law<2>({1, 1, 2}), {3, 5}), -2.5 - std::log(8 * M_PI), 1e-14);
  const double matrix[2][2] = {{4, 1}, {1, 2}}, square = (2 * 9 - 2 * 3 * 1 + 4 * 1) / 7.;
  const double known = std::pow(1 + square / 4, -3) / (2 * M_PI * std::sqrt(7));
  EXPECT_NEAR(pdf(vector_law<2>::with_scale_matrix(1.4, {1, 2}, matrix), {4, 3}) / known, 1, 1e-14);
  EXPECT_NEAR(pdf(vector_law<2>::with_covariance(1.4, {1, 2}, {{8, 2}, {2, 4}}), {4, 3}) / known, 1, 1e-14);
  EXPECT_NEAR(logpdf(vector_law<3>({2}), {3e200, 0, 4e200}), -4 * std::log(5e200) - 2 * std::log(M_PI), 1e-11);
  EXPECT_REFUSED(pdf(vector_law<2>::with_scale_matrix(1.4, {0, 0}, {{1, 1}, {1, 1}}), {0, 0}), "matrix is singular");
}

TEST(VectorLaw, MapsUniformsToStudentsConditionalQuantiles) {
  const double u[] = {0.9, 0.02, 0.7};
  const auto x = from_uniform(vector_law<3>(student_t(4, 1, 2)), u);
  double squares = 0;
  for (unsigned j = 0; j < 3; ++j) {
    const double known = quantile(boost::math::students_t(4 + j), u[j]) * std::sqrt((4 + squares) / (4 + j));
    EXPECT_NEAR(x[j], 1 + 2 * known, 1e-12);
    squares += known * known;
  }
  // In a uniform disc of radius sqrt 2, the second coordinate is uniform along its chord.
  const auto in_disc = from_uniform(vector_law<2>({-1 + 1e-9}), {0.5, 0.75});
  EXPECT_NEAR(in_disc[1], std::sqrt(0.5), 1e-7);
  const auto at_ends =
      from_uniform(vector_law<3>::with_scale_matrix(2, {}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}), {0, 0.5, 1});
  EXPECT_EQ(std::vector(at_ends.values, at_ends.values + 3), (std::vector{-HUGE_VAL, 0., HUGE_VAL}));
  EXPECT_REFUSED(from_uniform(vector_law<4>({0}), {0.5, 0.5, 0.5, 0.5}), "q must be above 1/3 to map 4 uniforms");
  EXPECT_REFUSED(from_uniform(vector_law<2>({1}), {0.5, 2}), "u must be from 0 to 1");
}

TYPED_TEST(Vectors, AUniformIsTheEnginesWordAndNeverZeroOrOne) {
  using T = TypeParam;
  engine source(3), twin(3);
  for (int i = 0; i < 1000; ++i)
    EXPECT_NEAR(uniform<T>(source), static_cast<double>(twin()) * 0x1p-64, std::numeric_limits<T>::epsilon());
  const auto at_word = [](u64 word) { return uniform<T>(bit_source<64>([&] { return std::exchange(word, 0); })); };
  EXPECT_EQ(at_word(0), std::numeric_limits<T>::epsilon() / 2);
  EXPECT_EQ(at_word(~u64{0}), 1 - std::numeric_limits<T>::epsilon() / 2);
}

struct states_its_range_at_run_time {
  u64 top;
  [[nodiscard]] static u64 min() { return 0; }
  [[nodiscard]] u64 max() const { return top; }
  u64 operator()() const { return top; }
};

TEST(BitSource, RefusesARangeThatIsTooSmall) {
  EXPECT_REFUSED(bit_source<64>(states_its_range_at_run_time{0xFFFFFFFF}), "source has a min and a max");
  EXPECT_EQ(bit_source<32>(states_its_range_at_run_time{0xFFFFFFFF})(), 0xFFFFFFFF);
}

}  // namespace
}  // namespace qgauss
