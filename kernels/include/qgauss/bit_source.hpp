// Any other library's generator, as an engine for the distributions.
#pragma once

#include <qgauss/detail/any_engine.hpp>

namespace qgauss {
namespace detail {

// `Source` may be a reference.
template <int Bits, class Source> struct wrapped_source {
  using result_type = u64;
  Source source;

  QGAUSS_HD static constexpr u64 min() noexcept { return 0; }
  QGAUSS_HD static constexpr u64 max() noexcept { return ~u64{0} >> (64 - Bits); }

  QGAUSS_EITHER_SIDE
  QGAUSS_INLINE u64 operator()() {
    auto bits = source();
    using result = decltype(bits);
    static_assert(!is_floating<result> && result(-1) > result(0) && 8 * sizeof bits >= Bits,
                  "a bit_source must return an unsigned integer with at least that many bits");
    return static_cast<u64>(bits) & max();
  }
};

}  // namespace detail

// Each call of `source()` gives that many random bits, the lowest of its result. A named source is not copied, so it
// moves on, and must outlive this.
template <int Bits, class Source>
[[nodiscard]] QGAUSS_INLINE detail::wrapped_source<Bits, Source> bit_source(Source&& source) {
  static_assert(Bits == 32 || Bits == 64, "a bit_source gives 32 or 64 bits a call");
  return {static_cast<Source&&>(source)};
}

}  // namespace qgauss
