// The words of several streams or orbits side by side, made a few steps ahead. Local to one instruction set.
#pragma once

#include "kernels/cpu/dispatch_table.hpp"
#include "kernels/cpu/simd/orbit.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

template <std::size_t Lanes> class word_feed {
 public:
  static constexpr std::size_t ahead = 16;

  alignas(HWY_MAX_BYTES) u64 radii[ahead][Lanes] = {};
  alignas(HWY_MAX_BYTES) u64 angles[ahead][Lanes];

  // Starts the orbits of the task's lanes from `first` on.
  HWY_NOINLINE word_feed(const any_streams& source, u32 dim, const lane_task& task, std::size_t first)
      : source_(source), steps_left_(task.draws * pairs_in(dim)) {
    for (std::size_t i = 0; i < Lanes / wide_lanes && source.by != stepping::philox; ++i) {
      const std::size_t lane = first + i * wide_lanes;
      if (task.starts == nullptr) {
        radius_orbits_[i].all.start(source.seed, task.first_stream + lane, 1);
        angle_orbits_[i].all.start(source.seed, task.first_stream + lane, 1);
      } else {
        radius_orbits_[i].all.start_at(task.starts + lane);
        angle_orbits_[i].all.start_at(task.starts + lane);
      }
    }
    for (std::size_t lane = 0; lane < Lanes && source.by == stepping::philox; ++lane)
      states_[lane] = task.starts[first + lane];
    if (source.by != stepping::other_maps) return;
    radius_multiplier_.set(source.stepper.factors.radius);
    angle_multiplier_.set(source.stepper.factors.angle);
  }

  // Makes the next steps, and returns how many.
  HWY_NOINLINE std::size_t refill() {
    const std::size_t count = lesser<u64>(ahead, steps_left_);
    steps_left_ -= count;
    if (source_.by == stepping::default_maps) {
      for (std::size_t i = 0; i < Lanes / wide_lanes; ++i) step_vector(i, count);
    } else if (source_.by == stepping::other_maps) {
      for (std::size_t i = 0; i < count; ++i) step_other_maps(i);
    } else {
      for (std::size_t i = 0; i < count; ++i) step_each_lane(i);
    }
    return count;
  }

 private:
  QGAUSS_INLINE void step_vector(std::size_t index, std::size_t count) {
    auto radius = radius_orbits_[index];
    auto angle = angle_orbits_[index];
#pragma GCC unroll 2
    for (std::size_t i = 0; i < count; ++i) {
      hn::Store(radius.next().part[0], wide_tag{}, radii[i] + index * wide_lanes);
      hn::Store(angle.next().part[0], wide_tag{}, angles[i] + index * wide_lanes);
    }
    radius_orbits_[index] = radius;
    angle_orbits_[index] = angle;
  }

  QGAUSS_INLINE void step_other_maps(std::size_t i) {
    for (std::size_t index = 0; index < Lanes / wide_lanes; ++index) {
      hn::Store(radius_orbits_[index].next(radius_multiplier_).part[0], wide_tag{}, radii[i] + index * wide_lanes);
      hn::Store(angle_orbits_[index].next(angle_multiplier_).part[0], wide_tag{}, angles[i] + index * wide_lanes);
    }
  }

  QGAUSS_INLINE void step_each_lane(std::size_t i) {
    for (std::size_t lane = 0; lane < Lanes; ++lane) {
      const words h = source_.next(states_[lane]);
      radii[i][lane] = h.radius;
      angles[i][lane] = h.angle;
    }
  }

  vector_orbit<double, radius_orbit> radius_orbits_[Lanes / wide_lanes];
  vector_orbit<double, angle_orbit> angle_orbits_[Lanes / wide_lanes];
  limb_multiplier<radius_orbit> radius_multiplier_;
  limb_multiplier<angle_orbit> angle_multiplier_;
  state states_[Lanes];  // Philox's counters
  const any_streams& source_;
  u64 steps_left_;
};

}  // namespace qgauss::detail::HWY_NAMESPACE
