#include <qgauss/qgauss.hpp>

#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;

template <class T>
std::vector<T> filled(const sequence& from, row_range rows, const instruction_set& isa, int threads = 1) {
  std::vector<T> values(rows.count * from.dim);
  draw_rows({from}, rows, values.data(), executor::cpu(threads, &isa));
  return values;
}

// Each row from the per-thread header, as the layout defines it.
template <class T> std::vector<T> by_definition(const sequence& from, row_range rows) {
  const distribution<T> draw(from.law);
  std::vector<T> values;
  for (u64 row = rows.first; row != rows.first + rows.count; ++row) {
    engine source(from.seed, row / 2048 * 32 + row % 32);
    for (u64 skipped = 0; skipped < row % 2048 / 32; ++skipped) source();
    const sample_pair<T> both = draw.pair(source);
    values.push_back(both.xi);
    if (from.dim == 2) values.push_back(both.eta);
  }
  return values;
}

template <class T> struct Fill : ::testing::Test {};
TYPED_TEST_SUITE(Fill, sample_types, );

// Best first, by what the system says that the CPU has. If detection broke, the SIMD tests would compare nothing.
std::vector<std::string> instruction_sets_by_the_system() {
#if defined(QGAUSS_LOWERED_AVX512)
  // This build runs AVX-512's kernels as plain code, under both names.
  return {"avx512", "avx2", "portable"};
#elif defined(__x86_64__)
  std::ifstream cpuinfo("/proc/cpuinfo");
  std::string flags;
  while (std::getline(cpuinfo, flags) && flags.rfind("flags", 0) != 0) continue;
  EXPECT_NE(flags.find(" sse2"), std::string::npos) << "/proc/cpuinfo lists no flags";
  const auto has_all = [&](std::initializer_list<std::string> wanted) {
    return std::all_of(wanted.begin(), wanted.end(), [&](const std::string& flag) {
      return (flags + " ").find(" " + flag + " ") != std::string::npos;
    });
  };
  if (!has_all({"avx2", "fma", "bmi2"})) return {"portable"};
  if (!has_all({"avx512f", "avx512vl", "avx512dq", "avx512bw", "avx512cd"})) return {"avx2", "portable"};
  return {"avx512", "avx2", "portable"};
#elif defined(__aarch64__)
  return {"neon", "portable"};
#else
  return {"portable"};
#endif
}

TEST(Fill, RunsTheExpectedInstructionSet) {
  RecordProperty("chosen", chosen_instruction_set().name);
  std::vector<std::string> detected;
  for (const instruction_set& isa : usable_instruction_sets()) {
    detected.push_back(isa.name);
    EXPECT_EQ(isa.kernels == nullptr, isa.name == "portable");
  }
  EXPECT_EQ(detected, instruction_sets_by_the_system());
}

TYPED_TEST(Fill, GivesTheOraclesAnswers) {
  for (const known_answer& known : known_answers()) {
    if (known.v0 != 0) continue;
    // A whole tile, so that the SIMD kernel runs.
    const auto tile = filled<TypeParam>(known.from, {known.row / 2048 * 2048, 2048}, chosen_instruction_set());
    known.expect_near(&tile[known.row % 2048 * known.from.dim]);
  }
}

TYPED_TEST(Fill, EveryInstructionSetGivesTheHeadersBits) {
  for (const double q : tested_qs) {
    for (const unsigned dim : {1U, 2U}) {
      const sequence from{{q, dim == 1 ? 0 : -0.3, q == 1.1 ? 1e-25 : dim}, 42, dim};
      const row_range rows{dim == 1 ? 8192U : 28000U, 2500};
      const auto wanted = by_definition<TypeParam>(from, rows);
      for (const instruction_set& isa : usable_instruction_sets())
        EXPECT_TRUE(same_bits(filled<TypeParam>(from, rows, isa), wanted)) << isa.name << " " << q;
    }
  }
}

TYPED_TEST(Fill, EveryInstructionSetGivesTheZigguratHeadersBits) {
  const row_range rows{2000, 10500};
  for (const sequence& from : ziggurat_laws()) {
    const ziggurat<TypeParam> draw(from.law, from.lower, from.upper);
    std::vector<TypeParam> wanted;
    std::array<engine, 32> lanes;
    for (u64 row = 0; row < rows.first + rows.count; ++row) {
      if (row % 2048 < 32) lanes[row % 32].seed(from.seed, row / 2048 * 32 + row % 32);
      const TypeParam x = draw(lanes[row % 32]);
      if (row >= rows.first) wanted.push_back(x);
    }
    for (const instruction_set& isa : usable_instruction_sets())
      EXPECT_TRUE(same_bits(filled<TypeParam>(from, rows, isa, 2), wanted)) << isa.name << " " << from.law.q;
  }
}

TYPED_TEST(Fill, WritesOnlyItsRowsWhateverTheAlignment) {
  const sequence from{{1.5}, 7};
  for (const instruction_set& isa : usable_instruction_sets()) {
    for (const u64 first : {0ULL, 2047ULL, (1ULL << 31) - 50, (1ULL << 32) - 50, 0ULL - 4099}) {
      for (const u64 count : {0, 1, 47, 101, 4099}) {
        std::vector<TypeParam> guarded(count + 2, 99), wanted = by_definition<TypeParam>(from, {first, count});
        draw_rows({from}, {first, count}, guarded.data() + 1, executor::cpu(2, &isa));
        wanted.insert(wanted.begin(), 99);
        wanted.push_back(99);
        EXPECT_TRUE(same_bits(guarded, wanted)) << isa.name << " " << first << " " << count;
      }
    }
  }
}

TYPED_TEST(Fill, DoesNotDependOnThreads) {
  const auto alone = filled<TypeParam>({{2.5}, 8}, {123, 200001}, chosen_instruction_set());
  for (const int threads : {2, 7})
    EXPECT_TRUE(same_bits(filled<TypeParam>({{2.5}, 8}, {123, 200001}, chosen_instruction_set(), threads), alone));
}

TEST(Fill, FloatsOverflowAsOftenAsTheLawSays) {
  const auto values = filled<float>({{2.8}, 9}, {0, 1000000}, chosen_instruction_set());
  EXPECT_NEAR(std::count_if(values.begin(), values.end(), [](float x) { return !std::isfinite(x); }), 43, 4 * 7);
}

// Slow seeding in other generators comes from skipping ahead; a weak start, from streams that begin alike.
TEST(Fill, HighStreamsAreTypicalFromTheirFirstDraw) {
  std::vector<double> first_draws(20000);
  for (u64 i = 0; i < first_draws.size(); ++i) first_draws[i] = distribution<double>(2)(engine(0, ~i));
  EXPECT_LT(scaled_ks(first_draws, cauchy_cdf), ks_limit);
}

}  // namespace
}  // namespace qgauss::detail
