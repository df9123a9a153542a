// Tests of fit of your own samples. Link qgauss::qgauss. Errors are as in <qgauss/bulk.hpp>.
#pragma once

#include <qgauss/bulk.hpp>

namespace qgauss {

struct test_outcome {
  double statistic;
  double p_value;
};

struct fit_report {
  test_outcome ks;       // Kolmogorov-Smirnov
  test_outcome ad;       // Anderson-Darling A^2
  test_outcome ad_sup;   // the paper's weighted supremum
  double tails_p_value;  // the counts in the far tails
  double p_value;        // all four together: reject the law if this is below your level
};

// The samples are left as they are. +-inf are censored values, and NaN is refused.
[[nodiscard]] QGAUSS_API fit_report test_fit(const parameters& law, const float* samples, std::size_t n);
[[nodiscard]] QGAUSS_API fit_report test_fit(const parameters& law, const double* samples, std::size_t n);

// As test_fit, for memory of the current device, which the samples never leave. Waits for the stream.
[[nodiscard]] QGAUSS_API fit_report test_fit_on_device(const parameters& law, const float* samples, std::size_t n,
                                                       CUstream_st* stream = nullptr);
[[nodiscard]] QGAUSS_API fit_report test_fit_on_device(const parameters& law, const double* samples, std::size_t n,
                                                       CUstream_st* stream = nullptr);

}  // namespace qgauss
