#include "kernels/cuda/launch.cuh"
#include "kernels/rows/regime.hpp"
#include "kernels/rows/walk.hpp"

namespace qgauss::detail::cuda {

// The tuned kernel: a thread is a stream and a warp is a tile, so each store of a warp is one run of memory.
template <regime Kind, class Form, class T> struct ordinary_stream {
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

template <class Rows, class T> struct any_stream {
  plan<T> job;
  row_range rows;
  T* out;
  __device__ void operator()(u64 item) const {
    walk_stream<Rows>(job, rows.first / tile_rows * tile_lanes + item, rows, out);
  }
};

template <class Rows, class T> struct orbit_piece {
  plan<T> job;
  orbit_set<const state> orbits;
  row_range rows;
  T* out;
  __device__ void operator()(u64 item) const { walk_piece<Rows>(job, orbits, item, rows, out); }
};

template <class T> struct vector_part {
  plan<T> job;
  orbit_set<const state> orbits;
  u64 first_row;
  u32 begin;
  u32 end;
  T* out;
  __device__ void operator()(u64 item) const { walk_vector_part(job, orbits, first_row, item, begin, end, out); }
};

template <class T> struct paper_skip {
  plan<T> job;
  paper_point* points;
  u64 row;
  u64 most_steps;
  __device__ void operator()(u64 item) const {
    paper_point at = points[item];
    for (u64 step = 0; step < most_steps && at.steps < row && at.state == fate::alive; ++step)
      paper_rows::skip(job, at);
    points[item] = at;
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
  plan<T> job;
  orbit_set<paper_point> orbits;
  row_range rows;
  T* out;
  __device__ void operator()(u64 item) const { walk_paper_orbit(job, orbits, item, rows, out); }
};

template <class T> struct is_invalid_row {
  plan<T> job;
  __device__ bool operator()(u64 index) const { return !job.has_valid_row(index); }
};

template <class Form, class T> struct ordinary_launch {
  Form form;
  u64 seed;
  row_range rows;
  T* out;
  stream_handle stream;
  launch_shape launch;

  template <class Tag> void operator()(Tag /*regime*/) const {
    launch_each("launch of the bulk kernel", ordinary_stream<Tag::value, Form, T>{form, seed, rows, out},
                rows.tiles() * tile_lanes, tile_draws, stream, launch);
  }
};

// What one thread may do in a launch, in plain samples.
constexpr u64 most_work_a_thread = u64{1} << 13;

template <class T> u64 cost_of_row(const plan<T>& job) {
  if (job.engine == method::paper) return 8 + job.paper.iterations / 8;
  return job.is_first_inversion ? 128 : job.is_truncated ? 32 : 2 * job.dim;
}

// A thread for each vector, where one for each stream would be too few, and in parts where a vector is very long.
template <class T>
void fill_long_vectors(const plan<T>& job, orbit_set<const state> orbits, row_range rows, T* out, stream_handle stream,
                       launch_shape launch = {}) {
  for (u32 begin = 0; begin < job.dim; begin += most_work_a_thread) {
    const auto end = static_cast<u32>(std::min<u64>(job.dim, begin + most_work_a_thread));
    // Small blocks, so that few vectors still spread over the multiprocessors.
    launch_each("launch of the vector kernel", vector_part<T>{job, orbits, rows.first, begin, end, out},
                rows.count * std::max<u64>(orbits.count, 1), end - begin + 64, stream,
                {tile_lanes, launch.most_blocks});
  }
}

template <class T> void fill(const plan<T>& job, row_range rows, T* out, stream_handle stream, launch_shape launch) {
  if (job.is_ordinary_ziggurat()) return fill(job.ziggurat, job.seed, rows, out, stream, launch.most_blocks);
  if (job.dim > 32) return fill_long_vectors(job, {}, rows, out, stream, launch);
  if (!job.is_ordinary() || job.dim != 1) {
    with_rows(job, [&](auto kind) {
      launch_each("launch of the bulk kernel", any_stream<decltype(kind), T>{job, rows, out}, rows.tiles() * tile_lanes,
                  tile_draws * cost_of_row(job), stream, launch);
    });
    return;
  }
  if constexpr (is_same<T, float>) {
    if (job.is_fast) {
      const ordinary_launch<fast_shape, T> run{job.fast, job.seed, rows, out, stream, launch};
      return job.fast.is_wide ? run(regime_tag<regime::wide>{}) : run(regime_tag<regime::heavy>{});
    }
  }
  with_regime(job.vector.first.kind,
              ordinary_launch<shape<T>, T>{job.vector.first, job.seed, rows, out, stream, launch});
}

template <class T>
void fill(const plan<T>& job, orbit_set<const state> orbits, row_range rows, T* out, stream_handle stream) {
  if (piece_rows(job.dim) == 1) return fill_long_vectors(job, orbits, rows, out, stream);
  with_word_rows(job, [&](auto kind) {
    launch_each("launch of the orbit kernel", orbit_piece<decltype(kind), T>{job, orbits, rows, out},
                piece_count(job.dim, orbits, rows), piece_rows(job.dim) * cost_of_row(job), stream);
  });
}

template <class T>
void fill(const plan<T>& job, orbit_set<paper_point> orbits, row_range rows, T* out, stream_handle stream) {
  const u64 steps = 4 * most_work_a_thread / cost_of_row(job), cost = steps * cost_of_row(job);
  while (find_first("launch of the orbit check", is_behind{orbits.starts, rows.first}, orbits.count, stream) !=
         orbits.count)
    launch_each("launch of the orbit kernel", paper_skip<T>{job, orbits.starts, rows.first, steps}, orbits.count, cost,
                stream);
  for (u64 done = 0; done < rows.count; done += steps) {
    const row_range part{rows.first + done, std::min(steps, rows.count - done)};
    launch_each("launch of the orbit kernel", paper_orbit<T>{job, orbits, part, out + done * orbits.count * job.dim},
                orbits.count, part.count * cost_of_row(job), stream);
  }
}

template <class T> u64 first_invalid_row(const plan<T>& job, u64 count, stream_handle stream) {
  return find_first("launch of the parameter check", is_invalid_row<T>{job}, count, stream);
}

void fill(const lyapunov_job& work, u64 streams, stream_handle stream) {
  launch_each("launch of the Lyapunov kernel", work, streams, 4 * steps_an_orbit * cost_of_row(work.job), stream);
}

void try_device(int index) {
  use_device(index);
  launch_each("launch of a trial kernel", do_nothing{}, 1, 1, nullptr);
  wait(nullptr);
}

template u64 first_invalid_row(const plan<float>&, u64, stream_handle);
template u64 first_invalid_row(const plan<double>&, u64, stream_handle);
template void fill(const plan<float>&, row_range, float*, stream_handle, launch_shape);
template void fill(const plan<double>&, row_range, double*, stream_handle, launch_shape);
template void fill(const plan<float>&, orbit_set<const state>, row_range, float*, stream_handle);
template void fill(const plan<double>&, orbit_set<const state>, row_range, double*, stream_handle);
template void fill(const plan<float>&, orbit_set<paper_point>, row_range, float*, stream_handle);
template void fill(const plan<double>&, orbit_set<paper_point>, row_range, double*, stream_handle);

}  // namespace qgauss::detail::cuda
