#include <qgauss/testing.hpp>

#include "host/goodness/goodness.hpp"
#include "host/support/quiet_arithmetic.hpp"

namespace qgauss {
namespace {

using namespace detail;

template <class T> fit_report test_array(const parameters& law, const T* samples, std::size_t n, const executor& on) {
  require(samples != nullptr && n != 0, "samples must not be null or empty");
  const quiet_arithmetic quiet;
  test_setup setup;
  setup.rows.count = n;
  setup.executors = {on};
  on.check_reachable(samples, "samples");
  const test_result found = test_values<T>({law}, feed_of(samples, n), setup);
  const auto outcome = [](const statistic_result& of) { return test_outcome{of.statistic, of.p_value}; };
  return {outcome(found.ks), outcome(found.ad), outcome(found.ad_sup), found.tails_p_value, found.p_value};
}

}  // namespace

fit_report test_fit(const parameters& law, const float* samples, std::size_t n) {
  return test_array(law, samples, n, executor::cpu(0));
}
fit_report test_fit(const parameters& law, const double* samples, std::size_t n) {
  return test_array(law, samples, n, executor::cpu(0));
}

fit_report test_fit_on_device(const parameters& law, const float* samples, std::size_t n, CUstream_st* stream) {
  return test_array(law, samples, n, executor::cuda_stream(stream));
}
fit_report test_fit_on_device(const parameters& law, const double* samples, std::size_t n, CUstream_st* stream) {
  return test_array(law, samples, n, executor::cuda_stream(stream));
}

}  // namespace qgauss
