#include "host/sampling/route.hpp"

#include "host/sampling/geometry.hpp"
#include "host/sampling/per_row.hpp"
#include "host/sampling/tables.hpp"
#include "kernels/cpu/arrays.hpp"
#include "kernels/cpu/fill.hpp"
#include "kernels/cuda/fill.hpp"
#include "kernels/rows/first_inversion.hpp"

namespace qgauss::detail {
namespace {

template <class T> plan<T> plan_as_first_released(const sequence& from) {
  plan<T> job = make_plan<T>(from);
  job.is_first_inversion = true;
  job.truncated = make_truncated_shape<T, first_law>(from.law, from.lower, from.upper);
  return job;
}

template <class T> plan<T> plan_for(const row_request& request) {
  if (request.is_first_inversion) return plan_as_first_released<T>(request.from);
  if (!varies(request.per_row)) return make_plan<T>(request.from);
  require(!is_truncated(request.from), "lower and upper need one q, loc and scale for all rows");
  require(request.from.engine != method::ziggurat || request.per_row.q == nullptr,
          "q must be the same for all rows with the ziggurat engine, whose table is made for one");
  if (request.from.geometry != nullptr) {
    require(request.per_row.loc == nullptr, "loc cannot differ by row where the vectors' geometry has its own");
    require(geometry_data::of(*request.from.geometry).kind != geometry_kind::covariance,
            "q and scale cannot differ by row with a covariance; give a scale matrix");
  }
  sequence shared = request.from;
  shared.law = unreplaced(shared.law, request.per_row);
  plan<T> job = make_plan<T>(shared);
  job.per_row = request.per_row;
  return job;
}

template <class T> void run_on_cpu(const plan<T>& job, const row_request& request, T* out, const backend& on) {
  const int threads = on.threads;
  const instruction_set& isa = on.chosen_isa();
  if (request.exact_orbits.count != 0) return cpu::fill(job, request.exact_orbits, request.rows, out, threads, isa);
  if (request.paper_orbits.count != 0) return cpu::fill(job, request.paper_orbits, request.rows, out, threads);
  if (varies(job.per_row)) check_each_row<T>(job.law, job.per_row, job.dim, request.rows.count, threads);
  cpu::fill(job, request.rows, out, threads, isa);
}

template <class T> void run_per_row_on_device(plan<T> job, row_range rows, T* out, cuda::stream_handle stream) {
  const device_parameters arrays(job.per_row, rows.count, stream);
  job.per_row = arrays.each();
  if (const u64 bad = cuda::first_invalid_row(job, rows.count, stream); bad != rows.count)
    refuse_row<T>(arrays.law_at(job.law, bad), job.dim, bad);
  cuda::fill(job, rows, out, stream);
  arrays.wait_for_readers();
}

template <class T>
void run_on_device(const plan<T>& job, const row_request& request, T* out, cuda::stream_handle stream) {
  cuda::check_reachable(out, "out");
  if (varies(job.per_row)) return run_per_row_on_device(job, request.rows, out, stream);
  if (request.paper_orbits.count != 0) return cuda::fill(job, request.paper_orbits, request.rows, out, stream);
  if (request.exact_orbits.count == 0) return cuda::fill(job, request.rows, out, stream);
  cuda::check_reachable(request.exact_orbits.starts, "starts");
  cuda::fill(job, request.exact_orbits, request.rows, out, stream);
}

}  // namespace

template <class T> void sample_rows(const row_request& request, T* out, const backend& on) {
  check_threads(on.threads);
  check_rows(request.rows);
  require(request.rows.count == 0 || out != nullptr, "out must not be null");
  require(reinterpret_cast<std::uintptr_t>(out) % sizeof(T) == 0, "out must be aligned for its type");
  plan<T> job = plan_for<T>(request);
  require(request.rows.count <= PTRDIFF_MAX / (sizeof(T) * job.dim), "rows must fit in memory");
  if (request.rows.count == 0) return;
  const std::shared_ptr<const void> table = attach_table(job, request.from, on);
  on.is_cuda ? run_on_device(job, request, out, on.stream) : run_on_cpu(job, request, out, on);
  if (request.from.geometry == nullptr) return;
  const geometry_data& geometry = geometry_data::of(*request.from.geometry);
  const u64 vectors = request.rows.count * greater<u64>(request.exact_orbits.count, 1);
  on.is_cuda ? cuda::mix(geometry.on_device<T>(on.stream), out, vectors, on.stream)
             : cpu::mix(geometry.on_host<T>(), out, vectors, on.threads, on.chosen_isa());
}

template void sample_rows(const row_request&, float*, const backend&);
template void sample_rows(const row_request&, double*, const backend&);

}  // namespace qgauss::detail
