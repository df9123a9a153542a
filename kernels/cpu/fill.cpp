#include "kernels/cpu/fill.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "kernels/cpu/parallel.hpp"
#include "kernels/rows/walk.hpp"

namespace qgauss::detail::cpu {
namespace {

// A thread takes about this many values at a time.
constexpr u64 task_values = u64{1} << 15;
// With fewer rows, scalar code beats filling the lanes; and lanes beat making a whole tile.
constexpr u64 fewest_lane_rows = 6;
constexpr u64 fewest_ziggurat_rows = 48;
constexpr u64 fewest_tile_rows = 3 * tile_rows / 4;

template <class T> void walk_tile(const plan<T>& job, row_range rows, T* out) {
  with_rows(job, [&](auto kind) {
    for (u64 i = 0; i < std::min<u64>(rows.count, tile_lanes); ++i) {
      with_best_fma([&] { walk_stream<decltype(kind)>(job, stream_of_row(rows.first + i), rows, out); });
    }
  });
}

template <class T> void fill_whole_tile(const plan<T>& job, const typed_kernels<T>& kernels, u64 tile, T* out) {
  if (job.engine != method::ziggurat) return kernels.exact(job.vector.first, job.seed, tile, job.dim, out);
  std::array<leftover_word, tile_rows> leftovers;
  const u32 count = kernels.ziggurat(job.ziggurat, job.seed, tile, out, leftovers.data());
  with_best_fma([&] {
    for (u32 i = 0; i < count; ++i) out[leftovers[i].row] = leftover_sample(job.ziggurat, leftovers[i].h);
  });
}

template <class T> void fill_by_tile(const plan<T>& job, const typed_kernels<T>& kernels, row_range rows, T* out) {
  if (rows.count == tile_rows) return fill_whole_tile(job, kernels, rows.first / tile_rows, out);
  alignas(64) std::array<T, std::size_t{2} * tile_rows> whole;
  fill_whole_tile(job, kernels, rows.first / tile_rows, whole.data());
  std::copy_n(whole.data() + rows.first % tile_rows * job.dim, rows.count * job.dim, out);
}

template <class T> void fill_by_lanes(const plan<T>& job, const typed_kernels<T>& kernels, row_range rows, T* out) {
  const u64 first_draw = draw_of_row(rows.first), first_stream = rows.first / tile_rows * tile_lanes;
  const u64 skipped = rows.first % tile_lanes, draws = (skipped + rows.count - 1) / tile_lanes + 1;
  lane_task task{nullptr, first_stream, tile_lanes, draws, tile_lanes, rows.count, {}};
  std::iota(std::begin(task.first_rows), std::end(task.first_rows), 0 - skipped);
  std::array<state, tile_lanes> starts;
  if (first_draw != 0 || job.engine == method::gbmm) {
    const state ahead = multipliers_for(job, first_draw);
    for (u64 lane = 0; lane < tile_lanes; ++lane) {
      const state start = stream_start(job, first_stream + lane);
      starts[lane] =
          job.engine == method::gbmm ? steps_on(job, start, first_draw * ((job.dim + 1) / 2)) : times(start, ahead);
    }
    task.starts = starts.data();
  }
  kernels.lanes(job, task, out);
}

// `rows` lie in one tile, and the plan's arrays start at the first of them.
template <class T> void fill_tile(const plan<T>& job, const typed_kernels<T>* kernels, row_range rows, T* out) {
  if (kernels == nullptr) return walk_tile(job, rows, out);
  if (job.is_ordinary_ziggurat() && rows.count >= fewest_ziggurat_rows) return fill_by_tile(job, *kernels, rows, out);
  if (job.is_ordinary() && job.dim <= 2 && rows.count >= fewest_tile_rows)
    return fill_by_tile(job, *kernels, rows, out);
  const bool is_placed = job.has_default_orbits() && job.dim == 1 && varies(job.per_row) && job.per_row.q == nullptr;
  if (is_placed && rows.count == tile_rows && kernels->placed(job, rows.first / tile_rows, out)) return;
  job.has_lane_rows() && rows.count >= fewest_lane_rows ? fill_by_lanes(job, *kernels, rows, out)
                                                        : walk_tile(job, rows, out);
}

// Each orbit is cut into pieces, and a lane takes one piece. Jumps reach their starts, so even one orbit fills them.
template <class T>
void fill_orbits_by_lanes(const plan<T>& job, const typed_kernels<T>& kernels, orbit_set<const state> orbits,
                          row_range rows, T* out, int threads) {
  const u64 wanted_pieces = (tile_lanes + orbits.count - 1) / orbits.count;
  const u64 even = (rows.count + wanted_pieces - 1) / wanted_pieces;
  // Where it is free to choose, no power of two, at which the lanes' rows would fight for one set of the cache.
  const u64 length = std::min<u64>(even, 264), pieces = (rows.count + length - 1) / length * orbits.count;
  const state piece_step = multipliers_for(job, length);
  const u64 grain = tile_lanes * std::max<u64>(1, 4 * task_values / (tile_lanes * length * job.dim));
  parallel_slices(pieces, grain, threads, [&](u64 begin, u64 end) {
    u64 column = begin % orbits.count, row = begin / orbits.count * length;
    state ahead = multipliers_for(job, rows.first + row);
    std::array<state, tile_lanes> starts{};
    lane_task task{starts.data(), 0, 0, length, orbits.count, rows.count * orbits.count, {}};
    for (u64 piece = begin; piece < end; piece += tile_lanes) {
      task.lanes = std::min<u64>(tile_lanes, end - piece);
      std::fill(std::begin(task.first_rows), std::end(task.first_rows), task.rows);
      for (u64 lane = 0; lane < task.lanes; ++lane) {
        starts[lane] = times(orbits.starts[column], ahead);
        task.first_rows[lane] = row * orbits.count + column;
        if (++column < orbits.count) continue;
        column = 0;
        row += length;
        ahead = times(ahead, piece_step);
      }
      kernels.lanes(job, task, out);
    }
  });
}

}  // namespace

template <class T> void fill(const plan<T>& job, row_range rows, T* out, int threads, const instruction_set& isa) {
  const typed_kernels<T>* const kernels = isa.tiles;
  if (rows.tiles() == 1) return fill_tile(job, kernels, rows, out);
  const u64 skipped = rows.first % tile_rows;
  const bool is_quick =
      kernels != nullptr && job.engine != method::paper && (!job.is_truncated || job.is_ordinary_ziggurat());
  const u64 grain = is_quick ? std::max<u64>(1, task_values / tile_rows / job.dim) : 1;
  parallel_slices(rows.tiles(), grain, threads, [&](u64 first_tile, u64 end_tile) {
    plan<T> own = job;
    for (u64 tile = first_tile; tile < end_tile; ++tile) {
      const u64 begin = tile == 0 ? 0 : tile * tile_rows - skipped;
      const u64 end = std::min(rows.count, (tile + 1) * tile_rows - skipped);
      own.per_row = from_row(job.per_row, begin);
      fill_tile(own, kernels, {rows.first + begin, end - begin}, out + begin * job.dim);
    }
  });
}

template <class T>
void fill(const plan<T>& job, orbit_set<const state> orbits, row_range rows, T* out, int threads,
          const instruction_set& isa) {
  if (rows.count == 0) return;
  if (isa.tiles != nullptr && job.has_lane_rows())
    return fill_orbits_by_lanes<T>(job, *isa.tiles, orbits, rows, out, threads);
  with_word_rows(job, [&](auto kind) {
    parallel_slices(piece_count(job.dim, orbits, rows), 64, threads, [&](u64 begin, u64 end) {
      for (u64 piece = begin; piece < end; ++piece)
        with_best_fma([&] { walk_piece<decltype(kind)>(job, orbits, piece, rows, out); });
    });
  });
}

template <class T> void fill(const plan<T>& job, orbit_set<paper_point> orbits, row_range rows, T* out, int threads) {
  parallel_slices(orbits.count, 16, threads, [&](u64 begin, u64 end) {
    for (u64 column = begin; column < end; ++column)
      with_best_fma([&] { walk_paper_orbit(job, orbits, column, rows, out); });
  });
}

template void fill(const plan<float>&, row_range, float*, int, const instruction_set&);
template void fill(const plan<double>&, row_range, double*, int, const instruction_set&);
template void fill(const plan<float>&, orbit_set<const state>, row_range, float*, int, const instruction_set&);
template void fill(const plan<double>&, orbit_set<const state>, row_range, double*, int, const instruction_set&);
template void fill(const plan<float>&, orbit_set<paper_point>, row_range, float*, int);
template void fill(const plan<double>&, orbit_set<paper_point>, row_range, double*, int);

}  // namespace qgauss::detail::cpu
