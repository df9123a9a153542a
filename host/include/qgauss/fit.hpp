// Estimates q, loc and scale from data, by maximum likelihood. Link qgauss::qgauss. Errors are as in <qgauss/bulk.hpp>.
#pragma once

#include <optional>
#include <qgauss/bulk.hpp>
#include <vector>

namespace qgauss {

namespace detail {
inline double kappa_of(double q) { return q > 1 ? 1 / (q - 1) : q == 1 ? infinity() : not_a_number(); }
}  // namespace detail

struct fit_options {
  std::optional<double> q = {};  // each of these three is held fixed, if it is given
  std::optional<double> loc = {};
  std::optional<double> scale = {};
  std::optional<double> q_min = {};  // bounds on a free q, from -100 to 2.99
  std::optional<double> q_max = {};
  int threads = 0;                                          // all
  double lower = -std::numeric_limits<double>::infinity();  // the limits that the data were truncated to
  double upper = std::numeric_limits<double>::infinity();
  // How many observations the weights stand for. Without it, whole weights are counts, and others give NaN for the
  // standard errors and the interval.
  std::optional<double> observations = {};
  // For a histogram: whether its weights are heights, and not each bin's total. If unset they are totals, with a
  // warning where that is in doubt.
  std::optional<bool> density = {};
  std::optional<double> baseline = {};  // of a profile: held fixed, if it is given
};

// Something to know about a fit that succeeded.
struct fit_caveat {
  enum class topic : int {
    flat_data,           // q ran down to -100
    heavy_tails,         // q ran up to 2.99
    q_on_bound,          // q is on a bound that the options or the method set
    edge_drives_fit,     // from q = 0 down, the standard errors are only a guide
    weights_not_counts,  // so there are no standard errors
    no_single_peak,      // likewise
    uniform_is_higher,
    light_tails,        // vectors have lighter tails than those of q = 1, which is the least that their fit takes
    missing_data,       // some bins or readings were left out
    density_or_counts,  // uneven bins have weights that may be heights
    padded_rows,        // a profile has many copies of one row
    no_clear_peak,      // a profile may be noise alone
    sigma_disagrees,    // a profile's residuals are larger or smaller than its stated errors
  };

  topic about;
  bool is_warning;  // the result may mislead. Otherwise this is a note, which only explains it
  argument_message message;
};

struct fit_result {
  parameters law;
  parameters standard_error;  // from the observed information. 0 where held fixed, and NaN for a q on a bound
  double log_likelihood;
  bool is_q_on_bound;
  // The log-likelihood of the uniform law which q tends to at -inf, if q is free to go there and it is the higher.
  std::optional<double> uniform_log_likelihood;
  // The 95% interval, by the profile likelihood. It starts at -inf, or ends at 3, where the data set no limit.
  interval q_interval = {};
  std::vector<fit_caveat> caveats = {};

  // Student's degrees of freedom, and the plasma's kappa. They are infinite at q = 1, and NaN below.
  [[nodiscard]] double nu() const { return 2 * kappa() - 1; }
  [[nodiscard]] double kappa() const { return detail::kappa_of(law.q); }
  // Of the law before any truncation. It is infinite from q = 5/3 up.
  [[nodiscard]] double standard_deviation() const { return law.scale * std::sqrt(variance(qgauss::law(law.q))); }
};

// The likelihood's highest peak. Takes at least 4 finite values. If they are too flat to have a peak, q is on its
// bound of -100; and between two limits it may be on that of 2.99. If they have none for another reason, it throws.
[[nodiscard]] QGAUSS_API fit_result fit(const float* samples, std::size_t n, const fit_options& options = {});
[[nodiscard]] QGAUSS_API fit_result fit(const double* samples, std::size_t n, const fit_options& options = {});

// As `fit`, for values that each count as much as their weight, which is not negative.
[[nodiscard]] QGAUSS_API fit_result fit_weighted(const double* values, const double* weights, std::size_t n,
                                                 const fit_options& options = {});
// As `fit`, for bins, which have one more edge than counts. The edges ascend, and the law is truncated at the outer
// two.
[[nodiscard]] QGAUSS_API fit_result fit_histogram(const double* counts, const double* edges, std::size_t bins,
                                                  const fit_options& options = {});

struct profile_errors {
  double q, loc, scale, area, baseline, fwhm;
};

struct profile_fit_result {
  parameters law;
  double area;
  double baseline;
  double fwhm;
  profile_errors standard_error;
  interval q_interval;
  bool is_q_on_bound;
  std::size_t readings;
  double residual_rms;
  double sum_of_squares;
  double reduced_chi_squared;
  std::vector<fit_caveat> caveats;

  [[nodiscard]] double nu() const { return 2 * kappa() - 1; }
  [[nodiscard]] double kappa() const { return detail::kappa_of(law.q); }
  [[nodiscard]] double standard_deviation() const { return law.scale * std::sqrt(variance(qgauss::law(law.q))); }
};

[[nodiscard]] QGAUSS_API profile_fit_result fit_profile(const double* x, const double* y, const double* sigma,
                                                        std::size_t n, const fit_options& options = {});

struct vector_fit_result {
  double q;  // of one coordinate, from 1 up
  std::vector<double> loc;
  std::vector<double> scale_matrix;  // by rows
  std::vector<double> covariance;    // empty from q = 5/3 up
  double log_likelihood;
  bool is_q_on_bound;
  std::vector<fit_caveat> caveats = {};

  // As those of fit_result. The standard deviation is that of one coordinate, counted from 0.
  [[nodiscard]] double nu() const { return 2 * kappa() - 1; }
  [[nodiscard]] double kappa() const { return detail::kappa_of(q); }
  [[nodiscard]] double standard_deviation(std::size_t coordinate) const {
    return std::sqrt(scale_matrix.at(coordinate * (loc.size() + 1)) * variance(law(q)));
  }
};

// For n rows of `dim` coordinates. Of the options it takes q, q_min, q_max and threads.
[[nodiscard]] QGAUSS_API vector_fit_result fit_vectors(const double* rows, std::size_t n, unsigned dim,
                                                       const fit_options& options = {});

// As `fit`, for memory of the current device. It waits for the stream, and works on a copy on the host.
[[nodiscard]] QGAUSS_API fit_result fit_on_device(const float* samples, std::size_t n, const fit_options& options = {},
                                                  CUstream_st* stream = nullptr);
[[nodiscard]] QGAUSS_API fit_result fit_on_device(const double* samples, std::size_t n, const fit_options& options = {},
                                                  CUstream_st* stream = nullptr);

}  // namespace qgauss
