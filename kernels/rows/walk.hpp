// What one thread does for any plan: follow a stream or an orbit, and write its rows. The same on CPU and GPU.
#pragma once

#include "kernels/rows/first_inversion.hpp"
#include "kernels/rows/plan.hpp"

namespace qgauss::detail {

// The exact engine's orbits, or for the generalized Box-Muller method a Philox counter in `at.radius`.
template <class T> QGAUSS_INLINE state stream_start(const plan<T>& job, u64 stream) {
  // The top bit keeps these counters apart from those that seed the orbits.
  if (job.engine == method::gbmm) return {{stream, u64{1} << 63}, {0, 0}};
  return seeded_state(job.seed, stream);
}

template <class T> QGAUSS_INLINE words advance(const plan<T>& job, state& at) {
  if (job.engine == method::gbmm) {
    const uint128 uniforms = philox(at.radius, job.seed);
    ++at.radius.high;
    return {uniforms.low, uniforms.high};
  }
  at = job.stepper.step(at);
  return {at.radius.low, at.angle.low};
}

// What takes an orbit that many rows on.
template <class T> QGAUSS_INLINE state multipliers_for(const plan<T>& job, u64 rows) {
  const state unit{radius_orbit::unit(), angle_orbit::unit()};
  return jumped(unit, jumped(unit, job.stepper.factors, (job.dim + 1) / 2), rows);
}

template <class T> QGAUSS_INLINE state steps_on(const plan<T>& job, state at, u64 steps) {
  if (job.engine != method::gbmm) return jumped(at, job.stepper.factors, steps);
  at.radius.high += steps;
  return at;
}

// Kinds of row. Each is its own kernel, so that none pays for another's registers. `index` counts the call's rows.
struct word_rows {
  template <class T> QGAUSS_INLINE static state start(const plan<T>& job, u64 stream) {
    return stream_start(job, stream);
  }
  template <class T> QGAUSS_INLINE static void skip(const plan<T>& job, state& at) {
    for (u32 j = 0; j < job.dim; j += 2) advance(job, at);
  }
};

struct vector_rows : word_rows {
  template <class T> QGAUSS_INLINE static void write(const plan<T>& job, state& at, u64 /*index*/, T* out) {
    draw_vector(job.vector, job.dim, [&] { return advance(job, at); }, [out](u32 j, T x) { out[j] = x; });
  }
};

struct varying_rows : word_rows {
  template <class T> QGAUSS_INLINE static void write(const plan<T>& job, state& at, u64 index, T* out) {
    const parameters own = law_of_row(job.law, job.per_row, index);
    if (job.engine == method::ziggurat) {
      const shape<T> ends = make_shape<T>(own.q, own.loc, own.scale);
      const ziggurat_shape<T>& shared = job.ziggurat;
      *out = sample(make_ziggurat_shape(shared.kind, own.loc, own.scale, ends.lowest, ends.highest, shared.table,
                                        shared.table->rectangles),
                    advance(job, at).radius);
    } else if (job.dim == 1) {
      *out = sample(make_shape<T>(own.q, own.loc, own.scale), advance(job, at));
    } else {
      draw_vector(
          make_vector_shape<T>(own, job.dim), job.dim, [&] { return advance(job, at); },
          [out](u32 j, T x) { out[j] = x; });
    }
  }
};

struct truncated_rows : word_rows {
  template <class T> QGAUSS_INLINE static void write(const plan<T>& job, state& at, u64 /*index*/, T* out) {
    *out = sample(job.truncated, advance(job, at));
  }
};

struct first_truncated_rows : word_rows {
  template <class T> QGAUSS_INLINE static void write(const plan<T>& job, state& at, u64 /*index*/, T* out) {
    const truncation& in = job.truncated.in;
    const u64 h = advance(job, at).radius;
    *out = within_limits(job.truncated, with_best_fma([&] { return invert_word(in, first_law{in.law}, h); }));
  }
};

struct ziggurat_rows : word_rows {
  template <class T> QGAUSS_INLINE static void write(const plan<T>& job, state& at, u64 /*index*/, T* out) {
    *out = sample(job.ziggurat, advance(job, at).radius);
  }
};

// A dead orbit's rows are NaN, which the host turns into an error.
struct paper_rows {
  template <class T> QGAUSS_INLINE static paper_point start(const plan<T>& job, u64 stream) {
    return paper_point_of(job.paper, seeded_state(job.seed, stream));
  }
  template <class T> QGAUSS_INLINE static void skip(const plan<T>& job, paper_point& at) {
    paper_step(job.paper, at, job.dim == 2);
  }
  template <class T> QGAUSS_INLINE static void write(const plan<T>& job, paper_point& at, u64 /*index*/, T* out) {
    skip(job, at);
    for (u32 j = 0; j < job.dim; ++j) {
      const T x = static_cast<T>(fused(job.paper.law.scale, at.z * (j == 0 ? at.w : at.v), job.paper.law.loc));
      const T kept = greater(lesser(x, job.vector.first.highest), job.vector.first.lowest);
      out[j] = at.state == fate::alive ? kept : static_cast<T>(not_a_number());
    }
  }
};

template <class T, class Work> void with_word_rows(const plan<T>& job, const Work& work) {
  if (job.is_first_inversion) return work(first_truncated_rows{});
  job.is_truncated ? work(truncated_rows{}) : work(vector_rows{});
}

template <class T, class Work> void with_rows(const plan<T>& job, const Work& work) {
  if (varies(job.per_row)) return work(varying_rows{});
  if (job.engine == method::ziggurat) return work(ziggurat_rows{});
  job.engine == method::paper ? work(paper_rows{}) : with_word_rows(job, work);
}

// Writes those of the stream's rows that are in range. `out` is the range's first row.
template <class Rows, class T> QGAUSS_INLINE void walk_stream(const plan<T>& job, u64 stream, row_range rows, T* out) {
  auto at = Rows::start(job, stream);
  const u64 last = rows.first + (rows.count - 1);
  u64 row = first_row_of_stream(stream);
  for (u32 draw = 0; draw < tile_draws && row <= last; ++draw, row += tile_lanes) {
    if (rows.contains(row)) {
      Rows::write(job, at, row - rows.first, out + (row - rows.first) * job.dim);
    } else {
      Rows::skip(job, at);
    }
  }
}

// Exact orbits are cut into pieces of this many rows, each reached by a jump, so that even one orbit fills a machine.
QGAUSS_INLINE u64 piece_rows(u32 dim) { return 511 / dim + 1; }

QGAUSS_INLINE u64 piece_count(u32 dim, orbit_set<const state> orbits, row_range rows) {
  return (rows.count + piece_rows(dim) - 1) / piece_rows(dim) * orbits.count;
}

template <class Rows, class T>
QGAUSS_INLINE void walk_piece(const plan<T>& job, orbit_set<const state> orbits, u64 piece, row_range rows, T* out) {
  const u64 column = piece % orbits.count, begin = piece / orbits.count * piece_rows(job.dim);
  state at = times(orbits.starts[column], multipliers_for(job, rows.first + begin));
  const u64 end = lesser(begin + piece_rows(job.dim), rows.count);
  for (u64 row = begin; row < end; ++row) Rows::write(job, at, row, out + (row * orbits.count + column) * job.dim);
}

// Some coordinates of one vector: that of a row, or with orbits that of a row's column. The next coordinate's place
// holds what the part after this one needs, until that part writes over it.
template <class T>
QGAUSS_INLINE void walk_vector_part(const plan<T>& job, orbit_set<const state> orbits, u64 first_row, u64 index,
                                    u32 begin, u32 end, T* out) {
  const u64 row = first_row + index / greater<u64>(orbits.count, 1);
  state at = orbits.count != 0 ? times(orbits.starts[index % orbits.count], multipliers_for(job, row))
                               : stream_start(job, stream_of_row(row));
  at = steps_on(job, at, (orbits.count != 0 ? 0 : u64{draw_of_row(row)} * ((job.dim + 1) / 2)) + begin / 2);
  const vector_shape<T> form =
      varies(job.per_row) ? make_vector_shape<T>(law_of_row(job.law, job.per_row, index), job.dim) : job.vector;
  T* const vector = out + index * job.dim;
  const T grown = draw_coordinates(
      form, begin, end, begin == 0 ? 0 : vector[begin], [&] { return advance(job, at); },
      [vector](u32 j, T x) { vector[j] = x; });
  if (end < job.dim) vector[end] = grown;
}

// A floating-point orbit cannot jump: it goes on from where the last call left it, which must not be past `rows`.
template <class T>
QGAUSS_INLINE void walk_paper_orbit(const plan<T>& job, orbit_set<paper_point> orbits, u64 column, row_range rows,
                                    T* out) {
  paper_point at = orbits.starts[column];
  while (at.steps < rows.first && at.state == fate::alive) paper_rows::skip(job, at);
  for (u64 row = 0; row < rows.count; ++row)
    paper_rows::write(job, at, row, out + (row * orbits.count + column) * job.dim);
  orbits.starts[column] = at;
}

}  // namespace qgauss::detail
