// The CPU's loop for each kind of row: an overload of fill_tile for a seed's streams, or of fill_rows for the rest.
#include "kernels/cpu/fill.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail::cpu {
namespace {

// A thread takes about this many plain samples' work at a time: in whole tiles, unless one is more than the most.
constexpr u64 task_cost = u64{1} << 14;
constexpr u64 most_task_cost = u64{1} << 18;
// Below each of these counts of rows, the next simpler loop is quicker: scalar code beats filling the lanes, and lanes
// beat making a whole tile.
constexpr u64 fewest_lane_rows = 6;
constexpr u64 fewest_ziggurat_rows = 48;
constexpr u64 fewest_tile_rows = 3 * tile_rows / 4;

// What all the tiles of one call share.
template <class T> struct fill_context {
  const typed_kernels<T>* simd;  // null where there is no SIMD, and then fill_tile is not called
  const law_bounds& bounds;
  int threads;
};

// The scalar loop. Here and in fill_tile, the target's rows lie in one tile.
template <class Kind, class T> void walk_tile(const Kind& kind, const row_target<T>& to) {
  with_best_fma([&] {
    for (u64 index = 0; index < std::min<u64>(to.rows.count, tile_lanes); ++index) walk_stream(kind, to, index);
  });
}

any_streams streams_of(const default_streams& source) { return source.as_any(); }
any_streams streams_of(const any_streams& source) { return source; }
any_streams streams_of(const given_orbits& source) { return source.maps; }

template <class T, u32 Dim, template <class> class Laws, class Words>
void run_lanes(const exact_rows<T, Dim, Laws, Words>& kind, const typed_kernels<T>& simd, const lane_task& task,
               const row_target<T>& to) {
  simd.exact_lanes(streams_of(kind.source), kind.dim, kind.laws.shared, task, to);
}

template <class T, class Words>
void run_lanes(const inversion_rows<T, tabled_law, Words>& kind, const typed_kernels<T>& simd, const lane_task& task,
               const row_target<T>& to) {
  simd.inversion_lanes(streams_of(kind.source), kind.constants, kind.tails, task, to.out);
}

// The task in which each lane follows one stream of a tile. Where the lanes cannot seed themselves, `starts` gets
// their states.
lane_task task_for_tile(const any_streams& streams, u32 dim, row_range rows, std::array<state, tile_lanes>& starts) {
  const u32 first_draw = draw_of_row(rows.first);
  const u64 first_stream = rows.first / tile_rows * tile_lanes, skipped = rows.first % tile_lanes;
  const u64 draws = (skipped + rows.count - 1) / tile_lanes + 1;
  lane_task task{nullptr, first_stream, tile_lanes, draws, tile_lanes, rows.count, {}};
  std::iota(std::begin(task.first_rows), std::end(task.first_rows), 0 - skipped);
  if (streams.by == stepping::philox) {
    for (u64 lane = 0; lane < tile_lanes; ++lane)
      starts[lane] = streams.after(first_stream + lane, u64{first_draw} * pairs_in(dim));
    task.starts = starts.data();
  } else if (first_draw != 0) {
    const state leap = streams.leap(first_draw, pairs_in(dim));
    for (u64 lane = 0; lane < tile_lanes; ++lane)
      starts[lane] = times(seeded_state(streams.seed, first_stream + lane), leap);
    task.starts = starts.data();
  }
  return task;
}

template <class Kind, class T>
void fill_by_lanes(const Kind& kind, const typed_kernels<T>& simd, const row_target<T>& to) {
  if (to.rows.count < fewest_lane_rows) return walk_tile(kind, to);
  std::array<state, tile_lanes> starts;
  run_lanes(kind, simd, task_for_tile(streams_of(kind.source), kind.dim, to.rows, starts), to);
}

template <class T, u32 Dim>
void fill_tile(const plain_rows<T, Dim>& kind, const fill_context<T>& context, const row_target<T>& to) {
  if (to.rows.count < fewest_tile_rows) return fill_by_lanes(kind, *context.simd, to);
  if constexpr (Dim == 1) {
    context.simd->singles(kind, to);
  } else {
    context.simd->pairs(kind, to);
  }
}

template <class T>
void fill_tile(const exact_rows<T, 1, loc_scale_per_row, default_streams>& kind, const fill_context<T>& context,
               const row_target<T>& to) {
  if (to.rows.count < tile_rows || !context.simd->scaled_singles(kind, to)) fill_by_lanes(kind, *context.simd, to);
}

template <class T, template <class> class Laws>
void fill_tile(const exact_rows<T, any_dim, Laws, any_streams>& kind, const fill_context<T>& context,
               const row_target<T>& to) {
  fill_by_lanes(kind, *context.simd, to);
}

template <class T>
void fill_tile(const inversion_rows<T, tabled_law, any_streams>& kind, const fill_context<T>& context,
               const row_target<T>& to) {
  fill_by_lanes(kind, *context.simd, to);
}

template <class T>
void fill_tile(const inversion_rows<T, first_law, any_streams>& kind, const fill_context<T>& /*context*/,
               const row_target<T>& to) {
  walk_tile(kind, to);
}

template <class T>
void fill_tile(const paper_rows<T, default_streams>& kind, const fill_context<T>& /*context*/,
               const row_target<T>& to) {
  walk_tile(kind, to);
}

template <class T>
void fill_tile(const ziggurat_rows<T, one_law>& kind, const fill_context<T>& context, const row_target<T>& to) {
  if (to.rows.count < fewest_ziggurat_rows) return walk_tile(kind, to);
  context.simd->ziggurat(kind, to);
}

template <class T>
void fill_tile(const ziggurat_rows<T, loc_scale_per_row>& kind, const fill_context<T>& context,
               const row_target<T>& to) {
  // Twice the loc, in case it rounds up to T.
  const auto suits_simd = [](const parameters& law) { return suits_rectangles<T>(2 * law.loc, law.scale); };
  if (to.rows.count < fewest_ziggurat_rows || !suits_simd(context.bounds.least) || !suits_simd(context.bounds.greatest))
    return walk_tile(kind, to);
  context.simd->scaled_ziggurat(kind, to);
}

template <class T, template <class> class Laws>
void fill_tile(const ziggurat_vector_rows<T, Laws>& kind, const fill_context<T>& context, const row_target<T>& to) {
  const bool is_few = to.rows.count < fewest_lane_rows || to.rows.count * kind.dim < 2 * fewest_ziggurat_rows;
  if (is_few || !context.simd->ziggurat_vectors(kind, kind.laws.shared, to)) walk_tile(kind, to);
}

// A number of rows that divides a tile, or that tiles divide.
u64 task_rows(u64 row_cost) {
  u64 rows = tile_rows * std::max<u64>(1, task_cost / tile_rows / row_cost);
  while (rows > tile_lanes && rows * row_cost > most_task_cost) rows /= 2;
  return rows;
}

// Shares the tiles of a seed's streams among threads. It does not compile for a kind that has no fill_tile.
template <class Kind, class T>
void fill_rows(const Kind& kind, const fill_context<T>& context, const row_target<T>& to) {
  const auto fill_between = [&](u64 begin, u64 end) {
    while (begin < end) {
      const u64 count = std::min(end - begin, tile_rows - (to.rows.first + begin) % tile_rows);
      const row_target<T> tile = to.slice(begin, count, kind.dim);
      if (context.simd == nullptr) {
        walk_tile(kind, tile);
      } else {
        fill_tile(kind, context, tile);
      }
      begin += count;
    }
  };
  if (to.rows.count * kind.cost() <= tile_lanes) return fill_between(0, to.rows.count);
  // Tasks are counted from the start of the one that holds the first row, so that none cuts a tile needlessly.
  const u64 grain = task_rows(kind.cost()), skipped = to.rows.first % std::min<u64>(grain, tile_rows);
  parallel_slices(skipped + to.rows.count, grain, context.threads,
                  [&](u64 begin, u64 end) { fill_between(std::max(begin, skipped) - skipped, end - skipped); });
}

void fill_rows(const fast_rows& kind, const fill_context<float>& context, const row_target<float>& to) {
  fill_rows(kind.precise, context, to);
}

// The scalar loop for the user's exact orbits.
template <class Kind, class T> void walk_orbits(const Kind& kind, const row_target<T>& to, int threads) {
  const u64 grain = std::max<u64>(1, task_cost / orbit_piece_rows(kind.dim) / kind.cost());
  parallel_slices(orbit_pieces(kind, to.rows), grain, threads, [&](u64 begin, u64 end) {
    with_best_fma([&] {
      for (u64 piece = begin; piece < end; ++piece) walk_orbit_piece(kind, piece, to.rows, to.out);
    });
  });
}

// Each orbit is cut into pieces, and a lane takes one piece. Jumps reach their starts, so even one orbit fills them.
template <class Kind, class T>
void fill_orbits_by_lanes(const Kind& kind, const fill_context<T>& context, const row_target<T>& to) {
  if (context.simd == nullptr) return walk_orbits(kind, to, context.threads);
  // The longest piece is no power of two, at which the lanes' rows would fight for one set of the cache.
  constexpr u64 longest_piece = 264, task_values = u64{1} << 17;
  const row_range rows = to.rows;
  const u64 orbits = kind.source.orbits.count, wanted_pieces = (tile_lanes + orbits - 1) / orbits;
  const u64 length = std::min((rows.count + wanted_pieces - 1) / wanted_pieces, longest_piece);
  const auto leap_over = [&](u64 count) { return kind.source.maps.leap(count, pairs_in(kind.dim)); };
  const state piece_leap = leap_over(length);
  const u64 grain = tile_lanes * std::max<u64>(1, task_values / (tile_lanes * length * kind.dim));
  parallel_slices((rows.count + length - 1) / length * orbits, grain, context.threads, [&](u64 begin, u64 end) {
    u64 orbit = begin % orbits, row = begin / orbits * length;
    state leap = leap_over(rows.first + row);
    std::array<state, tile_lanes> starts{};
    lane_task task{starts.data(), 0, 0, length, orbits, rows.count * orbits, {}};
    for (u64 piece = begin; piece < end; piece += tile_lanes) {
      task.lanes = std::min<u64>(tile_lanes, end - piece);
      std::fill(std::begin(task.first_rows), std::end(task.first_rows), task.rows);
      for (u64 lane = 0; lane < task.lanes; ++lane) {
        starts[lane] = times(kind.source.orbits.starts[orbit], leap);
        task.first_rows[lane] = row * orbits + orbit;
        if (++orbit < orbits) continue;
        orbit = 0;
        row += length;
        leap = times(leap, piece_leap);
      }
      run_lanes(kind, *context.simd, task, to);
    }
  });
}

template <class T>
void fill_rows(const exact_rows<T, any_dim, one_law, given_orbits>& kind, const fill_context<T>& context,
               const row_target<T>& to) {
  fill_orbits_by_lanes(kind, context, to);
}

template <class T>
void fill_rows(const inversion_rows<T, tabled_law, given_orbits>& kind, const fill_context<T>& context,
               const row_target<T>& to) {
  fill_orbits_by_lanes(kind, context, to);
}

template <class T>
void fill_rows(const inversion_rows<T, first_law, given_orbits>& kind, const fill_context<T>& context,
               const row_target<T>& to) {
  walk_orbits(kind, to, context.threads);
}

template <class T>
void fill_rows(const paper_rows<T, paper_orbits>& kind, const fill_context<T>& context, const row_target<T>& to) {
  // Neighbouring orbits share a line of the cache in every row.
  constexpr u64 orbits_a_task = 16;
  parallel_slices(kind.source.count, orbits_a_task, context.threads, [&](u64 begin, u64 end) {
    with_best_fma([&] {
      for (u64 orbit = begin; orbit < end; ++orbit) walk_paper_orbit(kind, orbit, to.rows, to.out);
    });
  });
}

}  // namespace

template <class T>
void fill(const row_kind<T>& kind, const row_target<T>& to, const law_bounds& bounds, int threads,
          const instruction_set& isa) {
  const fill_context<T> context{isa.kernels, bounds, threads};
  std::visit([&](const auto& chosen) { fill_rows(chosen, context, to); }, kind);
}

template void fill(const row_kind<float>&, const row_target<float>&, const law_bounds&, int, const instruction_set&);
template void fill(const row_kind<double>&, const row_target<double>&, const law_bounds&, int, const instruction_set&);

}  // namespace qgauss::detail::cpu
