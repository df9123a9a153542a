// The tuned CPU kernel, which tiles.cpp defines once for each instruction set.
#pragma once

#include <qgauss/detail/layout.hpp>
#include <qgauss/detail/shape.hpp>

namespace qgauss::detail {

// Writes one whole tile of the default engine: samples if dim is 1, pairs if it is 2.
template <class T> using tile_kernel = void (*)(const shape<T>& form, u64 seed, u64 tile, u32 dim, T* out);

struct tile_kernels {
  tile_kernel<float> floats;
  tile_kernel<double> doubles;
};

extern const tile_kernels avx512_tiles;
extern const tile_kernels avx2_tiles;
extern const tile_kernels neon_tiles;

}  // namespace qgauss::detail
