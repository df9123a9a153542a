// The native half of the Python package. qgauss/_generator.py checks shapes and types before it calls in.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>

#include <array>
#include <map>
#include <qgauss/bulk.hpp>
#include <qgauss/detail/layout.hpp>
#include <qgauss/qgauss.hpp>

#include "kernels/cpu/parallel.hpp"
#include "kernels/cuda/runtime.hpp"

namespace qgauss::detail {
namespace {

namespace nb = nanobind;
using any_array = nb::ndarray<nb::c_contig>;
using reals = nb::ndarray<const double, nb::ndim<1>, nb::device::cpu>;

template <class Work> void with_elements(const any_array& out, const Work& work) {
  if (out.dtype() == nb::dtype<float>()) return work(static_cast<float*>(out.data()));
  require(out.dtype() == nb::dtype<double>(), "out must hold float32 or float64");
  work(static_cast<double*>(out.data()));
}

// The array's producer has ordered its own work before the default stream, and any stream may read it after this.
template <class Work> void on_device_of(const any_array& out, const Work& enqueue) {
  require(out.device_type() == nb::device::cuda::value || out.device_type() == nb::device::cuda_managed::value,
          "out must be on the CPU or a CUDA device");
  const int previous = cuda::current_device();
  cuda::use_device(out.device_id());
  try {
    enqueue();
    cuda::wait(nullptr);
  } catch (...) {
    cuda::use_device(previous);
    throw;
  }
  cuda::use_device(previous);
}

// Returns the chance that a value overflows.
double fill(const any_array& out, u64 seed, u64 offset, double q, double loc, double scale, unsigned dim, double lower,
            double upper, int threads) {
  const sequence from{{q, loc, scale}, seed, dim, lower, upper};
  double chance = 0;
  const nb::gil_scoped_release unlocked;
  with_elements(out, [&](auto* values) {
    if (out.device_type() == nb::device::cpu::value) {
      generate(from, offset, out.size() / dim, values, threads);
    } else {
      on_device_of(out, [&] { generate_on_device(from, offset, out.size() / dim, values); });
    }
    if (q > 2 || scale > 1e20) chance = overflow_probability<std::remove_pointer_t<decltype(values)>>(from);
  });
  return chance;
}

template <class T> void fill_slice(T* out, u64 seed, row_range rows, u64 index, const std::array<reals, 3>& law) {
  std::array<engine, tile_lanes> lanes;
  for (u64 i = 0; i < rows.count; ++i, ++index) {
    const u64 row = rows.first + i;
    engine& source = lanes[row % tile_lanes];
    if (i < tile_lanes || draw_of_row(row) == 0) {
      source.seed(seed, stream_of_row(row));
      for (u32 skipped = draw_of_row(row); skipped != 0; --skipped) source();
    }
    out[index] = with_best_fma([&] { return distribution<T>(law[0](index), law[1](index), law[2](index))(source); });
  }
}

// Element i is row offset + i of the sequence with its own parameters.
void fill_varying(const any_array& out, u64 seed, u64 offset, const reals& q, const reals& loc, const reals& scale,
                  int threads) {
  const std::array<reals, 3> law{q, loc, scale};
  require(out.device_type() == nb::device::cpu::value, "out must be on the CPU");
  for (const reals& values : law) require(values.size() == out.size(), "parameters must be as many as the samples");
  const nb::gil_scoped_release unlocked;
  with_elements(out, [&](auto* values) {
    for (u64 i = 0; i < out.size(); ++i)
      check_parameters<std::remove_pointer_t<decltype(values)>>(q(i), loc(i), scale(i));
    parallel_slices(out.size(), 1 << 14, threads,
                    [&](u64 begin, u64 end) { fill_slice(values, seed, {offset + begin, end - begin}, begin, law); });
  });
}

void upload(const any_array& out, const any_array& from) {
  require(out.nbytes() == from.nbytes(), "out must be as large as the samples");
  const nb::gil_scoped_release unlocked;
  on_device_of(out, [&] { cuda::copy(out.data(), from.data(), out.nbytes(), nullptr); });
}

nb::tuple describe(const any_array& of) {
  nb::list shape;
  for (std::size_t axis = 0; axis < of.ndim(); ++axis) shape.append(of.shape(axis));
  return nb::make_tuple(nb::tuple(shape), of.dtype() == nb::dtype<float>()    ? "float32"
                                          : of.dtype() == nb::dtype<double>() ? "float64"
                                                                              : "void");
}

void evaluate(const std::string& name, const reals& q, const reals& x,
              const nb::ndarray<double, nb::ndim<1>, nb::device::cpu>& out) {
  static const std::map<std::string, double (*)(const law&, double)> functions{
      {"pdf", pdf},
      {"logpdf", logpdf},
      {"cdf", cdf},
      {"logcdf", logcdf},
      {"sf", sf},
      {"logsf", logsf},
      {"quantile", quantile},
      {"isf", isf},
      {"moment", [](const law& of, double order) { return moment(of, static_cast<unsigned>(order)); }}};
  const auto function = functions.at(name);
  require(q.size() == out.size() && x.size() == out.size(), "q and x must be as many as the results");
  const nb::gil_scoped_release unlocked;
  parallel_slices(out.size(), 1 << 12, 0, [&](u64 begin, u64 end) {
    law of(q(begin));
    for (u64 i = begin; i < end; ++i) {
      if (q(i) != of.q()) of = law(q(i));
      out(i) = function(of, x(i));
    }
  });
}

template <auto Name> nb::tuple named(double first, double second) {
  const parameters made = Name(first, second, 0);
  return nb::make_tuple(made.q, made.scale);
}

}  // namespace
}  // namespace qgauss::detail

NB_MODULE(_native, module) {  // NOLINT(performance-unnecessary-value-param)
  using namespace qgauss::detail;
  const auto out = nb::arg().noconvert();
  const nb::arg other;
  module.attr("version") = QGAUSS_VERSION;
  module.def("fill", fill, out, other, other, other, other, other, other, other, other, other);
  module.def("fill_varying", fill_varying, out, other, other, other, other, other, other);
  module.def("upload", upload, out, out);
  module.def("describe", describe, out);
  module.def("evaluate", evaluate);
  module.def("tsallis", named<qgauss::tsallis>);
  module.def("with_std", named<qgauss::with_std>);
  module.def("kappa", named<qgauss::kappa>);
  module.def("annealing", named<qgauss::annealing>);
  module.def("student_t", [](double nu) { return qgauss::student_t(nu).q; });
}
