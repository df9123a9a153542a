#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <qgauss/fit.hpp>
#include <qgauss/testing.hpp>

#include "python/bindings.hpp"

namespace {

namespace nb = nanobind;
using samples = nb::ndarray<nb::ro, nb::c_contig>;
using reals = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;

// Calls work(values, is_on_gpu) without the GIL, with any GPU current.
template <class Work> void with_samples(const samples& x, const Work& work) {
  const bool is_float = x.dtype() == nb::dtype<float>();
  if (!is_float && x.dtype() != nb::dtype<double>()) throw nb::type_error("x must hold float32 or float64 on a GPU");
  const bool is_on_gpu = x.device_type() != nb::device::cpu::value;
  const auto typed = [&] {
    if (is_float) return work(static_cast<const float*>(x.data()), is_on_gpu);
    work(static_cast<const double*>(x.data()), is_on_gpu);
  };
  without_gil([&] {
    if (is_on_gpu) return qgauss::run_with_device(x.device_id(), typed);
    typed();
  });
}

nb::tuple as_tuple(const qgauss::parameters& of) { return nb::make_tuple(of.q, of.loc, of.scale); }
nb::tuple as_tuple(const qgauss::profile_errors& of) {
  return nb::make_tuple(of.q, of.loc, of.scale, of.area, of.baseline, of.fwhm);
}
nb::tuple as_tuple(const qgauss::test_outcome& of) { return nb::make_tuple(of.statistic, of.p_value); }

qgauss::fit_result fit(const samples& x, const qgauss::fit_options& options) {
  qgauss::fit_result found{};
  with_samples(x, [&](const auto* values, bool is_on_gpu) {
    found = is_on_gpu ? qgauss::fit_on_device(values, x.size(), options) : qgauss::fit(values, x.size(), options);
  });
  return found;
}

// A fit of two arrays: values and their weights, or counts and their edges. The second has `More` more elements.
template <auto Fit, std::size_t More>
qgauss::fit_result fit_pair(const reals& first, const reals& second, const qgauss::fit_options& options) {
  require(second.size() == first.size() + More,
          More == 0 ? "weights must be as many as x" : "edges must be one more than counts");
  qgauss::fit_result found{};
  without_gil([&] { found = Fit(first.data(), second.data(), first.size(), options); });
  return found;
}

qgauss::profile_fit_result fit_profile(const reals& x, const reals& y, const std::optional<reals>& sigma,
                                       const qgauss::fit_options& options) {
  require(y.size() == x.size() && (!sigma || sigma->size() == x.size()), "x, y and sigma must be of one length");
  qgauss::profile_fit_result found{};
  without_gil(
      [&] { found = qgauss::fit_profile(x.data(), y.data(), sigma ? sigma->data() : nullptr, x.size(), options); });
  return found;
}

qgauss::vector_fit_result fit_vectors(const reals& x, unsigned dim, const qgauss::fit_options& options) {
  qgauss::vector_fit_result found{};
  without_gil([&] { found = qgauss::fit_vectors(x.data(), x.size() / std::max(dim, 1U), dim, options); });
  return found;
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

// What the fits of samples and of profiles have in common.
template <class Result> nb::class_<Result> bind_fitted_law(nb::module_& module, const char* name) {
  return nb::class_<Result>(module, name)
      .def_prop_ro("law", [](const Result& found) { return as_tuple(found.law); })
      .def_prop_ro("standard_error", [](const Result& found) { return as_tuple(found.standard_error); })
      .def_ro("is_q_on_bound", &Result::is_q_on_bound)
      .def_prop_ro("q_interval",
                   [](const Result& found) { return nb::make_tuple(found.q_interval.lower, found.q_interval.upper); })
      .def_prop_ro("nu", &Result::nu)
      .def_prop_ro("kappa", &Result::kappa)
      .def_prop_ro("std", &Result::standard_deviation)
      .def_ro("caveats", &Result::caveats);
}

// Every option and result crosses by its name, so that two numbers cannot change places unseen.
void bind_fit_types(nb::module_& module) {
  using options = qgauss::fit_options;
  nb::class_<options>(module, "FitOptions")
      .def(nb::init<>())
      .def_rw("q", &options::q)
      .def_rw("loc", &options::loc)
      .def_rw("scale", &options::scale)
      .def_rw("q_min", &options::q_min)
      .def_rw("q_max", &options::q_max)
      .def_rw("lower", &options::lower)
      .def_rw("upper", &options::upper)
      .def_rw("observations", &options::observations)
      .def_rw("density", &options::density)
      .def_rw("baseline", &options::baseline);
  nb::class_<qgauss::fit_caveat>(module, "Caveat")
      .def_ro("is_warning", &qgauss::fit_caveat::is_warning)
      .def_prop_ro("message", [](const qgauss::fit_caveat& caveat) { return caveat.message.text(python_name); });
  using result = qgauss::fit_result;
  bind_fitted_law<result>(module, "FitResult")
      .def_ro("log_likelihood", &result::log_likelihood)
      .def_ro("uniform_log_likelihood", &result::uniform_log_likelihood);
  using profile_result = qgauss::profile_fit_result;
  bind_fitted_law<profile_result>(module, "ProfileFitResult")
      .def_ro("area", &profile_result::area)
      .def_ro("baseline", &profile_result::baseline)
      .def_ro("fwhm", &profile_result::fwhm)
      .def_ro("readings", &profile_result::readings)
      .def_ro("residual_rms", &profile_result::residual_rms)
      .def_ro("sum_of_squares", &profile_result::sum_of_squares)
      .def_ro("reduced_chi_squared", &profile_result::reduced_chi_squared);
  using vector_result = qgauss::vector_fit_result;
  nb::class_<vector_result>(module, "VectorFitResult")
      .def_ro("q", &vector_result::q)
      .def_ro("loc", &vector_result::loc)
      .def_ro("scale_matrix", &vector_result::scale_matrix)
      .def_ro("covariance", &vector_result::covariance)
      .def_ro("log_likelihood", &vector_result::log_likelihood)
      .def_ro("is_q_on_bound", &vector_result::is_q_on_bound)
      .def_prop_ro("nu", &vector_result::nu)
      .def_prop_ro("kappa", &vector_result::kappa)
      .def("std", &vector_result::standard_deviation)
      .def_ro("caveats", &vector_result::caveats);
}

}  // namespace

void bind_fitting(nb::module_& module) {
  const auto x = nb::arg().noconvert();
  bind_fit_types(module);
  module.def("fit", fit, x, nb::arg());
  module.def("fit_weighted", fit_pair<qgauss::fit_weighted, 0>);
  module.def("fit_histogram", fit_pair<qgauss::fit_histogram, 1>);
  module.def("fit_profile", fit_profile, nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  module.def("fit_vectors", fit_vectors);
  module.def("test_fit", test_fit, x, nb::arg(), nb::arg(), nb::arg());
}
