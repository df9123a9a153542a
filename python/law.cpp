// The law's functions and names, over arrays that qgauss/_law.py has made flat.
#include <nanobind/ndarray.h>

#include <array>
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

// Each parameter is one number, or one for each x. Only with `out` on a GPU may they be there too.
void evaluate(int function, nb::handle x, nb::handle out, nb::handle q, nb::handle loc, nb::handle scale) {
  array_view points, output;
  points.read_parameter("x", x);
  output.read_out(out);
  const std::size_t count = count_of(output.shape);
  require(!output.holds_floats && count_of(points.shape) == count && points.gpu == output.gpu,
          "x must be like the results");
  std::array<array_view, 3> law;
  const auto array_or_shared = [&](std::size_t which, const char* name, nb::handle argument,
                                   double& shared) -> const double* {
    array_view& values = law.at(which);
    values.read_parameter(name, argument);
    const auto* const data = static_cast<const double*>(values.data);
    if (values.gpu == array_view::on_host && count_of(values.shape) == 1) {
      shared = *data;
      return nullptr;
    }
    require(count_of(values.shape) == count && (values.gpu == array_view::on_host || values.gpu == output.gpu),
            "q, loc and scale must be on the host, or on the GPU of x");
    return data;
  };
  qgauss::parameters shared;
  const qgauss::row_parameters each{array_or_shared(0, "q", q, shared.q), array_or_shared(1, "loc", loc, shared.loc),
                                    array_or_shared(2, "scale", scale, shared.scale)};
  const auto which = static_cast<qgauss::law_function>(function);
  const auto* const from = static_cast<const double*>(points.data);
  auto* const to = static_cast<double*>(output.data);
  // A call that checks an array waits for the stream itself.
  const bool has_check =
      each.q != nullptr || each.loc != nullptr || each.scale != nullptr || which >= qgauss::law_function::quantile;
  without_gil([&] {
    if (output.gpu == array_view::on_host) return qgauss::evaluate(which, shared, from, count, to, each);
    qgauss::run_with_device(
        output.gpu, [&] { qgauss::evaluate_on_device(which, shared, from, count, to, each); }, !has_check);
  });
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
  module.def("evaluate", evaluate);
  module.def("moments", moments);
  module.def("tsallis", named<qgauss::tsallis>);
  module.def("with_std", named<qgauss::with_std>);
  module.def("kappa", named<qgauss::kappa>);
  module.def("annealing", named<qgauss::annealing>);
  module.def("student_t", named<student_t>);
}
