// A law for each lane, and the samples that it gives. Local to one instruction set.
#pragma once

#include <qgauss/detail/vector.hpp>

#include "kernels/cpu/simd_real.hpp"
#include "kernels/rows/regime.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

template <class Ops> class lane_laws {
 public:
  using T = typename Ops::value;
  using real = real_of<Ops>;
  using double_ops = simd_ops<double, Ops::lanes / simd_ops<double, 1>::lanes>;
  using doubles = real_of<double_ops>;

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
    simple_kind_ = every_lane(q == 1) ? regime::gaussian : any_lane(q < 1) ? regime::bounded : regime::heavy;
    set_curve<T>(simple_, curve_);
    has_normal_ = has_normal_ && simple_kind_ != regime::gaussian;
    if (has_normal_) is_normal_ = narrowed<T>(choose(q == 1, 1., 0.));
  }

  HWY_NOINLINE HWY_FLATTEN void set_loc_and_scale(const double* locs, const double* scales) {
    const auto is_wide_lane = is_wide<T>(curve_, double_ops::load(scales));
    has_wide_ = any_lane(is_wide_lane);
    has_simple_ = !has_wide_ || !every_lane(is_wide_lane);
    if (has_wide_) is_wide_ = narrowed<T>(choose(is_wide_lane, 1., 0.));
    place(simple_, simple_kind_, locs, scales);
    if (simple_kind_ == regime::bounded) find_edges(locs, scales);
    if (has_simple_ && has_normal_) place(normal_, regime::gaussian, locs, scales);
    if (!has_wide_ && !has_later_pairs_) return;
    wide_ = simple_;
    place(wide_, regime::wide, locs, scales);
  }

  QGAUSS_INLINE void first_pair(const step& from, pair& out) {
    if (has_later_pairs_) grown_ = product(from.minus_log2_u, wide_.rate);
    with_regime(has_simple_ ? simple_kind_ : regime::wide, [&](auto kind) __attribute__((always_inline)) {
      sample_pair<decltype(kind)::value>(has_simple_ ? simple_ : wide_, from, out);
    });
    if (has_simple_ && has_normal_) replace<regime::gaussian>(is_normal_, normal_, from, out);
    if (has_simple_ && has_wide_) replace<regime::wide>(is_wide_, wide_, from, out);
  }

  HWY_NOINLINE HWY_FLATTEN void later_pair(u32 j, const step& from, pair& out) {
    project_pair<regime::wide>(wide_, later_radius<Ops>(wide_, later_rate<T>(curve_.k, j), from.minus_log2_u, grown_),
                               from, out);
  }

 private:
  using constants = shape_constants<real>;

  HWY_NOINLINE HWY_FLATTEN void place(constants& form, regime kind, const double* locs, const double* scales) const {
    set_loc_and_gain<T>(form, kind, curve_, double_ops::load(locs), double_ops::load(scales));
  }

  HWY_NOINLINE HWY_FLATTEN void find_edges(const double* locs, const double* scales) {
    set_edges<T>(simple_, curve_, double_ops::load(locs), double_ops::load(scales));
  }

  // The directions come after the radius, so that they fill the wait for its square root.
  template <regime Kind>
  QGAUSS_INLINE void project_pair(const constants& form, const radius<Ops>& z, const step& from, pair& out) {
    direction_.xi = cosine<Ops>(cosine_offset<Ops>(Ops::load_words(from.angles)));
    out.xi = project<Kind>(form, z, direction_.xi);
    if (!from.has_eta) return;
    find_sine(from.angles);
    out.eta = project<Kind>(form, z, direction_.eta);
  }

  HWY_NOINLINE HWY_FLATTEN void find_sine(const u64* angles) {
    direction_.eta = cosine<Ops>(cosine_offset<Ops>(quarter_turn_back<Ops>(Ops::load_words(angles))));
  }

  template <regime Kind> HWY_NOINLINE HWY_FLATTEN void sample_pair(const constants& form, const step& from, pair& out) {
    project_pair<Kind>(form, radius_at<Kind, Ops>(form, from.minus_log2_u), from, out);
  }

  template <regime Kind>
  HWY_NOINLINE HWY_FLATTEN void replace(const real& where, const constants& form, const step& from, pair& out) const {
    const radius<Ops> z = radius_at<Kind, Ops>(form, from.minus_log2_u);
    out.xi = choose(where > 0, project<Kind>(form, z, direction_.xi), out.xi);
    if (from.has_eta) out.eta = choose(where > 0, project<Kind>(form, z, direction_.eta), out.eta);
  }

  curve<doubles> curve_;
  // Lanes may differ in their regime. Each that some lane has is then worked out for all, and 1 marks whose it is.
  constants simple_;
  constants normal_;
  constants wide_;
  real is_normal_;
  real is_wide_;
  real grown_;
  pair direction_;
  regime simple_kind_ = regime::heavy;
  bool has_simple_ = false;
  bool has_normal_ = false;
  bool has_wide_ = false;
  bool has_later_pairs_;
};

}  // namespace qgauss::detail::HWY_NAMESPACE
