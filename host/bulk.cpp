#include <qgauss/bulk.hpp>

#include "host/recipe.hpp"
#include "kernels/common/target.hpp"
#include "kernels/cpu/fill.hpp"
#include "kernels/cuda/fill.hpp"

namespace qgauss {
namespace {

using namespace detail;

template <class T> plan<T> checked_plan(const sequence& from, row_range rows, const T* out) {
  check_rows(rows);
  require(rows.count == 0 || out != nullptr, "out must not be null");
  require(reinterpret_cast<std::uintptr_t>(out) % sizeof(T) == 0, "out must be aligned for its type");
  const plan<T> job = make_plan<T>(from);
  require(rows.count <= PTRDIFF_MAX / (sizeof(T) * from.dim), "rows must fit in memory");
  return job;
}

template <class T> void on_host(const sequence& from, row_range rows, T* out, int threads) {
  require(threads >= 0 && threads <= 4096, "threads must be from 0 (all) to 4096");
  cpu::fill(checked_plan(from, rows, out), rows, out, threads);
}

template <class T> void on_device(const sequence& from, row_range rows, T* out, CUstream_st* stream) {
  const plan<T> job = checked_plan(from, rows, out);
  if (rows.count == 0) return;
  cuda::check_reachable(out, "out");
  cuda::fill(job, rows, out, stream);
}

template <class T>
void on_device(const sequence& from, orbit_set<const state> orbits, row_range rows, T* out, CUstream_st* stream) {
  const plan<T> job = checked_plan(from, rows, out);
  if (rows.count == 0 || orbits.count == 0) return;
  cuda::check_reachable(out, "out");
  cuda::check_reachable(orbits.starts, "starts");
  cuda::fill(job, orbits, rows, out, stream);
}

}  // namespace

void generate(const sequence& from, std::uint64_t offset, std::size_t rows, float* out, int threads) {
  on_host(from, {offset, rows}, out, threads);
}
void generate(const sequence& from, std::uint64_t offset, std::size_t rows, double* out, int threads) {
  on_host(from, {offset, rows}, out, threads);
}

void generate_on_device(const sequence& from, std::uint64_t offset, std::size_t rows, float* out, CUstream_st* stream) {
  on_device(from, {offset, rows}, out, stream);
}
void generate_on_device(const sequence& from, std::uint64_t offset, std::size_t rows, double* out,
                        CUstream_st* stream) {
  on_device(from, {offset, rows}, out, stream);
}

void generate_orbits_on_device(const sequence& from, const state* starts, std::size_t count, std::uint64_t offset,
                               std::size_t rows, float* out, CUstream_st* stream) {
  on_device(from, {starts, count}, {offset, rows}, out, stream);
}
void generate_orbits_on_device(const sequence& from, const state* starts, std::size_t count, std::uint64_t offset,
                               std::size_t rows, double* out, CUstream_st* stream) {
  on_device(from, {starts, count}, {offset, rows}, out, stream);
}

template <class T> double overflow_probability(const sequence& of) {
  const target<T> law = make_target<T>(of.law, of.lower, of.upper);
  return place_of(law, -format<T>::largest).below + place_of(law, format<T>::largest).above;
}

template double overflow_probability<float>(const sequence&);
template double overflow_probability<double>(const sequence&);

int device_count() { return static_cast<int>(cuda::find_devices().devices.size()); }

}  // namespace qgauss
