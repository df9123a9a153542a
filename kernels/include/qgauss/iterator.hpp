// A Thrust iterator over samples, so that an algorithm needs no buffer. This header needs Thrust, so `qgauss.hpp` does
// not include it.
#pragma once

#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>

#include <qgauss/detail/layout.hpp>
#include <qgauss/distribution.hpp>

namespace qgauss {
namespace detail {

template <class T, class Policy> struct row_sampler {
  distribution<T, Policy> draw;
  u64 seed;
  u64 offset;

  QGAUSS_HD T operator()(i64 index) const {
    const u64 row = offset + static_cast<u64>(index);
    engine source(seed, stream_of_row(row));
    // At most 63 of these steps, which is cheaper than a modular power.
    for (u32 skipped = draw_of_row(row); skipped != 0; --skipped) next_words(source);
    return draw(source);
  }
};

}  // namespace detail

// An iterator over the rows that `generate` gives for that law and seed, from row `offset` on. Each row is made from
// its index, at several times the cost of filling an array.
template <class T, class Policy>
[[nodiscard]] QGAUSS_HD auto make_iterator(const distribution<T, Policy>& draw, detail::u64 seed,
                                           detail::u64 offset = 0) {
  return thrust::make_transform_iterator(thrust::counting_iterator<detail::i64>(0),
                                         detail::row_sampler<T, Policy>{draw, seed, offset});
}

}  // namespace qgauss
