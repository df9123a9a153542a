// Whatever runs on SIMD lanes gives the bits of the scalar code, which the other tests hold to the oracle.
#include <random>

#include "host/sampling/geometry.hpp"
#include "kernels/cpu/arrays.hpp"
#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;

struct dice {
  std::mt19937_64 source{7};

  u64 below(u64 end) { return source() % end; }
  double between(double from, double to) { return std::uniform_real_distribution<double>(from, to)(source); }
  template <class T> T one_of(std::initializer_list<T> values) { return values.begin()[below(values.size())]; }
  template <class Make> std::vector<double> many(u64 count, const Make& make) {
    std::vector<double> values(count);
    for (double& x : values) x = make();
    return values;
  }
};

// `fill` writes that many values, between guards.
template <class T, class Fill> void expect_portable_bits(u64 count, const Fill& fill) {
  const auto on = [&](const instruction_set& isa) {
    std::vector<T> values(count + 2, 99);
    fill(values.data() + 1, isa);
    return values;
  };
  const std::vector<instruction_set> usable = usable_instruction_sets();
  const std::vector<T> wanted = on(usable.back());
  EXPECT_EQ(wanted.front() + wanted.back(), 198);
  for (u64 i = 0; i + 1 < usable.size(); ++i) EXPECT_TRUE(same_bits(on(usable[i]), wanted)) << usable[i].name;
}

template <class T> void expect_portable_rows(const sequence& from, row_range rows, const row_parameters& each = {}) {
  SCOPED_TRACE(::testing::Message() << "q " << from.law.q << ", dim " << from.dim << ", rows " << rows.first << "+"
                                    << rows.count);
  expect_portable_bits<T>(rows.count * from.dim, [&](T* out, const instruction_set& isa) {
    draw_rows({from, {}, each}, rows, out, executor::cpu(2, &isa));
  });
}

template <class T> struct Lanes : ::testing::Test {};
TYPED_TEST_SUITE(Lanes, sample_types, );

TYPED_TEST(Lanes, MakeEveryShapeOfRow) {
  dice roll;
  for (int trial = 0; trial < 150; ++trial) {
    sequence from{
        {roll.one_of({-0.5, 0.95, 1., 1.5, 2.2, 2.95}), roll.one_of({0., -3.3}), roll.one_of({1., 0.7, 1e-25, 1e30})},
        roll.below(99)};
    from.dim = from.law.q < 0 ? 3 : roll.one_of({1, 2, 3, 4, 7, 35});
    from.engine = roll.one_of({method::exact, method::exact, method::gbmm});
    if (trial % 3 == 0)
      from.maps = {2 + roll.below(~u64{0} - 2), roll.one_of<u64>({2, 0xFEDCBA9876543211}), 1 + roll.below(3)};
    const u64 count = 1 + roll.below(from.dim > 4 ? 150 : 2500);
    expect_portable_rows<TypeParam>(from, {roll.one_of({u64{0}, roll.below(9999), 0 - count}), count});
  }
}

TYPED_TEST(Lanes, GiveEachRowItsOwnLaw) {
  dice roll;
  for (int trial = 0; trial < 96; ++trial) {
    const bool is_wild = trial / 8 % 2 == 0;
    const u32 dim = trial < 64 ? 1 : roll.one_of({2, 3, 4});
    const auto any_q = [&] { return roll.one_of({-0.9, 0.999, 1., 1., roll.between(0, 2), roll.between(0, 2.999)}); };
    const row_range rows{roll.one_of({2048, 2001, 77}) + u64{0}, dim == 1 ? 2100U : 300U};
    const auto q = roll.many(rows.count, [&] { return is_wild ? any_q() : roll.between(1.1, 1.9); });
    const auto loc =
        roll.many(rows.count, [&] { return roll.between(-1, 1) * (is_wild ? std::pow(10, roll.between(-9, 38)) : 9); });
    const auto scale =
        roll.many(rows.count, [&] { return std::pow(10, is_wild ? roll.between(-37, 38) : roll.between(-9, 9)); });
    const row_parameters each{trial % 2 != 0 ? q.data() : nullptr, trial / 2 % 2 != 0 ? loc.data() : nullptr,
                              trial / 4 % 2 != 0 ? scale.data() : nullptr};
    sequence from{{roll.one_of({0.5, 1., 1.5, 2.9}), 0.3}, 5, dim};
    expect_portable_rows<TypeParam>(from, rows, each);
    from.engine = method::ziggurat;
    if (each.q == nullptr) expect_portable_rows<TypeParam>(from, rows, each);
  }
}

