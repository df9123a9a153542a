#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>

#include <qgauss/fit.hpp>
#include <qgauss/testing.hpp>

#include "python/bindings.hpp"

namespace {

namespace nb = nanobind;
using samples = nb::ndarray<nb::ro, nb::c_contig>;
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

nb::tuple fit(const samples& x, maybe q, maybe loc, maybe scale, maybe q_min, maybe q_max) {
  const qgauss::fit_options options{q, loc, scale, q_min, q_max};
  qgauss::fit_result found{};
  with_samples(x, [&](const auto* values, bool is_on_gpu) {
    found = is_on_gpu ? qgauss::fit_on_device(values, x.size(), options) : qgauss::fit(values, x.size(), options);
  });
  return nb::make_tuple(as_tuple(found.law), as_tuple(found.standard_error), found.log_likelihood, found.is_q_on_bound,
                        found.uniform_log_likelihood);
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
  module.def("fit", fit, x, optional, optional, optional, optional, optional);
  module.def("test_fit", test_fit, x, nb::arg(), nb::arg(), nb::arg());
}
