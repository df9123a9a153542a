// A uniform from any engine that the distributions take, for the user's own rejection steps.
#pragma once

#include <qgauss/detail/any_engine.hpp>
#include <qgauss/detail/operations.hpp>

namespace qgauss {

// An odd multiple of 2^-53, or for floats of 2^-24, between 0 and 1. So neither it nor 1 less it is ever 0. It takes
// one step of a qgauss engine, and a float is the same uniform as a double, to its precision.
template <class T = double, class Engine> [[nodiscard]] QGAUSS_INLINE T uniform(Engine&& source) {
  using namespace detail;
  static_assert(is_same<T, float> || is_same<T, double>, "a uniform is a float or a double");
  const words h = words_from(source);
  const auto fraction = static_cast<typename format<T>::bits>((h.radius ^ h.angle) >> (64 - format<T>::mantissa));
  constexpr T half_step = T{0.5} / (u64{1} << format<T>::mantissa);
  return as_real(fraction | as_bits(T{1})) - (1 - half_step);
}

}  // namespace qgauss
