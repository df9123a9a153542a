#include <algorithm>
#include <qgauss/bulk.hpp>

#include "host/sampling/device_rows.hpp"
#include "host/sampling/overlap.hpp"
#include "host/sampling/per_row.hpp"
#include "host/sampling/recipe.hpp"
#include "host/support/quiet_arithmetic.hpp"
#include "kernels/cpu/arrays.hpp"

namespace qgauss {
namespace {

using namespace detail;

law_job make_job(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
                 row_parameters each) {
  require(function >= law_function::pdf && function <= law_function::isf,
          "function must be one of qgauss::law_function");
  require(n == 0 || (x != nullptr && out != nullptr), "x and out must not be null");
  is_in_place("x", x, n, out, n);
  for_each_in_place(each, n, out, n, [](const double* /*array*/) {});
  return {function, tabled_law(constants_of(law(unreplaced(shared, each)))), each, x, out};
}

void evaluate_on(cuda::stream_handle stream, deferred_check* later, law_job job, u64 n) {
  if (n == 0) return;
  const double* const x = job.x;
  double* const out = job.out;
  cuda::check_reachable(x, "x");
  cuda::check_reachable(out, "out");
  const row_laws laws{{job.shared.q, job.shared.loc, job.shared.scale}, job.each};
  run_checked({laws, 1, false, job.takes_chances() ? x : nullptr}, n, stream, later, [&](const device_rows& part) {
    job.each = part.each;
    job.x = x + part.first;
    job.out = out + part.first;
    cuda::evaluate(job, part.count, stream, part.veto);
  });
}

}  // namespace

void evaluate(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
              const row_parameters& each, int threads) {
  const quiet_arithmetic quiet;
  const law_job job = make_job(function, shared, x, n, out, each);
  check_threads(threads);
  if (n == 0) return;
  check_each_row<double>({shared, each}, 1, n, threads);
  if (job.takes_chances()) {
    if (const interval found = cpu::extremes(x, n, threads); !is_chance(found.lower) || !is_chance(found.upper)) {
      const double* const bad = std::find_if_not(x, x + n, [](double p) { return is_chance(p); });
      refuse_chance(*bad, static_cast<u64>(bad - x));
    }
  }
  cpu::evaluate(job, n, threads);
}

void evaluate_on_device(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
                        const row_parameters& each, CUstream_st* stream) {
  const quiet_arithmetic quiet;
  evaluate_on(stream, nullptr, make_job(function, shared, x, n, out, each), n);
}

void evaluate_on_device(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
                        const row_parameters& each, CUstream_st* stream, deferred_check& later) {
  const quiet_arithmetic quiet;
  evaluate_on(stream, &later, make_job(function, shared, x, n, out, each), n);
}

}  // namespace qgauss
