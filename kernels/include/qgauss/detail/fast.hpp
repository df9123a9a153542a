// The `fast` policy: floats from the GPU's special-function units. docs/method.md derives its error.
#pragma once

#include <qgauss/detail/transform.hpp>

namespace qgauss::detail {

// Where the special-function units will not do, `form` is used as it is.
struct fast_shape {
  shape<float> form;
  bool approximate;
  float rate;        // per log2(u)
  float gain;
  float lift_start;  // log2 of the lift at u = 1
  float least_log;
};

QGAUSS_INLINE fast_shape make_fast_shape(double q, double loc, double scale) {
  const shape<float> form = make_shape<float>(q, loc, scale);
  constexpr auto unit = static_cast<float>(depth_unit<float>);
  const float rate = -form.rate * unit;
  // Next to q = 1, 2^y - 1 would cancel.
  const bool approximate = form.kind == regime::gaussian || rate < -0.125F || (rate > 0.125F && form.kind == regime::bounded);
  const auto gain = static_cast<float>(form.kind == regime::gaussian ? scale * root(2 * ln_two) : form.gain);
  return {form, approximate, rate, gain, form.lift_rounder - static_cast<float>(rounder<float>), -form.deepest / unit};
}

#ifdef __CUDA_ARCH__
#define QGAUSS_SPECIAL_FUNCTION(name)                                 \
  __device__ __forceinline__ float name##_unit(float x) {             \
    float result;                                                     \
    asm(#name ".approx.ftz.f32 %0, %1;" : "=f"(result) : "f"(x));     \
    return result;                                                    \
  }
QGAUSS_SPECIAL_FUNCTION(lg2)
QGAUSS_SPECIAL_FUNCTION(ex2)
QGAUSS_SPECIAL_FUNCTION(sqrt)
QGAUSS_SPECIAL_FUNCTION(cos)
#undef QGAUSS_SPECIAL_FUNCTION

template <regime Kind> __device__ __forceinline__ float approximate_sample(const fast_shape& fast, words h) {
  using ops = scalar_ops<float>;
  const shape<float>& form = fast.form;
  // All 64 bits go in, so the tail is whole. Read as signed, the word is +-u.
  const auto halves = ops::word(h.radius);
  const float low = fused(ops::from_signed(halves.low), 0x1p-63F, 0x1p-64F);
  const float log_u = lg2_unit(fabsf(fused(ops::from_signed(ops::add_top_bit(halves.high, halves.low)), 0x1p-31F, low)));
  // 1 + t from the top 23 bits, then -cos(2 pi t - pi), whose argument is where the unit is accurate.
  const float turn = ops::as_real((static_cast<u32>(h.angle >> 32) >> 9) + 0x3F800000U);
  const float direction = product(cos_unit(fused(turn, 6.28318548F, -9.42477798F)), -fast.gain);

  // The absolute values absorb a unit's error in the wrong direction at u = 1.
  if constexpr (Kind == regime::gaussian) {
    return fused(sqrt_unit(fabsf(log_u)), direction, form.loc);
  } else if constexpr (Kind == regime::wide) {
    const float y = product(fmaxf(log_u, fast.least_log), fast.rate);
    const float lift = ex2_unit(fused(y, 0.25F, fast.lift_start));
    return fused(product(product(sqrt_unit(fabsf(1 - ex2_unit(-y))), direction), lift), lift, form.loc);
  } else {
    const float x = fused(sqrt_unit(fabsf(ex2_unit(product(log_u, fast.rate)) - 1)), direction, form.loc);
    return Kind == regime::bounded ? fmaxf(fminf(x, form.highest), form.lowest) : x;
  }
}
#else
template <regime Kind> QGAUSS_INLINE float approximate_sample(const fast_shape& fast, words h) { return sample(fast.form, h); }
#endif

QGAUSS_INLINE float sample(const fast_shape& fast, words h) {
  if (!fast.approximate) return sample(fast.form, h);
  return with_regime(fast.form.kind, [&](auto tag) { return approximate_sample<decltype(tag)::value>(fast, h); });
}

}  // namespace qgauss::detail
