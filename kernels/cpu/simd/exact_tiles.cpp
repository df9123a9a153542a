// The exact engine's whole tiles, and one instruction set's dispatch table, which QGAUSS_DISPATCH_TABLE names.
// Compiled once for each set. Everything here is inlined, local or in that set's namespace: a shared copy of a function
// could otherwise be linked into code that runs on an older CPU.
#include <qgauss/detail/transform.hpp>

#include "kernels/cpu/dispatch_table.hpp"
#include "kernels/cpu/simd/kernels.hpp"
#include "kernels/cpu/simd/operations.hpp"
#include "kernels/cpu/simd/orbit.hpp"
#include "kernels/rows/regime.hpp"

namespace qgauss::detail {
namespace {

using namespace HWY_NAMESPACE;

// Draws of one stream that go through the arithmetic together.
constexpr std::size_t N = 4;

template <class T> QGAUSS_INLINE auto one_part(const typename simd<T, N>::real& many, std::size_t i) {
  return typename simd<T, 1>::real{{many.part[i]}};
}

// Where the constants for N draws come from, given the first one's row in the tile.
template <class T> struct shared_constants {
  sample_constants<T> constants;
  template <tail_regime Regime> [[nodiscard]] QGAUSS_INLINE const sample_constants<T>& at(std::size_t /*row*/) const {
    return constants;
  }
};

template <class T> struct scaled_constants {
  using many = simd<T, N>;
  using double_packs = simd<double, N * sizeof(double) / sizeof(T)>;
  using doubles = real_of<double_packs>;

  sample_constants<T> constants;
  curve<double> of_q;
  const double* locs;
  const double* scales;

  QGAUSS_INLINE static doubles gather(const double* values) {
    constexpr std::size_t parts_a_draw = std::is_same_v<T, float> ? 2 : 1;
    const auto part = [values](std::size_t i) __attribute__((always_inline)) {
      return hn::LoadU(typename double_packs::real_tag{},
                       values + i / parts_a_draw * tile_lanes + i % parts_a_draw * wide_lanes);
    };
    return make_pack(part, std::make_index_sequence<N * parts_a_draw>{});
  }

  template <tail_regime Regime> [[nodiscard]] QGAUSS_INLINE auto at(std::size_t row) const {
    const auto in_lanes = [](T a) __attribute__((always_inline)) { return many::spread(a); };
    transform_constants<real_of<many>> of_rows{in_lanes(constants.rate),
                                               in_lanes(constants.sign),
                                               in_lanes(constants.signed_rounder),
                                               {},
                                               {},
                                               {},
                                               in_lanes(constants.most_minus_log2_u),
                                               in_lanes(constants.lowest),
                                               in_lanes(constants.highest)};
    const curve<doubles> shared{double_packs::spread(of_q.k), double_packs::spread(of_q.edge)};
    const doubles loc = gather(locs + row), scale = gather(scales + row);
    set_loc_and_gain<T>(of_rows, Regime, shared, loc, scale);
    if constexpr (Regime == tail_regime::bounded) set_edges<T>(of_rows, shared, loc, scale);
    return of_rows;
  }
};

// The radii and the angles take a pass each, so that each keeps its constants in registers and has one division or
// square root to overlap with.
template <tail_regime Regime, u32 Dim, class Laws, class T>
QGAUSS_INLINE void fill_streams(const Laws& laws, u64 seed, u64 stream, T* out) {
  using one = simd<T, 1>;
  using many = simd<T, N>;
  alignas(64) T logs[tile_draws * one::lanes];

  vector_orbit<T, radius_orbit> radii;
  radii.start(seed, stream);
  for (std::size_t draw = 0; draw < tile_draws; draw += N) {
    many::store(minus_log2(QGAUSS_EACH(tent_offset(radii.next()).part[0])), logs + draw * one::lanes);
  }

  vector_orbit<T, angle_orbit> angles;
  angles.start(seed, stream);
  for (std::size_t draw = 0; draw < tile_draws; draw += N) {
    const auto& constants = laws.template at<Regime>(draw * tile_lanes + stream % tile_lanes);
    const auto z = radius_at<Regime>(constants, many::load(logs + draw * one::lanes));
    T* const row = out + draw * tile_lanes * Dim;
    if constexpr (Dim == 1) {
      const auto xi = project<Regime>(constants, z, cosine(QGAUSS_EACH(cosine_offset(angles.next()).part[0])));
#pragma GCC unroll 8
      for (std::size_t i = 0; i < N; ++i) one::store(one_part<T>(xi, i), row + i * tile_lanes);
    } else {
      const auto h = QGAUSS_EACH(angles.next());
      const auto xi = project<Regime>(constants, z, cosine(QGAUSS_EACH(cosine_offset(h.part[i]).part[0])));
      const auto eta =
          project<Regime>(constants, z, cosine(QGAUSS_EACH(cosine_offset(quarter_turn_back(h.part[i])).part[0])));
#pragma GCC unroll 8
      for (std::size_t i = 0; i < N; ++i)
        one::store_pairs(one_part<T>(xi, i), one_part<T>(eta, i), row + i * tile_lanes * Dim);
    }
  }
}

template <tail_regime Regime, u32 Dim, class Laws, class T>
HWY_NOINLINE HWY_FLATTEN void fill_tile_in(const Laws laws, u64 seed, u64 tile, T* out) {
  for (std::size_t lane = 0; lane < tile_lanes; lane += simd<T, 1>::lanes) {
    fill_streams<Regime, Dim>(laws, seed, tile * tile_lanes + lane, out + lane * Dim);
  }
}

template <class T, u32 Dim> void fill_plain(const plain_rows<T, Dim>& kind, const row_target<T>& to) {
  fill_through_tile<Dim>(to, [&](u64 tile, T* out) {
    with_regime(kind.laws.constants.regime, [&](auto tag) {
      fill_tile_in<decltype(tag)::value, Dim>(shared_constants<T>{kind.laws.constants}, kind.source.seed, tile, out);
    });
  });
}

// False, with nothing written, if some row needs the wide regime.
template <class T>
bool fill_scaled_singles(const exact_rows<T, 1, loc_scale_per_row, default_streams>& kind, const row_target<T>& to) {
  // If loc or scale has no array, its one value is repeated for every row.
  double repeated[tile_rows];
  const row_parameters& arrays = to.arrays;
  if (arrays.loc == nullptr || arrays.scale == nullptr) {
    const double shared = arrays.loc == nullptr ? kind.laws.shared.loc : kind.laws.shared.scale;
    for (double& value : repeated) value = shared;
  }
  const scaled_constants<T> laws{kind.laws.family.of_curve, kind.laws.family.of_q,
                                 arrays.loc != nullptr ? arrays.loc : repeated,
                                 arrays.scale != nullptr ? arrays.scale : repeated};
  const interval scales = extremes(laws.scales, tile_rows);
  if (is_wide<T>(kind.laws.family.of_q, scales.lower) || is_wide<T>(kind.laws.family.of_q, scales.upper)) return false;
  const double q = kind.laws.shared.q;
  const u64 tile = to.rows.first / tile_rows;
  if (q > 1) fill_tile_in<tail_regime::heavy, 1>(laws, kind.source.seed, tile, to.out);
  if (q < 1) fill_tile_in<tail_regime::bounded, 1>(laws, kind.source.seed, tile, to.out);
  if (q == 1) fill_tile_in<tail_regime::gaussian, 1>(laws, kind.source.seed, tile, to.out);
  return true;
}

template <class T>
constexpr typed_kernels<T> kernels_for{
    fill_plain<T, 1>,         fill_plain<T, 2>,    fill_scaled_singles<T>,  fill_ziggurat<T>, fill_scaled_ziggurat<T>,
    fill_ziggurat_vectors<T>, fill_exact_lanes<T>, fill_inversion_lanes<T>, mix_lanes<T>,     rescale_lanes<T>};

}  // namespace

const dispatch_table QGAUSS_DISPATCH_TABLE = {kernels_for<float>, kernels_for<double>, evaluate_lanes, extremes};

}  // namespace qgauss::detail
