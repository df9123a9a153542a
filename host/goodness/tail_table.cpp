#include "host/goodness/tail_table.hpp"

#include <algorithm>
#include <array>

#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

constexpr int terms = tail_table::terms;

// Interpolates at Chebyshev's nodes.
template <class Function> void fit_polynomial(const Function& function, double* coefficients) {
  std::array<double, terms> nodes{}, differences{};
  for (int i = 0; i < terms; ++i) {
    nodes[i] = std::cos(pi * (i + 0.5) / terms);
    differences[i] = function(nodes[i]);
  }
  for (int order = 1; order < terms; ++order) {
    for (int i = terms - 1; i >= order; --i)
      differences[i] = (differences[i] - differences[i - 1]) / (nodes[i] - nodes[i - order]);
  }
  for (int i = terms - 1; i >= 0; --i) {
    for (int power = terms - 1; power > 0; --power)
      coefficients[power] = coefficients[power - 1] - nodes[i] * coefficients[power];
    coefficients[0] = differences[i] - nodes[i] * coefficients[0];
  }
}

}  // namespace

template <class T> owned_tail_table make_tail_table(const hypothesis<T>& law, u64 n, u64 total, int threads) {
  law_constants centred = law.in.law;
  centred.loc = 0;
  const auto cell_of = [](double distance) { return bit_cast<u64>(distance) >> tail_table::cell_shift; };
  const auto start_of = [](u64 cell) { return bit_cast<double>(cell << tail_table::cell_shift); };
  // Outside these distances, samples are too few to matter, or censored.
  const double inside = std::min({law.high.inner - law.in.law.loc, law.in.law.loc - law.low.inner, law.blurred_from});
  const double left_out = centred.k < 0 ? std::clamp(4 * least_at_edge(n), 1e-5, 1.) : 1e-5;
  const double reach = lesser(distance_leaving(centred, log(left_out)), lesser(inside, format<T>::largest / 4));
  const u64 first = cell_of(greater(centred.scale * 0x1p-12, format<double>::smallest)),
            end = cell_of(greater(reach, 0.));
  if (law.is_truncated || end <= first || (end - first) * 20 > total) return {};

  owned_tail_table table{std::vector<double>((end - first) * terms), first};
  parallel_slices(end - first, 64, threads, [&](u64 begin, u64 stop) {
    for (u64 cell = begin; cell < stop; ++cell) {
      const double from = start_of(first + cell), width = start_of(first + cell + 1) - from;
      const auto tail = [&](double position) {
        return with_best_fma([&] {
          return 0.5 * mass_beyond(centred, minus_log_u_at(centred, from + width * (position + 1) / 2)).value();
        });
      };
      double* const coefficients = &table.coefficients[cell * terms];
      fit_polynomial(tail, coefficients);
      // The error of such an interpolation is largest at the ends.
      const double near = tail(-1), far = tail(1), ulp = (magnitude(law.in.law.loc) + from + width) / mantissa_scale<T>;
      const double error = greater(magnitude(tail_table::evaluate(coefficients, -1) - near),
                                   magnitude(tail_table::evaluate(coefficients, 1) - far));
      if (!(error <= 1e-12 * far) || is_coarse(2 * (near - far) / width * ulp, far, static_cast<double>(n)))
        coefficients[0] = -1;
    }
  });
  return table;
}

template owned_tail_table make_tail_table(const hypothesis<float>&, u64, u64, int);
template owned_tail_table make_tail_table(const hypothesis<double>&, u64, u64, int);

}  // namespace qgauss::detail
