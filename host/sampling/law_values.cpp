#include "host/sampling/law_values.hpp"

#include "host/sampling/array_arguments.hpp"
#include "host/sampling/request.hpp"

namespace qgauss::detail {

void evaluate_law(law_function function, const parameters& law, const row_parameters& arrays, const double* x, u64 n,
                  double* out, const executor& on) {
  require(function >= law_function::pdf && function <= law_function::isf, field{"function"},
          " must be one of qgauss::law_function");
  require(n == 0 || (x != nullptr && out != nullptr), field{"x"}, " and ", field{"out"}, " must not be null");
  const output_span results{out, n, sizeof(double), true};
  check_overlap("x", x, results);
  check_overlap(arrays, results);
  const law_job job{function, tabled_law(constants_of(qgauss::law(shared_law(law, arrays)))), arrays, x, out};
  if (n == 0) return;
  on.check_reachable(x, "x");
  on.check_reachable(out, "out");
  if (const std::optional<array_fault> fault = on.run(job, n)) refuse_element(*fault);
}

}  // namespace qgauss::detail
