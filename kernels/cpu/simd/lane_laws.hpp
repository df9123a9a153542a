// A law for each lane, and the samples that it gives. Local to one instruction set.
#pragma once

#include <qgauss/detail/vector.hpp>

#include "kernels/cpu/simd/operations.hpp"
#include "kernels/rows/regime.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

template <class Packs> class lane_laws {
 public:
  using T = typename Packs::scalar;
  using real = real_of<Packs>;
  using double_packs = simd<double, Packs::lanes / simd<double, 1>::lanes>;
  using doubles = real_of<double_packs>;

  struct step {
    const real& minus_log2_u;
    const u64* angles;
    bool has_eta;  // whether its second coordinate is wanted
  };

  struct pair {
    real xi;
    real eta;
  };

  explicit lane_laws(u32 dim) : has_later_pairs_(dim > 2) {}

  HWY_NOINLINE HWY_FLATTEN void set_q(const doubles& q) {
    curve_ = curve_of(q);
    has_normal_ = any_lane(q == 1);
    simple_regime_ = every_lane(q == 1) ? tail_regime::gaussian
                     : any_lane(q < 1)  ? tail_regime::bounded
                                        : tail_regime::heavy;
    set_curve<T>(simple_, curve_);
    has_normal_ = has_normal_ && simple_regime_ != tail_regime::gaussian;
    if (has_normal_) is_normal_ = narrowed<T>(choose(q == 1, 1., 0.));
  }

  HWY_NOINLINE HWY_FLATTEN void set_loc_and_scale(const double* locs, const double* scales) {
    const auto is_wide_lane = is_wide<T>(curve_, double_packs::load(scales));
    has_wide_ = any_lane(is_wide_lane);
    has_simple_ = !has_wide_ || !every_lane(is_wide_lane);
    if (has_wide_) is_wide_ = narrowed<T>(choose(is_wide_lane, 1., 0.));
    set_gain(simple_, simple_regime_, locs, scales);
    if (simple_regime_ == tail_regime::bounded) find_edges(locs, scales);
    if (has_simple_ && has_normal_) set_gain(normal_, tail_regime::gaussian, locs, scales);
    if (!has_wide_ && !has_later_pairs_) return;
    wide_ = simple_;
    set_gain(wide_, tail_regime::wide, locs, scales);
  }

  QGAUSS_INLINE void first_pair(const step& from, pair& out) {
    if (has_later_pairs_) grown_ = product(from.minus_log2_u, wide_.rate);
    with_regime(has_simple_ ? simple_regime_ : tail_regime::wide, [&](auto regime) __attribute__((always_inline)) {
      sample_pair<decltype(regime)::value>(has_simple_ ? simple_ : wide_, from, out);
    });
    if (has_simple_ && has_normal_) replace<tail_regime::gaussian>(is_normal_, normal_, from, out);
    if (has_simple_ && has_wide_) replace<tail_regime::wide>(is_wide_, wide_, from, out);
  }

  HWY_NOINLINE HWY_FLATTEN void later_pair(u32 j, const step& from, pair& out) {
    project_pair<tail_regime::wide>(wide_, later_radius(wide_, later_rate<T>(curve_.k, j), from.minus_log2_u, grown_),
                                    from, out);
  }

 private:
  using lane_constants = transform_constants<real>;

  HWY_NOINLINE HWY_FLATTEN void set_gain(lane_constants& constants, tail_regime regime, const double* locs,
                                         const double* scales) const {
    set_loc_and_gain<T>(constants, regime, curve_, double_packs::load(locs), double_packs::load(scales));
  }

  HWY_NOINLINE HWY_FLATTEN void find_edges(const double* locs, const double* scales) {
    set_edges<T>(simple_, curve_, double_packs::load(locs), double_packs::load(scales));
  }

  // The directions come after the radius, so that they fill the wait for its square root.
  template <tail_regime Regime>
  QGAUSS_INLINE void project_pair(const lane_constants& constants, const radius<real>& z, const step& from, pair& out) {
    direction_.xi = cosine(cosine_offset(Packs::load_words(from.angles)));
    out.xi = project<Regime>(constants, z, direction_.xi);
    if (!from.has_eta) return;
    find_sine(from.angles);
    out.eta = project<Regime>(constants, z, direction_.eta);
  }

  HWY_NOINLINE HWY_FLATTEN void find_sine(const u64* angles) {
    direction_.eta = cosine(cosine_offset(quarter_turn_back(Packs::load_words(angles))));
  }

  template <tail_regime Regime>
  HWY_NOINLINE HWY_FLATTEN void sample_pair(const lane_constants& constants, const step& from, pair& out) {
    project_pair<Regime>(constants, radius_at<Regime>(constants, from.minus_log2_u), from, out);
  }

  template <tail_regime Regime>
  HWY_NOINLINE HWY_FLATTEN void replace(const real& where, const lane_constants& constants, const step& from,
                                        pair& out) const {
    const radius<real> z = radius_at<Regime>(constants, from.minus_log2_u);
    out.xi = choose(where > 0, project<Regime>(constants, z, direction_.xi), out.xi);
    if (from.has_eta) out.eta = choose(where > 0, project<Regime>(constants, z, direction_.eta), out.eta);
  }

  curve<doubles> curve_;
  // Lanes may differ in their regime. Each regime that some lane has is worked out for all lanes, and a 1 in is_normal_
  // or is_wide_ marks the lanes that take its result.
  lane_constants simple_;
  lane_constants normal_;
  lane_constants wide_;
  real is_normal_;
  real is_wide_;
  real grown_;
  pair direction_;
  tail_regime simple_regime_ = tail_regime::heavy;
  bool has_simple_ = false;
  bool has_normal_ = false;
  bool has_wide_ = false;
  bool has_later_pairs_;
};

}  // namespace qgauss::detail::HWY_NAMESPACE
