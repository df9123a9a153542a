#include <qgauss/bulk.hpp>

#include "host/api/device_access.hpp"
#include "host/sampling/array_arguments.hpp"
#include "host/sampling/coarseness.hpp"
#include "host/sampling/geometry.hpp"
#include "host/sampling/law_values.hpp"
#include "host/sampling/plan.hpp"
#include "host/support/quiet_arithmetic.hpp"
#include "kernels/runtime/executor/device_arrays.hpp"
#include "kernels/runtime/parallel.hpp"
#include "kernels/statistics/hypothesis.hpp"

namespace qgauss {

namespace {

using namespace detail;

// cudaStreamLegacy, which is another name for the null stream.
constexpr std::uintptr_t cuda_stream_legacy = 1;

template <class T>
void forward(const sequence& from, const row_parameters& arrays, row_range rows, T* out, const executor& on,
             orbit_set<const state> starts = {}) {
  require(from.engine != method::paper, field{"engine"},
          " must not be paper: only the command reports its dead orbits");
  const quiet_arithmetic quiet;
  sample_rows({from, dtype_of<T>, arrays, starts}, rows, out, on);
}

template <class T>
void forward_orbits(const sequence& from, orbit_set<const state> starts, row_range rows, T* out, CUstream_st* stream) {
  forward(from, {}, {rows.first, starts.count == 0 ? 0 : rows.count}, out, executor::cuda_stream(stream), starts);
}

executor deferring_to(const deferred_check& later, CUstream_st* stream) {
  return executor::cuda_stream(stream, device_access::record_of(later));
}

executor counting_by(const device_offset& next, const executor& on) {
  return on.with_counter(device_access::counter_of(next));
}

}  // namespace

void generate(const sequence& from, std::uint64_t offset, std::size_t rows, float* out, int threads) {
  forward(from, {}, {offset, rows}, out, executor::cpu(threads));
}
void generate(const sequence& from, std::uint64_t offset, std::size_t rows, double* out, int threads) {
  forward(from, {}, {offset, rows}, out, executor::cpu(threads));
}

void generate_on_device(const sequence& from, std::uint64_t offset, std::size_t rows, float* out, CUstream_st* stream) {
  forward(from, {}, {offset, rows}, out, executor::cuda_stream(stream));
}
void generate_on_device(const sequence& from, std::uint64_t offset, std::size_t rows, double* out,
                        CUstream_st* stream) {
  forward(from, {}, {offset, rows}, out, executor::cuda_stream(stream));
}

void generate_per_row(const sequence& from, const row_parameters& each, std::uint64_t offset, std::size_t rows,
                      float* out, int threads) {
  forward(from, each, {offset, rows}, out, executor::cpu(threads));
}
void generate_per_row(const sequence& from, const row_parameters& each, std::uint64_t offset, std::size_t rows,
                      double* out, int threads) {
  forward(from, each, {offset, rows}, out, executor::cpu(threads));
}

void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                std::size_t rows, float* out, CUstream_st* stream) {
  forward(from, each, {offset, rows}, out, executor::cuda_stream(stream));
}
void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                std::size_t rows, double* out, CUstream_st* stream) {
  forward(from, each, {offset, rows}, out, executor::cuda_stream(stream));
}
void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                std::size_t rows, float* out, CUstream_st* stream, deferred_check& later) {
  forward(from, each, {offset, rows}, out, deferring_to(later, stream));
}
void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                std::size_t rows, double* out, CUstream_st* stream, deferred_check& later) {
  forward(from, each, {offset, rows}, out, deferring_to(later, stream));
}

void generate_on_device(const sequence& from, device_offset& next, std::size_t rows, float* out, CUstream_st* stream) {
  forward(from, {}, {0, rows}, out, counting_by(next, executor::cuda_stream(stream)));
}
void generate_on_device(const sequence& from, device_offset& next, std::size_t rows, double* out, CUstream_st* stream) {
  forward(from, {}, {0, rows}, out, counting_by(next, executor::cuda_stream(stream)));
}
void generate_per_row_on_device(const sequence& from, const row_parameters& each, device_offset& next, std::size_t rows,
                                float* out, CUstream_st* stream, deferred_check& later) {
  forward(from, each, {0, rows}, out, counting_by(next, deferring_to(later, stream)));
}
void generate_per_row_on_device(const sequence& from, const row_parameters& each, device_offset& next, std::size_t rows,
                                double* out, CUstream_st* stream, deferred_check& later) {
  forward(from, each, {0, rows}, out, counting_by(next, deferring_to(later, stream)));
}

