// The law's functions and names, over arrays that qgauss/_elementwise.py has laid out.
#include <nanobind/ndarray.h>
#include <nanobind/stl/tuple.h>

#include <qgauss/law.hpp>
#include <stdexcept>

#include "python/arrays.hpp"
#include "python/bindings.hpp"

namespace {

namespace nb = nanobind;
using reals = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using results = nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

double value_at(int function, double x, double q, double loc, double scale) {
  const double checked = std::isnan(x) ? 0.5 : x;
  double found = 0;
  qgauss::evaluate(static_cast<qgauss::law_function>(function), {q, loc, scale}, &checked, 1, &found, {}, 1);
  return std::isnan(x) ? x : found;
}

// Raises what is wrong with these arguments, if anything is. Each array has one element, or one for each x.
void check_arguments(int function, const reals& x, const reals& q, const reals& loc, const reals& scale) {
  qgauss::parameters shared;
  const auto array_or_shared = [&](const reals& values, double& number) -> const double* {
    require(values.size() == 1 || values.size() == x.size(), "q, loc and scale must be one number, or as many as x");
    if (values.size() != 1) return values.data();
    number = values(0);
    return nullptr;
  };
  const qgauss::row_parameters each{array_or_shared(q, shared.q), array_or_shared(loc, shared.loc),
                                    array_or_shared(scale, shared.scale)};
  std::vector<double> unused(x.size());
  qgauss::evaluate(static_cast<qgauss::law_function>(function), shared, x.data(), x.size(), unused.data(), each);
}

// An array comes as its address, the size of its elements, and its stride in elements. The caller keeps it alive.
using array_at = std::tuple<std::uintptr_t, std::size_t, std::uint64_t>;

qgauss::operand operand_of(nb::handle argument) {
  if (PyFloat_Check(argument.ptr())) return nb::cast<double>(argument);
  const auto [address, element_size, stride] = nb::cast<array_at>(argument);
  if (element_size == sizeof(float)) return {pointer_at<const float>(address), stride};
  return {pointer_at<const double>(address), stride};
}

// Each of x, q, loc and scale is a float or an array_at. `gpu` is -1 for the host, where this returns whether an
// element was refused. On a GPU it only puts the work on the stream, and `refused` is 0 or the address of an int there.
bool evaluate_each(int function, const nb::sequence& operands, const array_at& out, std::size_t count, int gpu,
                   std::uintptr_t stream, std::uintptr_t refused, int threads) {
  const qgauss::law_operands given{operand_of(operands[0]), operand_of(operands[1]), operand_of(operands[2]),
                                   operand_of(operands[3])};
  const auto which = static_cast<qgauss::law_function>(function);
  int refused_on_host = 0;
  const auto into = [&](auto* values) {
    if (gpu == array_view::on_host)
      return qgauss::evaluate_each(which, given, count, values, &refused_on_host, threads);
    const auto enqueue = [&] {
      qgauss::evaluate_each_on_device(which, given, count, values, pointer_at<int>(refused),
                                      pointer_at<CUstream_st>(stream));
    };
    qgauss::run_with_device(gpu, enqueue, false);
  };
  without_gil([&] {
    if (std::get<1>(out) == sizeof(float)) return into(pointer_at<float>(std::get<0>(out)));
    into(pointer_at<double>(std::get<0>(out)));
  });
  return refused_on_host != 0;
}

void moments(unsigned order, const reals& q, const results& out) {
  require(q.size() == out.size(), "q must be as many as the results");
  for (std::size_t i = 0; i < q.size(); ++i) out(i) = qgauss::moment(qgauss::law(q(i)), order);
}

// Each pair of a field's parameters becomes q and scale, in place.
template <auto Name> void named(const results& first, const results& second) {
  require(first.size() == second.size(), "the parameters must be as many as each other");
  for (std::size_t i = 0; i < first.size(); ++i) {
    try {
      const qgauss::parameters law = Name(first(i), second(i), 0);
      first(i) = law.q;
      second(i) = law.scale;
    } catch (const qgauss::argument_error& problem) {
      qgauss::argument_message message = problem.message();
      if (first.size() != 1) message.append("; at index " + std::to_string(i));
      throw qgauss::argument_error(message);
    }
  }
}

qgauss::parameters student_t(double nu, double scale, double loc) { return qgauss::student_t(nu, loc, scale); }

}  // namespace

void bind_law(nb::module_& module) {
  module.def("value_at", value_at);
  module.def("check_arguments", check_arguments);
  module.def("evaluate_each", evaluate_each);
  module.def("moments", moments);
  module.def("tsallis", named<qgauss::tsallis>);
  module.def("with_std", named<qgauss::with_std>);
  module.def("kappa", named<qgauss::kappa>);
  module.def("annealing", named<qgauss::annealing>);
  module.def("student_t", named<student_t>);
}
