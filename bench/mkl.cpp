// oneMKL's Gaussians, Student's vectors from those, and the generalized Box-Muller method on its uniforms and vector
// math.
#include <mkl_service.h>
#include <mkl_vml.h>
#include <mkl_vsl.h>

#include <cmath>
#include <fstream>
#include <memory>
#include <vector>

#include "bench/bench.hpp"

// oneMKL takes its AVX2 and AVX-512 paths only on Intel's processors, unless these say that it is on one. Older
// releases ask the first, and newer ones the second. The path that it took goes in the report.
extern "C" __attribute__((visibility("default"))) int mkl_serv_intel_cpu_true() { return 1; }
using cpu_question = decltype(&mkl_serv_intel_cpu_true);
extern "C" __attribute__((visibility("default"))) cpu_question mkl_serv_get_cpu_true() {
  return &mkl_serv_intel_cpu_true;
}

namespace qgauss::bench {
namespace {

void check(int status) {
  if (status != VSL_STATUS_OK) throw std::runtime_error(detail::text("oneMKL failed with status ", status));
}

std::shared_ptr<void> make_stream(int generator) {
  VSLStreamStatePtr stream = nullptr;
  check(vslNewStream(&stream, generator, 1));
  return {stream, [](void* old) { vslDeleteStream(&old); }};
}

template <class T> struct vector_math;
template <> struct vector_math<float> {
  static constexpr auto uniform = vsRngUniform;
  static constexpr auto gaussian = vsRngGaussian;
  static constexpr auto log = vmsLn, expm1 = vmsExpm1, sqrt = vmsSqrt, cospi = vmsCospi;
};
template <> struct vector_math<double> {
  static constexpr auto uniform = vdRngUniform;
  static constexpr auto gaussian = vdRngGaussian;
  static constexpr auto log = vmdLn, expm1 = vmdExpm1, sqrt = vmdSqrt, cospi = vmdCospi;
};

// In blocks that stay in the first-level cache, at the low-accuracy (4 ulp) setting, which is nearest to our bound.
template <class T> void box_muller(void* stream, T k, T* out) {
  using math = vector_math<T>;
  constexpr int block = 1024;
  constexpr MKL_INT64 mode = VML_LA | VML_ERRMODE_IGNORE;
  alignas(64) T radius[block], angle[block];
  for (std::size_t done = 0; done < in_cache; done += block) {
    check(math::uniform(VSL_RNG_METHOD_UNIFORM_STD, stream, block, radius, std::numeric_limits<T>::min(), 1));
    check(math::uniform(VSL_RNG_METHOD_UNIFORM_STD, stream, block, angle, 0, 1));
    math::log(block, radius, radius, mode);
    for (T& x : radius) x *= k == 0 ? -2 : -2 * k;
    if (k != 0) math::expm1(block, radius, radius, mode);
    if (k < 0) std::transform(radius, radius + block, radius, std::negate<>());
    math::sqrt(block, radius, radius, mode);
    math::cospi(block, angle, angle, mode);
    const T gain = k == 0 ? 1 : 1 / std::sqrt(std::abs(k));
    for (int i = 0; i < block; ++i) out[done + i] = gain * radius[i] * angle[i];
  }
}

template <class T, class Fill> void add_filled(const std::string& peer, double q, int generator, Fill fill) {
  add(name<T>("bulk", peer, q), in_cache, [=] {
    return [fill, stream = make_stream(generator), values = std::vector<T>(in_cache)]() mutable {
      fill(stream.get(), values.data());
    };
  });
}

template <class T> void add_type() {
  for (const auto& [engine, generator] : {std::pair{"SFMT", VSL_BRNG_SFMT19937}, {"MCG59", VSL_BRNG_MCG59}}) {
    for (const double q : qs) {
      add_filled<T>(detail::text("oneMKL GBMM ", engine), q, generator,
                    [q](void* stream, T* out) { box_muller(stream, static_cast<T>(1 / nu_of(q)), out); });
    }
    for (const auto& [method_name, method] :
         {std::pair{"ICDF", VSL_RNG_METHOD_GAUSSIAN_ICDF}, {"Box-Muller", VSL_RNG_METHOD_GAUSSIAN_BOXMULLER2}}) {
      add_filled<T>(
          detail::text("oneMKL Gaussian ", method_name, " ", engine), 1, generator,
          [how = method](void* stream, T* out) { check(vector_math<T>::gaussian(how, stream, in_cache, out, 0, 1)); });
    }
  }
}

// Student's vectors as a normal one over the root of a gamma variate.
void add_vectors(int dim, int rows) {
  add(name<double>("path", "oneMKL", 1.5, detail::text("dim ", dim)), std::size_t{1} * rows * dim, [=] {
    return [=, stream = make_stream(VSL_BRNG_SFMT19937), values = std::vector<double>(std::size_t{1} * rows * dim),
            stretches = std::vector<double>(rows)]() mutable {
      const double shape = nu_of(1.5) / 2;
      check(vdRngGaussian(VSL_RNG_METHOD_GAUSSIAN_ICDF, stream.get(), rows * dim, values.data(), 0, 1));
      check(vdRngGamma(VSL_RNG_METHOD_GAMMA_GNORM, stream.get(), rows, stretches.data(), shape, 0, 1 / shape));
      vmdInvSqrt(rows, stretches.data(), stretches.data(), VML_LA);
      for (int row = 0; row < rows; ++row) {
        for (int j = 0; j < dim; ++j) values[row * dim + j] *= stretches[row];
      }
    };
  });
}

// The name of the library of kernels that it has loaded.
std::string path_taken() {
  double x = 1;
  vmdLn(1, &x, &x, VML_LA);
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    if (const auto at = line.find("libmkl_vml_"); at != std::string::npos) return line.substr(at);
  }
  return "path unknown";
}

}  // namespace

void add_mkl() {
  MKLVersion version{};
  mkl_get_version(&version);
  benchmark::AddCustomContext("mkl",
                              detail::text(version.MajorVersion, ".", version.UpdateVersion, ", ", path_taken()));
  add_type<float>();
  add_type<double>();
  for (const int dim : {2, 3, 10, 1000}) add_vectors(dim, dim < 1000 ? 4096 : 256);
}

}  // namespace qgauss::bench
