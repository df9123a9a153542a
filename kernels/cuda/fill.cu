// The GPU's kernel for each kind of row, which an overload of launch_rows names.
#include "kernels/cuda/launch_rows.cuh"
#include "kernels/cuda/orbit_rows.cuh"
#include "kernels/cuda/plain_rows.cuh"
#include "kernels/cuda/ranges.cuh"
#include "kernels/cuda/short_rows.cuh"
#include "kernels/rows/regime.hpp"

namespace qgauss::detail::cuda {

// The exact engine's single values in the heavy regime, with a loc or a scale each. An ordinary scale keeps that regime
// and changes only two constants. A row with any other scale misses.
template <class T> struct scaled_heavy_values : drawer_traits<1> {
  static constexpr bool can_miss = true;
  static constexpr u32 batch = 4;

  exact_rows<T, 1, loc_scale_per_row, default_streams> kind;

  __device__ bool try_row(state& at, const width_table* /*tables*/, const row_parameters& arrays, u64 index,
                          T* row) const {
    const parameters law = law_of_row(kind.laws.shared, {nullptr, arrays.loc, arrays.scale}, index);
    const words h = default_streams::next(at);
    sample_constants<T> constants = kind.laws.family.of_curve;
    set_loc_and_gain<T>(constants, tail_regime::heavy, kind.laws.family.of_q, law.loc, law.scale);
    *row = sample_in<tail_regime::heavy>(constants, minus_log2_u_of<T>(h.radius), cosine_of<T>(h.angle));
    return is_ordinary_scale(law.scale);
  }
};

template <class T> struct paper_skip {
  paper_rows<T, paper_orbits> kind;
  u64 row;
  u64 most_steps;
  __device__ void operator()(u64 orbit) const {
    paper_point at = kind.source.starts[orbit];
    for (u64 step = 0; step < most_steps && at.steps < row && at.state == fate::alive; ++step) kind.step(at);
    kind.source.starts[orbit] = at;
  }
};

struct is_behind {
  const paper_point* points;
  u64 row;
  __device__ bool operator()(u64 item) const { return points[item].steps < row && points[item].state == fate::alive; }
};

struct do_nothing {
  __device__ void operator()(u64 /*item*/) const {}
};

template <class T> struct paper_orbit {
  paper_rows<T, paper_orbits> kind;
  row_range rows;
  T* out;
  __device__ void operator()(u64 orbit) const { walk_paper_orbit(kind, orbit, rows, out); }
};

template <class T> void launch_rows(const plain_rows<T, 1>& kind, const fill_call<T>& call) {
  with_regime(kind.laws.constants.regime,
              [&](auto tag) { launch_plain<decltype(tag)::value>(kind.laws.constants, kind.source, call); });
}

template <class T> void launch_rows(const plain_rows<T, 2>& kind, const fill_call<T>& call) {
  launch_without_shortcuts<2>(kind, call);
}

template <class T>
void launch_rows(const exact_rows<T, 1, loc_scale_per_row, default_streams>& kind, const fill_call<T>& call) {
  if (kind.laws.family.at(0, 1).regime == tail_regime::heavy)
    return launch_short_rows(scaled_heavy_values<T>{{}, kind}, call);
  launch_without_shortcuts<1>(kind, call);
}

template <class T, class Tails>
void launch_rows(const inversion_rows<T, Tails, any_streams>& kind, const fill_call<T>& call) {
  launch_without_shortcuts<1>(kind, call);
}

template <class T, class Tails>
void launch_rows(const inversion_rows<T, Tails, given_orbits>& kind, const fill_call<T>& call) {
  launch_orbits(kind, call);
}

template <class T> void launch_rows(const paper_rows<T, default_streams>& kind, const fill_call<T>& call) {
  launch_without_shortcuts<any_dim>(kind, call);
}

template <class T> void launch_rows(const paper_rows<T, paper_orbits>& kind, const fill_call<T>& call) {
  const auto [to, geometry, stream, options] = call;
  const row_range rows = to.rows;
  constexpr const char* name = "launch of the orbit kernel";
  const u64 orbits = kind.source.count, cost = kind.cost(), steps = 4 * most_work_a_thread / cost;
  while (find_first("launch of the orbit check", is_behind{kind.source.starts, rows.first}, orbits, stream) != orbits)
    launch_each(name, paper_skip<T>{kind, rows.first, steps}, orbits, steps * cost, stream, options);
  for (u64 done = 0; done < rows.count; done += steps) {
    const row_range part{rows.first + done, std::min(steps, rows.count - done)};
    launch_each(name, paper_orbit<T>{kind, part, to.out + done * orbits * kind.dim}, orbits, part.count * cost, stream,
                options);
  }
}

template <class T> void fill(const row_kind<T>& kind, const fill_call<T>& call) {
  std::visit([&](const auto& chosen) { launch_rows(chosen, call); }, kind);
}

void follow_orbits(const lyapunov_job& work, u64 streams, stream_handle stream) {
  const u64 step_cost = work.is_paper ? work.paper.cost() : 2;
  launch_each("launch of the Lyapunov kernel", work, streams, 4 * steps_an_orbit * step_cost, stream);
}

void try_device(int index) {
  use_device(index);
  launch_each("launch of a trial kernel", do_nothing{}, 1, 1, nullptr);
  wait(nullptr);
}

template void fill(const row_kind<float>&, const fill_call<float>&);
template void fill(const row_kind<double>&, const fill_call<double>&);

}  // namespace qgauss::detail::cuda
