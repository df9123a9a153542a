// Simulation codes' debug builds turn floating-point traps on.
#include <cfenv>
#include <qgauss/fit.hpp>
#include <qgauss/testing.hpp>

#include "tests/support.hpp"

namespace qgauss {
namespace {

using namespace testing_support;

constexpr int faults = FE_INVALID | FE_DIVBYZERO;

// With enough rows to start threads.
void call_everything() {
  std::vector<double> x(300000), ones(x.size(), 1);
  read_ahead reader;
  for (const double q : {-1., 1., 1.5, 2.99}) {
    const auto tied = vector_geometry::with_scale_matrix(2, nullptr, ones.data());
    for (sequence from : {sequence{{q}}, {{q}, 0, 1, 0, 3}, {{q}, 0, 2, -HUGE_VAL, HUGE_VAL, {}, false, {}, &tied}}) {
      for (const method engine : {method::exact, method::ziggurat}) {
        from.engine = engine;
        generate(from, 0, x.size() / 2, x.data());
        for (u64 row = 0; row < 99; ++row) reader.generate(from, {}, row, 1, x.data());
        x[0] = overflow_probability<float>(from) + static_cast<double>(rounding_warning<float>(from).size());
      }
    }
    generate_per_row({{q}}, {ones.data()}, 0, 999, x.data());
    x[0] = x[1] = 0;
    for (int function = 0; function < 6; ++function)
      evaluate(static_cast<law_function>(function), {q}, x.data(), 99, x.data() + 99);
    evaluate(law_function::quantile, {q}, ones.data(), 99, x.data());
    generate({{q}}, 0, 999, x.data());
    x[1000] = test_fit({q}, x.data(), 999).p_value + (q < 2 ? fit(x.data(), 999).law.q : 0);
  }
}

TEST(Traps, TheLibraryLeavesNoFlag) {
  std::feclearexcept(faults);
  call_everything();
  EXPECT_EQ(std::fetestexcept(faults), 0);
}

TEST(Traps, TheLibraryRunsUnderThemAndLeavesThemOn) {
  if (feenableexcept(faults) < 0) GTEST_SKIP() << "this processor has no traps";
  call_everything();
  EXPECT_EQ(fedisableexcept(faults), faults);
}

TEST(Rounding, TheCallersModeMovesNoBit) {
  std::vector<float> wanted(5000), found(wanted.size());
  generate({{1.5}}, 0, wanted.size(), wanted.data());
  std::fesetround(FE_UPWARD);
  generate({{1.5}}, 0, found.size(), found.data());
  EXPECT_EQ(std::fegetround(), FE_UPWARD);
  std::fesetround(FE_TONEAREST);
  EXPECT_EQ(found, wanted);
}

}  // namespace
}  // namespace qgauss
