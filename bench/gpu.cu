#include <curand.h>

#include <list>
#include <qgauss/bulk.hpp>

#include "bench/bench.hpp"
#include "bench/gpu_draws.cuh"
#include "kernels/runtime/cuda/check.hpp"

namespace qgauss::bench {

namespace gpu = detail::cuda;

constexpr int block = 256;

template <class Draws, class T> __global__ void store(const typename Draws::setting law, int calls, T* out) {
  const unsigned thread = blockIdx.x * blockDim.x + threadIdx.x, threads = gridDim.x * blockDim.x;
  Draws draws(thread);
  for (T* at = out + thread; calls > 0; --calls) {
    for (const T x : draws(law).x) {
      *at = x;
      at += threads;
    }
  }
}

template <class Draws, class T> __global__ void draw_once(const typename Draws::setting law, int /*calls*/, T* out) {
  const unsigned thread = blockIdx.x * blockDim.x + threadIdx.x;
  out[thread] = Draws(thread)(law).x[0];
}

namespace {

// QGAUSS_BENCH_SAMPLES is for an emulator, where only a small run ends.
std::size_t samples() {
  const char* const asked = std::getenv("QGAUSS_BENCH_SAMPLES");
  return asked != nullptr                                                      ? std::stoull(asked)
         : gpu::find_devices().devices.front().memory < (std::size_t{6} << 30) ? 1U << 26
                                                                               : 1U << 28;
}

template <class T>
void add_timed(const std::string& full_name, const std::function<void(T*)>& enqueue, std::size_t count = samples()) {
  benchmark::RegisterBenchmark(full_name.c_str(), [enqueue, count](benchmark::State& state) {
    const gpu::device_array<T> buffer(count);
    const auto once = [&] { return gpu::seconds_of([&] { enqueue(buffer.get()); }, nullptr); };
    once();
    for ([[maybe_unused]] auto run : state) state.SetIterationTime(once());
    state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(count));
    // With the run that warms up, which an emulator's counters include.
    state.counters["values made"] = static_cast<double>(state.iterations() + 1) * static_cast<double>(count);
  })->UseManualTime();
}

template <class Draws, class T>
void add_kernel(const char* peer, double q, const char* variant, void (*kernel)(typename Draws::setting, int, T*),
                int each) {
  add_timed<T>(name<T>("gpu", peer, q, variant), [=](T* out) {
    kernel<<<static_cast<unsigned>(samples() / each / block), block>>>(Draws::set(q), each / 4, out);
    gpu::check(cudaGetLastError(), "launch of a benchmark kernel");
  });
}

template <class Draws, class T> void add_in_kernel(const char* peer, double q) {
  add_kernel<Draws, T>(peer, q, "in kernel", consume<Draws, T>, 256);
  add_kernel<Draws, T>(peer, q, "new engine", draw_once<Draws, T>, 1);
}

template <class Draws, class T> void add_peer(const char* peer, double q) {
  add_kernel<Draws, T>(peer, q, "bulk", store<Draws, T>, 256);
  add_in_kernel<Draws, T>(peer, q);
}

template <class T, class Policy> void add_policy(const char* peer, double q) {
  sequence from{{q}, 1};
  from.fast = detail::is_same<Policy, fast>;
  add_timed<T>(name<T>("gpu", peer, q, "bulk"), [from](T* out) { generate_on_device(from, 0, samples(), out); });
  add_in_kernel<ours<T, Policy>, T>(peer, q);
}

template <class T> void add_ziggurat(double q) {
  sequence from{{q}, 1};
  from.engine = method::ziggurat;
  add_timed<T>(name<T>("gpu", "qgauss ziggurat", q, "bulk"),
               [from](T* out) { generate_on_device(from, 0, samples(), out); });
  add_in_kernel<from_table<T>, T>("qgauss ziggurat", q);
}

// Ones, for each row of a call. They are kept, so that no run uploads them.
const double* each_row() {
  static const auto& ones =
      *new gpu::device_array<double>(std::vector<double>(samples() / 8, 1).data(), samples() / 8, nullptr);
  return ones.get();
}

template <class T> void add_other_rows(const char* peer, method engine) {
  const auto add_fill = [&](const std::string& variant, sequence from, const row_parameters& each = {}) {
    from.engine = engine;
    const std::size_t rows = std::max<std::size_t>(samples() / 8 / from.dim, 1);
    const auto fill = [=, later = deferred_check()](T* out) mutable {
      generate_per_row_on_device(from, each, 0, rows, out, nullptr, later);
    };
    add_timed<T>(name<T>("gpu", peer, 1.5, variant), fill, rows * from.dim);
  };
  add_fill("truncated", {{1.5}, 1, 1, -1, 3});
  add_fill("a scale for each row", {{1.5}, 1}, {nullptr, nullptr, each_row()});
  if (engine == method::exact) add_fill("a q for each row", {{1.5}, 1}, {each_row()});
  for (const unsigned dim : {3U, 10U, 500U}) {
    sequence from{{1.5}, 1, dim};
    add_fill(detail::text(dim, " coordinates"), from);
    if (engine == method::ziggurat) {
      sequence cut = from;
      cut.max_radius = 3 * std::sqrt(dim);
      add_fill(detail::text(dim, " coordinates, cut"), cut);
      // At q = 1.5, about 1e-12 of the mass is beyond this.
      cut.min_radius = 1e4 * std::sqrt(dim);
      cut.max_radius = detail::infinity();
      add_fill(detail::text(dim, " coordinates, a far shell"), cut);
    }
    static auto& kept = *new std::list<vector_geometry>;
    from.geometry = &kept.emplace_back(vector_geometry::with_scales(dim, nullptr, std::vector<double>(dim, 2).data()));
    add_fill(detail::text(dim, " widths"), from);
    std::vector<double> matrix(std::size_t{dim} * dim);
    for (unsigned i = 0; i < matrix.size(); ++i) matrix[i] = 1 + std::min(i / dim, i % dim);
    from.geometry = &kept.emplace_back(vector_geometry::with_scale_matrix(dim, nullptr, matrix.data()));
    add_fill(detail::text("a matrix of ", dim), from);
  }
}

void check(curandStatus_t status, const char* call) {
  if (status != CURAND_STATUS_SUCCESS) gpu::fail(call, detail::text("status ", static_cast<int>(status)));
}

curandGenerator_t host_generator() {
  static curandGenerator_t generator = nullptr;
  if (generator == nullptr)
    check(curandCreateGenerator(&generator, CURAND_RNG_PSEUDO_PHILOX4_32_10), "curandCreateGenerator");
  return generator;
}

void host_normal(float* out) {
  check(curandGenerateNormal(host_generator(), out, samples(), 0, 1), "curandGenerateNormal");
}
void host_normal(double* out) {
  check(curandGenerateNormalDouble(host_generator(), out, samples(), 0, 1), "curandGenerateNormalDouble");
}

template <class T> void add_type() {
  for (const double q : qs) {
    add_policy<T, precise>("qgauss", q);
    add_ziggurat<T>(q);
    if constexpr (sizeof(T) == 4) add_policy<T, fast>("qgauss fast", q);
    if (q == 1) continue;
    add_peer<box_muller<T, philox_state>, T>("cuRAND GBMM Philox", q);
    add_peer<box_muller<T, curandStateXORWOW_t>, T>("cuRAND GBMM XORWOW", q);
  }
  add_other_rows<T>("qgauss", method::exact);
  add_other_rows<T>("qgauss ziggurat", method::ziggurat);
  add_in_kernel<three_coordinates<T>, T>("qgauss, vectors of 3", 1.5);
  add_in_kernel<three_from_tables<T, false>, T>("qgauss ziggurat, vectors of 3", 1.5);
  add_in_kernel<three_from_tables<T, true>, T>("qgauss ziggurat, vectors of 3, cut", 1.5);
  if constexpr (sizeof(T) == 4) {
    add_in_kernel<three_coordinates<T, fast>, T>("qgauss fast, vectors of 3", 1.5);
    add_in_kernel<three_by_cell<three_coordinates<T, fast>, T>, T>("qgauss fast, vectors of 3, placed", 1.5);
  }
  add_in_kernel<between_limits<T>, T>("qgauss, truncated", 1.5);
  add_in_kernel<changing_q<T>, T>("qgauss, a new q each draw", 1.5);
  add_peer<student<T>, T>(student<T>::name, 1.5);
  add_peer<philox_normal<T>, T>("curand_normal4", 1);
  add_timed<T>(name<T>("gpu", "curandGenerateNormal", 1, "bulk"), [](T* out) { host_normal(out); });
  add_timed<T>(name<T>("gpu", "cudaMemset", 1.5, "bulk"),
               [](T* out) { gpu::zero(out, samples() * sizeof(T), nullptr); });
}

}  // namespace

void add_gpu() {
  if (device_count() == 0) return benchmark::AddCustomContext("missing: a GPU", gpu::find_devices().why_none);
  benchmark::AddCustomContext("gpu", gpu::find_devices().devices.front().name);
  add_type<float>();
  add_type<double>();
#ifdef QGAUSS_BENCH_CURANDDX
  add_peer<curanddx_normal, float>("cuRANDDx normal", 1);
#else
  note_missing("cuRANDDx");
#endif
}

}  // namespace qgauss::bench
