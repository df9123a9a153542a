// Two uniform 64-bit words from whatever engine the user brings.
#pragma once

#include <qgauss/engine.hpp>

namespace qgauss::detail {

template <int N> struct preference : preference<N - 1> {};
template <> struct preference<0> {};

template <class T>
inline constexpr bool is_floating = is_same<T, float> || is_same<T, double> || is_same<T, long double>;

// How to take unbiased bits from draws in a range.
struct draw_range {
  u64 lowest;
  int bits;    // from each draw
  u64 bucket;  // draws that give the same bits
};

QGAUSS_INLINE constexpr draw_range range_between(u64 lowest, u64 highest) {
  const u64 span = highest - lowest;
  if (span == ~u64{0}) return {lowest, 64, 1};
  const u64 count = span + 1;
  int bits = 0;
  for (int step = 32; step != 0; step /= 2) bits += count >> (bits + step) != 0 ? step : 0;
  // From a range that is no power of two, take fewer bits, so that rejecting the remainder is rare.
  if ((count & span) != 0) bits = (3 * bits + 3) / 4;
  return {lowest, bits, count >> bits};
}

QGAUSS_EITHER_SIDE
template <class Source> QGAUSS_INLINE u64 gather_word(Source& source, const draw_range range) {
  static_assert(sizeof source() <= sizeof(u64),
                "an engine's results must have at most 64 bits: wrap it in qgauss::bit_source");
  if (range.bits == 64) return static_cast<u64>(source());
  u64 word = 0;
  for (int gathered = 0; gathered < 64;) {
    const u64 part = (static_cast<u64>(source()) - range.lowest) / range.bucket;
    if (part >> range.bits != 0) continue;
    word = word << range.bits | part;
    gathered += range.bits;
  }
  return word;
}

template <class Source> QGAUSS_INLINE words gather_words(Source&& source, const draw_range range) {
  const u64 radius = gather_word(source, range);
  return {radius, gather_word(source, range)};
}

template <u64 Lowest, u64 Highest, class Source> QGAUSS_INLINE words gather_words(Source&& source) {
  constexpr draw_range range = range_between(Lowest, Highest);
  return gather_words(source, range);
}

template <class Engine>
QGAUSS_INLINE auto words_by(Engine& source, preference<5> /*ours*/) -> decltype(next_words(source)) {
  return next_words(source);
}

// At namespace scope, device code may use the values of host-only constexpr functions.
template <class Engine> inline constexpr u64 lowest_of = static_cast<u64>(Engine::min());
template <class Engine> inline constexpr u64 highest_of = static_cast<u64>(Engine::max());

template <class Engine, class = preference<(Engine::min() | Engine::max()) & 0>>
QGAUSS_INLINE words words_by(Engine& source, preference<4> /*standard*/) {
  return gather_words<lowest_of<Engine>, highest_of<Engine>>(source);
}

// Boost's engines of reals in [0, 1) all have at least this many bits.
inline constexpr u64 real_engine_steps = u64{1} << 24;

template <class Engine> struct real_engine_bits {
  Engine& source;
  QGAUSS_EITHER_SIDE
  QGAUSS_INLINE u64 operator()() const {
    return static_cast<u64>((source() - source.min()) / (source.max() - source.min()) * real_engine_steps);
  }
};

// Boost's engines have ranges that are not constant expressions.
QGAUSS_EITHER_SIDE
template <class Engine>
QGAUSS_INLINE auto words_by(Engine& source, preference<3> /*boost*/)
    -> decltype(void(source() + source.max() - source.min()), words{}) {
  if constexpr (is_floating<decltype(source())>) {
    return gather_words<0, real_engine_steps - 1>(real_engine_bits<Engine>{source});
  } else {
    return gather_words(source, range_between(static_cast<u64>(source.min()), static_cast<u64>(source.max())));
  }
}

template <class Engine, class = decltype(Engine::max - Engine::min)>
QGAUSS_INLINE words words_by(Engine& source, preference<2> /*thrust*/) {
  return gather_words<Engine::min, Engine::max>(source);
}

template <class State> struct curand_source {
  State* state;
  QGAUSS_EITHER_SIDE
  QGAUSS_INLINE auto operator()() const { return curand(state); }
};

// Every pseudorandom cuRAND state gives 32 bits a call; MRG32k3a's miss 209 of the 2^32 values.
template <class State, class = decltype(curand(static_cast<State*>(nullptr)))>
QGAUSS_INLINE words words_by(State& state, preference<1> /*curand*/) {
  return gather_words<0, 0xFFFFFFFF>(curand_source<State>{&state});
}

template <class Other> QGAUSS_INLINE words words_by(Other& /*source*/, preference<0> /*none*/) {
  static_assert(sizeof(Other*) == 0,
                "this is not an engine of qgauss, the standard library, Boost, Thrust or cuRAND, or it is const. Wrap "
                "any other source of random bits in qgauss::bit_source<32> or qgauss::bit_source<64>");
  return {};
}

// cuRAND's Sobol states have direction vectors, and Boost's quasi-random engines have a dimension.
template <class Source, class = void> inline constexpr bool has_direction_vectors = false;
template <class Source>
inline constexpr bool has_direction_vectors<Source, decltype(void(sizeof(Source::direction_vectors)))> = true;
template <class Source, class = void> inline constexpr bool has_dimension = false;
template <class Source>
inline constexpr bool has_dimension<Source, decltype(void(static_cast<Source*>(nullptr)->dimension()))> = true;

template <class Source> QGAUSS_INLINE void refuse_quasi_random(const Source& /*source*/) {
  static_assert(!has_direction_vectors<Source> && !has_dimension<Source>,
                "Sobol and other quasi-random points are not random bits, and would give a wrong law. Map their "
                "uniforms with qgauss::quantile, or for vectors with qgauss::from_uniform");
}

template <class Engine> QGAUSS_INLINE words words_from(Engine& source) {
  refuse_quasi_random(source);
  return words_by(source, preference<5>{});
}
template <class Engine> QGAUSS_INLINE words words_from(Engine* source) { return words_from(*source); }

// Hands out an engine's words one at a time, so that none of its bits is drawn in vain.
template <class Engine> class halved_steps {
 public:
  QGAUSS_INLINE explicit halved_steps(Engine& source) : source_(source) {}

  QGAUSS_INLINE u64 radius() {
    has_spare_ = !has_spare_;
    if (!has_spare_) return spare_;
    const words h = words_from(source_);
    spare_ = h.angle;
    return h.radius;
  }
  QGAUSS_INLINE u64 angle() { return radius(); }

 private:
  Engine& source_;
  u64 spare_ = 0;
  bool has_spare_ = false;
};

// For a draw that takes more words of one orbit than of the other. The result has radius() and angle().
template <class Engine> QGAUSS_INLINE halved_steps<Engine> single_words_from(Engine& source) {
  return halved_steps<Engine>(source);
}
QGAUSS_INLINE orbit_steps single_words_from(engine& source) { return orbit_steps(source); }
QGAUSS_INLINE orbit_steps single_words_from(engine* source) { return orbit_steps(*source); }

}  // namespace qgauss::detail
