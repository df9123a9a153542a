#include <qgauss/fit.hpp>

#include "host/estimation/estimate.hpp"
#include "host/estimation/profile_estimate.hpp"
#include "host/estimation/vector_estimate.hpp"
#include "host/support/quiet_arithmetic.hpp"
#include "kernels/runtime/cuda/calls.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss {
namespace {

using namespace detail;

template <class T> fit_result fit_array(const T* samples, std::size_t n, const fit_options& options) {
  require(samples != nullptr || n == 0, "samples must not be null");
  const quiet_arithmetic quiet;
  std::vector<double> values;
  values.reserve(n);
  // One thread copies in order. It does so in slices only so that it can be interrupted.
  parallel_slices(n, u64{1} << 20, 1,
                  [&](u64 begin, u64 end) { values.insert(values.end(), samples + begin, samples + end); });
  return estimate_parameters(observations::of_values(std::move(values), {}, options), options);
}

template <class T>
fit_result fit_copy(const T* samples, std::size_t n, const fit_options& options, CUstream_st* stream) {
  std::vector<T> copied(n);
  if (n != 0) {
    cuda::check_reachable(samples, "samples");
    cuda::copy(copied.data(), samples, n * sizeof(T), stream);
    cuda::wait(stream);
  }
  return fit_array(copied.data(), n, options);
}

}  // namespace

fit_result fit(const float* samples, std::size_t n, const fit_options& options) {
  return fit_array(samples, n, options);
}
fit_result fit(const double* samples, std::size_t n, const fit_options& options) {
  return fit_array(samples, n, options);
}

fit_result fit_weighted(const double* values, const double* weights, std::size_t n, const fit_options& options) {
  require(n == 0 || (values != nullptr && weights != nullptr), "values and weights must not be null");
  const quiet_arithmetic quiet;
  return estimate_parameters(
      observations::of_values(vector_with_polls(n, values), vector_with_polls(n, weights), options), options);
}

fit_result fit_histogram(const double* counts, const double* edges, std::size_t bins, const fit_options& options) {
  require(edges != nullptr && (bins == 0 || counts != nullptr), "counts and edges must not be null");
  const quiet_arithmetic quiet;
  return estimate_parameters(
      observations::of_bins(vector_with_polls(bins, counts), vector_with_polls(bins + 1, edges), options), options);
}

profile_fit_result fit_profile(const double* x, const double* y, const double* sigma, std::size_t n,
                               const fit_options& options) {
  require(n == 0 || (x != nullptr && y != nullptr), "x and y must not be null");
  const quiet_arithmetic quiet;
  return estimate_profile(profile_readings(x, y, sigma, n), options);
}

vector_fit_result fit_vectors(const double* rows, std::size_t n, unsigned dim, const fit_options& options) {
  require(n == 0 || rows != nullptr, "rows must not be null");
  const quiet_arithmetic quiet;
  return estimate_vectors(rows, n, dim, options);
}

fit_result fit_on_device(const float* samples, std::size_t n, const fit_options& options, CUstream_st* stream) {
  return fit_copy(samples, n, options, stream);
}
fit_result fit_on_device(const double* samples, std::size_t n, const fit_options& options, CUstream_st* stream) {
  return fit_copy(samples, n, options, stream);
}

}  // namespace qgauss
