// Two uniform 64-bit words from whatever engine the user brings: ours, the standard library's, Thrust's or cuRAND's.
#pragma once

#include <qgauss/engine.hpp>

namespace qgauss::detail {

template <int N> struct preference : preference<N - 1> {};
template <> struct preference<0> {};

QGAUSS_HD constexpr int whole_bits(u64 span) {
  int bits = 0;
  while (bits < 64 && span >= (~u64{0} >> (63 - bits))) ++bits;
  return bits;
}

// 64 unbiased bits from draws in [Lowest, Highest].
QGAUSS_EITHER_SIDE
template <u64 Lowest, u64 Highest, class Source> QGAUSS_INLINE u64 gather_word(Source& source) {
  constexpr u64 span = Highest - Lowest;
  constexpr bool power_of_two = (span & (span + 1)) == 0;
  // From any other range take fewer bits, so that rejecting the remainder is rare.
  constexpr int bits = power_of_two ? whole_bits(span) : (3 * whole_bits(span) + 3) / 4;
  if constexpr (bits == 64) {
    return static_cast<u64>(source());
  } else {
    constexpr u64 bucket = (span + 1) >> bits;
    u64 word = 0;
    for (int gathered = 0; gathered < 64;) {
      const u64 part = (static_cast<u64>(source()) - Lowest) / bucket;
      if (part >> bits != 0) continue;
      word = word << bits | part;
      gathered += bits;
    }
    return word;
  }
}

template <u64 Lowest, u64 Highest, class Source> QGAUSS_INLINE words gather_words(Source& source) {
  const u64 radius = gather_word<Lowest, Highest>(source);
  return {radius, gather_word<Lowest, Highest>(source)};
}

template <class Engine>
QGAUSS_INLINE auto words_by(Engine& source, preference<3> /*ours*/) -> decltype(next_words(source)) {
  return next_words(source);
}

// At namespace scope, device code may use the values of host-only constexpr functions.
template <class Engine> inline constexpr u64 lowest_of = Engine::min();
template <class Engine> inline constexpr u64 highest_of = Engine::max();

template <class Engine, class = decltype(Engine::min())>
QGAUSS_INLINE words words_by(Engine& source, preference<2> /*standard*/) {
  return gather_words<lowest_of<Engine>, highest_of<Engine>>(source);
}

template <class Engine, class = decltype(Engine::max - Engine::min)>
QGAUSS_INLINE words words_by(Engine& source, preference<1> /*thrust*/) {
  return gather_words<Engine::min, Engine::max>(source);
}

template <class State> struct curand_source {
  State* state;
  QGAUSS_EITHER_SIDE
  QGAUSS_INLINE auto operator()() const { return curand(state); }
};

template <class State> QGAUSS_INLINE words words_by(State& state, preference<0> /*curand*/) {
  // Every pseudorandom cuRAND state gives 32 bits a call; MRG32k3a's miss 209 of the 2^32 values.
  curand_source<State> source{&state};
  return gather_words<0, 0xFFFFFFFF>(source);
}

template <class Engine> QGAUSS_INLINE words words_from(Engine& source) { return words_by(source, preference<3>{}); }
template <class Engine> QGAUSS_INLINE words words_from(Engine* source) { return words_by(*source, preference<3>{}); }

}  // namespace qgauss::detail
