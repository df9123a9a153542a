// The table behind a cut radius, beside Boost.Math's beta law.
#include <boost/math/special_functions/beta.hpp>
#include <qgauss/detail/ziggurat_build.hpp>
#include <qgauss/uniform.hpp>

#include "tests/kernels/table_checks.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;

struct radius_table {
  radius_table(double q, u32 dim, interval radii) : frame(make_radius_frame(q, dim, radii)), a(dim / 2.) {
    const long double k = (q - 1.0L) / (3.0L - q);
    b = q > 1 ? 1 / (2 * k) : 1 - 1 / (2 * k) - a;
    odds = std::abs(k) * frame.origin * frame.origin;
    build_ziggurat(frame.profile, *table);
  }

  // Relative to that at the origin, in long double and through libm.
  [[nodiscard]] long double density(double t) const {
    const long double d = 1.0L * frame.profile.unit * t;
    if (d < 0 && odds < 1) return std::exp(a * d - (a + b) * std::log1p(odds / (1 + odds) * std::expm1(d)));
    if (d < 0) return std::exp(a * d - (a + b) * (std::log1p(odds * std::exp(d)) - std::log1p(odds)));
    return std::exp(-b * d - (a + b) * (std::log1p(std::exp(-d) / odds) - std::log1p(1 / odds)));
  }

  // Of the whole law.
  [[nodiscard]] double mass_above(double t) const {
    const auto complement = static_cast<double>(1 / (1 + odds * std::exp(frame.profile.unit * t)));
    return boost::math::ibeta(static_cast<double>(b), a, complement);
  }

  [[nodiscard]] double mass_beyond(double t, bool is_below) const {
    const double first = mass_above(-frame.profile.reach_below), last = mass_above(frame.profile.reach_above);
    const double here = std::clamp(mass_above(t), last, first);
    return (is_below ? first - here : here - last) / (first - last);
  }

  [[nodiscard]] double area() const {
    const auto variate = static_cast<double>(odds / (1 + odds));
    const double peak = boost::math::ibeta_derivative(a, static_cast<double>(b), variate) * variate * (1 - variate);
    return (mass_above(-frame.profile.reach_below) - mass_above(frame.profile.reach_above)) / peak / frame.profile.unit;
  }

  radius_frame frame;
  double a;  // the beta law's shapes
  long double b;
  long double odds;  // at the origin
  std::unique_ptr<basic_ziggurat_table<radius_profile>> table =
      std::make_unique<basic_ziggurat_table<radius_profile>>();
};

// Any law with any limits, out to the ends of what is accepted.
struct random_cut {
  explicit random_cut(engine& source) {
    const auto power_of_ten = [&](double from, double to) {
      return std::pow(10, from + (to - from) * uniform(source));
    };
    dim = static_cast<u32>(2 * power_of_ten(0, source() % 4 == 0 ? 5.7 : 1));
    const double j = (dim - 1) & ~1U, least_q = dim == 2 ? -1e12 : (j - 3) / (j - 1);
    const double qs[] = {3 - power_of_ten(-15, 0), 1 + power_of_ten(-15, 0),
                         least_q + (1 - least_q) * power_of_ten(-12, 0), 1 - (1 - least_q) * power_of_ten(-9, 0), 1};
    q = qs[source() % 5];
    const double edge = q < 1 ? curve_of(q).edge : HUGE_VAL;
    const double place = std::sqrt(dim) * (source() % 2 == 0 ? power_of_ten(-1, 1) : power_of_ten(-100, 100));
    const double limit = place < edge ? place : edge * (1 - power_of_ten(-13, 0));
    const interval choices[] = {
        {0, limit}, {limit, HUGE_VAL}, {limit, limit * (1 + power_of_ten(-15, 3))}, {limit, 1e300}, {0, HUGE_VAL}};
    radii = choices[source() % 5];
  }

  u32 dim;
  double q;
  interval radii{};
};

TEST(Radius, AnyLimitsGiveATableOfRectangles) {
  engine source(11);
  for (int trial = 0; trial < 600; ++trial) {
    const random_cut cut(source);
    const radius_table of(cut.q, cut.dim, cut.radii);
    // So a far shell costs no more than the centre.
    EXPECT_GT(of.table->rectangles, ziggurat_slots - 16)
        << cut.q << " " << cut.dim << " " << cut.radii.lower << " " << cut.radii.upper;
  }
}

TEST(Radius, RectanglesAreUnderTheDensityAndCoversAboveIt) {
  engine source(12);
  for (int trials = 0; trials < 80;) {
    const random_cut cut(source);
    // The reference cancels where a shape is large, and the second shape itself does where it is small.
    const double freedom = stretch_freedom(cut.q, cut.dim);
    if (cut.dim > 1000 || freedom > 1000 || (cut.q < 1 && freedom < 0.01)) continue;
    ++trials;
    const radius_table of(cut.q, cut.dim, cut.radii);
    EXPECT_LT(worst_misfit(of), 1e-10) << cut.q << " " << cut.dim << " " << cut.radii.lower << " " << cut.radii.upper;
  }
  const radius_table of(1.5, 3, {1, 9});
  of.table->overhangs[2000].floor *= 1 - 1e-3;
  EXPECT_GT(worst_misfit(of), 1e-5);
}

TEST(Radius, LeftoverWordsFollowTheirOwnLaw) {
  for (const auto& [q, radii] : {std::pair{1.5, interval{0, 9}}, {2.5, {1e6, HUGE_VAL}}, {0.5, {0, 1}}}) {
    const radius_table of(q, 3, radii);
    EXPECT_LT(worst_leftover_count(of), 6) << q;
    // No point of this tail is then under the density.
    overhang& tail = *std::find_if(of.table->overhangs, of.table->overhangs + of.table->overhang_count,
                                   [](const overhang& one) { return one.is_tail != 0; });
    tail = {tail.area_so_far, 2, tail.inner, tail.outer, 1, 1, 9, 0};
    EXPECT_GT(worst_leftover_count(of), 6) << q;
  }
}

TEST(Radius, TheTailKeepsItsLawAndReachesPastTwoToTheMinus64) {
  for (const double q : {1.05, 1.5, 2.5}) {
    const radius_table of(q, 4, {1, HUGE_VAL});
    const overhang& tail = of.table->overhangs[0];
    ASSERT_NE(tail.is_tail, 0U);
    std::vector<double> kept;
    engine source(13);
    for (int i = 0; i < 40000; ++i) {
      if (const double t = try_tail(of.frame.profile, tail, {source(), source()}); t >= 0) kept.push_back(t);
    }
    const auto share_beyond = [&](double t) { return of.mass_above(t) / of.mass_above(tail.inner); };
    EXPECT_LT(scaled_ks(kept, [&](double t) { return 1 - share_beyond(t); }), ks_limit) << q;
    EXPECT_GT(scaled_ks(kept, [&](double t) { return 1 - std::pow(share_beyond(t), 1.1); }), ks_limit) << q;
    double farthest = 0;
    for (int shift = 1; shift < 64; ++shift)
      farthest = std::max(farthest, try_tail(of.frame.profile, tail, {~u64{0} >> shift, 0}));
    EXPECT_LT(farthest, of.frame.profile.reach_above) << q;
    EXPECT_LT(of.mass_above(farthest), 0x1p-64) << q;
  }
}

}  // namespace
}  // namespace qgauss::detail
