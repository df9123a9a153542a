#include "host/goodness/cdf_grid.hpp"
#include "kernels/statistics/cpu/bin_counter.hpp"
#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;

template <class T> struct Bins : ::testing::Test {};
TYPED_TEST_SUITE(Bins, sample_types, );

template <class T> u64 searched_bin(const std::vector<T>& edges, T x) {
  return static_cast<u64>(std::lower_bound(edges.begin(), edges.end(), x) - edges.begin());
}

TYPED_TEST(Bins, AreThoseThatASearchFindsAndNoWiderThanWanted) {
  using T = TypeParam;
  for (const sequence& from : {sequence{{1.5}},
                               {{-1e6}},
                               {{1, 5, 3}},
                               {{2.99}},
                               {{0.5, 1000, 0.01}},
                               {{1}, 0, 1, 35},
                               {{2}, 0, 1, -1, 3},
                               {{2, 1e30, 1e-30}}}) {
    SCOPED_TRACE(from.law.q);
    const hypothesis<T> law = make_hypothesis<T>(from.law, from.lower, from.upper);
    const cdf_grid<T> grid(law, 300000, true, false);
    const std::vector<T>& edges = grid.edges();
    ASSERT_EQ(std::adjacent_find(edges.begin(), edges.end(), std::greater_equal<>()), edges.end());
    for (const T edge : edges) {
      for (const T x : {edge, is_finite(edge) ? next_up(edge) : -edge, is_finite(edge) ? next_down(edge) : T{0}})
        ASSERT_EQ(grid.index().bin_of(x), searched_bin(edges, x)) << x;
    }
    // So no bin spans two wanted ones.
    std::vector<T> wanted = histogram_edges(law, 300000);
    wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
    for (u64 i = 0; i + 2 < wanted.size(); ++i)
      ASSERT_LT(searched_bin(edges, wanted[i]), searched_bin(edges, next_up(wanted[i + 2])));
    EXPECT_LT(edges.size(), 2 * wanted.size() + 10);
  }
}

TYPED_TEST(Bins, CountPastAByteOnSeveralThreads) {
  using T = TypeParam;
  const cdf_grid<T> grid(make_hypothesis<T>({1.5}, -HUGE_VAL, HUGE_VAL), 1000000, true, false);
  std::vector<T> values(100001, 0.25);
  generate({{1.5}, 1}, 0, values.size() / 2, values.data());
  std::vector<u64> wanted(grid.edges().size() + 1);
  u64 direct = 0;
  for (const T x : values) {
    wanted[searched_bin(grid.edges(), x)] += 2;
    direct += grid.index().cells[grid.index().keys.key_of(x) >> grid.index().keys.shift].parts != 0 ? 1 : 0;
  }
  EXPECT_GT(direct, values.size() * 9 / 10);
  const auto counter = cpu::make_bin_counter(grid.index(), 3);
  counter->add(values.data(), values.size());
  counter->add(values.data(), values.size());
  EXPECT_EQ(counter->counts_in_bins(), wanted);
}

TYPED_TEST(Bins, CountAnyNumberOfValuesWithZerosAndInfinitiesAmongThem) {
  using T = TypeParam;
  const cdf_grid<T> grid(make_hypothesis<T>({2.99}, -HUGE_VAL, HUGE_VAL), 1000, true, false);
  std::vector<T> values(100);
  generate({{2.99}, 1}, 0, values.size(), values.data());
  const std::array<T, 5> extremes{0, -T{0}, static_cast<T>(infinity()), static_cast<T>(-infinity()),
                                  std::numeric_limits<T>::max()};
  for (u64 i = 0; i < values.size(); i += 3) values[i] = extremes[i % extremes.size()];
  std::vector<u64> wanted(grid.edges().size() + 1);
  const auto counter = cpu::make_bin_counter(grid.index(), 1);
  for (u64 count = 0; count <= values.size(); ++count) {
    for (u64 i = 0; i < count; ++i) ++wanted[searched_bin(grid.edges(), values[i])];
    counter->add(values.data(), count);
    ASSERT_EQ(counter->counts_in_bins(), wanted) << count;
  }
}

}  // namespace
}  // namespace qgauss::detail
