// One general loop, walk_tile, and an overload of fill_tile or fill_rows for each kind that has a tuned one.
#include "kernels/cpu/fill.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "kernels/cpu/parallel.hpp"

namespace qgauss::detail::cpu {
namespace {

// A thread takes about this many plain samples' work at a time: in whole tiles, unless one is more than the most.
constexpr u64 task_cost = u64{1} << 14;
constexpr u64 most_task_cost = u64{1} << 18;
// With fewer rows, scalar code beats filling the lanes; and lanes beat making a whole tile.
constexpr u64 fewest_lane_rows = 6;
constexpr u64 fewest_ziggurat_rows = 48;
constexpr u64 fewest_tile_rows = 3 * tile_rows / 4;

// Here and in fill_tile, the rows lie in one tile.
template <class Kind, class T> void walk_tile(const Kind& kind, const row_target<T>& to) {
  with_best_fma([&] {
    for (u64 place = 0; place < std::min<u64>(to.rows.count, tile_lanes); ++place) walk_stream(kind, to, place);
  });
}

// The lanes have one kernel for one law and for many.
template <class T> per_row_rows<T> as_per_row(const word_source& source, const row_laws& laws, u32 dim, u64 index = 0) {
  const auto moved = [index](const double* values) { return values == nullptr ? nullptr : values + index; };
  const row_parameters each{moved(laws.each.q), moved(laws.each.loc), moved(laws.each.scale)};
  return per_row_rows<T>({source, {laws.shared, each}, dim, {}});
}

template <class T>
void run_lanes(const vector_rows<T>& kind, const typed_kernels<T>& kernels, const lane_task& task, u64 /*index*/,
               T* out) {
  kernels.lanes(as_per_row<T>(kind.source, {kind.law, {}}, kind.dim), task, out);
}
template <class Kind, class T>
void run_lanes(const Kind& kind, const typed_kernels<T>& kernels, const lane_task& task, u64 index, T* out) {
  kernels.lanes(as_per_row<T>(kind.source, kind.laws, kind.dim, index), task, out);
}
template <class T>
void run_lanes(const truncated_rows<T>& kind, const typed_kernels<T>& kernels, const lane_task& task, u64 /*index*/,
               T* out) {
  kernels.truncated_lanes(kind, task, out);
}

template <class Kind, class T>
void fill_by_lanes(const Kind& kind, const typed_kernels<T>& kernels, const row_target<T>& to) {
  if (to.rows.count < fewest_lane_rows) return walk_tile(kind, to);
  const u32 first_draw = draw_of_row(to.rows.first);
  const u64 first_stream = to.rows.first / tile_rows * tile_lanes, skipped = to.rows.first % tile_lanes;
  lane_task task{nullptr,    first_stream,  tile_lanes, (skipped + to.rows.count - 1) / tile_lanes + 1,
                 tile_lanes, to.rows.count, {}};
  std::iota(std::begin(task.first_rows), std::end(task.first_rows), 0 - skipped);
  std::array<state, tile_lanes> starts;
  if (kind.source.by == stepping::philox) {
    for (u64 lane = 0; lane < tile_lanes; ++lane) starts[lane] = kind.start(first_stream + lane, first_draw);
    task.starts = starts.data();
  } else if (first_draw != 0) {
    const state leap = kind.source.leap(first_draw, pairs_in(kind.dim));
    for (u64 lane = 0; lane < tile_lanes; ++lane)
      starts[lane] = times(seeded_state(kind.source.seed, first_stream + lane), leap);
    task.starts = starts.data();
  }
  run_lanes(kind, kernels, task, to.index, to.out);
}

// For a part of a tile, of a kind that has the default maps.
template <class Kind, class T>
void fill_part_of_tile(const Kind& kind, const row_laws& laws, const typed_kernels<T>& kernels,
                       const row_target<T>& to) {
  if (to.rows.count < fewest_lane_rows) return walk_tile(kind, to);
  fill_by_lanes(as_per_row<T>({kind.seed, stepping::default_maps, {}}, laws, kind.dim), kernels, to);
}

template <class Kind, class T>
void fill_tile(const Kind& kind, const typed_kernels<T>& /*none*/, const row_target<T>& to) {
  walk_tile(kind, to);
}

template <class T, u32 Dim>
void fill_tile(const plain_rows<T, Dim>& kind, const typed_kernels<T>& kernels, const row_target<T>& to) {
  if (to.rows.count < fewest_tile_rows) return fill_part_of_tile(kind, {kind.law, {}}, kernels, to);
  if constexpr (Dim == 1) {
    kernels.singles(kind, to);
  } else {
    kernels.pairs(kind, to);
  }
}

template <class T>
void fill_tile(const placed_rows<T>& kind, const typed_kernels<T>& kernels, const row_target<T>& to) {
  if (to.rows.count < tile_rows || !kernels.placed(kind, to)) fill_part_of_tile(kind, kind.laws, kernels, to);
}

template <class T>
void fill_tile(const vector_rows<T>& kind, const typed_kernels<T>& kernels, const row_target<T>& to) {
  fill_by_lanes(kind, kernels, to);
}

template <class T>
void fill_tile(const placed_vector_rows<T>& kind, const typed_kernels<T>& kernels, const row_target<T>& to) {
  fill_by_lanes(kind, kernels, to);
}

template <class T>
void fill_tile(const per_row_rows<T>& kind, const typed_kernels<T>& kernels, const row_target<T>& to) {
  fill_by_lanes(kind, kernels, to);
}

template <class T>
void fill_tile(const truncated_rows<T>& kind, const typed_kernels<T>& kernels, const row_target<T>& to) {
  fill_by_lanes(kind, kernels, to);
}

template <class T>
void fill_tile(const ziggurat_rows<T>& kind, const typed_kernels<T>& kernels, const row_target<T>& to) {
  to.rows.count < fewest_ziggurat_rows ? walk_tile(kind, to) : kernels.ziggurat(kind, to);
}

template <class T>
void fill_tile(const placed_ziggurat_rows<T>& kind, const typed_kernels<T>& kernels, const row_target<T>& to) {
  to.rows.count < fewest_ziggurat_rows || !kind.are_all_quick ? walk_tile(kind, to) : kernels.placed_ziggurat(kind, to);
}

template <class T>
void fill_tile(const ziggurat_vector_rows<T>& kind, const typed_kernels<T>& kernels, const row_target<T>& to) {
  const bool is_few = to.rows.count < fewest_lane_rows || to.rows.count * kind.dim < 2 * fewest_ziggurat_rows;
  if (is_few || !kernels.ziggurat_vectors(kind, to)) walk_tile(kind, to);
}

// A number of rows that divides a tile, or that tiles divide.
u64 task_rows(u64 row_cost) {
  u64 rows = tile_rows * std::max<u64>(1, task_cost / tile_rows / row_cost);
  while (rows > tile_lanes && rows * row_cost > most_task_cost) rows /= 2;
  return rows;
}

// `kernels` is null where there is no SIMD.
template <class Kind, class T>
void fill_rows(const Kind& kind, const typed_kernels<T>* kernels, row_range rows, T* out, int threads) {
  // Tasks are counted from the start of the first row's own, so that none cuts a tile needlessly.
  const u64 grain = task_rows(kind.cost()), skipped = rows.first % std::min<u64>(grain, tile_rows);
  parallel_slices(skipped + rows.count, grain, threads, [&](u64 begin, u64 end) {
    for (u64 index = std::max(begin, skipped) - skipped; index < end - skipped;) {
      const u64 row = rows.first + index, count = std::min(end - skipped - index, tile_rows - row % tile_rows);
      const row_target<T> to{{row, count}, index, out + index * kind.dim};
      kernels == nullptr ? walk_tile(kind, to) : fill_tile(kind, *kernels, to);
      index += count;
    }
  });
}

template <class Kind, class T> void walk_orbits(const orbit_rows<Kind>& kind, row_range rows, T* out, int threads) {
  const u64 grain = std::max<u64>(1, task_cost / kind.piece_rows() / kind.column.cost());
  parallel_slices(kind.pieces(rows), grain, threads, [&](u64 begin, u64 end) {
    with_best_fma([&] {
      for (u64 piece = begin; piece < end; ++piece) kind.write_piece(piece, rows, out);
    });
  });
}

// Each orbit is cut into pieces, and a lane takes one piece. Jumps reach their starts, so even one orbit fills them.
template <class Kind, class T>
void fill_rows(const orbit_rows<Kind>& kind, const typed_kernels<T>* kernels, row_range rows, T* out, int threads) {
  if (kernels == nullptr) return walk_orbits(kind, rows, out, threads);
  // No power of two, at which the lanes' rows would fight for one set of the cache.
  constexpr u64 longest_piece = 264, task_values = u64{1} << 17;
  const u64 orbits = kind.orbits.count, wanted_pieces = (tile_lanes + orbits - 1) / orbits;
  const u64 length = std::min((rows.count + wanted_pieces - 1) / wanted_pieces, longest_piece);
  const state piece_leap = kind.leap(length);
  const u64 grain = tile_lanes * std::max<u64>(1, task_values / (tile_lanes * length * kind.column.dim));
  parallel_slices((rows.count + length - 1) / length * orbits, grain, threads, [&](u64 begin, u64 end) {
    u64 orbit = begin % orbits, row = begin / orbits * length;
    state leap = kind.leap(rows.first + row);
    std::array<state, tile_lanes> starts{};
    lane_task task{starts.data(), 0, 0, length, orbits, rows.count * orbits, {}};
    for (u64 piece = begin; piece < end; piece += tile_lanes) {
      task.lanes = std::min<u64>(tile_lanes, end - piece);
      std::fill(std::begin(task.first_rows), std::end(task.first_rows), task.rows);
      for (u64 lane = 0; lane < task.lanes; ++lane) {
        starts[lane] = times(kind.orbits.starts[orbit], leap);
        task.first_rows[lane] = row * orbits + orbit;
        if (++orbit < orbits) continue;
        orbit = 0;
        row += length;
        leap = times(leap, piece_leap);
      }
      run_lanes(kind.column, *kernels, task, 0, out);
    }
  });
}

template <class T>
void fill_rows(const orbit_rows<first_truncated_rows<T>>& kind, const typed_kernels<T>* /*none*/, row_range rows,
               T* out, int threads) {
  walk_orbits(kind, rows, out, threads);
}

template <class T>
void fill_rows(const paper_orbit_rows<T>& kind, const typed_kernels<T>* /*none*/, row_range rows, T* out, int threads) {
  // Neighbouring orbits share a line of the cache in every row.
  constexpr u64 orbits_a_task = 16;
  parallel_slices(kind.orbits.count, orbits_a_task, threads, [&](u64 begin, u64 end) {
    with_best_fma([&] {
      for (u64 orbit = begin; orbit < end; ++orbit) kind.write_orbit(orbit, rows, out);
    });
  });
}

}  // namespace

template <class T> void fill(const row_kind<T>& kind, row_range rows, T* out, int threads, const instruction_set& isa) {
  const typed_kernels<T>* const kernels = isa.tiles;
  if (rows.count != 0) std::visit([&](const auto& chosen) { fill_rows(chosen, kernels, rows, out, threads); }, kind);
}

template void fill(const row_kind<float>&, row_range, float*, int, const instruction_set&);
template void fill(const row_kind<double>&, row_range, double*, int, const instruction_set&);

}  // namespace qgauss::detail::cpu
