// Value at risk of two correlated, heavy-tailed assets, through Thrust.
#include <thrust/count.h>
#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>

#include <qgauss/qgauss.hpp>

#include "example.hpp"

struct loses_more_than {
  qgauss::multivariate<double, 2> returns;
  double limit;

  __device__ bool operator()(int scenario) const {
    const auto r = returns(qgauss::engine(42, scenario));
    return -(0.6 * r[0] + 0.4 * r[1]) > limit;
  }
};

int main() {
  need_gpu();
  // Student's t with 4 degrees of freedom; daily deviations of 2% and 1%, with correlation 1/2.
  const auto returns =
      qgauss::multivariate<double, 2>::with_covariance(qgauss::student_t(4).q, {0, 0}, {{4e-4, 1e-4}, {1e-4, 1e-4}});
  constexpr int scenarios = 50000;
  const thrust::counting_iterator<int> first(0);
  // Bisection for the loss that 1% of scenarios pass. Each pass draws them again, so none is ever stored.
  double low = 0, high = 0.2;
  for (int pass = 0; pass < 10; ++pass) {
    const double limit = (low + high) / 2;
    (thrust::count_if(thrust::device, first, first + scenarios, loses_more_than{returns, limit}) > scenarios / 100
         ? low
         : high) = limit;
  }
  // The portfolio is again a t: its 99% point is 3.7469, and its variance 2.
  const double deviation = std::sqrt(0.36 * 4e-4 + 0.48 * 1e-4 + 0.16 * 1e-4);
  expect_near("99% value at risk", low, 3.7469 * deviation / std::sqrt(2), 0.003);
}
