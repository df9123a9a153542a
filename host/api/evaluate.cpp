#include <qgauss/bulk.hpp>
#include <qgauss/law.hpp>

#include "host/sampling/route.hpp"
#include "host/support/text.hpp"
#include "kernels/cpu/parallel.hpp"

namespace qgauss {

void evaluate(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
              const row_parameters& each, int threads) {
  using namespace detail;
  static constexpr std::array<double (*)(const law&, double), 8> functions{pdf, logpdf, cdf,      logcdf,
                                                                           sf,  logsf,  quantile, isf};
  require(static_cast<std::size_t>(function) < functions.size(), "function must be one of qgauss::law_function");
  require(n == 0 || (x != nullptr && out != nullptr), "x and out must not be null");
  check_threads(threads);
  if (!varies(each)) check_parameters<double>(shared.q, shared.loc, shared.scale);
  const bool takes_chance = function == law_function::quantile || function == law_function::isf;
  for (u64 i = 0; i < n; ++i) {
    if (const parameters own = law_of_row(shared, each, i); !are_valid<double>(own)) refuse_row<double>(own, 1, i);
    if (takes_chance && !(x[i] >= 0 && x[i] <= 1)) refuse("p must be from 0 to 1; at index ", i, " it is ", x[i]);
  }
  parallel_slices(n, 1 << 12, threads, [&](u64 begin, u64 end) {
    law of(law_of_row(shared, each, begin));
    for (u64 i = begin; i < end; ++i) {
      if (const parameters own = law_of_row(shared, each, i); own != shape_of(of)) of = own;
      out[i] = functions[static_cast<std::size_t>(function)](of, x[i]);
    }
  });
}

}  // namespace qgauss
