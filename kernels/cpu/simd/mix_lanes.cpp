// loc + L x with a vector in each lane. Compiled once for each instruction set, under the rule at the top of
// exact_tiles.cpp.
#include "kernels/cpu/simd/kernels.hpp"
#include "kernels/cpu/simd/operations.hpp"

namespace qgauss::detail::HWY_NAMESPACE {
namespace {

// Three vectors for each of a band's four rows make twelve sums, which is all that AVX2's registers hold.
template <class T> using panel_packs = simd<T, 3>;

// `panel` holds the vectors side by side, and `out` gets the band's rows in the same way. Returns false if a result is
// NaN.
template <class T> HWY_NOINLINE HWY_FLATTEN bool mix_band(const mixing<T>& by, u32 first, const T* panel, T* out) {
  using packs = panel_packs<T>;
  static_assert(band_rows == 4);
  auto a = packs::spread(by.loc[first]), b = packs::spread(by.loc[first + 1]), c = packs::spread(by.loc[first + 2]),
       d = packs::spread(by.loc[first + 3]);
  const T* weights = by.weights + banded_index(first, 0);
  for (u32 left = lesser(first + band_rows, by.n); left != 0; --left, weights += band_rows, panel += packs::lanes) {
    const auto x = packs::load(panel);
    a = fused(weights[0], x, a);
    b = fused(weights[1], x, b);
    c = fused(weights[2], x, c);
    d = fused(weights[3], x, d);
  }
  packs::store(a, out);
  packs::store(b, out + packs::lanes);
  packs::store(c, out + 2 * packs::lanes);
  packs::store(d, out + 3 * packs::lanes);
  return !any_lane(is_nan(a) || is_nan(b) || is_nan(c) || is_nan(d));
}

template <class T> QGAUSS_INLINE void rescale_run(const T* scales, const T* locs, u64 count, T* values) {
  using packs = simd<T, 1>;
  u64 i = 0;
  for (; i + packs::lanes <= count; i += packs::lanes)
    packs::store(fused(packs::load(scales + i), packs::load(values + i), packs::load(locs + i)), values + i);
  for (; i < count; ++i) values[i] = fused(scales[i], values[i], locs[i]);
}

}  // namespace

template <class T> HWY_FLATTEN void rescale_lanes(const mixing<T>& by, T* vectors, u64 count) {
  // Short vectors go in bunches, which fill whole registers.
  constexpr u64 longest_short = 32, bunch = 16;
  T scales[longest_short * bunch], locs[longest_short * bunch];
  const bool is_short = by.n <= longest_short && count >= bunch;
  const u64 run = is_short ? by.n * bunch : by.n, total = count * by.n;
  for (u64 first = 0; is_short && first < run; first += by.n) {
    memcpy(scales + first, by.weights, by.n * sizeof(T));
    memcpy(locs + first, by.loc, by.n * sizeof(T));
  }
  for (u64 done = 0; done < total; done += run)
    rescale_run(is_short ? scales : by.weights, is_short ? locs : by.loc, lesser(run, total - done), vectors + done);
}

template <class T> HWY_FLATTEN void mix_lanes(const mixing<T>& by, T* vectors, u64 count, T* panel) {
  constexpr u64 lanes = panel_packs<T>::lanes;
  static_assert(lanes <= most_panel_lanes);
  const u64 n = by.n;
  for (u64 done = 0; done < count; done += lanes, vectors += lanes * n) {
    const u64 used = lesser(lanes, count - done);
    for (u64 lane = 0; lane < used; ++lane) {
      for (u64 j = 0; j < n; ++j) panel[j * lanes + lane] = vectors[lane * n + j];
    }
    for (u32 first = 0; first < n; first += band_rows) {
      T band[band_rows * lanes];
      const bool is_sound = mix_band(by, first, panel, band);
      for (u32 row = first; row < lesser(first + band_rows, by.n); ++row) {
        for (u64 lane = 0; lane < used; ++lane) vectors[lane * n + row] = band[(row - first) * lanes + lane];
        // After an overflow, the scalar rule decides.
        for (u64 lane = 0; lane < used && !is_sound; ++lane)
          vectors[lane * n + row] = by.coordinate(row, [&](u32 column) { return panel[column * lanes + lane]; });
      }
    }
  }
}

template void rescale_lanes(const mixing<float>&, float*, u64);
template void rescale_lanes(const mixing<double>&, double*, u64);
template void mix_lanes(const mixing<float>&, float*, u64, float*);
template void mix_lanes(const mixing<double>&, double*, u64, double*);

}  // namespace qgauss::detail::HWY_NAMESPACE
