// The source of randomness. It follows true orbits of the Chebyshev and tent maps, in integers. It is not
// cryptographic.
#pragma once

#include <qgauss/detail/orbit.hpp>
#include <qgauss/detail/saved_text.hpp>
#include <qgauss/error.hpp>

namespace qgauss {

// An engine's place on its `radius` and `angle` orbits, to be copied and not looked into. Take one from an engine's
// `state()`, or from `state_at`.
struct state {
  detail::uint128 radius;
  detail::uint128 angle;
};

// The paper's d, l and c, which choose the two chaotic maps. Values below about 2^32, such as the paper's own, give
// each sample the right law but make neighbouring samples dependent.
struct maps {
  detail::u64 degree = detail::angle_orbit::default_multiplier;  // d, of the Chebyshev map: at least 2.
  detail::u64 order = detail::radius_orbit::default_multiplier;  // l, of the tent map: at least 2.
  detail::u64 iterations = 1;                                    // c, the tent maps in one step: at least 1.
};

// The algorithms that a `sequence` can be drawn by.
enum class method : int {
  exact,     // The paper's maps, followed exactly. It needs no table, so q may change with each row.
  paper,     // The paper's floating-point recurrence, whose orbits can die. Only the command offers it.
  gbmm,      // The generalized Box-Muller method on Philox uniforms, as a baseline.
  ziggurat,  // A table made for one law. It is the fastest for many rows of one q.
};

namespace detail {

QGAUSS_INLINE bool is_valid(const state& at) { return radius_orbit::holds(at.radius) && angle_orbit::holds(at.angle); }
QGAUSS_INLINE state seeded_state(u64 seed, u64 stream) {
  return {radius_orbit::start(seed, stream), angle_orbit::start(seed, stream)};
}

// Both primes are safe and far above 2^64, so no such d, l and c give the multiplier 0 or +-1.
QGAUSS_INLINE void check_maps(const maps& chosen) {
  require(chosen.degree >= 2, field{"degree"}, " must be at least 2");
  require(chosen.order >= 2, field{"order"}, " must be at least 2");
  require(chosen.iterations >= 1, field{"iterations"}, " must be at least 1");
}

struct default_stepper {
  QGAUSS_INLINE static state multipliers() { return {radius_orbit::default_step(), angle_orbit::default_step()}; }
  QGAUSS_INLINE static state step(const state& at) {
    return {radius_orbit::step(at.radius), angle_orbit::step(at.angle)};
  }
};

QGAUSS_INLINE state times(const state& at, const state& multipliers) {
  return {radius_orbit::multiply(at.radius, multipliers.radius), angle_orbit::multiply(at.angle, multipliers.angle)};
}

struct general_stepper {
  state factors = default_stepper::multipliers();

