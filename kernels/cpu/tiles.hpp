// The tuned CPU kernels, which tiles.cpp defines once for each instruction set.
#pragma once

#include <qgauss/detail/layout.hpp>
#include <qgauss/detail/ziggurat_sample.hpp>

namespace qgauss::detail {

// Writes one whole tile of the default engine: samples if dim is 1, pairs if it is 2.
template <class T> using tile_kernel = void (*)(const shape<T>& form, u64 seed, u64 tile, u32 dim, T* out);

struct leftover_word {
  u64 h;
  u64 row;
};

// Writes one whole tile of the ziggurat, but for the rows outside its quick slots. Lists those, and returns how many.
template <class T>
using ziggurat_kernel = u32 (*)(const ziggurat_shape<T>& form, u64 seed, u64 tile, T* out, leftover_word* leftovers);

template <class T> struct typed_kernels {
  tile_kernel<T> exact;
  ziggurat_kernel<T> ziggurat;
};

struct tile_kernels : typed_kernels<float>, typed_kernels<double> {};

extern const tile_kernels avx512_tiles;
extern const tile_kernels avx2_tiles;
extern const tile_kernels neon_tiles;

}  // namespace qgauss::detail
