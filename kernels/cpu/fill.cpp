#include "kernels/cpu/fill.hpp"

#include <algorithm>
#include <array>

#include "kernels/cpu/parallel.hpp"
#include "kernels/rows/walk.hpp"

namespace qgauss::detail::cpu {
namespace {

constexpr u64 tiles_a_task = 16;
// With fewer rows than this, scalar code beats making the whole tile.
constexpr u64 fewest_simd_rows = 48;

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

// `rows` lie in one tile, and `index` is the first one's in the call.
template <class T>
void fill_tile(const plan<T>& job, const typed_kernels<T>* kernels, row_range rows, u64 index, T* out) {
  if (kernels == nullptr || rows.count < fewest_simd_rows) {
    plan<T> own = job;
    own.per_row = from_row(job.per_row, index);
    walk_tile(own, rows, out);
  } else if (rows.count == tile_rows) {
    fill_whole_tile(job, *kernels, rows.first / tile_rows, out);
  } else {
    alignas(64) std::array<T, std::size_t{2} * tile_rows> whole;
    fill_whole_tile(job, *kernels, rows.first / tile_rows, whole.data());
    std::copy_n(whole.data() + rows.first % tile_rows * job.dim, rows.count * job.dim, out);
  }
}

template <class T> const typed_kernels<T>* kernels_for(const plan<T>& job, const instruction_set& isa) {
  return (job.is_ordinary() && job.dim <= 2) || job.is_ordinary_ziggurat() ? isa.tiles : nullptr;
}

}  // namespace

template <class T> void fill(const plan<T>& job, row_range rows, T* out, int threads, const instruction_set& isa) {
  const typed_kernels<T>* const kernels = kernels_for(job, isa);
  const u64 skipped = rows.first % tile_rows;
  parallel_slices(rows.tiles(), kernels == nullptr ? 1 : tiles_a_task, threads, [&](u64 first_tile, u64 end_tile) {
    for (u64 tile = first_tile; tile < end_tile; ++tile) {
      const u64 begin = tile == 0 ? 0 : tile * tile_rows - skipped;
      const u64 end = std::min(rows.count, (tile + 1) * tile_rows - skipped);
      fill_tile(job, kernels, {rows.first + begin, end - begin}, begin, out + begin * job.dim);
    }
  });
}

template <class T> void fill(const plan<T>& job, orbit_set<const state> orbits, row_range rows, T* out, int threads) {
  with_word_rows(job, [&](auto kind) {
    parallel_slices(piece_count(orbits, rows), 16, threads, [&](u64 begin, u64 end) {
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
template void fill(const plan<float>&, orbit_set<const state>, row_range, float*, int);
template void fill(const plan<double>&, orbit_set<const state>, row_range, double*, int);
template void fill(const plan<float>&, orbit_set<paper_point>, row_range, float*, int);
template void fill(const plan<double>&, orbit_set<paper_point>, row_range, double*, int);

}  // namespace qgauss::detail::cpu
