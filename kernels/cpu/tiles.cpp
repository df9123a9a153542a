// Compiled once for each instruction set, with QGAUSS_TILES naming the result. Everything here is inlined or local:
// a shared copy of a function could otherwise be linked into code that runs on an older CPU.
#include "kernels/cpu/tiles.hpp"

#include <qgauss/detail/transform.hpp>

#include "kernels/cpu/simd_orbit.hpp"
#include "kernels/cpu/ziggurat_tile.hpp"
#include "kernels/rows/regime.hpp"

namespace qgauss::detail {
namespace {

using namespace HWY_NAMESPACE;

// Draws of one stream that go through the arithmetic together.
constexpr std::size_t N = 4;

template <class T> QGAUSS_INLINE auto part_of(const typename simd_ops<T, N>::real& many, std::size_t i) {
  return typename simd_ops<T, 1>::real{{many.part[i]}};
}

// Two passes, so that each keeps its constants in registers and has one division or square root to overlap with.
template <regime Kind, u32 Dim, class T>
QGAUSS_INLINE void fill_lanes(const shape<T>& form, u64 seed, u64 stream, T* out) {
  using one = simd_ops<T, 1>;
  using many = simd_ops<T, N>;
  alignas(64) T logs[tile_draws * one::lanes];

  vector_orbit<T, radius_orbit> radii;
  radii.start(seed, stream);
  for (std::size_t draw = 0; draw < tile_draws; draw += N) {
    many::store(minus_log2<many>(QGAUSS_EACH(tent_offset<one>(radii.next()).part[0])), logs + draw * one::lanes);
  }

  vector_orbit<T, angle_orbit> angles;
  angles.start(seed, stream);
  for (std::size_t draw = 0; draw < tile_draws; draw += N) {
    const auto z = radius_at<Kind, many>(form, many::load(logs + draw * one::lanes));
    T* const row = out + draw * tile_lanes * Dim;
    if constexpr (Dim == 1) {
      const auto xi = project<Kind>(form, z, cosine<many>(QGAUSS_EACH(cosine_offset<one>(angles.next()).part[0])));
#pragma GCC unroll 8
      for (std::size_t i = 0; i < N; ++i) one::store(part_of<T>(xi, i), row + i * tile_lanes);
    } else {
      const auto h = QGAUSS_EACH(angles.next());
      const auto xi = project<Kind>(form, z, cosine<many>(QGAUSS_EACH(cosine_offset<one>(h.part[i]).part[0])));
      const auto eta = project<Kind>(
          form, z, cosine<many>(QGAUSS_EACH(cosine_offset<one>(quarter_turn_back<one>(h.part[i])).part[0])));
#pragma GCC unroll 8
      for (std::size_t i = 0; i < N; ++i)
        one::store_pairs(part_of<T>(xi, i), part_of<T>(eta, i), row + i * tile_lanes * Dim);
    }
  }
}

template <regime Kind, u32 Dim, class T>
HWY_NOINLINE HWY_FLATTEN void fill_tile_in(const shape<T> form, u64 seed, u64 tile, T* out) {
  for (std::size_t lane = 0; lane < tile_lanes; lane += simd_ops<T, 1>::lanes) {
    fill_lanes<Kind, Dim>(form, seed, tile * tile_lanes + lane, out + lane * Dim);
  }
}

template <class T> void fill_tile(const shape<T>& form, u64 seed, u64 tile, u32 dim, T* out) {
  with_regime(form.kind, [&](auto tag) {
    constexpr regime kind = decltype(tag)::value;
    dim == 1 ? fill_tile_in<kind, 1>(form, seed, tile, out) : fill_tile_in<kind, 2>(form, seed, tile, out);
  });
}

}  // namespace

const tile_kernels QGAUSS_TILES = {{fill_tile<float>, ziggurat_tile<float>},
                                   {fill_tile<double>, ziggurat_tile<double>}};

}  // namespace qgauss::detail