// A loc so large that its own rounding reaches the support's edge, among others that are far from it.
TYPED_TEST(Lanes, KeepPlacedZigguratRowsInsideTheirSupport) {
  dice roll;
  const row_range rows{1999, 6000};
  const auto loc = roll.many(rows.count, [&] { return roll.below(9) == 0 ? std::pow(10, roll.between(5, 17)) : 0.3; });
  const auto scale = roll.many(rows.count, [&] { return roll.between(1, 2); });
  for (const double q : {-1e6, -1., 0.9})
    expect_portable_rows<TypeParam>(by_ziggurat({q}), rows, {nullptr, loc.data(), scale.data()});
}

TYPED_TEST(Lanes, MakeZigguratVectors) {
  dice roll;
  for (int trial = 0; trial < 120; ++trial) {
    sequence from = by_ziggurat(
        {roll.one_of({0.999, 0.999, 1., 1.5, 2.6}), roll.one_of({0., -3.3}), roll.one_of({1., 0.7, 1e-30, 1e36})});
    from.dim = roll.one_of({2, 3, 4, 5, 7, 10, 63, 64, 65, 66, 131, 300});
    if (from.dim <= 3 && trial % 2 == 0) from.law.q = -0.9;
    const u64 count = 1 + roll.below(from.dim > 10 ? 150 : 2500);
    const auto loc = roll.many(count, [&] { return std::pow(10, roll.between(-3, 9)); });
    const auto scale = roll.many(count, [&] { return roll.between(0.1, 9); });
    expect_portable_rows<TypeParam>(
        from, {roll.one_of({u64{0}, roll.below(9999), 0 - count}), count},
        {nullptr, trial % 5 == 0 ? loc.data() : nullptr, trial % 3 == 0 ? scale.data() : nullptr});
  }
}

TYPED_TEST(Lanes, CutVectorsInRadius) {
  dice roll;
  for (int trial = 0; trial < 40; ++trial) {
    sequence from{{roll.one_of({0.999, 1., 1.5, 2.9}), roll.one_of({0., -3.3}), roll.one_of({1., 1e-30, 1e36})}, 42};
    from.dim = roll.one_of({2, 3, 5, 64, 131});
    from.min_radius = roll.one_of({0.5, 30.});
    from.max_radius = roll.one_of({31., HUGE_VAL});
    const u64 count = 1 + roll.below(from.dim > 10 ? 150 : 2500);
    const auto scale = roll.many(count, [&] { return roll.between(0.1, 9); });
    expect_portable_rows<TypeParam>(from, {roll.below(9999), count},
                                    {nullptr, nullptr, trial % 3 == 0 ? scale.data() : nullptr});
  }
}

TYPED_TEST(Lanes, Truncate) {
  for (const double q : {-1e6, 0.5, 1., 1.5, 2.99}) {
    for (const interval limits : {interval{-1, 3}, {0.9, HUGE_VAL}, {-HUGE_VAL, -0.999}, {0.5, 0.500001}})
      expect_portable_rows<TypeParam>({{q}, 3, 1, limits.lower, limits.upper}, {1990, 700});
  }
  expect_portable_rows<TypeParam>({{1}, 3, 1, 1e12}, {0, 100});
}

TYPED_TEST(Lanes, FollowGivenOrbits) {
  dice roll;
  for (const u64 count : {1, 2, 5, 32, 45}) {
    std::vector<state> starts(count);
    for (u64 i = 0; i < count; ++i) starts[i] = seeded_state(1, i);
    // With small maps its next states are tiny too, and those are what a lane's product may leave above p.
    starts[0] = {{1, 0}, {3, 0}};
    for (const sequence& from :
         {sequence{{1.5}}, {{0.9}, 0, 3}, {{2}, 0, 1, 1, 9}, {{1.5}, 0, 2, -HUGE_VAL, HUGE_VAL, {8, 2, 1}}}) {
      const row_range rows{from.maps.degree == 8 ? 0 : roll.below(~u64{0} / 2),
                           1 + roll.below(roll.one_of<u64>({40, 9000}) / count + 1)};
      expect_portable_bits<TypeParam>(rows.count * count * from.dim, [&](TypeParam* out, const instruction_set& isa) {
        draw_rows({from, {}, {}, {starts.data(), count}}, rows, out, executor::cpu(2, &isa));
      });
    }
  }
}

