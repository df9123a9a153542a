// Every kind gives the same bits as a slower one would, so only this shows that a request reaches its tuned loop.
#include "host/sampling/kinds.hpp"

#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;

template <class Kind> bool is_chosen(const sequence& from, const row_parameters& each = {}) {
  static_assert(std::is_trivially_copyable_v<Kind>);
  return std::holds_alternative<Kind>(kind_without_tables<float>({from, {}, each}));
}

sequence ziggurat_vectors(double q, unsigned dim) {
  sequence from = by_ziggurat({q});
  from.dim = dim;
  return from;
}

constexpr double one = 1;
constexpr row_parameters scales{nullptr, nullptr, &one}, qs{&one};

TEST(Kinds, OfTheExactEngine) {
  EXPECT_TRUE((is_chosen<plain_rows<float, 1>>({{1.5}})));
  EXPECT_TRUE((is_chosen<plain_rows<float, 2>>({{1.5}, 0, 2})));
  EXPECT_TRUE(is_chosen<fast_rows>({{1.5}, 0, 1, -HUGE_VAL, HUGE_VAL, {}, true}));
  EXPECT_TRUE(is_chosen<vector_rows<float>>({{1.5}, 0, 3}));
  EXPECT_TRUE(is_chosen<vector_rows<float>>({{1.5}, 0, 1, -HUGE_VAL, HUGE_VAL, {8, 2, 1}, true}));
  EXPECT_TRUE(is_chosen<placed_rows<float>>({{1.5}}, scales));
  EXPECT_TRUE(is_chosen<placed_vector_rows<float>>({{1.5}, 0, 3}, scales));
  EXPECT_TRUE(is_chosen<per_row_rows<float>>({{1.5}}, qs));
  EXPECT_TRUE(is_chosen<truncated_rows<float>>({{1.5}, 0, 1, 0}));
}

TEST(Kinds, OfTheZigguratWhereverATablePays) {
  EXPECT_TRUE(is_chosen<ziggurat_rows<float>>(by_ziggurat({2.6}, 1)));
  EXPECT_TRUE(is_chosen<placed_ziggurat_rows<float>>(by_ziggurat({2.6}), scales));
  for (const auto& [q, dim] : {std::pair{2.6, 2U}, {1, 1U << 20}, {-1e300, 2}, {-0.99, 3}, {-0.5, 4}, {4. / 3, 3}})
    EXPECT_TRUE(is_chosen<ziggurat_vector_rows<float>>(ziggurat_vectors(q, dim), scales)) << q;
  EXPECT_TRUE((is_chosen<plain_rows<float, 1>>(by_ziggurat({2.61}))));
  EXPECT_TRUE(is_chosen<vector_rows<float>>(ziggurat_vectors(2.61, 3)));
  EXPECT_TRUE(is_chosen<vector_rows<float>>(ziggurat_vectors(-0.99, 4)));
}

TEST(Kinds, RefuseTheSameWithATableAndWithout) {
  for (const double q : {1.5, 2.9}) {
    const auto choose = [](const sequence& from, const row_parameters& each) {
      return kind_without_tables<double>({from, {}, each});
    };
    sequence cut = ziggurat_vectors(q, 3), mapped = cut;
    EXPECT_REFUSED(choose(cut, qs), "q must be the same");
    cut.lower = 0;
    EXPECT_REFUSED(choose(cut, {}), "lower and upper need dim");
    EXPECT_REFUSED(choose(by_ziggurat({q}, 0), scales), "lower and upper need one");
    mapped.maps = appendix_maps;
    EXPECT_REFUSED(choose(mapped, {}), "maps must");
  }
}

}  // namespace
}  // namespace qgauss::detail
