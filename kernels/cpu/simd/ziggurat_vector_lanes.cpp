// The ziggurat's vectors, with a row in each SIMD lane. Compiled once for each instruction set, under the rule at the
// top of exact_tiles.cpp.
#include "kernels/cpu/simd/kernels.hpp"
#include "kernels/cpu/simd/operations.hpp"
#include "kernels/cpu/simd/transpose.hpp"
#include "kernels/cpu/simd/ziggurat_tile.hpp"

namespace qgauss::detail::HWY_NAMESPACE {
namespace {

// A long vector is made in pieces of this many coordinates.
constexpr u32 piece_values = tile_draws;
static_assert(piece_values == squares_a_run);

// The normal values of a group of streams, side by side.
template <class T> class normal_feed {
 public:
  HWY_NOINLINE HWY_FLATTEN normal_feed(const seeded_mixture<T>& mixture, u64 stream, u64 skipped_steps)
      : normal_(mixture.normal) {
    orbits_.start(mixture.source.seed, stream);
    if (skipped_steps == 0) return;
    limb_multiplier<radius_orbit> leap;
    leap.set(default_leap<radius_orbit>(skipped_steps));
    orbits_.first.all.step(leap);
    orbits_.second.all.step(leap);
  }

  // The next `count` values of each stream, at most a piece. `left` starts at 0, and counts the values that are drawn
  // and not yet taken.
  QGAUSS_INLINE const T* take(u32 count, u32& left) {
    if (left < count) {
      refill(left);
      left += piece_values;
    }
    left -= count;
    return values_ + (2 * piece_values - left - count) * group_lanes;
  }

 private:
  HWY_NOINLINE HWY_FLATTEN void refill(u32 left) {
    T* const fresh = values_ + piece_values * group_lanes;
    for (u32 step = piece_values - left; step < piece_values; ++step)
      memcpy(values_ + step * group_lanes, fresh + step * group_lanes, group_lanes * sizeof(T));
    leftover_word leftovers[piece_values * group_lanes];
    const leftover_word* const end = draw_rectangles<standard_rule, group_lanes>(normal_, orbits_, fresh, 0, leftovers);
    if (end != leftovers) draw_leftovers(normal_, leftovers, end, fresh);
  }

  alignas(64) T values_[2 * piece_values * group_lanes];
  orbit_group<radius_orbit> orbits_;
  const ziggurat_constants<T>& normal_;
};

template <class T> using group_packs = simd<T, group_lanes / simd<T, 1>::lanes>;
template <class T> using group_of = real_of<group_packs<T>>;

// What turns a normal value into a coordinate, in each lane.
template <class Real, bool IsClamped> struct affine_map {
  Real gain;
  Real loc;
  support_ends<Real> ends;

  // The coordinates for one vector of the pack.
  template <class Vector> [[nodiscard]] QGAUSS_INLINE Vector of(Vector z, std::size_t part) const {
    const Vector x = hn::MulAdd(z, gain.part[part], loc.part[part]);
    return IsClamped ? hn::Max(hn::Min(x, ends.highest.part[part]), ends.lowest.part[part]) : x;
  }
};

// One draw of a group. Its lane i is row first + i of the target, modulo 2^64, which need not have that row.
template <class T> struct group_rows {
  u64 first;
  u64 target_rows;
  u64 dim;
  T* out;

  [[nodiscard]] QGAUSS_INLINE bool has(std::size_t lane) const { return first + lane < target_rows; }
  [[nodiscard]] QGAUSS_INLINE bool is_whole() const { return has(0) && has(group_lanes - 1); }
  [[nodiscard]] QGAUSS_INLINE T* row(std::size_t lane) const { return out + (first + lane) * dim; }

  [[nodiscard]] QGAUSS_INLINE auto values_of(const double* each, double shared) const {
    using double_packs = simd<double, group_lanes / wide_lanes>;
    if (each == nullptr) return double_packs::spread(shared);
    if (is_whole()) return double_packs::load(each + first);
    double padded[group_lanes];
    for (std::size_t lane = 0; lane < group_lanes; ++lane) padded[lane] = has(lane) ? each[first + lane] : shared;
    return double_packs::load(padded);
  }
};

template <class T> QGAUSS_INLINE group_of<T> squares_in(const T* normals, u32 count) {
  group_of<T> sum = group_packs<T>::spread(0);
  for (u32 j = 0; j < count; ++j) {
    const group_of<T> z = group_packs<T>::load(normals + j * group_lanes);
    sum = fused(z, z, sum);
  }
  return sum;
}

template <class T> HWY_NOINLINE void scatter(const group_rows<T> rows, u32 begin, u32 count, const T* values) {
  for (std::size_t lane = 0; lane < group_lanes; ++lane) {
    for (u32 j = 0; j < count && rows.has(lane); ++j) rows.row(lane)[begin + j] = values[j * group_lanes + lane];
  }
}

// Writes `count` coordinates from `begin` on. Dim is the rows' if that is 2 or 3, and otherwise 0.
template <u32 Dim, class T, class Map>
QGAUSS_INLINE void put_piece(const group_rows<T>& rows, u32 begin, u32 count, const T* normals, const Map& map) {
  const hn::ScalableTag<T> tag;
  constexpr std::size_t lanes = hn::MaxLanes(tag), block = block_values<T>;
  const bool is_quick = rows.is_whole() && (Dim != 0 || count >= block);
  alignas(64) T mapped[(Dim == 0 ? piece_values : Dim) * group_lanes];
#pragma GCC unroll 2
  for (std::size_t part = 0; part < group_lanes / lanes; ++part) {
    const auto column = [&](std::size_t j) __attribute__((always_inline)) {
      return map.of(hn::Load(tag, normals + j * group_lanes + part * lanes), part);
    };
    if (HWY_UNLIKELY(!is_quick)) {
      for (u32 j = 0; j < count; ++j) hn::Store(column(j), tag, mapped + j * group_lanes + part * lanes);
    } else if constexpr (Dim != 0) {
      store_short_rows<Dim>(column, rows.row(part * lanes));
    } else {
      T* const to = rows.row(part * lanes) + begin;
      const auto put_block = [&](std::size_t first) __attribute__((always_inline)) {
        store_block_of_rows([&](std::size_t j) __attribute__((always_inline)) { return column(first + j); }, to + first,
                            rows.dim);
      };
      // The last block may overlap the one before.
      for (std::size_t first = 0; first + block < count; first += block) put_block(first);
      put_block(count - block);
    }
  }
  if (HWY_UNLIKELY(!is_quick)) scatter(rows, begin, count, mapped);
}

// Turns rows that hold their normal values into coordinates, in place.
template <class T>
HWY_NOINLINE HWY_FLATTEN void map_long_rows(const group_rows<T> rows, const affine_map<group_of<T>, true> map) {
  using packs = simd<T, 1>;
  T gains[group_lanes], locs[group_lanes], lowest[group_lanes], highest[group_lanes];
  group_packs<T>::store(map.gain, gains);
  group_packs<T>::store(map.loc, locs);
  group_packs<T>::store(map.ends.lowest, lowest);
  group_packs<T>::store(map.ends.highest, highest);
  for (std::size_t lane = 0; lane < group_lanes; ++lane) {
    if (!rows.has(lane)) continue;
    const affine_map<real_of<packs>, true> row{packs::spread(gains[lane]),
                                               packs::spread(locs[lane]),
                                               {packs::spread(lowest[lane]), packs::spread(highest[lane])}};
    const auto mapped = [&](const T* z) { return real_of<packs>{{row.of(packs::load(z).part[0], 0)}}; };
    T* const last = rows.row(lane) + rows.dim - packs::lanes;
    // The last vector of a row may overlap the one before, so it is read first.
    const real_of<packs> end = mapped(last);
    for (T* at = rows.row(lane); at < last; at += packs::lanes) packs::store(mapped(at), at);
    packs::store(end, last);
  }
}

// Writes the target's rows in the group of streams from `lane` on. `stretches` has the second table's value for each
// row of the tile. Returns false if a gain overflowed.
template <u32 Dim, bool NeedsSquares, class T>
HWY_NOINLINE HWY_FLATTEN bool fill_group_of_rows(const seeded_mixture<T>& mixture, const parameters& shared_law,
                                                 const row_target<T> to, u64 lane, const T* stretches) {
  using packs = group_packs<T>;
  const u32 dim = Dim != 0 ? Dim : mixture.dim;
  const u64 begin = to.rows.first % tile_rows, end = begin + to.rows.count;
  const u64 first_draw = (begin + tile_lanes - lane - group_lanes) / tile_lanes;
  if (first_draw * tile_lanes + lane >= end) return true;
  normal_feed<T> feed(mixture, to.rows.first / tile_rows * tile_lanes + lane, first_draw * dim);
  u32 left = 0;
  const bool has_arrays = varies(to.arrays);
  const vector_span<T> shared = vector_span_family<T>{mixture.of_q}.at(shared_law.loc, shared_law.scale);
  const group_of<T> shared_loc = packs::spread(shared.loc), shared_scale = packs::spread(shared.scale);
  auto greatest_gain = packs::spread(0).part[0];

  for (u64 at = first_draw * tile_lanes + lane; at < end; at += tile_lanes) {
    const group_rows<T> rows{at - begin, to.rows.count, dim, to.out};
    const auto affine_map_for = [&](const group_of<T>& stretch) __attribute__((always_inline)) {
      affine_map<group_of<T>, NeedsSquares> map{shared_scale, shared_loc, {}};
      if constexpr (NeedsSquares) map.ends = {packs::spread(shared.ends.lowest), packs::spread(shared.ends.highest)};
      if (HWY_UNLIKELY(has_arrays)) {
        const auto loc = rows.values_of(to.arrays.loc, shared_law.loc);
        const auto scale = rows.values_of(to.arrays.scale, shared_law.scale);
        map.gain = narrowed<T>(scale);
        map.loc = narrowed<T>(loc);
        if (NeedsSquares && mixture.of_q.k < 0)
          map.ends = ends_of_support<T>(loc, scale, spread<std::decay_t<decltype(loc)>>(mixture.of_q.edge));
      }
      map.gain = stretch * map.gain;
#pragma GCC unroll 2
      for (const auto& part : map.gain.part) greatest_gain = hn::Max(greatest_gain, part);
      return map;
    };
    const group_of<T> stretch = packs::load(stretches + at);
    if (dim <= piece_values) {
      const T* const normals = feed.take(dim, left);
      put_piece<Dim>(rows, 0, dim, normals,
                     affine_map_for(NeedsSquares ? mixture.factor_of(stretch, squares_in(normals, dim)) : stretch));
      continue;
    }
    // A gain that needs z.z is known only after the last piece, so such rows first get their normal values.
    affine_map<group_of<T>, false> map{packs::spread(1), packs::spread(0), {}};
    if constexpr (!NeedsSquares) map = affine_map_for(stretch);
    group_of<T> squares = packs::spread(0);
    for (u32 first = 0; first < dim; first += piece_values) {
      const u32 count = lesser(piece_values, dim - first);
      const T* const normals = feed.take(count, left);
      put_piece<Dim>(rows, first, count, normals, map);
      if constexpr (NeedsSquares) squares = squares + squares_in(normals, count);
    }
    if constexpr (NeedsSquares) map_long_rows(rows, affine_map_for(mixture.factor_of(stretch, squares)));
  }
  return every_lane(real_of<simd<T, 1>>{{greatest_gain}} <= static_cast<T>(format<T>::largest));
}

template <bool NeedsSquares, class T> auto kernel_for(u32 dim) {
  return dim == 2   ? fill_group_of_rows<2, NeedsSquares, T>
         : dim == 3 ? fill_group_of_rows<3, NeedsSquares, T>
                    : fill_group_of_rows<0, NeedsSquares, T>;
}

}  // namespace

template <class T>
bool fill_ziggurat_vectors(const seeded_mixture<T>& mixture, const parameters& shared_law, const row_target<T>& to) {
  // All of the tile's stretches come first, so that the cache holds one table at a time.
  alignas(64) T stretches[tile_rows];
  leftover_word leftovers[tile_rows];
  const leftover_word* const end = draw_tile_of_rectangles<stretch_rule, angle_orbit>(
      mixture.second, mixture.source.seed, to.rows.first / tile_rows, stretches, leftovers);
  if (mixture.form == mixture_form::cut) {
    draw_leftovers<T, radius_profile>({mixture.second, mixture.radius_table}, leftovers, end, stretches);
  } else {
    draw_leftovers<T, stretch_profile>({mixture.second, mixture.stretch_table}, leftovers, end, stretches);
  }
  const auto kernel = mixture.needs_squares() ? kernel_for<true, T>(mixture.dim) : kernel_for<false, T>(mixture.dim);
  for (u64 lane = 0; lane < tile_lanes; lane += group_lanes) {
    if (!kernel(mixture, shared_law, to, lane, stretches)) return false;
  }
  return true;
}

template bool fill_ziggurat_vectors(const seeded_mixture<float>&, const parameters&, const row_target<float>&);
template bool fill_ziggurat_vectors(const seeded_mixture<double>&, const parameters&, const row_target<double>&);

}  // namespace qgauss::detail::HWY_NAMESPACE
