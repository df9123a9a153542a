// As api.cpp, for the names that release 0.2.0 added.
#include <cmath>
#include <qgauss/bulk.hpp>
#include <qgauss/fit.hpp>
#include <qgauss/qgauss.hpp>
#include <vector>

#include "expect.h"

namespace {

bool near(double found, double known) { return std::abs(found - known) <= 1e-12 * std::abs(known); }

// The oracle's row 0 at seed 42 and q = 1.5.
constexpr double first_sample = -4.3650408043496443;

void use_the_ziggurat() {
  const qgauss::sequence from{{1.5, 2, 3}, 42, 1, -HUGE_VAL, HUGE_VAL, {}, false, qgauss::method::ziggurat, nullptr};
  EXPECT(from.engine != qgauss::method::exact && from.engine != qgauss::method::gbmm && from.geometry == nullptr);
  qgauss::ziggurat<>::result_type first = 0;
  qgauss::generate(from, 0, 1, &first);
  EXPECT(qgauss::ziggurat<double>(1.5, 2, 3)(qgauss::engine(42)) == first);
  const qgauss::ziggurat<float> cut({1}, 35, 36);
  EXPECT(cut.min() == 35 && cut.max() == 36 && std::abs(cut(qgauss::engine(1)) - 35.5) <= 0.5);
  static_assert(sizeof(qgauss::ziggurat_widths) == 16384 && std::is_trivially_copyable_v<qgauss::ziggurat_view<float>>);
}

void use_geometries_and_arrays() {
  const double centre[] = {1, 0}, scales[] = {2, 1}, matrix[] = {4, 0, 0, 1}, covariance[] = {12, 0, 0, 3}, q = 1.5;
  double pair[2];
  for (const qgauss::vector_geometry& geometry : {qgauss::vector_geometry::with_scales(2, centre, scales),
                                                  qgauss::vector_geometry::with_scale_matrix(2, centre, matrix),
                                                  qgauss::vector_geometry::with_covariance(2, centre, covariance)}) {
    qgauss::sequence from{{1.5}, 42, 2};
    from.geometry = &geometry;
    qgauss::generate(from, 0, 1, pair);
    EXPECT(near(pair[0], 1 + 2 * first_sample));
  }
  const qgauss::row_parameters each{&q, centre, scales};
  qgauss::generate_per_row({{}, 42}, each, 0, 1, pair, 1);
  EXPECT(near(pair[0], 1 + 2 * first_sample) && each.q == &q && each.loc == centre && each.scale == scales);

  using function = qgauss::law_function;
  const double x = 0.75, cdf = 0.5 + std::atan(x) / M_PI, pdf = 0.64 / M_PI;
  for (const auto& [which, known] : {std::pair{function::pdf, pdf},
                                     {function::logpdf, std::log(pdf)},
                                     {function::cdf, cdf},
                                     {function::logcdf, std::log(cdf)},
                                     {function::sf, 1 - cdf},
                                     {function::logsf, std::log(1 - cdf)},
                                     {function::quantile, 1},
                                     {function::isf, -1}}) {
    qgauss::evaluate(which, {2}, &x, 1, pair, {}, 1);
    EXPECT(near(pair[0], known));
  }
  EXPECT(qgauss::rounding_warning<double>({{1, 1e6}}).empty() && !qgauss::rounding_warning<float>({{1, 1e6}}).empty());
}

void use_the_estimator() {
  const std::vector<double> values{1, 2, 3, 6};
  const qgauss::fit_options options{1, std::nullopt, std::nullopt, std::nullopt, std::nullopt, 1};
  EXPECT(options.q == 1 && !options.loc && !options.scale && !options.q_min && !options.q_max && options.threads == 1);
  const qgauss::fit_result found = qgauss::fit(values.data(), values.size(), options);
  EXPECT(std::abs(found.law.loc - 3) < 1e-7 && std::abs(found.standard_error.loc - std::sqrt(3.5) / 2) < 1e-5);
  EXPECT(near(found.log_likelihood, -2 * (1 + std::log(7 * M_PI))));
  EXPECT(!found.is_q_on_bound && !found.uniform_log_likelihood);
}

#ifdef __CUDACC__
__global__ void draw(qgauss::ziggurat_view<double> table, double* out) {
  __shared__ qgauss::ziggurat_widths room;
  out[threadIdx.x] = table.in_shared(room)(qgauss::engine(42, threadIdx.x));
}

void use_a_device() {
  constexpr unsigned rows = 32;
  double* out = nullptr;
  EXPECT(cudaMallocManaged(&out, rows * sizeof *out) == cudaSuccess);
  const qgauss::device_ziggurat<double> table(1.5), cut({1.5}, -1, 3);
  qgauss::run_with_device(0, [&] { draw<<<1, rows>>>(table.view(), out); });
  EXPECT(out[0] == qgauss::ziggurat<double>(1.5)(qgauss::engine(42)) && cut.view().max() == 3);
  EXPECT(qgauss::fit_on_device(out, rows, {1}, nullptr).law == qgauss::fit(out, rows, {1}).law);
  const std::vector<double> scales(rows, 2);
  qgauss::run_with_device(0, [&] {
    qgauss::generate_per_row_on_device({{1.5}, 42}, {nullptr, nullptr, scales.data()}, 0, rows, out, nullptr);
    qgauss::evaluate_on_device(qgauss::law_function::cdf, {2}, out, rows, out, {}, nullptr);
  });
  EXPECT(near(out[0], 0.5 + std::atan(2 * first_sample) / M_PI));
}
#endif

}  // namespace

int main() {
  use_the_ziggurat();
  use_geometries_and_arrays();
  use_the_estimator();
#ifdef __CUDACC__
  if (qgauss::device_count() > 0) use_a_device();
#endif
}
