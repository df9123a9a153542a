// One general kernel, any_stream, and an overload of launch_rows for each kind that has a tuned one.
#include "kernels/cuda/launch.cuh"
#include "kernels/rows/regime.hpp"
#include "kernels/rows/walk.hpp"

namespace qgauss::detail::cuda {

// For plain single values: a thread is a stream and a warp is a tile, so each store of a warp is one run of memory.
template <regime Kind, class Form, class T> struct plain_stream {
  Form form;
  u64 seed;
  row_range rows;
  T* out;

  // Square roots and divisions end a basic block. Going stage by stage lets the draws share each constant's load.
  template <u32 Count, class Put> __device__ void draw(engine& source, const Put& put) const {
    if constexpr (is_same<Form, fast_shape>) {
      for (u32 i = 0; i < Count; ++i) put(i, approximate_sample(form, Kind == regime::wide, next_words(source)));
    } else {
      using ops = scalar_ops<T>;
      T minus_log2_u[Count], direction[Count];
      for (u32 i = 0; i < Count; ++i) {
        const words h = next_words(source);
        minus_log2_u[i] = tent_offset<ops>(ops::word(h.radius));
        direction[i] = cosine_of<T>(h.angle);
      }
      for (u32 i = 0; i < Count; ++i) minus_log2_u[i] = minus_log2<ops>(minus_log2_u[i]);
      for (u32 i = 0; i < Count; ++i) put(i, sample_in<Kind>(form, minus_log2_u[i], direction[i]));
    }
  }

  __device__ void operator()(u64 item) const {
    const u64 stream = rows.first / tile_rows * tile_lanes + item;
    const u64 row = first_row_of_stream(stream);
    engine source(seed, stream);
    if (rows.contains(row) && rows.contains(row + (tile_rows - tile_lanes))) {
      T* const lane = out + (row - rows.first);
#pragma unroll 1
      for (T* at = lane; at != lane + tile_rows; at += 8 * tile_lanes)
        draw<8>(source, [at](u32 i, T x) { at[i * tile_lanes] = x; });
    } else {
#pragma unroll 1
      for (u32 i = 0; i < tile_rows; i += tile_lanes) {
        draw<1>(source, [&](u32, T x) {
          if (rows.contains(row + i)) out[row + i - rows.first] = x;
        });
      }
    }
  }
};

template <class Kind, class T> struct any_stream {
  Kind kind;
  row_range rows;
  T* out;

  __device__ void operator()(u64 item) const {
    const u64 first = first_row_of_stream(rows.first / tile_rows * tile_lanes + item);
    const u64 skipped = first >= rows.first ? 0 : (rows.first - first + tile_lanes - 1) / tile_lanes * tile_lanes;
    const u64 place = first + skipped - rows.first;
    if (skipped < tile_rows && place < rows.count) walk_stream(kind, row_target<T>{rows, 0, out}, place);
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

// Some coordinates of one of the exact engine's vectors: that of a row, or with orbits that of a row's column. The next
// coordinate's place holds what the part after this one needs, until that part writes over it.
template <class Kind, class T> struct vector_part {
  Kind kind;
  orbit_set<const state> orbits;
  u64 first_row;
  u32 begin;
  u32 end;
  T* out;

  [[nodiscard]] __device__ state start(u64 index) const {
    const u64 row = first_row + index / greater<u64>(orbits.count, 1), steps = pairs_in(kind.dim);
    if (orbits.count == 0) return kind.source.after(stream_of_row(row), draw_of_row(row) * steps + begin / 2);
    const state row_start = times(orbits.starts[index % orbits.count], kind.source.leap(row, steps));
    return jumped(row_start, kind.source.stepper.factors, begin / 2);
  }

  __device__ void operator()(u64 index) const {
    state at = start(index);
    T* const vector = out + index * kind.dim;
    const T grown = draw_coordinates(
        kind.constants_at(index), begin, end, begin == 0 ? 0 : vector[begin], [&] { return kind.source.next(at); },
        [vector](u32 j, T x) { vector[j] = x; });
    if (end < kind.dim) vector[end] = grown;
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

template <class T> struct is_invalid_row {
  row_laws laws;
  u32 dim;
  __device__ bool operator()(u64 index) const { return !has_rows<T>(laws.at(index), dim); }
};

// What one thread may do in a launch, in plain samples.
constexpr u64 most_work_a_thread = u64{1} << 13;
// For longer vectors, a thread for each stream would be too few, so each vector gets one.
constexpr u32 longest_short_vector = 32;
// What it costs to reach a row by a jump, in plain samples.
constexpr u64 jump_cost = 64;

template <class Kind, class T>
void launch_streams(const Kind& kind, row_range rows, T* out, stream_handle stream, launch_shape launch) {
  launch_each("launch of the bulk kernel", any_stream<Kind, T>{kind, rows, out}, rows.tiles() * tile_lanes,
              tile_draws * kind.cost(), stream, launch);
}

template <regime Kind, class Form, class T>
void launch_plain(const Form& form, u64 seed, row_range rows, T* out, stream_handle stream, launch_shape launch) {
  launch_each("launch of the bulk kernel", plain_stream<Kind, Form, T>{form, seed, rows, out},
              rows.tiles() * tile_lanes, tile_draws, stream, launch);
}

// In small blocks, so that few vectors still spread over the multiprocessors.
template <class Work>
void launch_long_vectors(const Work& work, u64 count, u64 cost, stream_handle stream, launch_shape launch) {
  launch_each("launch of the vector kernel", work, count, cost + jump_cost, stream, {tile_lanes, launch.most_blocks});
}

template <class Kind, class T>
void launch_vector_parts(const Kind& kind, orbit_set<const state> orbits, row_range rows, T* out, stream_handle stream,
                         launch_shape launch) {
  for (u32 begin = 0; begin < kind.dim; begin += most_work_a_thread) {
    const auto end = static_cast<u32>(std::min<u64>(kind.dim, begin + most_work_a_thread));
    launch_long_vectors(vector_part<Kind, T>{kind, orbits, rows.first, begin, end, out},
                        rows.count * std::max<u64>(orbits.count, 1), end - begin, stream, launch);
  }
}

template <class Kind, class T>
void launch_rows(const Kind& kind, row_range rows, T* out, stream_handle stream, launch_shape launch) {
  launch_streams(kind, rows, out, stream, launch);
}

template <class T>
void launch_rows(const plain_rows<T, 1>& kind, row_range rows, T* out, stream_handle stream, launch_shape launch) {
  with_regime(kind.constants.kind, [&](auto tag) {
    launch_plain<decltype(tag)::value>(kind.constants, kind.seed, rows, out, stream, launch);
  });
}

void launch_rows(const fast_rows& kind, row_range rows, float* out, stream_handle stream, launch_shape launch) {
  kind.constants.is_wide ? launch_plain<regime::wide>(kind.constants, kind.seed, rows, out, stream, launch)
                         : launch_plain<regime::heavy>(kind.constants, kind.seed, rows, out, stream, launch);
}

template <class T>
void launch_rows(const vector_rows<T>& kind, row_range rows, T* out, stream_handle stream, launch_shape launch) {
  kind.dim <= longest_short_vector ? launch_streams(kind, rows, out, stream, launch)
                                   : launch_vector_parts(kind, {}, rows, out, stream, launch);
}

template <class T>
void launch_rows(const per_row_rows<T>& kind, row_range rows, T* out, stream_handle stream, launch_shape launch) {
  kind.dim <= longest_short_vector ? launch_streams(kind, rows, out, stream, launch)
                                   : launch_vector_parts(kind, {}, rows, out, stream, launch);
}

template <class T>
void launch_rows(const ziggurat_vector_rows<T>& kind, row_range rows, T* out, stream_handle stream,
                 launch_shape launch) {
  if (kind.dim <= longest_short_vector) return launch_streams(kind, rows, out, stream, launch);
  launch_long_vectors(any_row<ziggurat_vector_rows<T>, T>{kind, rows.first, out}, rows.count, kind.cost(), stream,
                      launch);
}

template <class Kind, class T>
void launch_rows(const orbit_rows<Kind>& kind, row_range rows, T* out, stream_handle stream, launch_shape launch) {
  if constexpr (is_same<Kind, vector_rows<T>>) {
    if (kind.piece_rows() == 1) return launch_vector_parts(kind.column, kind.orbits, rows, out, stream, launch);
  }
  launch_each("launch of the orbit kernel", orbit_piece<Kind, T>{kind, rows, out}, kind.pieces(rows),
              kind.piece_rows() * kind.column.cost(), stream, launch);
}

template <class T>
void launch_rows(const paper_orbit_rows<T>& kind, row_range rows, T* out, stream_handle stream, launch_shape launch) {
  constexpr const char* name = "launch of the orbit kernel";
  const u64 orbits = kind.orbits.count, cost = kind.column.cost(), steps = 4 * most_work_a_thread / cost;
  while (find_first("launch of the orbit check", is_behind{kind.orbits.starts, rows.first}, orbits, stream) != orbits)
    launch_each(name, paper_skip<T>{kind, rows.first, steps}, orbits, steps * cost, stream, launch);
  for (u64 done = 0; done < rows.count; done += steps) {
    const row_range part{rows.first + done, std::min(steps, rows.count - done)};
    launch_each(name, paper_orbit<T>{kind, part, out + done * orbits * kind.column.dim}, orbits, part.count * cost,
                stream, launch);
  }
}

template <class T>
void fill(const row_kind<T>& kind, row_range rows, T* out, stream_handle stream, launch_shape launch) {
  std::visit([&](const auto& chosen) { launch_rows(chosen, rows, out, stream, launch); }, kind);
}

template <class T> u64 first_invalid_row(const row_laws& laws, u32 dim, u64 count, stream_handle stream) {
  return find_first("launch of the parameter check", is_invalid_row<T>{laws, dim}, count, stream);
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

template u64 first_invalid_row<float>(const row_laws&, u32, u64, stream_handle);
template u64 first_invalid_row<double>(const row_laws&, u32, u64, stream_handle);
template void fill(const row_kind<float>&, row_range, float*, stream_handle, launch_shape);
template void fill(const row_kind<double>&, row_range, double*, stream_handle, launch_shape);

}  // namespace qgauss::detail::cuda