void generate_orbits_on_device(const sequence& from, const state* starts, std::size_t count, std::uint64_t offset,
                               std::size_t rows, float* out, CUstream_st* stream) {
  forward_orbits(from, {starts, count}, {offset, rows}, out, stream);
}
void generate_orbits_on_device(const sequence& from, const state* starts, std::size_t count, std::uint64_t offset,
                               std::size_t rows, double* out, CUstream_st* stream) {
  forward_orbits(from, {starts, count}, {offset, rows}, out, stream);
}

void evaluate(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
              const row_parameters& each, int threads) {
  const quiet_arithmetic quiet;
  evaluate_law(function, shared, each, x, n, out, executor::cpu(threads));
}
void evaluate_on_device(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
                        const row_parameters& each, CUstream_st* stream) {
  const quiet_arithmetic quiet;
  evaluate_law(function, shared, each, x, n, out, executor::cuda_stream(stream));
}
void evaluate_on_device(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
                        const row_parameters& each, CUstream_st* stream, deferred_check& later) {
  const quiet_arithmetic quiet;
  evaluate_law(function, shared, each, x, n, out, deferring_to(later, stream));
}

void evaluate_each(law_function function, const law_operands& given, std::size_t n, float* out, int* refused,
                   int threads) {
  evaluate_operands(function, given, n, out, refused, executor::cpu(threads));
}
void evaluate_each_on_device(law_function function, const law_operands& given, std::size_t n, float* out, int* refused,
                             CUstream_st* stream) {
  evaluate_operands(function, given, n, out, refused, executor::cuda_stream(stream));
}
void evaluate_each(law_function function, const law_operands& given, std::size_t n, double* out, int* refused,
                   int threads) {
  evaluate_operands(function, given, n, out, refused, executor::cpu(threads));
}
void evaluate_each_on_device(law_function function, const law_operands& given, std::size_t n, double* out, int* refused,
                             CUstream_st* stream) {
  evaluate_operands(function, given, n, out, refused, executor::cuda_stream(stream));
}

// Asking of the default stream is an error while another stream is being captured.
bool is_capturing(CUstream_st* stream) {
  return reinterpret_cast<std::uintptr_t>(stream) > cuda_stream_legacy && cuda::is_capturing(stream);
}

device_offset::device_offset(std::uint64_t first)
    : counter_(std::make_shared<cuda::device_counter>(row_position{first, false})) {}

std::uint64_t device_offset::get(CUstream_st* stream) const {
  return cuda::offset_of(device_access::counter_of(*this).get(stream));
}

void device_offset::set(std::uint64_t row, CUstream_st* stream) {
  device_access::counter_of(*this).set({row, false}, stream);
}

deferred_check::deferred_check() : fault_(cuda::make_fault_record()) {}

void deferred_check::wait(CUstream_st* stream) {
  if (const std::optional<array_fault> fault = cuda::take_fault(device_access::record_of(*this), stream))
    refuse_element(*fault);
}

template <class T> double overflow_probability(const sequence& of) {
  const quiet_arithmetic quiet;
  parameters widest = of.law;
  if (of.geometry != nullptr) {
    // The isotropic vector may overflow before L is applied, and so may the widest coordinate after it.
    const geometry_data& geometry = geometry_data::of(*of.geometry);
    check_geometry(of, dtype_of<T>);
    widest = geometry.isotropic_law(of.law);
    for (u32 j = 0; j < of.dim; ++j)
      widest.scale = greater(widest.scale, lesser(geometry.marginal_law(of, j).scale, format<T>::largest));
  }
  interval limits{of.lower, of.upper};
  if (is_cut_in_radius(of)) {
    // A coordinate of a cut vector is taken to be like a single value whose size is between the same limits.
    check_radii(of.dim, {of.min_radius, of.max_radius});
    const interval radii = standard_radii(of);
    widest.loc = magnitude(widest.loc);
    limits = {fused(radii.lower, widest.scale, widest.loc), fused(radii.upper, widest.scale, widest.loc)};
    if (limits.upper <= format<T>::largest) return 0;
    if (limits.lower >= format<T>::largest / 2) return 1;
  }
  const hypothesis<T> law = make_hypothesis<T>(widest, limits.lower, limits.upper);
  return tails_at(law, -format<T>::largest).below + tails_at(law, format<T>::largest).above;
}

template double overflow_probability<float>(const sequence&);
template double overflow_probability<double>(const sequence&);

template <class T> std::string rounding_warning(const sequence& of) {
  const quiet_arithmetic quiet;
  return coarseness_warning(of, dtype_of<T>);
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
