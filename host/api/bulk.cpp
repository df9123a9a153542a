#include <qgauss/bulk.hpp>

#include "host/sampling/coarseness.hpp"
#include "host/sampling/geometry.hpp"
#include "host/sampling/route.hpp"
#include "host/support/quiet_arithmetic.hpp"
#include "kernels/checks/hypothesis.hpp"
#include "kernels/cpu/parallel.hpp"

namespace qgauss {
namespace {

using namespace detail;

template <class T> void forward(const row_request& request, T* out, const backend& on) {
  require(request.from.engine != method::paper, "engine must not be paper: only the command reports its dead orbits");
  const quiet_arithmetic quiet;
  sample_rows(request, out, on);
}

template <class T>
void forward_orbits(const sequence& from, orbit_set<const state> orbits, row_range rows, T* out, CUstream_st* stream) {
  require(from.engine == method::exact, "engine must be exact for orbits from given starts");
  forward({from, {rows.first, orbits.count == 0 ? 0 : rows.count}, {}, orbits}, out, backend::device(stream));
}

}  // namespace

void generate(const sequence& from, std::uint64_t offset, std::size_t rows, float* out, int threads) {
  forward({from, {offset, rows}}, out, backend::cpu(threads));
}
void generate(const sequence& from, std::uint64_t offset, std::size_t rows, double* out, int threads) {
  forward({from, {offset, rows}}, out, backend::cpu(threads));
}

void generate_on_device(const sequence& from, std::uint64_t offset, std::size_t rows, float* out, CUstream_st* stream) {
  forward({from, {offset, rows}}, out, backend::device(stream));
}
void generate_on_device(const sequence& from, std::uint64_t offset, std::size_t rows, double* out,
                        CUstream_st* stream) {
  forward({from, {offset, rows}}, out, backend::device(stream));
}

void generate_per_row(const sequence& from, const row_parameters& each, std::uint64_t offset, std::size_t rows,
                      float* out, int threads) {
  forward({from, {offset, rows}, each}, out, backend::cpu(threads));
}
void generate_per_row(const sequence& from, const row_parameters& each, std::uint64_t offset, std::size_t rows,
                      double* out, int threads) {
  forward({from, {offset, rows}, each}, out, backend::cpu(threads));
}

void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                std::size_t rows, float* out, CUstream_st* stream) {
  forward({from, {offset, rows}, each}, out, backend::device(stream));
}
void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                std::size_t rows, double* out, CUstream_st* stream) {
  forward({from, {offset, rows}, each}, out, backend::device(stream));
}
void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                std::size_t rows, float* out, CUstream_st* stream, deferred_check& later) {
  forward({from, {offset, rows}, each}, out, backend::device(stream, &later));
}
void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                std::size_t rows, double* out, CUstream_st* stream, deferred_check& later) {
  forward({from, {offset, rows}, each}, out, backend::device(stream, &later));
}

void generate_orbits_on_device(const sequence& from, const state* starts, std::size_t count, std::uint64_t offset,
                               std::size_t rows, float* out, CUstream_st* stream) {
  forward_orbits(from, {starts, count}, {offset, rows}, out, stream);
}
void generate_orbits_on_device(const sequence& from, const state* starts, std::size_t count, std::uint64_t offset,
                               std::size_t rows, double* out, CUstream_st* stream) {
  forward_orbits(from, {starts, count}, {offset, rows}, out, stream);
}

template <class T> double overflow_probability(const sequence& of) {
  const quiet_arithmetic quiet;
  if (of.geometry != nullptr) {
    // The isotropic vector may overflow before L is applied, and so may the widest coordinate after it.
    const geometry_data& geometry = geometry_data::of(*of.geometry);
    parameters widest = geometry.isotropic_law<T>(of);
    for (u32 j = 0; j < of.dim; ++j)
      widest.scale = greater(widest.scale, lesser(geometry.marginal_law(of, j).scale, format<T>::largest));
    return overflow_probability<T>({widest});
  }
  const hypothesis<T> law = make_hypothesis<T>(of.law, of.lower, of.upper);
  return tails_at(law, -format<T>::largest).below + tails_at(law, format<T>::largest).above;
}

template double overflow_probability<float>(const sequence&);
template double overflow_probability<double>(const sequence&);

template <class T> std::string rounding_warning(const sequence& of) {
  const quiet_arithmetic quiet;
  return coarseness_warning(of, is_same<T, float> ? dtype::f32 : dtype::f64);
}

template std::string rounding_warning<float>(const sequence&);
template std::string rounding_warning<double>(const sequence&);

int device_count() { return static_cast<int>(cuda::find_devices().devices.size()); }

void run_with_device(int device, const std::function<void()>& work) { run_with_device(device, work, true); }

void run_with_device(int device, const std::function<void()>& work, bool waits) {
  cuda::with_device(device, [&] {
    work();
    if (waits) cuda::wait(nullptr);
  });
}

void run_with_poll(const std::function<void()>& poll, const std::function<void()>& work) {
  const interrupt_scope polled(poll);
  work();
}

}  // namespace qgauss
