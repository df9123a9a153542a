#include "host/sampling/route.hpp"

#include "host/sampling/geometry.hpp"
#include "host/sampling/kinds.hpp"
#include "host/sampling/per_row.hpp"
#include "kernels/cpu/arrays.hpp"
#include "kernels/cpu/fill.hpp"
#include "kernels/cuda/fill.hpp"

namespace qgauss::detail {
namespace {

template <class T> void run_on_cpu(const row_request& request, row_settings settings, T* out, const backend& on) {
  if (varies(settings.laws.each))
    settings.bounds = check_each_row<T>(settings.laws, settings.dim, request.rows.count, on.threads);
  table_loans tables(&on);
  cpu::fill(choose_kind<T>(request, settings, tables), request.rows, out, on.threads, on.chosen_isa());
}

template <class T> void run_on_device(const row_request& request, row_settings settings, T* out, const backend& on) {
  const u64 count = request.rows.count;
  cuda::check_reachable(out, "out");
  if (request.exact_orbits.count != 0) cuda::check_reachable(request.exact_orbits.starts, "starts");
  const device_parameters arrays(settings.laws.each, count, on.stream);
  settings.laws.each = arrays.each();
  table_loans tables(&on);
  const row_kind<T> kind = choose_kind<T>(request, settings, tables);
  if (varies(arrays.each())) {
    if (const u64 bad = cuda::first_invalid_row<T>(settings.laws, settings.dim, count, on.stream); bad != count)
      refuse_row<T>(arrays.law_at(settings.laws.shared, bad), settings.dim, bad);
  }
  cuda::fill(kind, request.rows, out, on.stream);
  arrays.wait_for_readers();
}

}  // namespace

template <class T> void sample_rows(const row_request& request, T* out, const backend& on) {
  check_threads(on.threads);
  check_rows(request.rows);
  require(request.rows.count == 0 || out != nullptr, "out must not be null");
  require(reinterpret_cast<std::uintptr_t>(out) % sizeof(T) == 0, "out must be aligned for its type");
  if (request.rows.count == 0) return static_cast<void>(kind_without_tables<T>(request));
  const row_settings settings = settings_for<T>(request.from, request.per_row);
  require(request.rows.count <= PTRDIFF_MAX / (sizeof(T) * settings.dim), "rows must fit in memory");
  on.is_cuda ? run_on_device(request, settings, out, on) : run_on_cpu(request, settings, out, on);
  if (request.from.geometry == nullptr) return;
  const geometry_data& geometry = geometry_data::of(*request.from.geometry);
  const u64 vectors = request.rows.count * greater<u64>(request.exact_orbits.count, 1);
  on.is_cuda ? cuda::mix(geometry.on_device<T>(on.stream), out, vectors, on.stream)
             : cpu::mix(geometry.on_host<T>(), out, vectors, on.threads, on.chosen_isa());
}

template void sample_rows(const row_request&, float*, const backend&);
template void sample_rows(const row_request&, double*, const backend&);

}  // namespace qgauss::detail
