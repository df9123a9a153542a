// The native half of the Python package. qgauss/_generator.py checks shapes and types before it calls in.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>

#include <map>
#include <memory>
#include <qgauss/bulk.hpp>
#include <qgauss/law.hpp>
#include <stdexcept>

#include "python/bindings.hpp"

namespace {

namespace nb = nanobind;
using any_array = nb::ndarray<nb::c_contig>;
using reals = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using any_reals = nb::ndarray<const double, nb::c_contig>;
using results = nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

template <class Work> void with_elements(const any_array& out, const Work& work) {
  if (out.dtype() == nb::dtype<float>()) return work(static_cast<float*>(out.data()));
  require(out.dtype() == nb::dtype<double>(), "out must hold float32 or float64");
  work(static_cast<double*>(out.data()));
}

// One value for all rows goes to `shared`; one for each is returned.
template <class Array> const double* shared_or_each(const Array& values, std::size_t rows, double& shared) {
  const bool is_single = values.size() == 1 && values.device_type() == nb::device::cpu::value;
  require(is_single || values.size() == rows, "parameters must be single, or as many as the rows");
  if (!is_single) return values.data();
  shared = *values.data();
  return nullptr;
}

// If all rows have one law, returns the chance that a value overflows, and any warning about rounding.
std::pair<double, std::string> fill(const any_array& out, bool is_ziggurat, std::uint64_t seed, std::uint64_t offset,
                                    const any_reals& q, const any_reals& loc, const any_reals& scale, unsigned dim,
                                    double lower, double upper, int threads, const qgauss::vector_geometry* geometry) {
  const std::size_t rows = out.size() / dim;
  qgauss::sequence from{{}, seed, dim, lower, upper};
  from.engine = is_ziggurat ? qgauss::method::ziggurat : qgauss::method::exact;
  from.geometry = geometry;
  const qgauss::row_parameters each{shared_or_each(q, rows, from.law.q), shared_or_each(loc, rows, from.law.loc),
                                    shared_or_each(scale, rows, from.law.scale)};
  const bool has_one_law = each.q == nullptr && each.loc == nullptr && each.scale == nullptr;
  double chance = 0;
  std::string warning;
  const nb::gil_scoped_release unlocked;
  with_elements(out, [&](auto* values) {
    using T = std::remove_pointer_t<decltype(values)>;
    if (out.device_type() == nb::device::cpu::value || out.device_type() == nb::device::cuda_host::value) {
      qgauss::generate_per_row(from, each, offset, rows, values, threads);
    } else {
      require(out.device_type() == nb::device::cuda::value || out.device_type() == nb::device::cuda_managed::value,
              "out must be on the CPU or a CUDA device");
      // The array's producer has put its own work before the default stream, and any stream may read it after this.
      qgauss::run_with_device(out.device_id(),
                              [&] { qgauss::generate_per_row_on_device(from, each, offset, rows, values); });
    }
    if (has_one_law && (from.law.q > 2 || from.law.scale > 1e20 || (geometry != nullptr && rows > 9999)))
      chance = qgauss::overflow_probability<T>(from);
    if (has_one_law && (geometry != nullptr || may_be_coarse(from))) warning = qgauss::rounding_warning<T>(from);
  });
  return {chance, warning};
}

template <class Array> nb::tuple describe(const Array& of) {
  nb::list shape;
  for (std::size_t axis = 0; axis < of.ndim(); ++axis) shape.append(of.shape(axis));
  return nb::make_tuple(nb::tuple(shape), of.dtype() == nb::dtype<float>()    ? "float32"
                                          : of.dtype() == nb::dtype<double>() ? "float64"
                                                                              : "void");
}

void evaluate(const std::string& name, const reals& q, double loc, double scale, const reals& x, const results& out) {
  using function = qgauss::law_function;
  static const std::map<std::string, function> functions{
      {"pdf", function::pdf},           {"logpdf", function::logpdf}, {"cdf", function::cdf},
      {"logcdf", function::logcdf},     {"sf", function::sf},         {"logsf", function::logsf},
      {"quantile", function::quantile}, {"isf", function::isf}};
  require(x.size() == out.size(), "x must be as many as the results");
  qgauss::parameters shared{1, loc, scale};
  const qgauss::row_parameters each{shared_or_each(q, out.size(), shared.q)};
  const nb::gil_scoped_release unlocked;
  qgauss::evaluate(functions.at(name), shared, x.data(), x.size(), out.data(), each);
}

nb::object call_on_device(int device, const nb::callable& work) {
  nb::object result;
  std::unique_ptr<nb::gil_scoped_release> unlocked;
  // The wait for the device comes after the call, and must not hold up other threads.
  qgauss::run_with_device(device, [&] {
    result = work();
    unlocked = std::make_unique<nb::gil_scoped_release>();
  });
  unlocked.reset();
  return result;
}

void make_geometry(qgauss::vector_geometry* place, bool is_covariance, const reals& loc, const reals& values) {
  using made = qgauss::vector_geometry;
  require(values.size() == loc.size() * loc.size(), "loc must have an entry for each row of the matrix");
  const auto make = is_covariance ? made::with_covariance : made::with_scale_matrix;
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
  const auto out = nb::arg().noconvert();
  const nb::arg other;
  module.attr("version") = QGAUSS_VERSION;
  module.def("fill", fill, out, other, other, other, other, other, other, other, other, other, other, nb::arg().none());
  nb::class_<qgauss::vector_geometry>(module, "Geometry").def("__init__", make_geometry);
  module.def("describe", describe<any_array>, out);
  module.def("describe_input", describe<nb::ndarray<nb::ro, nb::c_contig>>, out);
  module.def("call_on_device", call_on_device);
  bind_small_calls(module);
  bind_fitting(module);
  module.def("evaluate", evaluate);
  module.def("moments", moments);
  module.def("tsallis", named<qgauss::tsallis>);
  module.def("with_std", named<qgauss::with_std>);
  module.def("kappa", named<qgauss::kappa>);
  module.def("annealing", named<qgauss::annealing>);
  module.def("student_t", [](double nu) { return qgauss::student_t(nu).q; });
}
