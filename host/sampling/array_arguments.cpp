#include "host/sampling/array_arguments.hpp"

#include "host/support/text.hpp"

namespace qgauss::detail {

void refuse_element(const array_fault& fault) {
  const parameters& law = fault.law;
  try {
    if (fault.is_for_floats) check_vector_law<float>(law, fault.dim);
    check_vector_law<double>(law, fault.dim);
  } catch (const argument_error& problem) {
    refuse(problem.message(), "; at index ", fault.index, ", q = ", law.q, ", loc = ", law.loc,
           " and scale = ", law.scale);
  }
  refuse(field{"p"}, " must be from 0 to 1; at index ", fault.index, " it is ", fault.chance);
}

void check_overlap(const char* name, const double* array, const output_span& out) {
  const auto from = reinterpret_cast<std::uintptr_t>(array), to = reinterpret_cast<std::uintptr_t>(out.start);
  if (array == nullptr || from >= to + out.rows * out.row_bytes || to >= from + out.rows * sizeof(double)) return;
  require(from == to && out.holds_doubles && out.row_bytes == sizeof(double), field{name}, " must not overlap ",
          field{"out"}, ", unless it is the same array of doubles");
}

void check_overlap(const row_parameters& arrays, const output_span& out) {
  for (const law_member& member : law_members) check_overlap(member.name, arrays.*member.array, out);
}

}  // namespace qgauss::detail
