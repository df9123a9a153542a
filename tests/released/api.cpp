// A user's program for release 0.1.0, which uses every C++ name in that release's manual. Later releases must compile
// and pass it as it is, so add to it and never change what is here.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <qgauss/bulk.hpp>
#include <qgauss/qgauss.hpp>
#include <qgauss/testing.hpp>
#include <random>
#include <sstream>
#include <vector>

#ifdef __CUDACC__
#include <qgauss/iterator.hpp>
#endif

namespace {

void expect(bool holds, int line) {
  if (holds) return;
  std::printf("api.cpp:%d does not hold\n", line);
  std::exit(1);
}
#define EXPECT(...) expect((__VA_ARGS__), __LINE__)

bool near(double found, double known) { return std::abs(found - known) <= 1e-12 * std::abs(known); }

// The oracle's row 0 at seed 42 and q = 1.5.
constexpr double first_sample = -4.3650408043496443;

template <class Saved> bool survives_saving(const Saved& original) {
  std::stringstream text;
  Saved loaded;
  return text << original && text >> loaded && loaded == original && !(loaded != original);
}

void use_engines() {
  qgauss::engine stepped(42, 7), jumped;
  jumped.seed(42, 7);
  const qgauss::state start = stepped.state();
  for (int i = 0; i < 12; ++i) stepped();
  jumped.discard(2);
  jumped.discard(5, 1);
  EXPECT(stepped == jumped && qgauss::engine(start) == qgauss::engine(42, 7) && survives_saving(stepped));
  static_assert(qgauss::engine::min() == 0 && qgauss::engine::max() == ~qgauss::engine::result_type{0});

  const qgauss::maps small{8, 2, 1};
  EXPECT(small.degree == 8 && small.order == 2 && small.iterations == 1);
  EXPECT(qgauss::custom_engine(small, 42, 7) == qgauss::custom_engine(small, start));
  EXPECT(survives_saving(qgauss::custom_engine(small, 1)));
}

void use_parameters() {
  const qgauss::parameters law{1.5, 2, 3};
  EXPECT(law.q == 1.5 && law.loc == 2 && law.scale == 3 && law != qgauss::parameters{});
  EXPECT(qgauss::student_t(3, 2, 3) == law && qgauss::tsallis(2, 4, 1) == qgauss::parameters{2, 1, 0.5});
  EXPECT(near(qgauss::with_std(1.5, 3, 1).scale, std::sqrt(3.)) && near(qgauss::kappa(2, 3, 1).scale, std::sqrt(6.)));
  EXPECT(near(qgauss::annealing(2, 5, 1).scale, 5));
}

void use_distributions() {
  qgauss::distribution<> draw(1.5, 0, 1);
  const qgauss::sample_pair<double> both = draw.pair(qgauss::engine(42));
  EXPECT(near(draw(qgauss::engine(42)), first_sample) && near(both.xi, first_sample) && both.eta != both.xi);
  EXPECT(near(draw(qgauss::engine(42), {1.5, 0, 2}), 2 * first_sample));
  EXPECT(qgauss::distribution<float, qgauss::fast>(1.5)(qgauss::engine(42)) ==
         qgauss::distribution<float, qgauss::precise>(qgauss::student_t(3))(qgauss::engine(42)));
  draw.param(qgauss::distribution<>::param_type(-1, 1, 2));
  draw.reset();
  EXPECT(draw.q() == -1 && draw.loc() == 1 && draw.scale() == 2 && draw.param().q == -1 && survives_saving(draw));
  std::mt19937 foreign(1);
  const qgauss::distribution<>::result_type bounded = draw(foreign);
  EXPECT(near(draw.max(), 1 + std::sqrt(8.)) && draw.min() <= bounded && bounded <= draw.max());

  const qgauss::truncated<float> cut({1}, 35, 36);
  EXPECT(cut.min() == 35 && cut.max() == 36 && std::abs(cut(foreign) - 35.5) <= 0.5);

  using vectors = qgauss::multivariate<double, 2>;
  const qgauss::sample_vector<double, 2> plain = vectors({1.5})(qgauss::engine(42));
  EXPECT(plain[0] == both.xi && plain.values[1] == both.eta);
  EXPECT(near(vectors::with_scale_matrix(1.5, {1, 0}, {{4, 0}, {0, 1}})(qgauss::engine(42))[0], 1 + 2 * first_sample));
  EXPECT(near(vectors::with_covariance(1.5, {0, 0}, {{3, 0}, {0, 3}})(qgauss::engine(42))[0], first_sample));
}

void use_the_law_and_maps() {
  const qgauss::law cauchy(2, 0, 1), bounded(qgauss::parameters{-1, 1, 1});
  EXPECT(near(qgauss::pdf(cauchy, 1), 0.5 / M_PI) && near(qgauss::logpdf(cauchy, 0), -std::log(M_PI)));
  EXPECT(near(qgauss::cdf(cauchy, 1), 0.75) && near(qgauss::logcdf(cauchy, 1), std::log(0.75)));
  EXPECT(near(qgauss::sf(cauchy, 1), 0.25) && near(qgauss::logsf(cauchy, 1), std::log(0.25)));
  EXPECT(near(qgauss::quantile(cauchy, 0.75), 1) && near(qgauss::isf(cauchy, 0.25), 1));
  const qgauss::interval ends = qgauss::support(bounded);
  EXPECT(near(ends.upper - ends.lower, std::sqrt(8.)) && bounded.q() == -1 && bounded.loc() == bounded.scale());
  EXPECT(qgauss::mean(bounded) == 1 && near(qgauss::variance(bounded), 0.5) && near(qgauss::moment(bounded, 4), 0.5));

  EXPECT(near(qgauss::chebyshev_p(3, std::cos(0.2)), std::cos(0.6)));
  EXPECT(near(qgauss::chebyshev_q(3, std::cos(0.2), std::sin(0.2)), std::sin(0.6)));
  EXPECT(qgauss::tent(2, 0.25) == 0.5 && near(qgauss::radius_map(1, 2, 1, 2), std::sqrt(4 - 2 * std::log(2.))));
}

void use_bulk_calls() {
  const qgauss::sequence by_position{{1.5, 0, 1}, 42, 1, -5, 7, {8, 2, 1}, true};
  EXPECT(by_position.law.q == 1.5 && by_position.seed == 42 && by_position.dim == 1 && by_position.lower == -5 &&
         by_position.upper == 7 && by_position.maps.degree == 8 && by_position.fast);

  const qgauss::sequence from{qgauss::student_t(3), 42};
  std::vector<double> doubles(5000);
  std::vector<float> floats(5000);
  qgauss::generate(from, 0, doubles.size(), doubles.data());
  qgauss::generate(by_position, 0, floats.size(), floats.data(), 1);
  EXPECT(near(doubles[0], first_sample) && *std::max_element(floats.begin(), floats.end()) <= 7);
  const qgauss::fit_report fit = qgauss::test_fit(from.law, doubles.data(), doubles.size());
  for (const qgauss::test_outcome& one : {fit.ks, fit.ad, fit.ad_sup}) EXPECT(one.statistic > 0 && one.p_value > 1e-4);
  EXPECT(fit.tails_p_value > 1e-4 && fit.p_value > 1e-4);
  EXPECT(qgauss::test_fit({0}, floats.data(), floats.size()).p_value < 1e-4);
  EXPECT(qgauss::overflow_probability<float>({{2.99}}) > 0.6 && qgauss::overflow_probability<double>({{1}}) == 0);
  EXPECT(qgauss::engine(qgauss::state_at(1.5, 0.1, 1)) != qgauss::engine(qgauss::state_at(1.5, 0.2, 1)));
}

template <class T> void use_a_device() {
  const qgauss::sequence from{{1.5}, 42};
  T* out = nullptr;
  qgauss::state* start = nullptr;
  CUstream_st* const stream = nullptr;
  std::size_t rows = 0;
#ifdef __CUDACC__
  std::vector<T> wanted(100);
  qgauss::generate(from, 0, wanted.size(), wanted.data());
  EXPECT(qgauss::make_iterator(qgauss::distribution<T>(1.5), 42, 9)[1] == wanted[10]);
  if (qgauss::device_count() > 0) {
    rows = wanted.size();
    EXPECT(cudaMallocManaged(&out, rows * sizeof(T)) == cudaSuccess);
    EXPECT(cudaMallocManaged(&start, sizeof *start) == cudaSuccess);
    *start = qgauss::engine(42).state();
  }
#endif
  qgauss::generate_orbits_on_device(from, start, 1, 0, rows, out, stream);
  qgauss::generate_on_device(from, 0, rows, out, stream);
  if (qgauss::device_count() == 0 || rows == 0) return;
  EXPECT(qgauss::test_fit_on_device(from.law, out, rows, stream).p_value > 1e-4);
  EXPECT(std::abs(out[0] - first_sample) < 1e-5);
}

}  // namespace

int main() {
  use_engines();
  use_parameters();
  use_distributions();
  use_the_law_and_maps();
  use_bulk_calls();
  use_a_device<float>();
  use_a_device<double>();
}
