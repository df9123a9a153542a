// Each way to draw on a GPU, as a per-thread object: made from a thread's number, it gives four samples a call.
#pragma once

#include <curand_kernel.h>

#include <map>
#include <qgauss/qgauss.hpp>
#include <vector>

#include "kernels/runtime/cuda/check.hpp"

#if __has_include(<cuda/std/__random/student_t_distribution.h>)
#include <cuda/std/random>
#define QGAUSS_BENCH_LIBCUDACXX
#endif
#ifdef QGAUSS_BENCH_CURANDDX
#include <curanddx.hpp>
#endif

namespace qgauss::bench {

template <class T> struct four {
  T x[4];
};

// A vector counts as one sample.
template <class T> __device__ T as_sample(T x) { return x; }
template <class T> __device__ T as_sample(sample_vector<T, 3> x) { return x[0] + x[1] + x[2]; }

template <class Setting, class T = typename Setting::result_type> struct our_draws {
  using setting = Setting;

  engine source;
  __device__ explicit our_draws(unsigned thread) : source(1, thread) {}
  __device__ four<T> operator()(const setting& draw) {
    return {{as_sample(draw(source)), as_sample(draw(source)), as_sample(draw(source)), as_sample(draw(source))}};
  }
};

template <class T, class Policy> struct ours : our_draws<distribution<T, Policy>> {
  using our_draws<distribution<T, Policy>>::our_draws;
  static distribution<T, Policy> set(double q) { return distribution<T, Policy>(q); }
};

template <class T> struct from_table : our_draws<ziggurat_view<T>> {
  using our_draws<ziggurat_view<T>>::our_draws;
  static ziggurat_view<T> set(double q) {
    static auto& tables = *new std::map<double, device_ziggurat<T>>;
    return tables.try_emplace(q, q).first->second.view();
  }
};

template <class T, class Policy = precise> struct three_coordinates : our_draws<multivariate<T, 3, Policy>, T> {
  using our_draws<multivariate<T, 3, Policy>, T>::our_draws;
  static multivariate<T, 3, Policy> set(double q) { return multivariate<T, 3, Policy>({q}); }
};

template <class T, bool IsCut> struct three_from_tables : our_draws<multivariate_ziggurat_view<T, 3>, T> {
  using our_draws<multivariate_ziggurat_view<T, 3>, T>::our_draws;
  static multivariate_ziggurat_view<T, 3> set(double q) {
    static auto& tables = *new std::map<double, device_multivariate_ziggurat<T, 3>>;
    return tables.try_emplace(q, parameters{q}, 0, IsCut ? 6 : detail::infinity()).first->second.view();
  }
};

// The vectors of `Draws`, each with a centre and a factor that it reads from its cell in memory.
template <class Draws, class T> struct three_by_cell {
  struct alignas(16) cell {
    T centre[3];
    T factor[3][3];
  };
  static constexpr unsigned cells = 256;
  struct setting {
    typename Draws::setting draw;
    const cell* all;
  };
  static setting set(double q) {
    static const auto& all = *new detail::cuda::device_array<cell>(
        std::vector<cell>(cells, {{1, 2, 3}, {{2, 1, 0}, {1, 2, 1}, {0, 1, 2}}}).data(), cells, nullptr);
    return {Draws::set(q), all.get()};
  }

  engine source;
  unsigned index;
  __device__ explicit three_by_cell(unsigned thread) : source(1, thread), index(thread / 32) {}
  __device__ four<T> operator()(const setting& given) {
    const cell* const next = given.all + index++ * 4 % cells;
    const auto one = [&](unsigned i) {
      const auto x = given.draw(source);
      const cell here = next[i];
      return as_sample(placed(x, here.centre, here.factor));
    };
    return {{one(0), one(1), one(2), one(3)}};
  }
};

template <class T> struct between_limits : our_draws<truncated<T>> {
  using our_draws<truncated<T>>::our_draws;
  static truncated<T> set(double q) { return {{q}, -1, 3}; }
};

template <class T> struct changing_q {
  using setting = double;
  static setting set(double q) { return q; }

  engine source;
  double shift = 0;
  __device__ explicit changing_q(unsigned thread) : source(1, thread) {}
  __device__ T one(double q) { return distribution<T>(q - (shift += 1e-6))(source); }
  __device__ four<T> operator()(double q) { return {{one(q), one(q), one(q), one(q)}}; }
};

// What a kernel that draws many times does first.
template <class Setting> __device__ const Setting& prepared(const Setting& law) {
  return law;  // NOLINT(bugprone-return-const-ref-from-parameter): a copy would be in local memory
}
template <class T> __device__ ziggurat_view<T> prepared(const ziggurat_view<T>& table) {
  __shared__ ziggurat_widths room;
  return table.in_shared(room);
}

using philox_state = curandStatePhilox4_32_10_t;

template <class T, class State> struct curand_draws {
  struct setting {
    T k;
    T inverse_k;
  };
  static setting set(double q) { return {static_cast<T>((q - 1) / (3 - q)), static_cast<T>((3 - q) / (q - 1))}; }

  State state;
  // XORWOW's skip to a subsequence is very slow, so it gets a seed a thread, as NVIDIA advises for speed.
  __device__ explicit curand_draws(unsigned thread) {
    constexpr bool is_philox = detail::is_same<State, philox_state>;
    curand_init(is_philox ? 1 : thread, is_philox ? thread : 0, 0, &state);
  }

  __device__ four<T> uniforms() {
    if constexpr (!detail::is_same<State, philox_state>) {
      const auto next = [this] {
        return sizeof(T) == 4 ? curand_uniform(&state) : static_cast<T>(curand_uniform_double(&state));
      };
      return {{next(), next(), next(), next()}};
    } else if constexpr (sizeof(T) == 4) {
      const float4 u = curand_uniform4(&state);
      return {{u.x, u.y, u.z, u.w}};
    } else {
      const double2 first = curand_uniform2_double(&state), second = curand_uniform2_double(&state);
      return {{first.x, first.y, second.x, second.y}};
    }
  }
};

template <class T, class State> struct box_muller : curand_draws<T, State> {
  using curand_draws<T, State>::curand_draws;

  // The logarithm and expm1 cost less than pow, and hold next to q = 1.
  __device__ four<T> operator()(const typename curand_draws<T, State>::setting& law) {
    const four<T> radius = this->uniforms(), angle = this->uniforms();
    four<T> made;
    for (int i = 0; i < 4; ++i)
      made.x[i] = sqrt(expm1(-2 * law.k * log(radius.x[i])) * law.inverse_k) * cospi(angle.x[i]);
    return made;
  }
};

template <class T> struct philox_normal : curand_draws<T, philox_state> {
  using curand_draws<T, philox_state>::curand_draws;

  __device__ four<T> operator()(const typename curand_draws<T, philox_state>::setting& /*law*/) {
    if constexpr (sizeof(T) == 4) {
      const float4 x = curand_normal4(&this->state);
      return {{x.x, x.y, x.z, x.w}};
    } else {
      const auto x = curand_normal4_double(&this->state);
      return {{x.x, x.y, x.z, x.w}};
    }
  }
};

// For nu >= 2.
template <class T> struct student : curand_draws<T, philox_state> {
  using curand_draws<T, philox_state>::curand_draws;

#ifdef QGAUSS_BENCH_LIBCUDACXX
  static constexpr const char* name = "libcu++ student_t";
  using result_type = unsigned;
  __host__ __device__ static constexpr unsigned min() { return 0; }
  __host__ __device__ static constexpr unsigned max() { return ~0U; }
  __device__ unsigned operator()() { return curand(&this->state); }
  __device__ T one(T nu) { return cuda::std::student_t_distribution<T>(nu)(*this); }
#else
  static constexpr const char* name = "t from normal and gamma";
  __device__ T normal() {
    return sizeof(T) == 4 ? curand_normal(&this->state) : static_cast<T>(curand_normal_double(&this->state));
  }

  // Marsaglia and Tsang's gamma.
  __device__ T one(T nu) {
    const T d = nu / 2 - T{1} / 3, c = rsqrt(9 * d);
    for (;;) {
      const T x = normal(), root = 1 + c * x, v = root * root * root, u = curand_uniform(&this->state);
      if (v > 0 && (u < 1 - T{0.0331F} * x * x * x * x || log(u) < x * x / 2 + d * (1 - v + log(v))))
        return normal() * rsqrt(2 * d * v / nu);
    }
  }
#endif

  __device__ four<T> operator()(const typename curand_draws<T, philox_state>::setting& law) {
    return {{one(law.inverse_k), one(law.inverse_k), one(law.inverse_k), one(law.inverse_k)}};
  }
};

#ifdef QGAUSS_BENCH_CURANDDX
struct curanddx_normal {
  using generator = decltype(curanddx::Generator<curanddx::philox4_32>() + curanddx::PhiloxRounds<10>() +
                             curanddx::SM<800>() + curanddx::Thread());
  using setting = int;
  static setting set(double /*q*/) { return 0; }

  generator source;
  __device__ explicit curanddx_normal(unsigned thread) : source(1, thread, 0) {}
  __device__ four<float> operator()(setting /*none*/) {
    const float4 x = curanddx::normal<float, curanddx::box_muller>(0, 1).generate4(source);
    return {{x.x, x.y, x.z, x.w}};
  }
};
#endif

// A Monte Carlo kernel: the draws are summed and never stored.
template <class Draws, class T> __global__ void consume(const typename Draws::setting given, int calls, T* out) {
  const auto& law = prepared(given);
  const unsigned thread = blockIdx.x * blockDim.x + threadIdx.x;
  Draws draws(thread);
  T sum = 0;
#pragma unroll 1
  for (int call = 0; call < calls; ++call) {
    for (const T x : draws(law).x) sum += x;
  }
  out[thread] = sum;
}

}  // namespace qgauss::bench
