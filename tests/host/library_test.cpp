#include <qgauss/qgauss.h>

#include <future>
#include <qgauss/fit.hpp>
#include <qgauss/testing.hpp>
#include <random>

#include "host/sampling/row_producer.hpp"
#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

using namespace testing_support;

std::vector<double> rows_of(const sequence& from, u64 offset, std::size_t count) {
  std::vector<double> values(count * from.dim);
  generate(from, offset, count, values.data());
  return values;
}

TEST(Bulk, WorksInPlaceAndRefusesAnyOtherOverlap) {
  const sequence from = by_ziggurat({1.5});
  std::vector<double> x(9001, 5), wanted(9000);
  generate_per_row(from, {nullptr, x.data()}, 0, 9000, wanted.data());
  EXPECT_REFUSED(generate_per_row(from, {nullptr, x.data()}, 0, 9000, x.data() + 1), "loc must not overlap");
  EXPECT_REFUSED(generate_per_row({{}, 0, 2}, {nullptr, nullptr, x.data()}, 0, 9, x.data()), "scale must not overlap");
  EXPECT_REFUSED(evaluate(law_function::cdf, {}, x.data() + 1, 9, x.data()), "x must not overlap");
  generate_per_row(from, {nullptr, x.data()}, 0, 9000, x.data());
  x.pop_back();
  EXPECT_EQ(x, wanted);
}

TEST(Points, GiveTheOraclesOrbits) {
  for (const known_answer& known : known_answers()) {
    if (known.v0 == 0) continue;
    sample_request source{known.from};
    source.points = point_list({{known.v0, known.z0}});
    known.expect_near(static_cast<const double*>(row_producer(source, executor::cpu(1)).produce({known.row, 1})));
  }
}

TEST(Points, OutsideTheirRangeAreRefused) {
  for (const double v0 : {0., 1., -0.5, 1e-40, 1. * NAN}) EXPECT_REFUSED(state_at(1, v0, 1), "v0");
  for (const double z0 : {0., 14., 1e300, HUGE_VAL}) EXPECT_REFUSED(state_at(1, 0.1, z0), "z0");
  EXPECT_REFUSED(state_at(-1, 0.1, std::sqrt(2.)), "z0");
  EXPECT_TRUE(is_near_short_cycle(state_at(1, 0.5, 1)) && is_near_short_cycle(state_at(1, std::sqrt(0.5), 1)));
  EXPECT_FALSE(is_near_short_cycle(state_at(1, 0.1, 1)));
}

TEST(Bulk, IsSafeFromSeveralThreads) {
  std::vector<std::future<std::vector<double>>> parts;
  parts.reserve(4);
  for (u64 i = 0; i < 4; ++i)
    parts.push_back(std::async(std::launch::async, rows_of, sequence{{1.5}, 1}, i * 70001, 70001));
  std::vector<double> all;
  for (auto& part : parts) {
    for (const double x : part.get()) all.push_back(x);
  }
  EXPECT_TRUE(same_bits(all, rows_of({{1.5}, 1}, 0, all.size())));
}

TEST(Bulk, NamesTheBadArgument) {
  EXPECT_REFUSED(rows_of({{3}}, 0, 1), "q ");
  EXPECT_REFUSED(rows_of({}, ~0ULL, 2), "offset");
  EXPECT_REFUSED(rows_of({{-1}, 0, 3}, 0, 1), "dim");
  EXPECT_REFUSED(rows_of({{}, 0, 2, 0, 1}, 0, 1), "lower and upper");
  EXPECT_REFUSED(generate({}, 0, 1, static_cast<float*>(nullptr)), "out");
}

TEST(Bulk, GivesEachRowItsOwnLaw) {
  std::vector<double> q(2500), scale(q.size());
  for (std::size_t i = 0; i < q.size(); ++i) {
    q[i] = 0.75 + 0.25 * static_cast<double>(i % 9);
    scale[i] = i % 7 == 0 ? 1e-30 : static_cast<double>(i);
  }
  for (const unsigned dim : {1U, 3U}) {
    std::vector<double> found(q.size() * dim), wanted;
    generate_per_row({{NAN, 5}, 3, dim}, {q.data(), nullptr, scale.data()}, 2000, q.size(), found.data());
    for (std::size_t i = 0; i < q.size(); ++i) {
      for (const double x : rows_of({{q[i], 5, scale[i]}, 3, dim}, 2000 + i, 1)) wanted.push_back(x);
    }
    EXPECT_TRUE(same_bits(found, wanted)) << dim;
  }
}

