// Uniform numbers from the same engines, for your own rejection steps.
#pragma once

#include <qgauss/detail/any_engine.hpp>
#include <qgauss/detail/operations.hpp>

namespace qgauss {

// Draws a uniform number that is never 0 or 1: an odd multiple of 2^-53, or for floats of 2^-24. It takes one step of a
// qgauss engine. A float is the same uniform as a double, to its own precision.
template <class T = double, class Engine> [[nodiscard]] QGAUSS_INLINE T uniform(Engine&& source) {
  using namespace detail;
  static_assert(is_same<T, float> || is_same<T, double>, "a uniform is a float or a double");
  const words h = words_from(source);
  const auto fraction = static_cast<typename format<T>::bits>((h.radius ^ h.angle) >> (64 - format<T>::mantissa));
  constexpr T half_step = T{0.5} / (u64{1} << format<T>::mantissa);
  return as_real(fraction | as_bits(T{1})) - (1 - half_step);
}

}  // namespace qgauss
