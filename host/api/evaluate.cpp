#include <algorithm>
#include <qgauss/bulk.hpp>

#include "host/sampling/per_row.hpp"
#include "host/sampling/recipe.hpp"
#include "host/support/text.hpp"
#include "kernels/cpu/arrays.hpp"
#include "kernels/cuda/fill.hpp"

namespace qgauss {
namespace {

using namespace detail;

law_job make_job(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
                 const row_parameters& each) {
  require(function >= law_function::pdf && function <= law_function::isf,
          "function must be one of qgauss::law_function");
  require(n == 0 || (x != nullptr && out != nullptr), "x and out must not be null");
  return {function, shape_of(law(unreplaced(shared, each))), each, x, out};
}

[[noreturn]] void refuse_chance(double p, u64 index) {
  refuse("p must be from 0 to 1; at index ", index, " it is ", p);
}

}  // namespace

void evaluate(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
              const row_parameters& each, int threads) {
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
  law_job job = make_job(function, shared, x, n, out, each);
  if (n == 0) return;
  cuda::check_reachable(x, "x");
  cuda::check_reachable(out, "out");
  const device_parameters arrays(each, n, stream);
  job.each = arrays.each();
  if (const u64 bad = varies(each) || job.takes_chances() ? cuda::first_invalid_argument(job, n, stream) : n;
      bad != n) {
    double p = 0;
    cuda::copy(&p, x + bad, sizeof p, stream);
    const parameters own = arrays.law_at(shared, bad);
    are_valid<double>(own) ? refuse_chance(p, bad) : refuse_row<double>(own, 1, bad);
  }
  cuda::evaluate(job, n, stream);
  arrays.wait_for_readers();
}

}  // namespace qgauss
