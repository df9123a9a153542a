#include <qgauss/testing.hpp>

#include "host/stats/goodness.hpp"
#include "host/support/quiet_arithmetic.hpp"

namespace qgauss {
namespace {

using namespace detail;

template <class T>
fit_report test_array(const parameters& law, const T* samples, std::size_t n, bool is_on_device, CUstream_st* stream) {
  require(samples != nullptr && n != 0, "samples must not be null or empty");
  const quiet_arithmetic quiet;
  test_setup setup;
  setup.rows.count = n;
  setup.where.threads = 0;
  if (is_on_device) {
    cuda::check_reachable(samples, "samples");
    setup.where.devices = {cuda::current_device()};
  }
  const test_result found = test_values<T>({law}, feed_of(samples, n), setup, stream);
  const auto outcome = [](const statistic_result& of) { return test_outcome{of.statistic, of.p_value}; };
  return {outcome(found.ks), outcome(found.ad), outcome(found.ad_sup), found.tails_p_value, found.p_value};
}

}  // namespace

fit_report test_fit(const parameters& law, const float* samples, std::size_t n) {
  return test_array(law, samples, n, false, nullptr);
}
fit_report test_fit(const parameters& law, const double* samples, std::size_t n) {
  return test_array(law, samples, n, false, nullptr);
}

fit_report test_fit_on_device(const parameters& law, const float* samples, std::size_t n, CUstream_st* stream) {
  return test_array(law, samples, n, true, stream);
}
fit_report test_fit_on_device(const parameters& law, const double* samples, std::size_t n, CUstream_st* stream) {
  return test_array(law, samples, n, true, stream);
}

}  // namespace qgauss
