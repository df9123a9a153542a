// Estimates q, loc and scale from samples, a histogram, a measured profile or vectors. Link `qgauss::qgauss`. Data that
// have no fit throw `argument_error`, which says why. [Fits in detail](docs/reference/fits.md) has the methods, and the
// cases that are not clear.
#pragma once

#include <optional>
#include <qgauss/bulk.hpp>
#include <vector>

namespace qgauss {

namespace detail {
inline double kappa_of(double q) { return q > 1 ? 1 / (q - 1) : q == 1 ? infinity() : not_a_number(); }
}  // namespace detail

// What a fit holds fixed, and what it should know of the data. A fit refuses an option that does not apply to it.
struct fit_options {
  std::optional<double> q = {};                             // Holds q fixed.
  std::optional<double> loc = {};                           // Holds loc fixed.
  std::optional<double> scale = {};                         // Holds the scale fixed.
  std::optional<double> q_min = {};                         // The least q to try, from -100 up.
  std::optional<double> q_max = {};                         // The greatest q to try, up to 2.99.
  int threads = 0;                                          // CPU threads, or 0 for all.
  double lower = -std::numeric_limits<double>::infinity();  // No value below this could be recorded.
  double upper = std::numeric_limits<double>::infinity();   // No value above this could be recorded.
  // How many observations the weights stand for. Without it, whole weights are counts, and others give NaN for the
  // standard errors and the interval.
  std::optional<double> observations = {};
  // Whether a histogram's weights are heights, and not each bin's total. If it is not set they are totals, with a
  // warning where that is in doubt.
  std::optional<bool> density = {};
  std::optional<double> baseline = {};  // Holds a profile's baseline fixed.
};

// Something to know about a fit that succeeded.
struct fit_caveat {
  // What a caveat is about.
  enum class topic : int {
    flat_data,           // q ran down to -100.
    heavy_tails,         // q ran up to its greatest value.
    q_on_bound,          // q is on a bound that the options or the method set.
    edge_drives_fit,     // q is 0 or less, where the standard errors are only a guide.
    weights_not_counts,  // There are no standard errors, since the weights are not counts.
    no_single_peak,      // There are no standard errors, since other laws fit as well.
    uniform_is_higher,   // A uniform law is likelier than the best peak.
    light_tails,         // Vectors have lighter tails than those of q = 1, the least that their fit takes.
    missing_data,        // Some bins or readings were left out.
    density_or_counts,   // Uneven bins have weights that may be heights.
    padded_rows,         // A profile has many copies of one row.
    no_clear_peak,       // A profile's peak is lost in the noise, or its readings miss it.
    sigma_disagrees,     // A profile's residuals are larger or smaller than its stated errors.
  };

  topic about;               // The kind of caveat.
  bool is_warning;           // True if the result may mislead, and false for a note that only explains it.
  argument_message message;  // The caveat in words.
};

// The law that fits samples or a histogram.
struct fit_result {
  parameters law;             // The most likely law.
  parameters standard_error;  // Each is 0 if it was held fixed, and NaN if it is on a bound or has none.
  double log_likelihood;      // At that law.
  bool is_q_on_bound;         // Whether q stopped at an end of its range.
  // The log-likelihood of the uniform law, which is the limit as q goes to -inf. It is set only if q was free to go
  // there, and it is the higher.
  std::optional<double> uniform_log_likelihood;
  // The 95% interval for q. It starts at -inf, or ends at 3, where the data set no limit.
  interval q_interval = {};
  std::vector<fit_caveat> caveats = {};  // Warnings and notes.

