// The C API's functions for inner loops, as device functions. Python's qgauss.numba links them into Numba's kernels.
#include <qgauss/detail/prepared_law.hpp>
#include <qgauss/uniform.hpp>

using qgauss::engine;
using qgauss::detail::prepared_law;
using qgauss::detail::u64;

template <class T> __device__ int draw_vector(engine* source, const prepared_law* law, int dim, T* out) {
  using namespace qgauss::detail;
  check_vector_law<T>({law->for_functions.q, law->for_functions.loc, law->for_functions.scale}, dim);
  draw_vector(law->for_type<T>(), dim, [source] { return next_words(*source); }, [out](u32 j, T x) { out[j] = x; });
  return 0;
}

// As in the header, a bad argument traps, so that the launch fails instead of giving wrong samples.
extern "C" {

__device__ void qgauss_seed_state(engine* source, u64 seed, u64 stream) { source->seed(seed, stream); }

__device__ int qgauss_make_law(prepared_law* law, double q, double loc, double scale) {
  *law = qgauss::detail::prepare_law({q, loc, scale});
  return 0;
}

__device__ double qgauss_draw_double(engine* source, const prepared_law* law) {
  return sample(law->for_doubles.first, next_words(*source));
}

__device__ float qgauss_draw_float(engine* source, const prepared_law* law) {
  if (!law->suits_floats) return static_cast<float>(qgauss_draw_double(source, law));
  return sample(law->for_floats.first, next_words(*source));
}

__device__ int qgauss_draw_vector_float(engine* source, const prepared_law* law, int dim, float* out) {
  return draw_vector(source, law, dim, out);
}
__device__ int qgauss_draw_vector_double(engine* source, const prepared_law* law, int dim, double* out) {
  return draw_vector(source, law, dim, out);
}

__device__ float qgauss_uniform_float(engine* source) { return qgauss::uniform<float>(*source); }
__device__ double qgauss_uniform_double(engine* source) { return qgauss::uniform<double>(*source); }

__device__ double qgauss_cdf(const prepared_law* law, double x) {
  return value_of(qgauss::law_function::cdf, law->for_functions, x);
}

__device__ double qgauss_quantile(const prepared_law* law, double p) {
  qgauss::detail::require(qgauss::detail::is_chance(p), "p must be from 0 to 1");
  return value_of(qgauss::law_function::quantile, law->for_functions, p);
}
}
