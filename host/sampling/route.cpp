#include "host/sampling/route.hpp"

#include "host/sampling/tables.hpp"
#include "host/support/text.hpp"
#include "kernels/cpu/fill.hpp"
#include "kernels/cuda/fill.hpp"

namespace qgauss::detail {
namespace {

constexpr std::array<std::pair<const double* row_parameters::*, double parameters::*>, 3> law_fields{
    {{&row_parameters::q, &parameters::q},
     {&row_parameters::loc, &parameters::loc},
     {&row_parameters::scale, &parameters::scale}}};

template <class T> plan<T> plan_for(const row_request& request) {
  if (!varies(request.per_row)) return make_plan<T>(request.from);
  require(!is_truncated(request.from), "lower and upper need one q, loc and scale for all rows");
  require(request.from.engine != method::ziggurat || request.per_row.q == nullptr,
          "q must be the same for all rows with the ziggurat engine, whose table is made for one");
  sequence shared = request.from;
  // A value that an array replaces is never used, so it need not be valid.
  for (const auto& [array, value] : law_fields) {
    if (request.per_row.*array != nullptr) shared.law.*value = parameters{}.*value;
  }
  plan<T> job = make_plan<T>(shared);
  job.per_row = request.per_row;
  return job;
}

template <class T> void run_on_cpu(const plan<T>& job, const row_request& request, T* out, int threads) {
  if (request.exact_orbits.count != 0) return cpu::fill(job, request.exact_orbits, request.rows, out, threads);
  if (request.paper_orbits.count != 0) return cpu::fill(job, request.paper_orbits, request.rows, out, threads);
  for (u64 i = 0; varies(job.per_row) && i < request.rows.count; ++i) {
    if (!job.has_valid_row(i)) refuse_row<T>(law_of_row(job.law, job.per_row, i), job.dim, i);
  }
  cpu::fill(job, request.rows, out, threads);
}

template <class T> void run_per_row_on_device(plan<T> job, row_range rows, T* out, cuda::stream_handle stream) {
  std::vector<cuda::device_array<double>> uploads;
  for (const auto& field : law_fields) {
    const double*& values = job.per_row.*field.first;
    if (values != nullptr && !cuda::is_reachable(values))
      values = uploads.emplace_back(values, rows.count, stream).get();
  }
  if (const u64 bad = cuda::first_invalid_row(job, rows.count, stream); bad != rows.count) {
    for (const auto& [array, value] : law_fields) {
      if (job.per_row.*array != nullptr)
        cuda::copy(&(job.law.*value), job.per_row.*array + bad, sizeof(double), stream);
    }
    cuda::wait(stream);
    refuse_row<T>(job.law, job.dim, bad);
  }
  cuda::fill(job, rows, out, stream);
  if (!uploads.empty()) cuda::wait(stream);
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

template <class T> void refuse_row(const parameters& own, u32 dim, u64 index) {
  std::string cause;
  try {
    make_vector_shape<T>(own, dim);
  } catch (const std::invalid_argument& problem) {
    cause = problem.what();
  }
  refuse(cause, "; at index ", index, ", q = ", own.q, ", loc = ", own.loc, " and scale = ", own.scale);
}

template <class T> void sample_rows(const row_request& request, T* out, const backend& on) {
  check_threads(on.threads);
  check_rows(request.rows);
  require(request.rows.count == 0 || out != nullptr, "out must not be null");
  require(reinterpret_cast<std::uintptr_t>(out) % sizeof(T) == 0, "out must be aligned for its type");
  plan<T> job = plan_for<T>(request);
  require(request.rows.count <= PTRDIFF_MAX / (sizeof(T) * job.dim), "rows must fit in memory");
  if (request.rows.count == 0) return;
  const std::shared_ptr<const void> table = attach_table(job, request.from, on);
  on.is_cuda ? run_on_device(job, request, out, on.stream) : run_on_cpu(job, request, out, on.threads);
}

template void refuse_row<float>(const parameters&, u32, u64);
template void refuse_row<double>(const parameters&, u32, u64);
template void sample_rows(const row_request&, float*, const backend&);
template void sample_rows(const row_request&, double*, const backend&);

}  // namespace qgauss::detail
