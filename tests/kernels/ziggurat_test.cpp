#include <functional>
#include <qgauss/qgauss.hpp>
#include <random>

#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;

std::unique_ptr<ziggurat_table> table_for(double q, double lower = -HUGE_VAL, double upper = HUGE_VAL) {
  auto table = std::make_unique<ziggurat_table>();
  build_ziggurat(make_ziggurat_frame({q}, lower, upper).profile, *table);
  return table;
}

// The area under the table's density beyond a distance, in closed form.
using area_beyond = std::function<double(double)>;

double normal_area(double t) { return std::sqrt(M_PI / 2) * std::erfc(t / std::sqrt(2.)); }
double cauchy_area(double t) { return std::atan2(1., t); }
double semicircle_area(double t) {
  const double sine = std::min(t / std::sqrt(2.), 1.);
  return (std::acos(sine) - sine * std::sqrt(1 - sine * sine)) / std::sqrt(2.);
}

// Words in a leftover slot must give what the rectangles miss, and after a miss the whole law. This counts them in both
// halves of each overhang and along the tail, and returns the worst count's distance from its due in standard errors.
// The picks are evenly spread, so a right table passes 6 far less often than once in 10,000 times.
double worst_leftover_count(const ziggurat_table& table, const area_beyond& area) {
  std::vector<double> edges{HUGE_VAL};
  for (u32 i = 0; i < table.overhang_count; ++i) {
    const overhang& one = table.overhangs[i];
    edges.insert(edges.end(), {one.inner, (1. * one.inner + one.outer) / 2});
  }
  for (const double further : {1.02, 1.05, 1.1, 1.2, 2., 10., 100.})
    edges.push_back(further * table.overhangs[0].inner);
  std::sort(edges.begin(), edges.end());

  constexpr u64 n = 1 << 21;
  std::vector<double> counts(edges.size());
  double negatives = 0;
  engine source(5);
  for (u64 i = 0; i < n; ++i) {
    const u64 h = i << 43 | source() >> 21 | (ziggurat_slots - 1);
    const double t = with_best_fma([&] { return ziggurat_distance(table, h); });
    ++counts[std::upper_bound(edges.begin(), edges.end(), std::abs(t)) - edges.begin()];
    negatives += t < 0 ? 1 : 0;
  }

  const double spare = (ziggurat_slots - table.rectangles) * table.slot_area;
  const double missed = spare - (area(0) - table.rectangles * table.slot_area);
  const auto share_beyond = [&](double t) {
    double stacked = 0;
    for (u32 slot = 0; table.widths[slot] > t; ++slot) stacked += 1 - t / table.widths[slot];
    return (area(t) - stacked * table.slot_area + missed * area(t) / area(0)) / spare;
  };
  double worst = std::abs(2 * negatives - n) / std::sqrt(n), before = 1;
  for (std::size_t i = 1; i < edges.size(); ++i) {
    const double after = share_beyond(edges[i]), due = (before - after) * n;
    worst = std::max(worst, std::abs(counts[i] - due) / std::sqrt(due + 1));
    before = after;
  }
  return worst;
}

TEST(Ziggurat, LeftoverWordsFollowTheirOwnLaw) {
  EXPECT_LT(worst_leftover_count(*table_for(1), normal_area), 6);
  EXPECT_LT(worst_leftover_count(*table_for(2), cauchy_area), 6);
  EXPECT_LT(worst_leftover_count(*table_for(-1), semicircle_area), 6);
}

TEST(Ziggurat, ThatTestFailsWithoutTheTailAnOverhangOrTheCap) {
  for (const double where : {0., 0.5, 1.}) {
    const auto table = table_for(1);
    overhang& dropped = table->overhangs[static_cast<u32>(where * (table->overhang_count - 1))];
    // No point is then under the density.
    dropped = {dropped.area_so_far, 2, dropped.inner, dropped.outer, 1, 1, 9, 0};
    EXPECT_GT(worst_leftover_count(*table, normal_area), 6) << where;
  }
}

TEST(Ziggurat, TheTailKeepsItsLawAndReachesPastTwoToTheMinus64) {
  const auto table = table_for(1);
  const overhang& tail = table->overhangs[0];
  ASSERT_EQ(tail.is_tail, 1U);
  std::vector<double> kept;
  engine source(6);
  for (int i = 0; i < 200000; ++i) {
    const double t = try_tail(table->profile, tail, {source(), source()});
    if (t >= 0) kept.push_back(t);
  }
  EXPECT_LT(scaled_ks(kept, [&](double t) { return 1 - normal_area(t) / normal_area(tail.inner); }), ks_limit);
  EXPECT_LT(normal_area(try_tail(table->profile, tail, {0, 0})) / normal_area(0), 0x1p-64);
}

// Gives the chosen radius word.
struct one_word {
  u64 h;
  static constexpr u64 min() { return 0; }
  static constexpr u64 max() { return ~u64{0}; }
  u64 operator()() const { return h; }
};

