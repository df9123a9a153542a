// A plain random walk with each draw that the manual lists, as a user would write it: no launch bounds.
// tests/library/test_gpu_code.py reads what nvcc and hipcc make of these.
#include <qgauss/qgauss.hpp>

#ifdef __CUDACC__
#include <curand_kernel.h>

#include <qgauss/iterator.hpp>
#endif

using qgauss::detail::u64;

__device__ unsigned thread_id() { return blockIdx.x * blockDim.x + threadIdx.x; }

template <class T> __device__ T length_of(T step) { return step; }
template <class T> __device__ T length_of(qgauss::sample_pair<T> step) { return step.xi + step.eta; }
template <class T> __device__ T length_of(qgauss::sample_vector<T, 3> step) { return step[0] + step[1] + step[2]; }

template <class T, class Step> __device__ void walk(int steps, T* end, const Step& step) {
  T x = 0;
  for (int i = 0; i < steps; ++i) x += length_of(step(i));
  end[thread_id()] = x;
}

template <class Draw, class T> __global__ void given(Draw draw, u64 seed, int steps, T* end) {
  qgauss::engine engine(seed, thread_id());
  walk(steps, end, [&](int) { return draw(engine); });
}

// Each draw has a centre, and widths or a factor, of its own.
template <class T> struct cell {
  T centre[3];
  T widths[3];
  T factor[3][3];
};

template <class Draw, class T, bool HasFactor>
__global__ void by_cell(Draw draw, const cell<T>* cells, u64 seed, int steps, T* end) {
  qgauss::engine engine(seed, thread_id());
  walk(steps, end, [&](int i) {
    const auto x = draw(engine);
    return HasFactor ? placed(x, cells[i].centre, cells[i].factor) : placed(x, cells[i].centre, cells[i].widths);
  });
}

template <class T> __global__ void uniforms(u64 seed, int steps, T* end) {
  qgauss::engine engine(seed, thread_id());
  walk(steps, end, [&](int) { return qgauss::uniform<T>(engine); });
}

template <class T> __global__ void pairs(qgauss::distribution<T> draw, u64 seed, int steps, T* end) {
  qgauss::engine engine(seed, thread_id());
  walk(steps, end, [&](int) { return draw.pair(engine); });
}

template <class Draw, class T> __global__ void own_q(const double* q, u64 seed, int steps, T* end) {
  qgauss::engine engine(seed, thread_id());
  const Draw draw(qgauss::parameters{q[thread_id()]});
  walk(steps, end, [&](int) { return draw(engine); });
}

template <class Draw, class T> __global__ void changing_q(const double* q, u64 seed, int steps, T* end) {
  qgauss::engine engine(seed, thread_id());
  walk(steps, end, [&](int i) { return Draw(q[i])(engine); });
}

template <class T> __global__ void own_limits(const double* q, u64 seed, int steps, T* end) {
  qgauss::engine engine(seed, thread_id());
  const qgauss::truncated<T> draw({q[0]}, q[1], q[thread_id()]);
  walk(steps, end, [&](int) { return draw(engine); });
}

template <class T, class Sum = T>
__global__ void from_shared(qgauss::ziggurat_view<T> table, u64 seed, int steps, Sum* end) {
  __shared__ qgauss::ziggurat_widths room;
  const auto draw = table.in_shared(room);
  qgauss::engine engine(seed, thread_id());
  walk(steps, end, [&](int) { return draw(engine); });
}

template <class T>
__global__ void other_maps(qgauss::distribution<T> draw, qgauss::maps maps, u64 seed, int steps, T* end) {
  qgauss::custom_engine engine(maps, seed, thread_id());
  walk(steps, end, [&](int) { return draw(engine); });
}

__global__ void by_quantile(qgauss::law law, u64 seed, int steps, double* end) {
  qgauss::engine engine(seed, thread_id());
  walk(steps, end, [&](int) { return quantile(law, static_cast<double>(engine()) * 0x1p-64); });
}

#ifdef __CUDACC__
template <class Draw, class T> __global__ void on_curand(Draw draw, u64 seed, int steps, T* end) {
  curandStateXORWOW_t state;
  curand_init(seed + thread_id(), 0, 0, &state);
  walk(steps, end, [&](int) { return draw(state); });
}

template <class T> __global__ void by_iterator(qgauss::distribution<T> draw, u64 seed, int steps, T* end) {
  const auto rows = qgauss::make_iterator(draw, seed, u64{thread_id()} * steps);
  walk(steps, end, [&](int i) { return T{rows[i]}; });
}
#endif

template <class... Kernels> void keep(const void** to, Kernels... kernels) {
  ((*to++ = reinterpret_cast<const void*>(kernels)), ...);
}

template <class T> void keep_all(const void** to) {
  using namespace qgauss;
  keep(to, given<distribution<T>, T>, given<truncated<T>, T>, given<ziggurat_view<T>, T>, given<multivariate<T, 3>, T>,
       pairs<T>, own_q<distribution<T>, T>, own_q<multivariate<T, 3>, T>, changing_q<distribution<T>, T>, own_limits<T>,
       from_shared<T>, other_maps<T>);
  using tabled_vector = multivariate_ziggurat_view<T, 3>;
  keep(to, given<tabled_vector, T>, by_cell<tabled_vector, T, true>, by_cell<tabled_vector, T, false>,
       by_cell<multivariate<T, 3>, T, true>, uniforms<T>);
#ifdef __CUDACC__
  keep(to, on_curand<distribution<T>, T>, on_curand<ziggurat_view<T>, T>, by_iterator<T>);
#endif
}

void keep_every_walk(const void** to) {
  using fast = qgauss::distribution<float, qgauss::fast>;
  keep(to, given<fast, float>, own_q<fast, float>, changing_q<fast, float>);
  using fast_vector = qgauss::multivariate<float, 3, qgauss::fast>;
  keep(to, given<fast_vector, float>, own_q<fast_vector, float>, by_cell<fast_vector, float, true>);
  // Floats that are summed in a double.
  keep(to, given<fast, double>, given<fast_vector, double>, given<qgauss::distribution<float>, double>,
       given<qgauss::truncated<float>, double>, given<qgauss::ziggurat_view<float>, double>, from_shared<float, double>,
       given<qgauss::multivariate<float, 3>, double>, given<qgauss::multivariate_ziggurat_view<float, 3>, double>);
  keep(to, by_quantile);
  keep_all<float>(to);
  keep_all<double>(to);
}
