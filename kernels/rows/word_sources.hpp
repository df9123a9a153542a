// Where a row's random words come from. A kind of row takes one of these sources as a template argument.
// Each has next(state), which takes one step and gives its words.
#pragma once

#include <qgauss/engine.hpp>

namespace qgauss::detail {

// A multiplier that takes a default orbit that many steps on.
template <class Orbit> QGAUSS_INLINE uint128 default_leap(u64 steps) {
  return Orbit::jump(Orbit::unit(), Orbit::default_step(), steps);
}

// A modular power costs about as much as this many steps.
inline constexpr u64 most_stepped = 256;

// A stream's default orbit after that many steps.
template <class Orbit> QGAUSS_INLINE uint128 default_orbit_after(u64 seed, u64 stream, u64 steps) {
  uint128 at = Orbit::start(seed, stream);
  if (steps > most_stepped) return Orbit::jump(at, Orbit::default_step(), steps);
  for (; steps != 0; --steps) at = Orbit::step(at);
  return at;
}

enum class stepping : int {
  default_maps,
  other_maps,
  philox,  // the generalized Box-Muller method: a state's `radius` is then a counter
};

// A seed's streams under any maps, or Philox in their place. These are rare, so they share code that chooses at run
// time.
struct any_streams {
  u64 seed;
  stepping by;
  general_stepper stepper;

  // A stream's state after that many steps.
  [[nodiscard]] QGAUSS_INLINE state after(u64 stream, u64 steps) const {
    // The top bit keeps these counters apart from those that seed the orbits.
    if (by == stepping::philox) return {{stream, (u64{1} << 63) + steps}, {0, 0}};
    state at = seeded_state(seed, stream);
    if (by == stepping::other_maps || steps > most_stepped) return jumped(at, stepper.factors, steps);
    // The two orbits step in one loop, so that neither waits for its own last result.
    for (; steps != 0; --steps) at = default_stepper::step(at);
    return at;
  }

  QGAUSS_INLINE words next(state& at) const {
    if (by == stepping::philox) {
      const uint128 uniforms = philox(at.radius, seed);
      ++at.radius.high;
      return {uniforms.low, uniforms.high};
    }
    at = by == stepping::default_maps ? default_stepper::step(at) : times(at, stepper.factors);
    return {at.radius.low, at.angle.low};
  }

  // The multipliers that take the orbits that many rows on. The count of steps may pass 2^64.
  [[nodiscard]] QGAUSS_INLINE state leap(u64 rows, u64 steps_a_row) const {
    const state unit{radius_orbit::unit(), angle_orbit::unit()};
    return jumped(unit, jumped(unit, stepper.factors, steps_a_row), rows);
  }
};

inline any_streams make_streams(u64 seed, method engine, const maps& chosen) {
  const maps usual;
  const bool is_usual =
      chosen.degree == usual.degree && chosen.order == usual.order && chosen.iterations == usual.iterations;
  const general_stepper stepper = is_usual ? general_stepper{} : make_stepper(chosen);
  if (engine == method::gbmm) return {seed, stepping::philox, stepper};
  return {seed, stepper.is_default() ? stepping::default_maps : stepping::other_maps, stepper};
}

// A seed's streams under the default maps.
struct default_streams {
  u64 seed;

  [[nodiscard]] QGAUSS_INLINE any_streams as_any() const { return {seed, stepping::default_maps, {}}; }
  [[nodiscard]] QGAUSS_INLINE state after(u64 stream, u64 steps) const { return as_any().after(stream, steps); }

  QGAUSS_INLINE static words next(state& at) {
    at = default_stepper::step(at);
    return {at.radius.low, at.angle.low};
  }
};

// Starting points that the user chose, in the executor's memory.
template <class Start> struct orbit_set {
  Start* starts;
  u64 count;
};

// The user's orbits, in place of a seed's streams. Row i of the output holds draw i of every orbit, side by side.
struct given_orbits {
  any_streams maps;  // its seed is not used
  orbit_set<const state> orbits;

  QGAUSS_INLINE words next(state& at) const { return maps.next(at); }
};

}  // namespace qgauss::detail
