// The C API for inner loops gives what the header does.
#include <qgauss/qgauss.h>

#include <cfenv>
#include <qgauss/qgauss.hpp>

#include "tests/support.hpp"

namespace qgauss {
namespace {

using namespace testing_support;

TEST(ScalarsInC, GiveTheEnginesValuesInAnyRoundingMode) {
  for (const parameters values : {parameters{1.5}, {0.5, 3, 2}, {1}, {2.95, 0, 1e30}}) {
    qgauss_law made;
    ASSERT_EQ(qgauss_make_law(&made, values.q, values.loc, values.scale), QGAUSS_SUCCESS);
    const qgauss_law law = made;
    qgauss_state state;
    qgauss_seed_state(&state, 42, 139);
    engine source(42, 139);
    for (int i = 0; i < 100; ++i) {
      std::vector<float> floats(7);
      std::vector<double> doubles(7);
      std::fesetround(i % 2 == 0 ? FE_TONEAREST : FE_UPWARD);
      floats[0] = qgauss_draw_float(&state, &law);
      floats[1] = qgauss_uniform_float(&state);
      EXPECT_EQ(qgauss_draw_vector_float(&state, &law, 5, &floats[2]), QGAUSS_SUCCESS);
      doubles[0] = qgauss_draw_double(&state, &law);
      doubles[1] = qgauss_uniform_double(&state);
      EXPECT_EQ(qgauss_draw_vector_double(&state, &law, 5, &doubles[2]), QGAUSS_SUCCESS);
      std::fesetround(FE_TONEAREST);
      const auto from_header = [&](auto type) {
        using T = decltype(type);
        std::vector<T> wanted{distribution<T>(values)(source), uniform<T>(source)};
        for (const T x : multivariate<T, 5>(values)(source).values) wanted.push_back(x);
        return wanted;
      };
      EXPECT_EQ(floats, from_header(0.F));
      EXPECT_EQ(doubles, from_header(0.));
    }
  }
}

TEST(ScalarsInC, HaveCauchysFunctions) {
  qgauss_law law;
  ASSERT_EQ(qgauss_make_law(&law, 2, 1, 2), QGAUSS_SUCCESS);
  EXPECT_NEAR(qgauss_pdf(&law, 3), 1 / (4 * M_PI), 1e-15);
  EXPECT_NEAR(qgauss_logpdf(&law, 3), -std::log(4 * M_PI), 1e-14);
  EXPECT_NEAR(qgauss_cdf(&law, 3), 0.75, 1e-14);
  EXPECT_NEAR(qgauss_sf(&law, 3), 0.25, 1e-14);
  EXPECT_NEAR(qgauss_logcdf(&law, 3), std::log(0.75), 1e-14);
  EXPECT_NEAR(qgauss_logsf(&law, 3), std::log(0.25), 1e-14);
  EXPECT_NEAR(qgauss_quantile(&law, 0.75), 3, 1e-13);
  EXPECT_NEAR(qgauss_isf(&law, 0.75), -1, 1e-13);
}

TEST(ScalarsInC, SayWhatIsWrong) {
  qgauss_law law;
  EXPECT_EQ(qgauss_make_law(&law, 3, 0, 1), QGAUSS_INVALID_ARGUMENT);
  EXPECT_STREQ(qgauss_last_error(), "q must be a finite number below 3");
  ASSERT_EQ(qgauss_make_law(&law, -1, 0, 1e-60), QGAUSS_SUCCESS);
  EXPECT_TRUE(std::isnan(qgauss_quantile(&law, 1.5)));
  EXPECT_STREQ(qgauss_last_error(), "p must be from 0 to 1");
  qgauss_state state;
  qgauss_seed_state(&state, 1, 0);
  double vector[4];
  EXPECT_EQ(qgauss_draw_vector_double(&state, &law, 4, vector), QGAUSS_INVALID_ARGUMENT);
  EXPECT_STREQ(qgauss_last_error(), "dim is too large for this q: 4 coordinates need q above -1");
  EXPECT_EQ(qgauss_draw_vector_double(&state, &law, -1, vector), QGAUSS_INVALID_ARGUMENT);
  EXPECT_EQ(qgauss_draw_float(&state, &law), 0);
}

TEST(CutRadiusInC, GivesTheLibrarysRows) {
  qgauss_generator generator = nullptr;
  std::vector<double> found(300), wanted(300);
  ASSERT_EQ(qgauss_create(&generator, QGAUSS_CPU), QGAUSS_SUCCESS);
  EXPECT_EQ(qgauss_set_radius_limits(generator, 2, 1), QGAUSS_INVALID_ARGUMENT);
  EXPECT_EQ(qgauss_set_radius_limits(generator, 1, 2), QGAUSS_SUCCESS);
  EXPECT_EQ(qgauss_generate_double(generator, found.data(), 100, 1.5, 0, 1), QGAUSS_INVALID_ARGUMENT);
  EXPECT_EQ(qgauss_set_dim(generator, 3), QGAUSS_SUCCESS);
  for (std::size_t row = 0; row < 100; ++row)
    EXPECT_EQ(qgauss_generate_double(generator, &found[3 * row], 1, 1.5, 0, 1), QGAUSS_SUCCESS);
  qgauss_destroy(generator);
  sequence from{{1.5}, 0, 3};
  from.min_radius = 1;
  from.max_radius = 2;
  generate(from, 0, 100, wanted.data());
  EXPECT_EQ(found, wanted);
}

}  // namespace
}  // namespace qgauss
