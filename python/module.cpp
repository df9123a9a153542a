// The native half of the Python package.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>

#include <qgauss/bulk.hpp>

#include "python/arrays.hpp"
#include "python/bindings.hpp"

namespace {

namespace nb = nanobind;
using reals = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

nb::tuple shape_of(const nb::ndarray<nb::ro, nb::c_contig>& array) {
  return as_tuple({array.shape_ptr(), array.shape_ptr() + array.ndim()});
}

nb::object call_on_device(int device, const nb::callable& work) {
  nb::object result;
  qgauss::run_with_device(device, [&] { result = work(); }, false);
  return result;
}

void make_geometry(qgauss::vector_geometry* storage, const std::string& keyword, const reals& loc,
                   const reals& values) {
  using geometry = qgauss::vector_geometry;
  require(values.size() == loc.size() * (keyword == "scales" ? 1 : loc.size()),
          "loc must have an entry for each coordinate");
  const auto make = keyword == "scales" ? geometry::with_scales
                    : keyword == "cov"  ? geometry::with_covariance
                                        : geometry::with_scale_matrix;
  try {
    without_gil([&] { new (storage) geometry(make(static_cast<unsigned>(loc.size()), loc.data(), values.data())); });
  } catch (const qgauss::argument_error& problem) {
    throw std::invalid_argument(problem.message().text([&](const qgauss::argument_name& argument) {
      return std::string_view(argument.name) == "matrix" ? keyword : python_name(argument);
    }));
  }
}

// The factor's entries by rows, as a flat array.
nb::object factor_of(const qgauss::vector_geometry& geometry) {
  std::vector<double> entries = geometry.factor();
  return nb::ndarray<nb::numpy, double>(entries.data(), {entries.size()}).cast(nb::rv_policy::copy);
}

void translate_argument_error(const std::exception_ptr& thrown, void* /*payload*/) {
  // The unwinding that ends a daemon thread is no C++ exception. It gets here from any Python code that we call.
  if (!thrown) sleep_until_exit();
  try {
    std::rethrow_exception(thrown);
  } catch (const qgauss::argument_error& problem) {
    PyErr_SetString(PyExc_ValueError, problem.message().text(python_name).c_str());
  }
}

}  // namespace

NB_MODULE(_native, module) {  // NOLINT(performance-unnecessary-value-param)
  nb::register_exception_translator(translate_argument_error);
  // A daemon thread keeps its objects to the end, which is no leak.
  nb::set_leak_warnings(false);
  module.attr("version") = QGAUSS_VERSION;
  nb::class_<qgauss::vector_geometry>(module, "Geometry").def("__init__", make_geometry).def("factor", factor_of);
  module.def("shape_of", shape_of, nb::arg().noconvert());
  module.def("call_on_device", call_on_device);
  module.def("is_capturing",
             [](std::uintptr_t stream) { return qgauss::is_capturing(pointer_at<CUstream_st>(stream)); });
  bind_sampling(module);
  bind_fitting(module);
  bind_law(module);
}
