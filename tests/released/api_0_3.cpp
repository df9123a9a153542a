// As api.cpp, for the names that release 0.3.0 added to C++ and C.
#include <qgauss/qgauss.h>

#include <cmath>
#include <qgauss/fit.hpp>
#include <qgauss/qgauss.hpp>

#include "expect.h"

int main() {
  qgauss::engine engine(42);
  EXPECT(std::isfinite(qgauss::distribution<double>(1.5)(qgauss::bit_source<64>([&] { return engine(); }))));

  const double values[] = {0, 1, 2, 3, 4}, weights[] = {1, 5, 5, 1};
  const qgauss::fit_options normal{1., {}, {}, {}, {}, 0, -HUGE_VAL, HUGE_VAL, 100.};
  EXPECT(std::abs(qgauss::fit_weighted(values, weights, 4, normal).law.loc - 1.5) < 1e-9);
  EXPECT(qgauss::fit_histogram(weights, values, 4, normal).q_interval.upper == 1);
  const qgauss::vector_fit_result found = qgauss::fit_vectors(values, 5, 1, {1.});
  EXPECT(found.q == 1 && !found.is_q_on_bound && found.log_likelihood < 0 && std::abs(found.loc[0] - 2) < 1e-9);
  EXPECT(std::abs(found.scale_matrix[0] - 2) < 1e-9 && found.covariance == found.scale_matrix);

  qgauss_generator generator = nullptr;
  EXPECT(qgauss_create(&generator, QGAUSS_CPU) == QGAUSS_SUCCESS && qgauss_wait(generator) == QGAUSS_SUCCESS);
  EXPECT(qgauss_defer_checks(generator, 1) == QGAUSS_INVALID_ARGUMENT && qgauss_destroy(generator) == QGAUSS_SUCCESS);
  if (qgauss::device_count() == 0) return 0;
  qgauss::run_with_device(
      0,
      [] {
        qgauss::deferred_check later;
        qgauss::generate_per_row_on_device({}, {}, 0, 0, static_cast<float*>(nullptr), nullptr, later);
        qgauss::evaluate_on_device(qgauss::law_function::cdf, {}, nullptr, 0, nullptr, {}, nullptr, later);
        later.wait();
      },
      false);
}
