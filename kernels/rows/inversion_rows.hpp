// Single values of one law between limits, by inversion of its distribution function.
#pragma once

#include <qgauss/truncated.hpp>

#include "kernels/rows/word_sources.hpp"

namespace qgauss::detail {

// `Tails` picks the arithmetic of the law's tails: tabled_law, or first_law for old files.
template <class T, class Tails, class Words> struct inversion_rows {
  static constexpr u32 dim = 1;

  Words source;
  truncated_constants<T> constants;
  Tails tails;

  inversion_rows(const Words& words_from, const truncated_constants<T>& of_law)
      : source(words_from), constants(of_law), tails{of_law.in.law} {}

  [[nodiscard]] static u64 cost() { return is_same<Tails, tabled_law> ? 32 : 128; }
  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const { return source.after(stream, draw); }
  QGAUSS_INLINE void write(state& at, const row_parameters& /*arrays*/, u64 /*index*/, T* out) const {
    *out = sample(constants, tails, source.next(at).radius);
  }
};

}  // namespace qgauss::detail
