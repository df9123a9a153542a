#include "host/sampling/per_row.hpp"

#include <array>

#include "host/support/text.hpp"
#include "kernels/cpu/arrays.hpp"

namespace qgauss::detail {
namespace {

constexpr std::array<std::pair<const double* row_parameters::*, double parameters::*>, 3> law_fields{
    {{&row_parameters::q, &parameters::q},
     {&row_parameters::loc, &parameters::loc},
     {&row_parameters::scale, &parameters::scale}}};

}  // namespace

parameters unreplaced(const parameters& shared, const row_parameters& each) {
  parameters kept = shared;
  for (const auto& [array, value] : law_fields) {
    if (each.*array != nullptr) kept.*value = parameters{}.*value;
  }
  return kept;
}

template <class T> void refuse_row(const parameters& law, u32 dim, u64 index) {
  std::string cause;
  try {
    check_vector_law<T>(law, dim);
  } catch (const std::invalid_argument& problem) {
    cause = problem.what();
  }
  refuse(cause, "; at index ", index, ", q = ", law.q, ", loc = ", law.loc, " and scale = ", law.scale);
}

template <class T> law_bounds check_each_row(const row_laws& laws, u32 dim, u64 rows, int threads) {
  // Each parameter's valid values are an interval, so the extremes speak for the rest.
  law_bounds bounds{laws.shared, laws.shared};
  for (const auto& [array, value] : law_fields) {
    if (laws.each.*array == nullptr) continue;
    const interval found = cpu::extremes(laws.each.*array, rows, threads);
    bounds.least.*value = found.lower;
    bounds.greatest.*value = found.upper;
  }
  if (has_rows<T>(bounds.least, dim) && has_rows<T>(bounds.greatest, dim)) return bounds;
  for (u64 i = 0; i < rows; ++i) {
    if (!has_rows<T>(laws.at(i), dim)) refuse_row<T>(laws.at(i), dim, i);
  }
  return {};
}

template void refuse_row<float>(const parameters&, u32, u64);
template void refuse_row<double>(const parameters&, u32, u64);
template law_bounds check_each_row<float>(const row_laws&, u32, u64, int);
template law_bounds check_each_row<double>(const row_laws&, u32, u64, int);

void refuse_chance(double p, u64 index) { refuse("p must be from 0 to 1; at index ", index, " it is ", p); }

}  // namespace qgauss::detail
