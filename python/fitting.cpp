#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include <qgauss/fit.hpp>
#include <qgauss/testing.hpp>

#include "python/bindings.hpp"

namespace {

namespace nb = nanobind;
using samples = nb::ndarray<nb::ro, nb::c_contig>;
using reals = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using maybe = std::optional<double>;

// Calls work(values, is_on_gpu) without the GIL, with any GPU current.
template <class Work> void with_samples(const samples& x, const Work& work) {
  const bool is_float = x.dtype() == nb::dtype<float>();
  if (!is_float && x.dtype() != nb::dtype<double>()) throw nb::type_error("x must hold float32 or float64 on a GPU");
  const bool is_on_gpu = x.device_type() != nb::device::cpu::value;
  const auto typed = [&] {
    is_float ? work(static_cast<const float*>(x.data()), is_on_gpu)
             : work(static_cast<const double*>(x.data()), is_on_gpu);
  };
  without_gil([&] { is_on_gpu ? qgauss::run_with_device(x.device_id(), typed) : typed(); });
}

nb::tuple as_tuple(const qgauss::parameters& of) { return nb::make_tuple(of.q, of.loc, of.scale); }
nb::tuple as_tuple(const qgauss::test_outcome& of) { return nb::make_tuple(of.statistic, of.p_value); }

void make_options(qgauss::fit_options* place, maybe q, maybe loc, maybe scale, maybe q_min, maybe q_max, double lower,
                  double upper, maybe observations) {
  new (place) qgauss::fit_options{q, loc, scale, q_min, q_max, 0, lower, upper, observations};
}

nb::tuple as_tuple(const qgauss::fit_result& found) {
  return nb::make_tuple(as_tuple(found.law), as_tuple(found.standard_error), found.log_likelihood, found.is_q_on_bound,
                        found.uniform_log_likelihood, nb::make_tuple(found.q_interval.lower, found.q_interval.upper));
}

nb::tuple fit(const samples& x, const qgauss::fit_options& options) {
  qgauss::fit_result found{};
  with_samples(x, [&](const auto* values, bool is_on_gpu) {
    found = is_on_gpu ? qgauss::fit_on_device(values, x.size(), options) : qgauss::fit(values, x.size(), options);
  });
  return as_tuple(found);
}

// Of values and their weights, or of counts and one more edge.
template <auto Fit, std::size_t More>
nb::tuple fit_pair(const reals& first, const reals& second, const qgauss::fit_options& options) {
  require(second.size() == first.size() + More,
          More == 0 ? "weights must be as many as x" : "edges must be one more than counts");
  qgauss::fit_result found{};
  without_gil([&] { found = Fit(first.data(), second.data(), first.size(), options); });
  return as_tuple(found);
}

nb::tuple fit_vectors(const reals& x, unsigned dim, const qgauss::fit_options& options) {
  qgauss::vector_fit_result found{};
  without_gil([&] { found = qgauss::fit_vectors(x.data(), x.size() / std::max(dim, 1U), dim, options); });
  return nb::make_tuple(found.q, found.loc, found.scale_matrix, found.covariance, found.log_likelihood,
                        found.is_q_on_bound);
}

nb::tuple test_fit(const samples& x, double q, double loc, double scale) {
  qgauss::fit_report found{};
  with_samples(x, [&](const auto* values, bool is_on_gpu) {
    found = is_on_gpu ? qgauss::test_fit_on_device({q, loc, scale}, values, x.size())
                      : qgauss::test_fit({q, loc, scale}, values, x.size());
  });
  return nb::make_tuple(as_tuple(found.ks), as_tuple(found.ad), as_tuple(found.ad_sup), found.tails_p_value,
                        found.p_value);
}

}  // namespace

void bind_fitting(nb::module_& module) {
  const auto x = nb::arg().noconvert();
  const auto optional = nb::arg().none();
  nb::class_<qgauss::fit_options>(module, "FitOptions")
      .def("__init__", make_options, optional, optional, optional, optional, optional, nb::arg(), nb::arg(), optional);
  module.def("fit", fit, x, nb::arg());
  module.def("fit_weighted", fit_pair<qgauss::fit_weighted, 0>);
  module.def("fit_histogram", fit_pair<qgauss::fit_histogram, 1>);
  module.def("fit_vectors", fit_vectors);
  module.def("test_fit", test_fit, x, nb::arg(), nb::arg(), nb::arg());
}
