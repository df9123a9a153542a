// The table behind the ziggurat's vectors, beside Boost.Math's chi-squared law.
#include <boost/math/special_functions/gamma.hpp>
#include <qgauss/detail/ziggurat_build.hpp>

#include "tests/kernels/table_checks.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;

struct stretch_table {
  explicit stretch_table(double nu) : freedom(nu), frame(make_stretch_frame(nu)) {
    build_ziggurat(frame.profile, *table);
  }

  [[nodiscard]] long double stretch_at(double t) const { return frame.origin + 1.0L * frame.span * t; }

  // The true law's mass beyond t, on that side of the mode.
  [[nodiscard]] double mass_beyond(double t, bool is_below) const {
    const long double s = stretch_at(t), half_square = freedom / (2 * s * s);
    if (s <= 0) return 0;
    return static_cast<double>(is_below ? boost::math::gamma_q(freedom / 2, half_square)
                                        : boost::math::gamma_p(freedom / 2, half_square));
  }

  // Relative to the mode's, in long double and through libm.
  [[nodiscard]] long double density(double t) const {
    const long double shift = t / std::sqrt(2 * (freedom + 1.0L)), ratio = 1 + shift;
    if (magnitude(static_cast<double>(shift)) < 1e-5)
      return std::exp(-(freedom + 1) * shift * shift * (1 - shift * (5 / 3.L - shift * 9 / 4)));
    return ratio <= 0 ? 0 : std::exp(-(freedom + 1) * (std::log1p(shift) - shift * (2 + shift) / (2 * ratio * ratio)));
  }

  // Under the table's density, from the law's own at the mode.
  [[nodiscard]] double area() const {
    const double at_mode = (freedom + 1) / 2;
    return frame.origin / (2 * at_mode * boost::math::gamma_p_derivative(freedom / 2, at_mode) * frame.span);
  }

  double freedom;
  stretch_frame frame;
  std::unique_ptr<basic_ziggurat_table<stretch_profile>> table =
      std::make_unique<basic_ziggurat_table<stretch_profile>>();
};

TEST(Stretch, RectanglesAreUnderTheDensityAndCoversAboveIt) {
  engine source(3);
  for (int trial = 0; trial < 60; ++trial) {
    const double share = unit_uniform(source());
    stretch_table of(trial == 0 ? 0.25 : trial == 1 ? 0x1p70 : 0.25 * std::exp2(share * share * 57));
    EXPECT_LT(worst_misfit(of), 1e-12) << of.freedom;
    EXPECT_GT(of.table->rectangles, ziggurat_slots - 32) << of.freedom;
    of.table->overhangs[2000].floor *= 1 - 1e-3;
    EXPECT_GT(worst_misfit(of), 1e-5) << of.freedom;
  }
}

TEST(Stretch, LeftoverWordsFollowTheirOwnLaw) {
  for (const double nu : {0.25, 3., 1000.}) {
    const stretch_table of(nu);
    EXPECT_LT(worst_leftover_count(of), 6) << nu;
    // No point of the upper tail is then under the density.
    overhang& tail = of.table->overhangs[0];
    tail = {tail.area_so_far, 2, tail.inner, tail.outer, 1, 1, 9, 0};
    EXPECT_GT(worst_leftover_count(of), 6) << nu;
  }
}

TEST(Stretch, BothTailsKeepTheirLawAndReachPastTwoToTheMinus64) {
  int tails = 0;
  for (const double nu : {0.25, 3., 1000.}) {
    const stretch_table of(nu);
    for (const overhang& tail : of.table->overhangs) {
      if (tail.is_tail == 0) continue;
      const bool is_below = tail.inner < 0;
      const stretch_profile side = of.frame.profile.on_side(is_below);
      const auto mass = [&](double t) { return of.mass_beyond(is_below ? -t : t, is_below); };
      std::vector<double> kept;
      engine source(6, tails++);
      for (int i = 0; i < 40000; ++i) {
        if (const double t = try_tail(side, tail, {source(), source()}); t >= 0) kept.push_back(t);
      }
      const double whole = mass(std::abs(tail.inner));
      EXPECT_LT(scaled_ks(kept, [&](double t) { return 1 - mass(t) / whole; }), ks_limit) << nu << " " << is_below;
      EXPECT_GT(scaled_ks(kept, [&](double t) { return 1 - std::pow(mass(t) / whole, 1.1); }), ks_limit);
      double least = 1;
      for (int shift = 1; shift < 64; ++shift) {
        if (const double t = try_tail(side, tail, {~u64{0} >> shift, 0}); t >= 0) least = std::min(least, mass(t));
      }
      EXPECT_LT(least, 0x1p-64) << nu << " " << is_below;
    }
  }
  EXPECT_EQ(tails, 6);
}

// An orbit's place just before it gives that word.
template <class Orbit> uint128 before_word(u64 h) { return Orbit::held({h, 1}); }

// At q = 2.6 s outgrows a float, and a small scale brings the coordinates back.
TEST(Stretch, AFloatOverflowsOnlyIfItsOwnValueDoes) {
  sequence from = by_ziggurat({2.6, 0, 1e-30});
  from.dim = 2;
  const executor on = executor::cpu(1);
  const plan<float> for_floats({from, dtype::f32}, on);
  const plan<double> for_doubles({from}, on);
  const auto& floats = std::get<ziggurat_vector_rows<float, one_law>>(for_floats.kind());
  const auto& doubles = std::get<ziggurat_vector_rows<double, one_law>>(for_doubles.kind());
  engine source(7);
  int rescued = 0;
  for (int trial = 0; trial < 2000000; ++trial) {
    // The first cover is the upper tail's.
    const u64 h = source() >> 12 | (ziggurat_slots - 1);
    if (!(ziggurat_distance(*doubles.stretch_table, h) > 1e39)) continue;
    state first{source.state().radius, before_word<angle_orbit>(h)}, second = first;
    float narrow[2];
    double wide[2];
    floats.write(first, {}, 0, narrow);
    doubles.write(second, {}, 0, wide);
    rescued += std::isfinite(narrow[0]) ? 1 : 0;
    EXPECT_TRUE(std::abs(wide[0]) > 3.4e38 || std::abs(narrow[0] / wide[0] - 1) < 1e-4) << wide[0] << " " << narrow[0];
  }
  EXPECT_GT(rescued, 5);
}

}  // namespace
}  // namespace qgauss::detail
