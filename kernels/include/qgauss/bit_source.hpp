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

// Whether a range has that many bits. It may lack a few values, as those of xorshift and MRG32k3a do.
template <int Bits> QGAUSS_INLINE constexpr bool has_bits(u64 lowest, u64 highest) {
  constexpr u64 all = ~u64{0} >> (64 - Bits);
  return highest - lowest >= all - (all >> 20);
}

template <int Bits, u64 Lowest, u64 Highest> QGAUSS_INLINE void check_stated_range() {
  static_assert(has_bits<Bits>(Lowest, Highest),
                "this engine's min and max say that it gives fewer bits than bit_source was told. Pass the engine "
                "itself to the distribution");
}

// An engine states its range in one of the ways that any_engine.hpp reads, or not at all.
template <int Bits, class Engine, class = preference<(Engine::min() | Engine::max()) & 0>>
QGAUSS_INLINE void check_range(const Engine& /*source*/, preference<3> /*standard*/) {
  check_stated_range<Bits, lowest_of<Engine>, highest_of<Engine>>();
}
QGAUSS_EITHER_SIDE
template <int Bits, class Engine>
QGAUSS_INLINE auto check_range(const Engine& source, preference<2> /*boost*/)
    -> decltype(void(source.max() - source.min())) {
  require(has_bits<Bits>(static_cast<u64>(source.min()), static_cast<u64>(source.max())), field{"source"},
          " has a min and a max that say that it gives fewer bits than bit_source was told");
}
template <int Bits, class Engine, class = decltype(Engine::max - Engine::min)>
QGAUSS_INLINE void check_range(const Engine& /*source*/, preference<1> /*thrust*/) {
  check_stated_range<Bits, Engine::min, Engine::max>();
}
template <int Bits, class Source> QGAUSS_INLINE void check_range(const Source& /*source*/, preference<0> /*none*/) {}

}  // namespace detail

// Wraps any callable that returns random bits as an engine, which every distribution then takes. `Bits` is 32 or 64,
// and each call of `source()` must give that many, as the lowest bits of an unsigned integer.
//
// A named source is not copied, so it moves on as you draw, and must outlive the result. A source whose `min` and `max`
// show fewer bits than `Bits` is refused.
template <int Bits, class Source>
[[nodiscard]] QGAUSS_INLINE detail::wrapped_source<Bits, Source> bit_source(Source&& source) {
  static_assert(Bits == 32 || Bits == 64, "a bit_source gives 32 or 64 bits a call");
  detail::refuse_quasi_random(source);
  detail::check_range<Bits>(source, detail::preference<3>{});
  return {static_cast<Source&&>(source)};
}

}  // namespace qgauss