TYPED_TEST(Lanes, ApplyAMatrixEvenAfterAnOverflow) {
  dice roll;
  for (const auto& size_and_kind :
       {std::pair{1U, false}, {3, false}, {4, false}, {10, false}, {37, false}, {3, true}, {32, true}, {37, true}}) {
    const u32 n = size_and_kind.first;
    std::vector<double> matrix(u64{n} * n);
    for (u32 i = 0; i < matrix.size(); ++i) matrix[i] = i / n == i % n ? n : (i / n + i % n) % 3 - 1.;
    const auto scales = roll.many(n, [&] { return roll.between(1, 2); });
    const vector_geometry geometry = size_and_kind.second
                                         ? vector_geometry::with_scales(n, matrix.data(), scales.data())
                                         : vector_geometry::with_scale_matrix(n, matrix.data(), matrix.data());
    const u64 count = 101;
    const auto given = roll.many(
        count * n, [&] { return roll.below(200) == 0 ? roll.one_of({HUGE_VAL, -HUGE_VAL}) : roll.between(-9, 9); });
    expect_portable_bits<TypeParam>(count * n, [&](TypeParam* out, const instruction_set& isa) {
      std::copy(given.begin(), given.end(), out);
      cpu::mix(geometry_data::of(geometry).on_host<TypeParam>(), out, count, 2, isa);
      EXPECT_TRUE(std::none_of(out, out + count * n, [](TypeParam x) { return std::isnan(x); }));
    });
  }
}

TEST(Lanes, EvaluateTheLawsFunctions) {
  dice roll;
  constexpr u64 count = 333;
  const auto tiny = [&] { return std::pow(10, -roll.between(0, roll.one_of({3., 320.}))); };
  const auto chances = roll.many(
      count, [&] { return roll.one_of({0., 0.5, 1., tiny(), 1 - tiny(), 0.5 + tiny() / 2, roll.between(0, 1)}); });
  const auto points = roll.many(count, [&] {
    return roll.one_of(
        {0., HUGE_VAL, -HUGE_VAL, std::nan(""), tiny(), -1 / tiny(), roll.between(-5, 5), roll.between(-5, 5)});
  });
  const auto own_q =
      roll.many(count, [&] { return roll.one_of({1., -1e9, roll.between(-3, 3), roll.between(0.9, 1.1)}); });
  const auto own_scale = roll.many(count, [&] { return roll.between(0.1, 9); });
  for (int function = 0; function < 8; ++function) {
    for (const double q : {-1e6, -1., 0.999, 1., 1.5, 2.99, 0.}) {
      SCOPED_TRACE(::testing::Message() << "function " << function << ", q " << q);
      law_job job{static_cast<law_function>(function),
                  tabled_law(make_law_constants({q, q == 1.5 ? 0.3 : 0, 1})),
                  {},
                  nullptr,
                  nullptr};
      job.x = takes_chances(job.function) ? chances.data() : points.data();
      if (q == 0) job.arrays = {own_q.data(), nullptr, own_scale.data()};
      expect_portable_bits<double>(count, [&](double* out, const instruction_set& isa) {
        job.out = out;
        cpu::evaluate(job, count, 1, isa);
      });
    }
  }
}

TEST(Lanes, FindTheExtremesWhereverTheyAre) {
  for (const instruction_set& isa : usable_instruction_sets()) {
    for (const u64 count : {1, 15, 70, 300000}) {
      for (u64 at = 0; at < count; at += count < 100 ? 1 : count / 3 - 1) {
        std::vector<double> values(count, 1);
        values[at] = -4;
        EXPECT_EQ(cpu::extremes(values.data(), count, 2, isa).lower, -4);
        values[at] = HUGE_VAL;
        EXPECT_EQ(cpu::extremes(values.data(), count, 2, isa).upper, HUGE_VAL);
        values[at] = std::nan("");
        EXPECT_TRUE(std::isnan(cpu::extremes(values.data(), count, 2, isa).lower));
      }
    }
  }
}

}  // namespace
}  // namespace qgauss::detail
