// Vectors under the `fast` policy. docs/method.md states their error.
//
// With y = log2(1 + k z^2) for a pair's own k and z, and `grown` the sum of the y before it, the pair's radius is
// sqrt(|1 - 2^-|y|| / |k|) times 2^(grown / 2); and above q = 1, times 2^(y / 2) as well. That form serves every q and
// scale, so a draw has no branch.
#pragma once

#include <qgauss/detail/fast.hpp>
#include <qgauss/detail/vector.hpp>

namespace qgauss::detail {

template <u32 Dim> struct fast_vector {
  precise_vector<float, Dim> precise;  // the host draws with this, and a GPU takes its gain, loc and limits from it
  float rates[(Dim + 1) / 2] = {};     // |y| for each unit of log2(u), but for its sign
  float rescale_start;                 // log2 of radius::rescale, before any pair

  QGAUSS_INLINE explicit fast_vector(const parameters& law)
      : precise(law), rescale_start(precise.constants.later.rescale_rounder - static_cast<float>(rounder<float>)) {
    for (u32 j = 0; j < Dim; j += 2) rates[j / 2] = precise.rates(0, j) * static_cast<float>(mantissa_scale<float>);
  }

  QGAUSS_EITHER_SIDE
  template <class Next> QGAUSS_INLINE void draw(const Next& next, float (&x)[Dim]) const {
#ifdef __CUDA_ARCH__
    const sample_constants<float>& wide = precise.constants.later;
    // Past this, a coordinate has overflowed. A rescale that is finite keeps a cosine of 0 from making NaN.
    constexpr float most_log_rescale = 126;
    float grown = 0;
#pragma unroll
    for (u32 j = 0; j < Dim; j += 2) {
      const words h = next();
      const float y = fabsf(product(approximate_log2_u(h.radius), rates[j / 2])), before = grown;
      grown = fused(y, wide.sign, grown);
      const float rescale = ex2_unit(fminf(fused(fmaxf(before, grown), 0.25F, rescale_start), most_log_rescale));
      const float base = product(sqrt_unit(one_less_exp2_of_minus(y)), -wide.gain);
      const float angle = angle_less_pi(h.angle);
      const auto coordinate = [&](float minus_direction) {
        const float value = fused(product(product(base, minus_direction), rescale), rescale, wide.loc);
        return fmaxf(fminf(value, wide.highest), wide.lowest);
      };
      x[j] = coordinate(cos_unit(angle));
      if (j + 1 < Dim) x[j + 1] = coordinate(sin_unit(angle));
    }
#else
    precise.draw(next, x);
#endif
  }
};

}  // namespace qgauss::detail
