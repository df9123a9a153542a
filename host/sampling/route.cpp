#include "host/sampling/route.hpp"

#include "host/sampling/device_rows.hpp"
#include "host/sampling/geometry.hpp"
#include "host/sampling/kinds.hpp"
#include "host/sampling/overlap.hpp"
#include "host/sampling/per_row.hpp"
#include "kernels/cpu/arrays.hpp"
#include "kernels/cpu/fill.hpp"
#include "kernels/cuda/fill.hpp"

namespace qgauss::detail {
namespace {

u64 vectors_in(const row_request& request, u64 rows) { return rows * greater<u64>(request.exact_orbits.count, 1); }

template <class T> void run_on_cpu(const row_request& request, row_settings settings, T* out, const backend& on) {
  const u64 count = request.rows.count;
  if (varies(settings.laws.each)) settings.bounds = check_each_row<T>(settings.laws, settings.dim, count, on.threads);
  table_loans tables(&on);
  cpu::fill(choose_kind<T>(request, settings, tables), request.rows, out, on.threads, on.chosen_isa());
  if (const vector_geometry* const geometry = request.from.geometry)
    cpu::mix(geometry_data::of(*geometry).on_host<T>(), out, vectors_in(request, count), on.threads, on.chosen_isa());
}

template <class T> void run_on_device(const row_request& request, row_settings settings, T* out, const backend& on) {
  cuda::check_reachable(out, "out");
  if (request.exact_orbits.count != 0) cuda::check_reachable(request.exact_orbits.starts, "starts");
  const cuda::row_check check{settings.laws, settings.dim, is_same<T, float>};
  run_checked(check, request.rows.count, on.stream, on.later, [&](const device_rows& part) {
    settings.laws.each = part.each;
    T* const to = out + part.first * settings.dim;
    cuda::launch_options options = on.options;
    options.veto = part.veto;
    table_loans tables(&on);
    cuda::fill(choose_kind<T>(request, settings, tables), {request.rows.first + part.first, part.count}, to, on.stream,
               options);
    if (const vector_geometry* const geometry = request.from.geometry)
      cuda::mix(geometry_data::of(*geometry).for_device<T>(), to, vectors_in(request, part.count), on.stream,
                part.veto);
  });
}

}  // namespace

template <class T> void sample_rows(const row_request& request, T* out, const backend& on) {
  check_threads(on.threads);
  check_rows(request.rows);
  require(request.rows.count == 0 || out != nullptr, "out must not be null");
  require(reinterpret_cast<std::uintptr_t>(out) % sizeof(T) == 0, "out must be aligned for its type");
  if (request.rows.count == 0) return static_cast<void>(kind_without_tables<T>(request));
  row_settings settings = settings_for<T>(request.from, request.per_row);
  require(request.rows.count <= PTRDIFF_MAX / (sizeof(T) * settings.dim), "rows must fit in memory");
  // A GPU's thread reads its row's parameters before it writes, but the CPU's kernels come back to some.
  std::vector<double> copy;
  const u64 rows = request.rows.count;
  for_each_in_place(settings.laws.each, rows, out, rows * settings.dim, [&](const double*& array) {
    if (on.is_cuda) return;
    copy.assign(array, array + rows);
    array = copy.data();
  });
  on.is_cuda ? run_on_device(request, settings, out, on) : run_on_cpu(request, settings, out, on);
}

template void sample_rows(const row_request&, float*, const backend&);
template void sample_rows(const row_request&, double*, const backend&);

}  // namespace qgauss::detail
