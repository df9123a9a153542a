// Every loop gives the same bits as a slower one would, so only a spy can show that a request reaches its tuned kernel.
#include <set>

#include "host/sampling/request_fields.hpp"
#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;
using names = std::set<std::string>;

// The SIMD kernels that a run of whole tiles of floats calls. These stand-ins only note their names.
names kernels_called_by(const sequence& from, const row_parameters& arrays = {}) {
  static names called;
  dispatch_table spies{};
  typed_kernels<float>& of_floats = spies;
  of_floats.singles = [](const auto&, const auto&) { called.insert("singles"); };
  of_floats.pairs = [](const auto&, const auto&) { called.insert("pairs"); };
  of_floats.scaled_singles = [](const auto&, const auto&) { return called.insert("scaled_singles"), true; };
  of_floats.ziggurat = [](const auto&, const auto&) { called.insert("ziggurat"); };
  of_floats.scaled_ziggurat = [](const auto&, const auto&) { called.insert("scaled_ziggurat"); };
  of_floats.ziggurat_vectors = [](const auto&, const auto&, const auto&) {
    return called.insert("ziggurat_vectors"), true;
  };
  of_floats.exact_lanes = [](const auto&, u32, const auto&, const auto&, const auto&) { called.insert("exact_lanes"); };
  of_floats.inversion_lanes = [](const auto&, const auto&, const auto&, const auto&, float*) {
    called.insert("inversion_lanes");
  };
  spies.extremes = [](const double* values, u64 /*count*/) { return interval{*values, *values}; };
  const instruction_set spying{"spies", &spies};
  called.clear();
  std::vector<float> out(u64{tile_rows} * from.dim);
  draw_rows({from, {}, arrays}, {0, tile_rows}, out.data(), executor::cpu(1, &spying));
  return called;
}

sequence ziggurat_vectors(double q, unsigned dim) {
  sequence from = by_ziggurat({q});
  from.dim = dim;
  return from;
}

const std::vector<double> ones(tile_rows, 1);
const row_parameters scales{nullptr, nullptr, ones.data()}, qs{ones.data()};

TEST(Kinds, OfTheExactEngineReachTheirSimdKernels) {
  EXPECT_EQ(kernels_called_by({{1.5}}), names{"singles"});
  EXPECT_EQ(kernels_called_by({{1.5}, 0, 2}), names{"pairs"});
  EXPECT_EQ(kernels_called_by({{1.5}, 0, 3}), names{"exact_lanes"});
  EXPECT_EQ(kernels_called_by({{1.5}, 0, 1, -HUGE_VAL, HUGE_VAL, appendix_maps}), names{"exact_lanes"});
  EXPECT_EQ(kernels_called_by({{1.5}}, scales), names{"scaled_singles"});
  EXPECT_EQ(kernels_called_by({{1.5}, 0, 3}, scales), names{"exact_lanes"});
  EXPECT_EQ(kernels_called_by({{1.5}}, qs), names{"exact_lanes"});
  EXPECT_EQ(kernels_called_by({{1.5}, 0, 1, 0}), names{"inversion_lanes"});
}

TEST(Kinds, TheFastPolicyKeepsTheSimdKernelOnACpu) {
  EXPECT_EQ(kernels_called_by({{1.5}, 0, 1, -HUGE_VAL, HUGE_VAL, {}, true}), names{"singles"});
}

TEST(Kinds, OfTheZigguratReachTheirsWhereverATablePays) {
  EXPECT_EQ(kernels_called_by(by_ziggurat({2.6}, 1)), names{"ziggurat"});
  EXPECT_EQ(kernels_called_by(by_ziggurat({2.6}), scales), names{"scaled_ziggurat"});
  for (const auto& [q, dim] : {std::pair{2.6, 2U}, {1, 1000}, {-1e300, 2}, {-0.99, 3}, {-0.5, 4}, {4. / 3, 3}})
    EXPECT_EQ(kernels_called_by(ziggurat_vectors(q, dim), scales), names{"ziggurat_vectors"}) << q;
  EXPECT_EQ(kernels_called_by(by_ziggurat({2.61})), names{"singles"});
  EXPECT_EQ(kernels_called_by(ziggurat_vectors(2.61, 3)), names{"exact_lanes"});
  EXPECT_EQ(kernels_called_by(ziggurat_vectors(-0.99, 4)), names{"exact_lanes"});
}

TEST(Kinds, RefuseTheSameWithATableAndWithout) {
  for (const double q : {1.5, 2.9}) {
    const auto check = [](const sequence& from, const row_parameters& arrays) {
      check_request({from, dtype::f64, arrays});
    };
    sequence cut = ziggurat_vectors(q, 3), mapped = cut;
    EXPECT_REFUSED(check(cut, qs), "q must be the same");
    cut.lower = 0;
    EXPECT_REFUSED(check(cut, {}), "lower and upper need dim");
    EXPECT_REFUSED(check(by_ziggurat({q}, 0), scales), "lower and upper need scale to be the same for all rows");
    mapped.maps = appendix_maps;
    EXPECT_REFUSED(check(mapped, {}), "degree must be left out with the ziggurat engine");
  }
}

TEST(Request, AnErrorCarriesItsFieldsAsData) {
  try {
    check_request({{{1.5}, 0, 3, 0}});
    ADD_FAILURE() << "not refused";
  } catch (const argument_error& problem) {
    EXPECT_STREQ(problem.message().argument(), "lower");
    EXPECT_EQ(problem.message().text([](const argument_name& one) { return "<" + std::string(one.name) + ">"; }),
              "<lower> and <upper> need <dim> to be 1");
  }
}

TEST(Request, SequencesThatDifferInAnyFieldAreNotTheSame) {
  const double one = 1;
  const vector_geometry geometry = vector_geometry::with_scales(1, nullptr, &one);
  const sequence usual, other{{2, -0.0, 3}, 4, 5, 6, 7, {8, 9, 10}, true, method::gbmm, &geometry, 11, 12};
  sequence changed = usual;
  for_each_sequence_field(
      [&](const request_field& listed, auto& member, const auto& by_default, const auto& differing) {
        member = differing;
        EXPECT_FALSE(is_same_sequence(changed, usual)) << listed.key;
        member = by_default;
        EXPECT_TRUE(is_same_sequence(changed, usual)) << listed.key;
      },
      changed, usual, other);
}

}  // namespace
}  // namespace qgauss::detail