  [[nodiscard]] QGAUSS_INLINE state multipliers() const { return factors; }
  [[nodiscard]] QGAUSS_INLINE bool is_default() const {
    return factors.radius == radius_orbit::default_step() && factors.angle == angle_orbit::default_step();
  }
  [[nodiscard]] QGAUSS_INLINE state step(const state& at) const {
    if (is_default()) return default_stepper::step(at);
    return times(at, factors);
  }
};

QGAUSS_HD inline general_stepper make_stepper(const maps& chosen) {
  check_maps(chosen);
  return {{radius_orbit::jump(radius_orbit::unit(), radius_orbit::multiplier(chosen.order), chosen.iterations),
           angle_orbit::multiplier(chosen.degree)}};
}

QGAUSS_INLINE state jumped(const state& at, const state& multipliers, u64 steps) {
  return {radius_orbit::jump(at.radius, multipliers.radius, steps),
          angle_orbit::jump(at.angle, multipliers.angle, steps)};
}

class orbit_steps;

// What engine and custom_engine share. A UniformRandomBitGenerator.
template <class Stepper> class basic_engine : protected Stepper {
 public:
  using result_type = u64;

  // `min` and `max` are the range of `operator()`, which is every 64-bit word.
  QGAUSS_HD static constexpr result_type min() noexcept { return 0; }
  QGAUSS_HD static constexpr result_type max() noexcept { return ~u64{0}; }

  // Takes one step, and returns 64 random bits: the exclusive or of the two orbits' words.
  QGAUSS_INLINE result_type operator()() noexcept {
    const words h = next_words(*this);
    return h.radius ^ h.angle;
  }

  // Jumps `steps * 2^doublings` steps ahead, in logarithmic time.
  QGAUSS_HD void discard(u64 steps, unsigned doublings = 0) noexcept {
    qgauss::state by = this->multipliers();
    for (; doublings != 0; --doublings) by = jumped(by, by, 1);
    state_ = jumped(state_, by, steps);
  }

  // Starts again, at the beginning of that stream of that seed.
  QGAUSS_HD void seed(u64 seed, u64 stream = 0) noexcept { state_ = seeded_state(seed, stream); }
  // Where the engine is. An engine that is made from this state goes on from here.
  [[nodiscard]] QGAUSS_HD qgauss::state state() const noexcept { return state_; }

  // `operator==` and `operator!=` tell whether two engines will give the same words.
  QGAUSS_HD friend bool operator==(const basic_engine& a, const basic_engine& b) noexcept {
    return a.state_.radius == b.state_.radius && a.state_.angle == b.state_.angle &&
           a.multipliers().radius == b.multipliers().radius && a.multipliers().angle == b.multipliers().angle;
  }
  QGAUSS_HD friend bool operator!=(const basic_engine& a, const basic_engine& b) noexcept { return !(a == b); }

  template <class S> QGAUSS_HD friend words next_words(basic_engine<S>& source) noexcept;
  friend class orbit_steps;

#ifndef __CUDACC_RTC__
  // Saves the engine as one line of text, which every later release reads. This works on the host only.
  //
  // The line is `qgauss-engine 1`, and then eight words of 16 hexadecimal digits. They are the states of the radius and
  // angle orbits, and then their multipliers times 2^128 modulo p. Each has its high word first.
  template <class Char, class Traits>
  friend std::basic_ostream<Char, Traits>& operator<<(std::basic_ostream<Char, Traits>& out,
                                                      const basic_engine& saved) {
    const qgauss::state at = saved.state_, by = saved.multipliers();
    return save_words(out, heading,
                      {at.radius.high, at.radius.low, at.angle.high, at.angle.low, by.radius.high, by.radius.low,
                       by.angle.high, by.angle.low});
  }

  // Loads a saved engine, on the host. On bad text it sets `failbit`, and leaves the engine as it was.
  template <class Char, class Traits>
  friend std::basic_istream<Char, Traits>& operator>>(std::basic_istream<Char, Traits>& in, basic_engine& loaded) {
    u64 word[8];
    if (!load_words(in, heading, word)) return in;
    const qgauss::state at{{word[1], word[0]}, {word[3], word[2]}};
    const general_stepper stepper{{{word[5], word[4]}, {word[7], word[6]}}};
    if (is_valid(at) && is_valid(stepper.factors) && (is_same<Stepper, general_stepper> || stepper.is_default())) {
      loaded.state_ = at;
      if constexpr (is_same<Stepper, general_stepper>) loaded.factors = stepper.factors;
    } else {
      in.setstate(std::ios_base::failbit);
    }
    return in;
  }
#endif

 protected:
  QGAUSS_INLINE basic_engine(const Stepper& stepper, const qgauss::state& at) : Stepper(stepper), state_(at) {}

  QGAUSS_INLINE static qgauss::state checked(const qgauss::state& at) {
    require(is_valid(at), field{"state"}, " must hold two integers between 0 and their primes");
    return at;
  }

 private:
  static constexpr const char* heading = "qgauss-engine 1";
  qgauss::state state_;
};

template <class Stepper> QGAUSS_INLINE words next_words(basic_engine<Stepper>& source) noexcept {
  const state next = source.step(source.state_);
  store_in_halves(source.state_.radius, next.radius);
  store_in_halves(source.state_.angle, next.angle);
  return {next.radius.low, next.angle.low};
}

// Steps each orbit of an engine on its own, as a ziggurat's vectors do in bulk.
class orbit_steps {
 public:
  QGAUSS_INLINE explicit orbit_steps(basic_engine<default_stepper>& source) : at_(source.state_) {}

  QGAUSS_INLINE u64 radius() { return word_after(radius_orbit::step(at_.radius), at_.radius); }
  QGAUSS_INLINE u64 angle() { return word_after(angle_orbit::step(at_.angle), at_.angle); }

 private:
  QGAUSS_INLINE static u64 word_after(uint128 next, uint128& place) {
    store_in_halves(place, next);
    return next.low;
  }

  state& at_;
};

}  // namespace detail

// The engine that every distribution draws from. It is a UniformRandomBitGenerator of 32 bytes, and is quick to make,
// so a kernel makes it in registers and stores nothing.
//
// A seed has 2^64 independent streams. Give every thread the same seed, and its own stream. For a kernel that is
// launched many times, put the launch's number in the stream's high bits.
class engine : public detail::basic_engine<detail::default_stepper> {
 public:
  // Starts at the beginning of a seed's stream, or at a saved state. The default is stream 0 of seed 0.
  QGAUSS_INLINE engine() noexcept : engine(0) {}
  QGAUSS_INLINE explicit engine(detail::u64 seed, detail::u64 stream = 0) noexcept
      : basic_engine({}, detail::seeded_state(seed, stream)) {}
  QGAUSS_INLINE explicit engine(const qgauss::state& at) : basic_engine({}, checked(at)) {}
};

// As `engine`, for other chaotic maps than the default ones. It is larger, and slower.
class custom_engine : public detail::basic_engine<detail::general_stepper> {
 public:
  // Starts those maps at the beginning of a seed's stream, or at a saved state.
  QGAUSS_HD custom_engine() noexcept : basic_engine({}, detail::seeded_state(0, 0)) {}
  QGAUSS_HD custom_engine(const maps& chosen, detail::u64 seed, detail::u64 stream = 0)
      : basic_engine(detail::make_stepper(chosen), detail::seeded_state(seed, stream)) {}
  QGAUSS_HD custom_engine(const maps& chosen, const qgauss::state& at)
      : basic_engine(detail::make_stepper(chosen), checked(at)) {}
};

}  // namespace qgauss
