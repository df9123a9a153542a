#include "host/sampling/law_values.hpp"

#include "host/sampling/array_arguments.hpp"
#include "host/sampling/request.hpp"
#include "host/support/quiet_arithmetic.hpp"

namespace qgauss::detail {

namespace {

void check_function(law_function function) {
  require(function >= law_function::pdf && function <= law_function::isf, field{"function"},
          " must be one of qgauss::law_function");
}

}  // namespace

void evaluate_law(law_function function, const parameters& law, const row_parameters& arrays, const double* x, u64 n,
                  double* out, const executor& on) {
  check_function(function);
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

template <class T>
void evaluate_operands(law_function function, const law_operands& given, u64 n, T* out, int* refused,
                       const executor& on) {
  const quiet_arithmetic quiet;
  check_function(function);
  if (n == 0) return;
  require(out != nullptr, field{"out"}, " must not be null");
  const std::pair<const void*, const char*> pointers[] = {
      {given.x.data(), "x"},         {given.q.data(), "q"}, {given.loc.data(), "loc"},
      {given.scale.data(), "scale"}, {out, "out"},          {refused, "refused"}};
  for (const auto& [pointer, name] : pointers) {
    if (pointer != nullptr) on.check_reachable(pointer, name);
  }
  const auto number_or = [](const operand& one, double otherwise) {
    return one.data() == nullptr ? one[0] : otherwise;
  };
  const parameters numbers{number_or(given.q, 1), number_or(given.loc, 0), number_or(given.scale, 1)};
  const tabled_law shared(make_law_constants(are_valid<double>(numbers) ? numbers : parameters{}));
  if constexpr (is_same<T, float>) {
    on.run(elementwise_job{function, given, shared, out, nullptr, refused}, n);
  } else {
    on.run(elementwise_job{function, given, shared, nullptr, out, refused}, n);
  }
}

template void evaluate_operands(law_function, const law_operands&, u64, float*, int*, const executor&);
template void evaluate_operands(law_function, const law_operands&, u64, double*, int*, const executor&);

}  // namespace qgauss::detail