TEST(Bulk, NamesTheBadRowAndWritesNothing) {
  const std::vector<double> values{1, 2, -1, 4};
  std::vector<float> out(12, 99);
  EXPECT_EQ(refusal_of([&] { generate_per_row({}, {values.data()}, 0, 4, out.data()); }),
            "q must be a finite number below 3; at index 3, q = 4, loc = 0 and scale = 1");
  EXPECT_REFUSED(generate_per_row({}, {nullptr, nullptr, values.data()}, 0, 4, out.data()), "scale");
  EXPECT_REFUSED(generate_per_row({{}, 0, 3}, {values.data()}, 0, 3, out.data()), "dim");
  EXPECT_REFUSED(generate_per_row({{}, 0, 1, 0, 1}, {values.data()}, 0, 3, out.data()), "lower and upper");
  EXPECT_EQ(out, std::vector<float>(12, 99));
}

TEST(Bulk, TheZigguratTakesALocAndScaleForEachRowButOneQ) {
  std::vector<double> each(3000), found(each.size()), wanted(each.size());
  for (std::size_t i = 0; i < each.size(); ++i) {
    each[i] = 0.1 + static_cast<double>(i);
    wanted[i] = rows_of(by_ziggurat({0.5, each[i], each[i]}), i, 1)[0];
  }
  generate_per_row(by_ziggurat({0.5}), {nullptr, each.data(), each.data()}, 0, each.size(), found.data());
  EXPECT_TRUE(same_bits(found, wanted));
  EXPECT_REFUSED(generate_per_row(by_ziggurat({}), {each.data()}, 0, 1, found.data()), "q must be the same");
  sequence other_maps = by_ziggurat({2.9});
  other_maps.maps.order = 2;
  EXPECT_REFUSED(rows_of(other_maps, 0, 1), "order");
}

TEST(Bulk, RefusesAnEngineWhoseOrbitsCanDie) {
  sequence from;
  from.engine = method::paper;
  EXPECT_REFUSED(rows_of(from, 0, 1), "engine");
}

TEST(Bulk, EvaluatesTheLawOverArrays) {
  std::vector<double> x(10000), q(x.size()), out(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = 0.001 * static_cast<double>(i) - 5;
    q[i] = i % 3 == 0 ? 1 : 2;
  }
  evaluate(law_function::cdf, {NAN, 1, 2}, x.data(), x.size(), out.data(), {q.data()});
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double t = (x[i] - 1) / 2;
    ASSERT_NEAR(out[i], q[i] == 1 ? std::erfc(-t / std::sqrt(2.)) / 2 : cauchy_cdf(t), 1e-14) << i;
  }
  evaluate(law_function::quantile, {NAN, 1, 2}, out.data(), x.size(), out.data(), {q.data()});
  for (std::size_t i = 0; i < x.size(); ++i) ASSERT_NEAR(out[i], x[i], 1e-12) << i;
  EXPECT_REFUSED(evaluate(law_function::isf, {}, q.data(), 2, out.data()), "p must be from 0 to 1; at index 1");
  EXPECT_REFUSED(evaluate(law_function::pdf, {}, x.data(), 2, out.data(), {nullptr, nullptr, x.data()}), "scale");
}

TEST(Bulk, TellsTheChanceOfOverflow) {
  EXPECT_NEAR(overflow_probability<float>({{2.8}}), 43e-6, 1e-6);
  EXPECT_NEAR(overflow_probability<float>({{2, 0, 1e30}}) * M_PI / 2 * std::numeric_limits<float>::max() / 1e30, 1,
              1e-9);
  EXPECT_EQ(overflow_probability<float>({{2.99}, 0, 1, -1, 1}), 0);
  EXPECT_EQ(overflow_probability<double>({{1}}), 0);
}