  // `nu` is Student's degrees of freedom, and `kappa` the plasma's index. They are infinite at q = 1, and NaN below.
  [[nodiscard]] double nu() const { return 2 * kappa() - 1; }
  [[nodiscard]] double kappa() const { return detail::kappa_of(law.q); }
  // The law's standard deviation before any truncation. It is infinite from q = 5/3 up.
  [[nodiscard]] double standard_deviation() const { return law.scale * std::sqrt(variance(qgauss::law(law.q))); }
};

// Finds the law under which the samples are most likely. It takes at least 4 values, which must be finite.
[[nodiscard]] QGAUSS_API fit_result fit(const float* samples, std::size_t n, const fit_options& options = {});
[[nodiscard]] QGAUSS_API fit_result fit(const double* samples, std::size_t n, const fit_options& options = {});

// As `fit`, where each value counts as much as its weight. No weight may be negative.
[[nodiscard]] QGAUSS_API fit_result fit_weighted(const double* values, const double* weights, std::size_t n,
                                                 const fit_options& options = {});
// As `fit`, for a histogram. There is one more edge than there are bins. The edges ascend, and the outer two may be
// infinite; the law is truncated there. A count that is NaN is missing, and its bin is left out.
[[nodiscard]] QGAUSS_API fit_result fit_histogram(const double* counts, const double* edges, std::size_t bins,
                                                  const fit_options& options = {});

// The standard errors of a profile's `q`, `loc`, `scale`, `area`, `baseline` and `fwhm`. Each is 0 if it was held
// fixed, and NaN if it is on a bound or has none.
struct profile_errors {
  double q, loc, scale, area, baseline, fwhm;
};

// The curve `baseline + area * pdf(x)` that fits a profile.
struct profile_fit_result {
  parameters law;                   // The law whose density gives the curve its shape.
  double area;                      // Between the curve and the baseline. It is negative for a dip.
  double baseline;                  // The curve's height far from the peak.
  double fwhm;                      // The full width at half maximum.
  profile_errors standard_error;    // They follow the scatter of the residuals.
  interval q_interval;              // The 95% interval for q.
  bool is_q_on_bound;               // Whether q stopped at an end of its range.
  std::size_t readings;             // How many were fitted.
  double residual_rms;              // The root mean square of the residuals, in the readings' unit.
  double sum_of_squares;            // Of the residuals, each over its sigma if those were given.
  double reduced_chi_squared;       // That sum over its degrees of freedom, or NaN with no sigma.
  std::vector<fit_caveat> caveats;  // Warnings and notes.

  // `nu`, `kappa` and `standard_deviation` are as those of `fit_result`.
  [[nodiscard]] double nu() const { return 2 * kappa() - 1; }
  [[nodiscard]] double kappa() const { return detail::kappa_of(law.q); }
  [[nodiscard]] double standard_deviation() const { return law.scale * std::sqrt(variance(qgauss::law(law.q))); }
};

// Fits `baseline + area * pdf(x)` to n readings y, by least squares. It needs no starting values. The positions x may
// be uneven, repeated and in any order, and the readings may be negative.
//
// `sigma` holds each reading's standard error, or is null if they are all alike. A reading that has a NaN is left out.
[[nodiscard]] QGAUSS_API profile_fit_result fit_profile(const double* x, const double* y, const double* sigma,
                                                        std::size_t n, const fit_options& options = {});

// The law that fits vectors.
struct vector_fit_result {
  double q;                              // That of one coordinate, from 1 up.
  std::vector<double> loc;               // The centre.
  std::vector<double> scale_matrix;      // By rows.
  std::vector<double> covariance;        // By rows. It is empty from q = 5/3 up.
  double log_likelihood;                 // At that law.
  bool is_q_on_bound;                    // Whether q stopped at an end of its range.
  std::vector<fit_caveat> caveats = {};  // Warnings and notes.

  // `nu` and `kappa` are as those of `fit_result`. `standard_deviation` is that of one coordinate, counted from 0.
  [[nodiscard]] double nu() const { return 2 * kappa() - 1; }
  [[nodiscard]] double kappa() const { return detail::kappa_of(q); }
  [[nodiscard]] double standard_deviation(std::size_t coordinate) const {
    return std::sqrt(scale_matrix.at(coordinate * (loc.size() + 1)) * variance(law(q)));
  }
};

// Finds q, a centre and a scale matrix for n rows of `dim` coordinates. Of the options it takes `q`, `q_min`, `q_max`
// and `threads`.
[[nodiscard]] QGAUSS_API vector_fit_result fit_vectors(const double* rows, std::size_t n, unsigned dim,
                                                       const fit_options& options = {});

// As `fit`, for samples in memory of the current device. It waits for the stream, and works on a copy on the host.
[[nodiscard]] QGAUSS_API fit_result fit_on_device(const float* samples, std::size_t n, const fit_options& options = {},
                                                  CUstream_st* stream = nullptr);
[[nodiscard]] QGAUSS_API fit_result fit_on_device(const double* samples, std::size_t n, const fit_options& options = {},
                                                  CUstream_st* stream = nullptr);

}  // namespace qgauss
