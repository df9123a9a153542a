// From vectors with a row in each lane to rows in memory. Local to one instruction set.
#pragma once

#include "kernels/cpu/simd/pack.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

// Shuffles are cheap within 16 bytes, a block, so that many coordinates are turned at a time.
template <class T> inline constexpr std::size_t block_values = 16 / sizeof(T);

template <class Tag, class T> QGAUSS_INLINE void store_blocks(Tag tag, hn::Vec<Tag> blocks, T* to, std::size_t stride) {
  constexpr std::size_t count = hn::MaxLanes(Tag{}) / block_values<T>;
  if constexpr (count == 1) {
    hn::StoreU(blocks, tag, to);
  } else {
    const hn::Half<Tag> half;
    store_blocks(half, hn::LowerHalf(half, blocks), to, stride);
    store_blocks(half, hn::UpperHalf(half, blocks), to + count / 2 * stride, stride);
  }
}

// Lane i of column(j) goes to to[i * Width + j], for each j below Width.
template <std::size_t Width, class T, class Column> QGAUSS_INLINE void store_short_rows(const Column& column, T* to) {
  const hn::ScalableTag<T> tag;
  static_assert(Width == 2 || Width == 3);
  if constexpr (Width == 2) {
    hn::StoreInterleaved2(column(0), column(1), tag, to);
  } else {
    hn::StoreInterleaved3(column(0), column(1), column(2), tag, to);
  }
}

// Lane i of column(j) goes to to[i * row_stride + j], for each j in a block.
template <class T, class Column>
QGAUSS_INLINE void store_block_of_rows(const Column& column, T* to, std::size_t row_stride) {
  const hn::ScalableTag<T> tag;
  const hn::ScalableTag<double> pairs;
  const auto store_two = [&](auto first, auto second, T* row) __attribute__((always_inline)) {
    const auto a = hn::BitCast(pairs, first), b = hn::BitCast(pairs, second);
    store_blocks(tag, hn::BitCast(tag, hn::InterleaveLower(pairs, a, b)), row, block_values<T> * row_stride);
    store_blocks(tag, hn::BitCast(tag, hn::InterleaveUpper(pairs, a, b)), row + row_stride,
                 block_values<T> * row_stride);
  };
  if constexpr (is_same<T, double>) {
    store_two(column(0), column(1), to);
  } else {
    const auto a = column(0), b = column(1), c = column(2), d = column(3);
    store_two(hn::InterleaveLower(tag, a, b), hn::InterleaveLower(tag, c, d), to);
    store_two(hn::InterleaveUpper(tag, a, b), hn::InterleaveUpper(tag, c, d), to + 2 * row_stride);
  }
}

}  // namespace qgauss::detail::HWY_NAMESPACE
