// Tests whether your own samples follow a law. Link `qgauss::qgauss`.
#pragma once

#include <qgauss/bulk.hpp>

namespace qgauss {

// One test's `statistic`, and its `p_value`: the chance that right samples would do as badly.
struct test_outcome {
  double statistic;
  double p_value;
};

// What [the four checks](docs/reference/statistics.md) found.
struct fit_report {
  test_outcome ks;       // Kolmogorov and Smirnov's test.
  test_outcome ad;       // Anderson and Darling's A^2.
  test_outcome ad_sup;   // The paper's weighted supremum.
  double tails_p_value;  // The p-value of the counts in the far tails.
  double p_value;        // That of all four together. Reject the law if this is below your level.
};

// Tests samples against a law that was not fitted to them, and leaves them as they are. +-inf stand for values beyond
// the type's range, and NaN is refused.
[[nodiscard]] QGAUSS_API fit_report test_fit(const parameters& law, const float* samples, std::size_t n);
[[nodiscard]] QGAUSS_API fit_report test_fit(const parameters& law, const double* samples, std::size_t n);

// As `test_fit`, for samples in memory of the current device, which they never leave. It waits for the stream.
[[nodiscard]] QGAUSS_API fit_report test_fit_on_device(const parameters& law, const float* samples, std::size_t n,
                                                       CUstream_st* stream = nullptr);
[[nodiscard]] QGAUSS_API fit_report test_fit_on_device(const parameters& law, const double* samples, std::size_t n,
                                                       CUstream_st* stream = nullptr);

}  // namespace qgauss