template <class T>
void expect_inside(const parameters& law, double lower, double upper, std::mt19937_64& random, int& built) {
  const auto make = [&] { return ziggurat<T>(law, lower, upper); };
  const std::string refusal = refusal_of([&] { return truncated<T>(law, lower, upper); });
  if (refusal != "not refused") {
    EXPECT_EQ(refusal_of(make), refusal);
    return;
  }
  ++built;
  const ziggurat<T> draw = make();
  const interval ends = support(law);
  for (u64 i = 0; i < 400; ++i) {
    const u64 positions[] = {0, ~u64{0}, u64{1} << 63, ~u64{0} >> 1, random()}, slots[] = {0, 4095, random() % 4096};
    const T x = draw(one_word{(positions[i % 2 == 0 ? 4 : i % 5] & ~u64{4095}) | slots[i % 3]});
    const bool is_on_loc = x == static_cast<T>(law.loc);
    ASSERT_TRUE(x >= lower && x <= upper && ((x >= ends.lower && x <= ends.upper) || is_on_loc))
        << std::hexfloat << x << " from q " << law.q << ", loc " << law.loc << ", scale " << law.scale << " on "
        << lower << ", " << upper;
  }
}

TEST(Ziggurat, AnyLawBuildsAndKeepsItsSamplesInsideItsLimits) {
  std::mt19937_64 random(7);
  const auto between = [&](double a, double b) { return std::uniform_real_distribution<>(a, b)(random); };
  const auto decades = [&](double a, double b) { return std::pow(10., between(a, b)); };
  int built = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    const double qs[] = {between(-3, 3),      between(0.5, 2.6),   1,
                         1 + decades(-16, 0), 1 - decades(-16, 0), -decades(0, 300)};
    const double wide = trial % 7 == 0 ? 307 : trial % 7 == 1 ? 37 : 3;
    const parameters law{qs[random() % 6], random() % 2 == 0 ? 0 : between(-1, 1) * decades(-wide, wide),
                         decades(-wide, wide)};
    const double edge = support(parameters{law.q}).upper;
    const double starts[] = {-HUGE_VAL,
                             between(-3, 3),
                             decades(-300, 1),
                             -decades(-300, 1),
                             decades(0, 3),
                             decades(0, 300),
                             law.q < 1 ? edge * (1 - decades(-16, 0)) : 0};
    double lower = law.loc + law.scale * starts[random() % 7];
    const double ends[] = {HUGE_VAL, std::nextafter(lower, HUGE_VAL), lower + std::abs(lower) * decades(-15, 3),
                           lower + law.scale * decades(-3, 3)};
    double upper = std::isinf(lower) ? HUGE_VAL : ends[random() % 4];
    if (random() % 2 == 0) std::tie(lower, upper) = std::pair{2 * law.loc - upper, 2 * law.loc - lower};
    expect_inside<double>(law, lower, upper, random, built);
    expect_inside<float>(law, lower, upper, random, built);
  }
  EXPECT_GT(built, 1500);
}

template <class T, class Other> void expect_same_draws(const ziggurat<T>& draw, const Other& other) {
  engine one(8), two(8);
  for (int i = 0; i < 1000; ++i) ASSERT_EQ(draw(one), other(two));
  EXPECT_EQ(one, two);
}

TEST(Ziggurat, GivesTheExactEnginesValuesWhereTablesStopPaying) {
  expect_same_draws(ziggurat<double>(std::nextafter(2.6, 3), 1, 2), distribution<double>(std::nextafter(2.6, 3), 1, 2));
  expect_same_draws(ziggurat<float>({2.99}, -1, 1e9), truncated<float>({2.99}, -1, 1e9));
}

TEST(Ziggurat, ReadsTheNumbersAfterABracedLawAsLimits) {
  const ziggurat<double> cut({1.5}, -1, 3);
  EXPECT_EQ(cut.min(), -1);
  EXPECT_EQ(cut.max(), 3);
}

TEST(Ziggurat, AnExtremeScaleGivesTheSameSamplesScaled) {
  const ziggurat<double> standard(1.5);
  expect_same_draws(ziggurat<double>(1.5, 0, 0x1p-980), [&](engine& source) { return standard(source) * 0x1p-980; });
  expect_same_draws(ziggurat<float>(1.5, 0, 0x1p-100),
                    [&](engine& source) { return static_cast<float>(standard(source) * 0x1p-100); });
}

TEST(Ziggurat, TakesForeignEnginesAndOutlivesItsOriginal) {
  auto original = std::make_unique<ziggurat<double>>(2);
  const ziggurat<double> copy = *original;
  original.reset();
  std::minstd_rand foreign(9);
  std::vector<double> values(20000);
  for (double& x : values) x = copy(foreign);
  EXPECT_LT(scaled_ks(values, cauchy_cdf), ks_limit);
  EXPECT_REFUSED(ziggurat<float>(3), "q ");
}

}  // namespace
}  // namespace qgauss::detail
