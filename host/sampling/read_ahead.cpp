#include "host/sampling/read_ahead.hpp"

#include <algorithm>

namespace qgauss::detail {
namespace {

constexpr u64 most_held_values = u64{1} << 14;

// By bits, since the sign of a zero loc or limit can reach a sample.
bool is_same_sequence(const sequence& a, const sequence& b) {
  const auto same = [](double x, double y) { return bit_cast<u64>(x) == bit_cast<u64>(y); };
  return same(a.law.q, b.law.q) && same(a.law.loc, b.law.loc) && same(a.law.scale, b.law.scale) &&
         same(a.lower, b.lower) && same(a.upper, b.upper) && a.seed == b.seed && a.dim == b.dim &&
         a.engine == b.engine && a.geometry == b.geometry && a.maps.degree == b.maps.degree &&
         a.maps.order == b.maps.order && a.maps.iterations == b.maps.iterations;
}

}  // namespace

template <class T> void read_ahead<T>::generate(const sequence& from, row_range rows, T* out, int threads) {
  const bool carries_on = streak_ != 0 && rows.first == next_row_ && is_same_sequence(from, from_);
  const bool is_small = rows.count < tile_rows && rows.count * from.dim <= most_held_values / 2;
  const bool is_usable =
      out != nullptr && reinterpret_cast<std::uintptr_t>(out) % sizeof(T) == 0 && rows.count <= ~rows.first;
  if (!carries_on || !is_small || !is_usable) {
    qgauss::generate(from, rows.first, rows.count, out, threads);
    from_ = from;
    held_ = {};
    streak_ = 0;
  } else {
    for (u64 done = 0; done < rows.count;) {
      const u64 row = rows.first + done;
      if (!held_.contains(row)) refill(row, rows.count - done);
      const u64 skipped = row - held_.first, count = std::min(rows.count - done, held_.count - skipped);
      std::copy_n(values_.data() + skipped * from.dim, count * from.dim, out + done * from.dim);
      done += count;
    }
  }
  next_row_ = rows.first + rows.count;
  streak_ += rows.count;
}

// No more than has been taken so far, so that at most half of the work is ever wasted.
template <class T> void read_ahead<T>::refill(u64 first, u64 wanted) {
  const u64 count = std::min({std::max(wanted, streak_), tile_rows - first % tile_rows, most_held_values / from_.dim});
  held_ = {};
  values_.resize(std::max<u64>(values_.size(), count * from_.dim));
  qgauss::generate(from_, first, count, values_.data(), 1);
  held_ = {first, count};
}

template class read_ahead<float>;
template class read_ahead<double>;

}  // namespace qgauss::detail
