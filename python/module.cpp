// The native half of the Python package.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>

#include <map>
#include <qgauss/bulk.hpp>
#include <qgauss/law.hpp>
#include <stdexcept>

#include "python/arrays.hpp"
#include "python/bindings.hpp"

namespace {

namespace nb = nanobind;
using reals = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using results = nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

nb::tuple shape_of(const nb::ndarray<nb::ro, nb::c_contig>& array) {
  return as_tuple({array.shape_ptr(), array.shape_ptr() + array.ndim()});
}

void evaluate(const std::string& name, const reals& q, double loc, double scale, const reals& x, const results& out) {
  using function = qgauss::law_function;
  static const std::map<std::string, function> functions{
      {"pdf", function::pdf},           {"logpdf", function::logpdf}, {"cdf", function::cdf},
      {"logcdf", function::logcdf},     {"sf", function::sf},         {"logsf", function::logsf},
      {"quantile", function::quantile}, {"isf", function::isf}};
  require(x.size() == out.size(), "x must be as many as the results");
  require(q.size() == 1 || q.size() == x.size(), "q must be single, or as many as the results");
  const qgauss::parameters shared{q.size() == 1 ? q(0) : 1, loc, scale};
  const qgauss::row_parameters each{q.size() == 1 ? nullptr : q.data()};
  without_gil([&] { qgauss::evaluate(functions.at(name), shared, x.data(), x.size(), out.data(), each); });
}

nb::object call_on_device(int device, const nb::callable& work) {
  nb::object result;
  qgauss::run_with_device(device, [&] { result = work(); }, false);
  return result;
}

void make_geometry(qgauss::vector_geometry* place, const std::string& kind, const reals& loc, const reals& values) {
  using made = qgauss::vector_geometry;
  require(values.size() == loc.size() * (kind == "scales" ? 1 : loc.size()),
          "loc must have an entry for each coordinate");
  const auto make = kind == "scales" ? made::with_scales
                    : kind == "cov"  ? made::with_covariance
                                     : made::with_scale_matrix;
  const nb::gil_scoped_release unlocked;
  new (place) made(make(static_cast<unsigned>(loc.size()), loc.data(), values.data()));
}

void moments(unsigned order, const reals& q, const results& out) {
  require(q.size() == out.size(), "q must be as many as the results");
  for (std::size_t i = 0; i < q.size(); ++i) out(i) = qgauss::moment(qgauss::law(q(i)), order);
}

template <auto Name> nb::tuple named(double first, double second) {
  const qgauss::parameters made = Name(first, second, 0);
  return nb::make_tuple(made.q, made.scale);
}

}  // namespace

NB_MODULE(_native, module) {  // NOLINT(performance-unnecessary-value-param)
  module.attr("version") = QGAUSS_VERSION;
  nb::class_<qgauss::vector_geometry>(module, "Geometry").def("__init__", make_geometry);
  module.def("shape_of", shape_of, nb::arg().noconvert());
  module.def("call_on_device", call_on_device);
  bind_sampling(module);
  bind_fitting(module);
  module.def("evaluate", evaluate);
  module.def("moments", moments);
  module.def("tsallis", named<qgauss::tsallis>);
  module.def("with_std", named<qgauss::with_std>);
  module.def("kappa", named<qgauss::kappa>);
  module.def("annealing", named<qgauss::annealing>);
  module.def("student_t", [](double nu) { return qgauss::student_t(nu).q; });
}
