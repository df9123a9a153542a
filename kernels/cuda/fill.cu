// One general kernel, any_stream, and an overload of launch_rows for each kind that has a tuned one.
#include "kernels/cuda/plain_stream.cuh"
#include "kernels/rows/regime.hpp"
#include "kernels/rows/walk.hpp"

namespace qgauss::detail::cuda {

template <class Kind, class T> struct any_stream {
  Kind kind;
  stream_pieces pieces;
  T* out;

  __device__ void operator()(u64 item) const {
    const u64 skipped = pieces.rows.first % tile_rows, start = pieces.start_of(item);
    const u64 begin = start >= skipped ? start : skipped + (start - skipped) % tile_lanes;
    const u64 end = lesser(start + (pieces.draws - 1) * tile_lanes + 1, skipped + pieces.rows.count);
    if (begin < end) walk_stream(kind, row_target<T>{{pieces.rows.first, end - skipped}, 0, out}, begin - skipped);
  }
};

template <class Kind, class T> struct any_row {
  Kind kind;
  u64 first_row;
  T* out;

  __device__ void operator()(u64 index) const {
    auto at = kind.start(stream_of_row(first_row + index), draw_of_row(first_row + index));
    kind.write(at, index, out + index * kind.dim);
  }
};

template <class Kind, class T> struct orbit_piece {
  orbit_rows<Kind> kind;
  row_range rows;
  T* out;
  __device__ void operator()(u64 piece) const { kind.write_piece(piece, rows, out); }
};

// As many of a vector's coordinates as a kernel's arguments have room for the rates of.
template <class T> inline constexpr u32 part_coordinates = 4096 / sizeof(T);

// The exact engine's vectors, or some of their coordinates. The next coordinate's place then holds what the part after
// this one needs, until that part writes over it.
template <class Kind, class Rates> struct part_of_vectors : Kind {
  u32 begin;
  u32 end;
  Rates rates;

  template <class T> QGAUSS_INLINE void write(state& at, u64 index, T* out) const {
    const T grown = draw_coordinates(
        this->constants_at(index), rates, begin, end, begin == 0 ? 0 : out[begin],
        [&] { return this->source.next(at); }, [out](u32 j, T x) { out[j] = x; });
    if (end < this->dim) out[end] = grown;
  }
};

template <template <class> class Kind, class T> auto part_from(const Kind<T>& kind, u32 begin) {
  using rates = later_rates<T, part_coordinates<T>>;
  const u32 end = std::min(kind.dim, begin + part_coordinates<T>);
  return part_of_vectors<Kind<T>, rates>{kind, begin, end, rates(kind.curvature(), begin, end)};
}

template <class T> auto part_from(const per_row_rows<T>& kind, u32 begin) {
  return part_of_vectors<per_row_rows<T>, computed_rates<T>>{
      kind, begin, std::min(kind.dim, begin + part_coordinates<T>), {}};
}

// That part of a row, or with orbits of a row's column.
template <class Part, class T> struct vector_part {
  Part kind;
  orbit_set<const state> orbits;
  u64 first_row;
  T* out;

  [[nodiscard]] __device__ state start(u64 index) const {
    const u64 row = first_row + index / greater<u64>(orbits.count, 1), steps = pairs_in(kind.dim);
    if (orbits.count == 0) return kind.source.after(stream_of_row(row), draw_of_row(row) * steps + kind.begin / 2);
    const state row_start = times(orbits.starts[index % orbits.count], kind.source.leap(row, steps));
    return jumped(row_start, kind.source.stepper.factors, kind.begin / 2);
  }

  __device__ void operator()(u64 index) const {
    state at = start(index);
    kind.write(at, index, out + index * kind.dim);
  }
};

template <class T> struct paper_skip {
  paper_orbit_rows<T> kind;
  u64 row;
  u64 most_steps;
  __device__ void operator()(u64 orbit) const {
    paper_point at = kind.orbits.starts[orbit];
    for (u64 step = 0; step < most_steps && at.steps < row && at.state == fate::alive; ++step) kind.column.step(at);
    kind.orbits.starts[orbit] = at;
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
  paper_orbit_rows<T> kind;
  row_range rows;
  T* out;
  __device__ void operator()(u64 orbit) const { kind.write_orbit(orbit, rows, out); }
};

// What one thread may do in a launch, in plain samples.
constexpr u64 most_work_a_thread = u64{1} << 13;
// For longer vectors, a thread for each stream would be too few, so each vector gets one.
constexpr u32 longest_short_vector = 32;
// What it costs to reach a row by a jump, in plain samples.
constexpr u64 jump_cost = 64;

template <class Kind, class T>
void launch_streams(const Kind& kind, row_range rows, T* out, stream_handle stream, launch_options options) {
  const stream_pieces pieces(rows, 1);
  launch_each("launch of the bulk kernel", any_stream<Kind, T>{kind, pieces, out}, pieces.count(),
              pieces.draws * kind.cost(), stream, options);
}

template <class Kind, class T>
void launch_vector_parts(const Kind& kind, orbit_set<const state> orbits, row_range rows, T* out, stream_handle stream,
                         launch_options options) {
  for (u32 begin = 0; begin < kind.dim; begin += part_coordinates<T>) {
    auto part = part_from(kind, begin);
    launch_each("launch of the vector kernel", vector_part<decltype(part), T>{part, orbits, rows.first, out},
                rows.count * std::max<u64>(orbits.count, 1), part.end - begin + jump_cost, stream, options);
  }
}

template <class Kind, class T>
void launch_vectors(const Kind& kind, row_range rows, T* out, stream_handle stream, launch_options options) {
  kind.dim <= longest_short_vector ? launch_streams(part_from(kind, 0), rows, out, stream, options)
                                   : launch_vector_parts(kind, {}, rows, out, stream, options);
}

template <class Kind, class T>
void launch_orbits(const orbit_rows<Kind>& kind, row_range rows, T* out, stream_handle stream, launch_options options) {
  launch_each("launch of the orbit kernel", orbit_piece<Kind, T>{kind, rows, out}, kind.pieces(rows),
              kind.piece_rows() * kind.column.cost(), stream, options);
}

template <class Kind, class T>
void launch_rows(const Kind& kind, row_range rows, T* out, stream_handle stream, launch_options options) {
  launch_streams(kind, rows, out, stream, options);
}

template <class T>
void launch_rows(const plain_rows<T, 1>& kind, row_range rows, T* out, stream_handle stream, launch_options options) {
  with_regime(kind.constants.regime, [&](auto tag) {
    launch_plain<decltype(tag)::value>(kind.constants, kind.seed, rows, out, stream, options);
  });
}

template <class T>
void launch_rows(const vector_rows<T>& kind, row_range rows, T* out, stream_handle stream, launch_options options) {
  launch_vectors(kind, rows, out, stream, options);
}

template <class T>
void launch_rows(const placed_vector_rows<T>& kind, row_range rows, T* out, stream_handle stream,
                 launch_options options) {
  launch_vectors(kind, rows, out, stream, options);
}

template <class T>
void launch_rows(const per_row_rows<T>& kind, row_range rows, T* out, stream_handle stream, launch_options options) {
  kind.dim <= longest_short_vector ? launch_streams(kind, rows, out, stream, options)
                                   : launch_vector_parts(kind, {}, rows, out, stream, options);
}

template <class T>
void launch_rows(const ziggurat_vector_rows<T>& kind, row_range rows, T* out, stream_handle stream,
                 launch_options options) {
  if (kind.dim <= longest_short_vector) return launch_streams(kind, rows, out, stream, options);
  launch_each("launch of the vector kernel", any_row<ziggurat_vector_rows<T>, T>{kind, rows.first, out}, rows.count,
              kind.cost() + jump_cost, stream, options);
}

template <class Kind, class T>
void launch_rows(const orbit_rows<Kind>& kind, row_range rows, T* out, stream_handle stream, launch_options options) {
  launch_orbits(kind, rows, out, stream, options);
}

template <class T>
void launch_rows(const orbit_rows<vector_rows<T>>& kind, row_range rows, T* out, stream_handle stream,
                 launch_options options) {
  static_assert(orbit_rows<vector_rows<T>>::piece_values <= part_coordinates<T>);
  if (kind.piece_rows() == 1) return launch_vector_parts(kind.column, kind.orbits, rows, out, stream, options);
  auto whole = part_from(kind.column, 0);
  launch_orbits(orbit_rows<decltype(whole)>{whole, kind.orbits}, rows, out, stream, options);
}

template <class T>
void launch_rows(const paper_orbit_rows<T>& kind, row_range rows, T* out, stream_handle stream,
                 launch_options options) {
  constexpr const char* name = "launch of the orbit kernel";
  const u64 orbits = kind.orbits.count, cost = kind.column.cost(), steps = 4 * most_work_a_thread / cost;
  while (find_first("launch of the orbit check", is_behind{kind.orbits.starts, rows.first}, orbits, stream) != orbits)
    launch_each(name, paper_skip<T>{kind, rows.first, steps}, orbits, steps * cost, stream, options);
  for (u64 done = 0; done < rows.count; done += steps) {
    const row_range part{rows.first + done, std::min(steps, rows.count - done)};
    launch_each(name, paper_orbit<T>{kind, part, out + done * orbits * kind.column.dim}, orbits, part.count * cost,
                stream, options);
  }
}

template <class T>
void fill(const row_kind<T>& kind, row_range rows, T* out, stream_handle stream, launch_options options) {
  std::visit([&](const auto& chosen) { launch_rows(chosen, rows, out, stream, options); }, kind);
}

void fill(const lyapunov_job& work, u64 streams, stream_handle stream) {
  const u64 step_cost = work.is_paper ? work.paper.cost() : 2;
  launch_each("launch of the Lyapunov kernel", work, streams, 4 * steps_an_orbit * step_cost, stream);
}

void try_device(int index) {
  use_device(index);
  launch_each("launch of a trial kernel", do_nothing{}, 1, 1, nullptr);
  wait(nullptr);
}

template void fill(const row_kind<float>&, row_range, float*, stream_handle, launch_options);
template void fill(const row_kind<double>&, row_range, double*, stream_handle, launch_options);

}  // namespace qgauss::detail::cuda
