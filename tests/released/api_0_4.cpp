// As api.cpp, for the names that release 0.4.0 added to C++ and CUDA.
#include <cmath>
#include <qgauss/fit.hpp>
#include <qgauss/qgauss.hpp>
#include <string>
#include <vector>

#include "expect.h"

namespace {

constexpr double first_sample = -4.3650408043496443;  // the oracle's row 0 at seed 42 and q = 1.5

bool is_close(double found, double wanted) { return std::abs(found - wanted) < 1e-4; }

void use_vectors() {
  const qgauss::sample_vector<float, 2> x = qgauss::multivariate<float, 2, qgauss::fast>({1.5})(qgauss::engine(42));
  EXPECT(is_close(qgauss::placed(x, {1, 0}, {2, 0})[0], 1 + 2 * first_sample));
  const float factor[2][2] = {{0, 1}, {1, 0}};
  EXPECT(is_close(qgauss::placed(x, {0, 0}, factor)[1], first_sample));
  EXPECT(is_close(qgauss::uniform<float>(qgauss::engine(1)), qgauss::uniform(qgauss::engine(1))));

  const qgauss::multivariate_ziggurat<double, 2> shell({1.5}, 3, 4);
  const qgauss::multivariate_ziggurat_view<double, 2> view = shell.view();
  qgauss::sequence from{{1.5}, 42, 2};
  from.min_radius = 3;
  from.max_radius = 4;
  double row[2];
  qgauss::generate(from, 0, 1, row);
  EXPECT(shell(qgauss::engine(42))[0] == row[0] && view(qgauss::engine(42))[1] == row[1]);
  EXPECT(std::hypot(row[0], row[1]) >= 3 && std::hypot(row[0], row[1]) <= 4);

  const double centre[] = {1, 2}, matrix[2][2] = {{4, 0}, {0, 1}};
  const auto normal = qgauss::vector_law<2>::with_covariance(1, centre, matrix);
  EXPECT(is_close(qgauss::pdf(normal, centre), 0.0795775) && is_close(qgauss::logpdf(normal, centre), -2.5310242));
  EXPECT(
      is_close(qgauss::from_uniform(qgauss::vector_law<2>::with_scale_matrix(2, centre, matrix), {0.75, 0.5})[0], 3));
  EXPECT(is_close(qgauss::from_uniform(qgauss::vector_law<2>({2}), {0.25, 0.5})[0], -1));
  EXPECT(qgauss::vector_geometry::with_scale_matrix(2, nullptr, matrix[0]).factor() == std::vector<double>{2, 0, 0, 1});
}

void use_operands_and_errors() {
  const float x[] = {1, 0, -1};
  const qgauss::law_operands given{qgauss::operand(x, 2), 2.};
  double chances[2];
  int refused = 0;
  qgauss::evaluate_each(qgauss::law_function::cdf, given, 2, chances, &refused, 1);
  EXPECT(is_close(chances[0], 0.75) && is_close(chances[1], 0.25) && refused == 0);

  std::string said;
  try {
    static_cast<void>(qgauss::law(3));
  } catch (const qgauss::argument_error& problem) {
    const qgauss::argument_message& message = problem.message();
    EXPECT(std::string(message.argument()) == "q" && message.text() == problem.what());
    said = message.text([](const qgauss::argument_name& argument) { return std::string("my ") + argument.name; });
  }
  EXPECT(said.rfind("my q", 0) == 0);
}

void use_fits() {
  // A Lorentzian dip of half-width 2, with one reading missing.
  std::vector<double> x, y, sigma(41, 0.1);
  for (int i = -20; i <= 20; ++i) {
    x.push_back(1 + i / 2.);
    y.push_back(i == 7 ? std::nan("") : 5 - 1 / (1 + i * i / 16.));
  }
  qgauss::fit_options options;
  options.baseline = 5;
  const qgauss::profile_fit_result found = qgauss::fit_profile(x.data(), y.data(), sigma.data(), x.size(), options);
  EXPECT(is_close(found.law.q, 2) && is_close(found.nu(), 1) && is_close(found.kappa(), 1) && !found.is_q_on_bound);
  EXPECT(is_close(found.area, -6.2831853) && is_close(found.fwhm, 4) && found.baseline == 5 && found.readings == 40);
  EXPECT(is_close(found.residual_rms + found.sum_of_squares + found.reduced_chi_squared, 0));
  EXPECT(is_close(found.q_interval.lower, 2) && std::isinf(found.standard_deviation()));
  const qgauss::profile_errors& error = found.standard_error;
  EXPECT(is_close(error.q + error.loc + error.scale + error.area + error.fwhm, 0) && error.baseline == 0);
  const qgauss::fit_caveat& caveat = found.caveats.front();
  EXPECT(caveat.about == qgauss::fit_caveat::topic::missing_data && !caveat.is_warning);

  const double heights[] = {0.5, 5, 5, 0.5}, edges[] = {-3, -1, 0, 1, 3};
  qgauss::fit_options normal{1.};
  normal.density = true;
  const qgauss::fit_result binned = qgauss::fit_histogram(heights, edges, 4, normal);
  EXPECT(std::isinf(binned.nu() + binned.kappa()) && binned.standard_deviation() == binned.law.scale);
  EXPECT(binned.caveats.size() == 1 && is_close(qgauss::fit_vectors(edges, 5, 1, {1.}).standard_deviation(0), 2));
}

#ifdef __CUDACC__
__global__ void draw(qgauss::multivariate_ziggurat_view<double, 2> view, double* out) {
  *out = view(qgauss::engine(42))[0];
}

void use_a_gpu() {
  double* out = nullptr;
  EXPECT(cudaMallocManaged(&out, 2 * sizeof *out) == cudaSuccess && !qgauss::is_capturing(nullptr));
  qgauss::device_offset next(5);
  qgauss::deferred_check later;
  next.set(0);
  qgauss::generate_on_device({{1.5}, 42}, next, 1, out);
  qgauss::generate_per_row_on_device({{1.5}, 42}, {}, next, 1, out + 1, nullptr, later);
  EXPECT(next.get() == 2 && is_close(out[0], first_sample));

  const qgauss::device_multivariate_ziggurat<double, 2> shell({1.5}, 3, 4);
  draw<<<1, 1>>>(shell.view(), out);
  qgauss::evaluate_each_on_device(qgauss::law_function::cdf, {1., 2.}, 1, out + 1, nullptr);
  EXPECT(cudaDeviceSynchronize() == cudaSuccess && is_close(out[1], 0.75));
  EXPECT(out[0] == qgauss::multivariate_ziggurat<double, 2>({1.5}, 3, 4)(qgauss::engine(42))[0]);
  EXPECT(cudaFree(out) == cudaSuccess);
}
#endif

}  // namespace

int main() {
  use_vectors();
  use_operands_and_errors();
  use_fits();
#ifdef __CUDACC__
  if (qgauss::device_count() != 0) use_a_gpu();
#endif
}
