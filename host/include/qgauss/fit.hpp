// Estimates q, loc and scale from data, by maximum likelihood. Link qgauss::qgauss. Errors are as in <qgauss/bulk.hpp>.
#pragma once

#include <optional>
#include <qgauss/bulk.hpp>

namespace qgauss {

struct fit_options {
  std::optional<double> q = {};  // each of these three is held fixed, if it is given
  std::optional<double> loc = {};
  std::optional<double> scale = {};
  std::optional<double> q_min = {};  // bounds on a free q, from -100 to 2.99
  std::optional<double> q_max = {};
  int threads = 0;  // all
};

struct fit_result {
  parameters law;
  parameters standard_error;  // from the observed information. 0 where held fixed, and NaN for a q on a bound
  double log_likelihood;
  bool is_q_on_bound;
  // That of the uniform law which q tends to at -inf, if q is free to go there and it is the higher.
  std::optional<double> uniform_log_likelihood;
};

// The likelihood's highest peak. Takes at least 4 finite values, and throws, saying why, if there is no peak.
[[nodiscard]] QGAUSS_API fit_result fit(const float* samples, std::size_t n, const fit_options& options = {});
[[nodiscard]] QGAUSS_API fit_result fit(const double* samples, std::size_t n, const fit_options& options = {});

// The same for memory of the current device. It waits for the stream, and works on a copy on the host.
[[nodiscard]] QGAUSS_API fit_result fit_on_device(const float* samples, std::size_t n, const fit_options& options = {},
                                                  CUstream_st* stream = nullptr);
[[nodiscard]] QGAUSS_API fit_result fit_on_device(const double* samples, std::size_t n, const fit_options& options = {},
                                                  CUstream_st* stream = nullptr);

}  // namespace qgauss