TEST(TestFit, PassesAnotherLibrarysSamplesAndFailsTheWrongLaw) {
  std::mt19937_64 random(2);
  std::vector<double> values(50000);
  for (double& x : values) x = std::cauchy_distribution<>()(random);
  const fit_report right = test_fit({2}, values.data(), values.size()),
                   wrong = test_fit({1.9}, values.data(), values.size());
  EXPECT_GT(right.p_value, 1e-4);
  EXPECT_NEAR(right.ks.statistic * std::sqrt(50000.), scaled_ks(values, cauchy_cdf), 1e-10);
  EXPECT_LT(std::max({wrong.ks.p_value, wrong.ad.p_value, wrong.ad_sup.p_value, wrong.tails_p_value}), 0.01);
  values[7] = NAN;
  EXPECT_REFUSED(test_fit({2}, values.data(), values.size()), "samples must not be NaN, but the one at index 7");
}

TEST(CApi, CarriesOnFromItsOffset) {
  qgauss_generator source = nullptr;
  ASSERT_EQ(qgauss_create(&source, QGAUSS_CPU), QGAUSS_SUCCESS);
  std::vector<double> values(200);
  std::uint64_t offset = 0;
  for (const qgauss_status status :
       {qgauss_set_seed(source, 3), qgauss_set_offset(source, 10), qgauss_set_dim(source, 2),
        qgauss_set_threads(source, 1), qgauss_generate_double(source, values.data(), 30, 1.5, 1, 2),
        qgauss_generate_double(source, &values[60], 70, 1.5, 1, 2), qgauss_get_offset(source, &offset),
        qgauss_destroy(source)}) {
    EXPECT_EQ(status, QGAUSS_SUCCESS);
  }
  EXPECT_EQ(offset, 110U);
  EXPECT_TRUE(same_bits(values, rows_of({{1.5, 1, 2}, 3, 2}, 10, 100)));
}

TEST(CApi, OffersTheZiggurat) {
  qgauss_generator source = nullptr;
  ASSERT_EQ(qgauss_create(&source, QGAUSS_CPU), QGAUSS_SUCCESS);
  std::vector<double> values(200);
  EXPECT_EQ(qgauss_set_engine(source, 2), QGAUSS_INVALID_ARGUMENT);
  for (const qgauss_status status :
       {qgauss_set_engine(source, QGAUSS_ZIGGURAT), qgauss_set_seed(source, 42),
        qgauss_generate_double(source, values.data(), 200, 1.5, 1, 2), qgauss_destroy(source)}) {
    EXPECT_EQ(status, QGAUSS_SUCCESS);
  }
  EXPECT_TRUE(same_bits(values, rows_of(by_ziggurat({1.5, 1, 2}), 0, 200)));
}

TEST(CApi, ReturnsErrorsThatNameTheArgument) {
  qgauss_generator source = nullptr;
  const auto expect_invalid = [](qgauss_status status, const std::string& name) {
    EXPECT_EQ(status, QGAUSS_INVALID_ARGUMENT);
    EXPECT_EQ(std::string(qgauss_last_error()).substr(0, name.size()), name);
  };
  expect_invalid(qgauss_create(&source, 9), "backend");
  expect_invalid(qgauss_set_seed(nullptr, 1), "generator");
  if (device_count() == 0) {
    EXPECT_EQ(qgauss_create(&source, QGAUSS_CUDA), QGAUSS_CUDA_ERROR);
  }
  ASSERT_EQ(qgauss_create(&source, QGAUSS_CPU), QGAUSS_SUCCESS);
  float x = 0;
  expect_invalid(qgauss_generate_float(source, &x, 1, 1, 0, -1), "scale");
  expect_invalid(qgauss_generate_float(source, nullptr, 1, 1, 0, 1), "out");
  expect_invalid(qgauss_set_limits(source, 1, NAN), "lower");
  expect_invalid(qgauss_set_dim(source, 0), "dim");
  expect_invalid(qgauss_set_stream(source, nullptr), "stream");
  qgauss_destroy(source);
}

TEST(Fit, OfTheNormalLawIsTheMeanAndTheDeviation) {
  const std::vector<float> x{1, 2, 3, 10};
  const fit_result found = fit(x.data(), x.size(), {1});
  EXPECT_NEAR(found.law.loc, 4, 1e-9);
  EXPECT_NEAR(found.law.scale, std::sqrt(12.5), 1e-9);
  EXPECT_NEAR(found.standard_error.loc, std::sqrt(12.5) / 2, 1e-4);
  EXPECT_REFUSED(fit(x.data(), 3), "the data have no fit");
}

}  // namespace
}  // namespace qgauss::detail
