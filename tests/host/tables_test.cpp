#include "host/sampling/tables.hpp"

#include <future>

#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;

std::shared_ptr<const void> table_of(const sequence& from) {
  return find_table(make_ziggurat_frame(from.law, from.lower, from.upper).profile, executor::cpu(1)).memory;
}

TEST(Tables, AreSharedByALawsCallsAndOnlyTheLatestAreKept) {
  const std::weak_ptr<const void> often = table_of(by_ziggurat({1.25})), once = table_of(by_ziggurat({1.75}));
  ASSERT_FALSE(once.expired());
  for (std::size_t i = 0; i < tables_kept; ++i) {
    table_of(by_ziggurat({-1e6 - static_cast<double>(i)}));
    EXPECT_EQ(table_of(by_ziggurat({1.25, 5, 2})), often.lock());
  }
  EXPECT_TRUE(once.expired());
}

TEST(Tables, StayWholeWhileOtherThreadsPushThemOut) {
  const auto draw_all = [](std::size_t start) {
    constexpr std::size_t laws = 2 * tables_kept, rows = 3000;
    std::vector<double> values(laws * rows);
    for (std::size_t i = start; i < start + 2 * laws; ++i) {
      const sequence from = by_ziggurat({0.05 * static_cast<double>(i % laws)});
      draw_rows({from}, {0, rows}, &values[i % laws * rows], executor::cpu(1));
    }
    return values;
  };
  std::vector<std::future<std::vector<double>>> others;
  for (const std::size_t start : {0, 1, 9}) others.push_back(std::async(std::launch::async, draw_all, start));
  const std::vector<double> own = draw_all(20);
  for (auto& other : others) EXPECT_TRUE(same_bits(other.get(), own));
}

}  // namespace
}  // namespace qgauss::detail
