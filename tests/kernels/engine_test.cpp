#include <qgauss/engine.hpp>
#include <random>

#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using wide = __uint128_t;

wide widened(uint128 a) { return static_cast<wide>(a.high) << 64 | a.low; }

// By doubling and adding, which has nothing in common with Montgomery's method.
wide times_modulo(wide a, wide b, wide p) {
  const auto add = [p](wide x, wide y) { return x >= p - y ? x - (p - y) : x + y; };
  wide sum = 0;
  for (; b != 0; b >>= 1, a = add(a, a)) sum = (b & 1) != 0 ? add(sum, a) : sum;
  return sum;
}

constexpr wide radius_prime = (wide{0xFFC9EFC7} << 96) - 1, angle_prime = (wide{0xFF84CDAD} << 96) - 1;

static_assert(sizeof(engine) == 32 && std::is_trivially_copyable_v<engine>);

TEST(Philox, GivesRandom123sKnownAnswers) {
  EXPECT_TRUE((philox({0, 0}, 0) == uint128{0xe169c58d6627e8d5, 0x9b00dbd8bc57ac4c}));
  EXPECT_TRUE((philox({~0ULL, ~0ULL}, ~0ULL) == uint128{0x41c83b0e408f276d, 0x6d5451fda20bc7c6}));
}

TEST(Engine, AStepIsAMultiplicationModuloThePrime) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 300; ++i) {
    const maps by = i % 3 == 0 ? maps{} : maps{random() >> (i % 62) | 2, random() >> (i % 61) | 2, 1 + random() % 3};
    const state edge{radius_orbit::prime() - uint128{1, 0}, {1, 0}};
    custom_engine source = i < 6 ? custom_engine(by, edge) : custom_engine(by, random(), random());
    wide radius = widened(source.state().radius);
    for (u64 c = 0; c < by.iterations; ++c) radius = times_modulo(radius, by.order, radius_prime);
    const wide angle = times_modulo(widened(source.state().angle), by.degree, angle_prime);
    EXPECT_EQ(source(), static_cast<u64>(radius ^ angle));
    EXPECT_TRUE(widened(source.state().radius) == radius && widened(source.state().angle) == angle);
  }
}

TEST(Engine, ThePortableProductIsTheWideOne) {
  std::mt19937_64 random(2);
  for (int i = 0; i < 1000; ++i) {
    const u64 a = i == 0 ? ~0ULL : random(), b = i == 0 ? ~0ULL : random();
    EXPECT_TRUE(widened(wide_product_portable(a, b)) == wide{a} * b);
  }
}

template <class Engine> void expect_jumps_equal_steps(Engine stepped) {
  const Engine start = stepped;
  for (u64 steps = 0; steps < 200; ++steps, stepped()) {
    Engine jumped = start;
    jumped.discard(steps);
    ASSERT_TRUE(jumped == stepped) << steps;
  }
  Engine halves = start, doubled = start;
  for (int i = 0; i < 6; ++i) halves.discard(1ULL << 63);
  doubled.discard(3, 64);
  EXPECT_TRUE(halves == doubled && halves != start);
}

TEST(Engine, AJumpEqualsStepping) {
  expect_jumps_equal_steps(engine(3, ~0ULL));
  expect_jumps_equal_steps(custom_engine({6, 2, 6}, 3));
}

TEST(Engine, PMinusOneStepsCloseTheOrbitAsFermatSays) {
  engine far(4), near(4);
  far.discard(0xFFC9EFC7, 96);
  near.discard(2);
  EXPECT_TRUE(far.state().radius == near.state().radius);
  EXPECT_FALSE(far.state().angle == near.state().angle);
}

TEST(Engine, IsAUniformRandomBitGenerator) {
  engine source(5);
  std::vector<double> values(20000);
  for (double& x : values) x = std::uniform_real_distribution<double>()(source);
  EXPECT_LT(testing_support::scaled_ks(values, [](double x) { return x; }), testing_support::ks_limit);
}

TEST(Engine, RefusesBadMapsAndStates) {
  EXPECT_REFUSED(custom_engine({1, 2, 1}, 0), "degree");
  EXPECT_REFUSED(custom_engine({2, 0, 1}, 0), "order");
  EXPECT_REFUSED(custom_engine({2, 2, 0}, 0), "iterations");
  EXPECT_REFUSED(engine(state{{0, 0}, {1, 0}}), "state");
  EXPECT_REFUSED(engine(state{{1, 0}, angle_orbit::prime()}), "state");
}

// Version 1, which every later release must load. The state is Philox's answer for seed 0, then 1.
constexpr const char* saved_v1 =
    "qgauss-engine 1 9b00dbd8bc57ac4c e169c58d6627e8d5 0000000000000000 0000000000000001 "
    "0000000000000001 0000000000000000 0000000000000001 0000000000000000";

TEST(SavedEngine, VersionOneLoadsAndSavesUnchanged) {
  engine loaded;
  ASSERT_TRUE(std::istringstream(saved_v1) >> loaded);
  EXPECT_TRUE(loaded == engine(state{engine(0).state().radius, {1, 0}}));
  std::ostringstream out;
  out << std::uppercase << std::showbase << std::oct << loaded;
  EXPECT_EQ(out.str(), saved_v1);
}

TEST(SavedEngine, KeepsItsMaps) {
  const custom_engine saved({8, 2, 1}, 6);
  std::wstringstream text;
  text << saved << L"\r\n" << saved;
  custom_engine loaded;
  engine plain;
  EXPECT_TRUE(text >> loaded && loaded == saved);
  EXPECT_FALSE(text >> plain);
}

TEST(SavedEngine, BadTextFailsAndChangesNothing) {
  const std::string good = saved_v1;
  for (const std::string& bad : {std::string(), good.substr(0, good.size() - 1), std::string(good).replace(14, 1, "2"),
                                 std::string(good).replace(16, 4, "ffff")}) {
    engine kept(7);
    EXPECT_FALSE(std::istringstream(bad) >> kept) << bad;
    EXPECT_TRUE(kept == engine(7));
  }
}

}  // namespace
}  // namespace qgauss::detail
