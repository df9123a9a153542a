// The GPU's kernel for each kind of row, which an overload of launch_rows names.
#include "kernels/cuda/plain_stream.cuh"
#include "kernels/rows/regime.hpp"
#include "kernels/rows/walk.hpp"

namespace qgauss::detail::cuda {

template <class Kind, class T> struct any_stream {
  Kind kind;
  stream_pieces pieces;
  row_target<T> to;

  __device__ void operator()(u64 item) const {
    const u64 skipped = to.rows.first % tile_rows, start = pieces.start_of(item);
    const u64 begin = start >= skipped ? start : skipped + (start - skipped) % tile_lanes;
    const u64 end = lesser(start + (pieces.draws - 1) * tile_lanes + 1, skipped + to.rows.count);
    if (begin < end) walk_stream(kind, to.slice(0, end - skipped, 0), begin - skipped);
  }
};

template <class Kind, class T> struct any_row {
  Kind kind;
  row_target<T> to;

  __device__ void operator()(u64 index) const {
    auto at = kind.start(stream_of_row(to.rows.first + index), draw_of_row(to.rows.first + index));
    kind.write(at, to.arrays, index, to.out + index * kind.dim);
  }
};

template <class Kind, class T> struct orbit_piece {
  Kind kind;
  row_target<T> to;
  __device__ void operator()(u64 piece) const { walk_orbit_piece(kind, piece, to.rows, to.out); }
};

// Kernel arguments are limited to 4 kB, and each pair of coordinates needs one rate. Longer vectors are drawn in parts.
template <class T> inline constexpr u32 part_coordinates = 4096 / sizeof(T);

// Some coordinates of the exact engine's vectors. The coordinate after them holds what the next part needs, until that
// part writes over it.
template <class Kind, class Rates> struct part_of_vectors : Kind {
  u32 begin;
  u32 end;
  Rates rates;

  template <class T> QGAUSS_INLINE void write(state& at, const row_parameters& arrays, u64 index, T* out) const {
    const T grown = draw_coordinates(
        this->laws.at(arrays, index), rates, begin, end, begin == 0 ? 0 : out[begin],
        [&] { return this->source.next(at); }, [out](u32 j, T x) { out[j] = x; });
    if (end < this->dim) out[end] = grown;
  }
};

template <class T, template <class> class Laws, class Words>
auto part_from(const exact_rows<T, any_dim, Laws, Words>& kind, u32 begin) {
  using kind_type = exact_rows<T, any_dim, Laws, Words>;
  const u32 end = std::min(kind.dim, begin + part_coordinates<T>);
  if constexpr (is_same<Laws<exact_family<T, any_dim>>, q_per_row<exact_family<T, any_dim>>>) {
    return part_of_vectors<kind_type, computed_rates<T>>{kind, begin, end, {}};
  } else {
    using rates = later_rates<T, part_coordinates<T>>;
    return part_of_vectors<kind_type, rates>{kind, begin, end, rates(curve_of(kind.laws.shared.q).k, begin, end)};
  }
}

// A thread makes that part of one vector.
template <class Part, class T> struct vector_part {
  Part kind;
  row_target<T> to;

  [[nodiscard]] __device__ state start(const any_streams& source, u64 index) const {
    const u64 row = to.rows.first + index;
    return source.after(stream_of_row(row), u64{draw_of_row(row)} * pairs_in(kind.dim) + kind.begin / 2);
  }
  [[nodiscard]] __device__ state start(const given_orbits& source, u64 index) const {
    const state leap = source.maps.leap(to.rows.first + index / source.orbits.count, pairs_in(kind.dim));
    const state row_start = times(source.orbits.starts[index % source.orbits.count], leap);
    return jumped(row_start, source.maps.stepper.factors, kind.begin / 2);
  }

  __device__ void operator()(u64 index) const {
    state at = start(kind.source, index);
    kind.write(at, to.arrays, index, to.out + index * kind.dim);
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

// What one thread may do in a launch, in plain samples.
constexpr u64 most_work_a_thread = u64{1} << 13;
// For longer vectors, a thread for each stream would be too few, so each vector gets one.
constexpr u32 longest_short_vector = 32;
// What it costs to reach a row by a jump, in plain samples.
constexpr u64 jump_cost = 64;

template <class Kind, class T>
void launch_streams(const Kind& kind, const row_target<T>& to, stream_handle stream, launch_options options) {
  const stream_pieces pieces(to.rows, 1);
  launch_each("launch of the bulk kernel", any_stream<Kind, T>{kind, pieces, to}, pieces.count(),
              pieces.draws * kind.cost(), stream, options);
}

template <class Kind, class T>
void launch_vector_parts(const Kind& kind, u64 vectors, const row_target<T>& to, stream_handle stream,
                         launch_options options) {
  for (u32 begin = 0; begin < kind.dim; begin += part_coordinates<T>) {
    auto part = part_from(kind, begin);
    launch_each("launch of the vector kernel", vector_part<decltype(part), T>{part, to}, vectors,
                part.end - begin + jump_cost, stream, options);
  }
}

template <class Kind, class T>
void launch_orbits(const Kind& kind, const row_target<T>& to, stream_handle stream, launch_options options) {
  launch_each("launch of the orbit kernel", orbit_piece<Kind, T>{kind, to}, orbit_pieces(kind, to.rows),
              orbit_piece_rows(kind.dim) * kind.cost(), stream, options);
}

template <class T>
void launch_rows(const plain_rows<T, 1>& kind, const row_target<T>& to, stream_handle stream, launch_options options) {
  with_regime(kind.laws.constants.regime, [&](auto tag) {
    launch_plain<decltype(tag)::value>(kind.laws.constants, kind.source.seed, to.rows, to.out, stream, options);
  });
}

template <class T>
void launch_rows(const plain_rows<T, 2>& kind, const row_target<T>& to, stream_handle stream, launch_options options) {
  launch_streams(kind, to, stream, options);
}

template <class T>
void launch_rows(const exact_rows<T, 1, loc_scale_per_row, default_streams>& kind, const row_target<T>& to,
                 stream_handle stream, launch_options options) {
  launch_streams(kind, to, stream, options);
}

template <class T, template <class> class Laws>
void launch_rows(const exact_rows<T, any_dim, Laws, any_streams>& kind, const row_target<T>& to, stream_handle stream,
                 launch_options options) {
  if (kind.dim <= longest_short_vector) return launch_streams(part_from(kind, 0), to, stream, options);
  launch_vector_parts(kind, to.rows.count, to, stream, options);
}

template <class T>
void launch_rows(const exact_rows<T, any_dim, one_law, given_orbits>& kind, const row_target<T>& to,
                 stream_handle stream, launch_options options) {
  static_assert(orbit_piece_values <= part_coordinates<T>);
  if (orbit_piece_rows(kind.dim) > 1) return launch_orbits(part_from(kind, 0), to, stream, options);
  launch_vector_parts(kind, to.rows.count * kind.source.orbits.count, to, stream, options);
}

template <class T, class Tails>
void launch_rows(const inversion_rows<T, Tails, any_streams>& kind, const row_target<T>& to, stream_handle stream,
                 launch_options options) {
  launch_streams(kind, to, stream, options);
}

template <class T, class Tails>
void launch_rows(const inversion_rows<T, Tails, given_orbits>& kind, const row_target<T>& to, stream_handle stream,
                 launch_options options) {
  launch_orbits(kind, to, stream, options);
}

template <class T>
void launch_rows(const ziggurat_rows<T, loc_scale_per_row>& kind, const row_target<T>& to, stream_handle stream,
                 launch_options options) {
  launch_streams(kind, to, stream, options);
}

template <class T, template <class> class Laws>
void launch_rows(const ziggurat_vector_rows<T, Laws>& kind, const row_target<T>& to, stream_handle stream,
                 launch_options options) {
  if (kind.dim <= longest_short_vector) return launch_streams(kind, to, stream, options);
  launch_each("launch of the vector kernel", any_row<ziggurat_vector_rows<T, Laws>, T>{kind, to}, to.rows.count,
              kind.cost() + jump_cost, stream, options);
}

template <class T>
void launch_rows(const paper_rows<T, default_streams>& kind, const row_target<T>& to, stream_handle stream,
                 launch_options options) {
  launch_streams(kind, to, stream, options);
}

template <class T>
void launch_rows(const paper_rows<T, paper_orbits>& kind, const row_target<T>& to, stream_handle stream,
                 launch_options options) {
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

template <class T>
void fill(const row_kind<T>& kind, const row_target<T>& to, stream_handle stream, launch_options options) {
  std::visit([&](const auto& chosen) { launch_rows(chosen, to, stream, options); }, kind);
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

template void fill(const row_kind<float>&, const row_target<float>&, stream_handle, launch_options);
template void fill(const row_kind<double>&, const row_target<double>&, stream_handle, launch_options);

}  // namespace qgauss::detail::cuda
