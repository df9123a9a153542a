// The `fast` policy: floats from the GPU's special-function units. docs/method.md states its error.
#pragma once

#include <qgauss/detail/transform.hpp>

namespace qgauss::detail {

struct fast_constants {
  sample_constants<float> precise;  // the host draws with these, and a GPU takes its loc and limits from them
  bool is_wide;                     // the wide regime's arithmetic also serves next to q = 1
  float linear;                     // 1 at q = 1, else 0
  float rate;                       // y, or for wide |y|, per log2(u)
  float gain;
  float rescale_rate;  // log2 of radius::rescale, per log2(u)
  float rescale_start;
  float least_log;
};

QGAUSS_INLINE fast_constants make_fast_constants(double q, double loc, double scale) {
  constexpr auto unit = static_cast<float>(mantissa_scale<float>);
  const sample_constants<float> precise = make_sample_constants<float>(q, loc, scale);
  if (precise.regime == tail_regime::gaussian)
    return {precise, false, 1, 0, static_cast<float>(scale * root(2 * ln_two)), 0, 0, 0};
  // Next to q = 1, 2^y - 1 would cancel.
  if (precise.regime != tail_regime::wide && precise.sign * precise.rate * unit > fast_series_reach) {
    return {precise, false, 0, -precise.rate * unit, precise.gain, 0, 0, 0};
  }
  const sample_constants<float> wide = make_sample_constants<float>(q, loc, scale, false);
  const float rate = -wide.sign * wide.rate * unit,
              rescale_start = wide.rescale_rounder - static_cast<float>(rounder<float>);
  return {
      precise, true, 0, rate, wide.gain, wide.sign > 0 ? rate / 4 : 0, rescale_start, -wide.most_minus_log2_u / unit};
}

#ifdef __CUDACC__
#define QGAUSS_SPECIAL_FUNCTION(name)                             \
  __device__ __forceinline__ float name##_unit(float x) {         \
    float result;                                                 \
    asm(#name ".approx.ftz.f32 %0, %1;" : "=f"(result) : "f"(x)); \
    return result;                                                \
  }
QGAUSS_SPECIAL_FUNCTION(lg2)
QGAUSS_SPECIAL_FUNCTION(ex2)
QGAUSS_SPECIAL_FUNCTION(sqrt)
QGAUSS_SPECIAL_FUNCTION(cos)
QGAUSS_SPECIAL_FUNCTION(sin)
#undef QGAUSS_SPECIAL_FUNCTION

// log2(u) from all 64 bits of the word, so that the tail is whole. Read as a signed number, the word is +-u.
__device__ __forceinline__ float approximate_log2_u(u64 h) {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ == 800
  // On sm_80 each conversion takes a slot of the special-function unit, so one of 64 bits beats two of 32.
  const float signed_u = fused(static_cast<float>(static_cast<i64>(h)), 0x1p-63F, 0x1p-64F);
#else
  const auto halves = word_for<float>(h);
  const float low = fused(from_signed(halves.low), 0x1p-63F, 0x1p-64F);
  const float signed_u = fused(from_signed(halves.high + top_bit_of(halves.low)), 0x1p-31F, low);
#endif
  return lg2_unit(fabsf(signed_u));
}

// 2 pi t - pi, from the word's top 23 bits. That is the range in which the units' sine and cosine are accurate.
__device__ __forceinline__ float angle_less_pi(u64 h) {
  const float one_plus_turn = bit_cast<float>(__funnelshift_r(static_cast<u32>(h >> 32), 0x7F, 9));
  return fused(one_plus_turn, static_cast<float>(2 * pi), static_cast<float>(-3 * pi));
}

// 1 - 2^-y for a y that is not negative. Next to 0 the difference would cancel, so a series takes its place.
__device__ __forceinline__ float one_less_exp2_of_minus(float y) {
  const float series = product(y, fast_exp_series(y));
  return y < fast_series_reach ? series : 1 - ex2_unit(-y);
}

// `is_wide` is the same for all threads, and in the bulk kernels a constant.
__device__ __forceinline__ float approximate_sample(const fast_constants& fast, bool is_wide, words h) {
  const sample_constants<float>& precise = fast.precise;
  const float log_u = approximate_log2_u(h.radius);
  const float direction = product(cos_unit(angle_less_pi(h.angle)), -fast.gain);

  // The absolute values absorb a unit's error in the wrong direction at u = 1.
  float x = 0;
  if (is_wide) {
    const float kept = fmaxf(log_u, fast.least_log), y = fabsf(product(kept, fast.rate));
    const float rescale = ex2_unit(fused(kept, fast.rescale_rate, fast.rescale_start));
    x = fused(product(product(sqrt_unit(one_less_exp2_of_minus(y)), direction), rescale), rescale, precise.loc);
  } else {
    // At q = 1 the rate is 0 and the first term is all: that costs less than a second branch.
    const float square = fused(log_u, fast.linear, ex2_unit(product(log_u, fast.rate)) - 1);
    x = fused(sqrt_unit(fabsf(square)), direction, precise.loc);
  }
  return fmaxf(fminf(x, precise.highest), precise.lowest);
}
#endif

QGAUSS_INLINE float sample(const fast_constants& fast, words h) {
#ifdef __CUDA_ARCH__
  return approximate_sample(fast, fast.is_wide, h);
#else
  return sample(fast.precise, h);
#endif
}

}  // namespace qgauss::detail
