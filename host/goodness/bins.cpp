#include "host/goodness/bins.hpp"

#include <algorithm>

namespace qgauss::detail {
namespace {

constexpr u64 most_cells_a_side = u64{1} << 15;

key_map keys_reaching(double centre, double nearby, double reach) {
  const u64 span = bit_cast<u64>(lesser(reach + nearby, format<double>::largest)) - bit_cast<u64>(nearby);
  int shift = 43;
  while (span >> shift >= most_cells_a_side) ++shift;
  const u64 middle = ((span >> shift) + 1) << shift;
  const u64 ceiling = std::min(bit_cast<u64>(nearby) + middle - 1, bit_cast<u64>(infinity()));
  return {centre, nearby, bit_cast<double>(ceiling), middle, shift};
}

// The values of T in order, as integers.
template <class T> i64 rank_of(T x) {
  const auto size = static_cast<i64>(bit_cast<typename format<T>::bits>(std::abs(x)));
  return x < 0 ? -size : size;
}

template <class T> T value_ranked(i64 rank) {
  const T size = bit_cast<T>(static_cast<typename format<T>::bits>(std::abs(rank)));
  return rank < 0 ? -size : size;
}

// The largest T whose key is below `limit`, which is not 0. Rounding may put it far from the first guess.
template <class T> T last_below(const key_map& keys, u64 limit) {
  const bool is_above = limit >= keys.middle;
  const double distance =
      bit_cast<double>(bit_cast<u64>(keys.nearby) + (is_above ? limit - keys.middle : keys.middle - limit)) -
      keys.nearby;
  const auto is_below = [&](i64 rank) { return keys.key_of(value_ranked<T>(rank)) < limit; };
  const i64 end = rank_of(static_cast<T>(infinity()));
  i64 low = rank_of(rounded_down<T>(keys.centre + (is_above ? distance : -distance))), high = low;
  const auto room = [](i64 from, i64 to) { return static_cast<u64>(to) - static_cast<u64>(from); };
  for (u64 step = 1; low > -end && !is_below(low); step *= 2)
    low -= static_cast<i64>(std::min({step, room(-end, low), u64{1} << 62}));
  for (u64 step = 1; high < end && is_below(high); step *= 2)
    high += static_cast<i64>(std::min({step, room(high, end), u64{1} << 62}));
  while (room(low, high) > 1) {
    const i64 middle = low + static_cast<i64>(room(low, high) / 2);
    if (is_below(middle)) {
      low = middle;
    } else {
      high = middle;
    }
  }
  return value_ranked<T>(is_below(high) ? high : low);
}

// The ends of a cell's equal parts. None if its wanted edges are too few or too uneven, or its values too sparse.
template <class T> std::vector<T> even_edges(const key_map& keys, u64 cell, const T* wanted, u64 count) {
  if (cell == 0 || count < 4) return {};
  T last = last_below<T>(keys, cell << keys.shift);
  double narrowest = infinity();
  for (u64 i = 1; i < count; ++i) narrowest = std::min(narrowest, static_cast<double>(wanted[i]) - wanted[i - 1]);
  const double needed = (static_cast<double>(last_below<T>(keys, (cell + 1) << keys.shift)) - last) / narrowest;
  if (!(needed <= 2. * static_cast<double>(count))) return {};
  std::vector<T> ends(static_cast<u64>(needed) + 1);
  for (u64 part = 1; part <= ends.size(); ++part) {
    const u64 share = ((part << 32) + ends.size() - 1) / ends.size();
    ends[part - 1] = last_below<T>(keys, (cell << keys.shift) + (share << (keys.shift - 32)));
    if (!(ends[part - 1] > last)) return {};
    last = ends[part - 1];
  }
  return ends;
}

}  // namespace

template <class T>
indexed_bins<T> make_bins(const std::vector<T>& wanted, const std::vector<T>& fixed, double centre, double nearby) {
  double reach = 0;
  for (const T edge : wanted) {
    if (magnitude(edge) < format<T>::largest) reach = std::max(reach, magnitude(edge - centre));
  }
  indexed_bins<T> bins{{}, keys_reaching(centre, nearby, reach), {}};
  const key_map& keys = bins.keys;
  auto next = wanted.begin(), next_fixed = fixed.begin();
  for (u64 cell = 0; cell < bins.index().cell_count(); ++cell) {
    const auto is_past = [&](T edge) { return keys.key_of(edge) >> keys.shift > cell; };
    const auto end = std::find_if(next, wanted.end(), is_past),
               fixed_end = std::find_if(next_fixed, fixed.end(), is_past);
    const std::vector<T> even = fixed_end == next_fixed && next != end
                                    ? even_edges(keys, cell, &*next, static_cast<u64>(end - next))
                                    : std::vector<T>{};
    if (!even.empty()) {
      // The first part starts at an edge too, or its bin would reach back into the cell before.
      const T start = last_below<T>(keys, cell << keys.shift);
      if (bins.edges.empty() || bins.edges.back() < start) bins.edges.push_back(start);
    }
    bins.cells.push_back({static_cast<u32>(bins.edges.size()), static_cast<u32>(even.size())});
    if (even.empty()) {
      bins.edges.insert(bins.edges.end(), next, end);
    } else {
      bins.edges.insert(bins.edges.end(), even.begin(), even.end());
    }
    next = end;
    next_fixed = fixed_end;
  }
  bins.cells.push_back({static_cast<u32>(bins.edges.size()), 0});
  return bins;
}

template indexed_bins<float> make_bins(const std::vector<float>&, const std::vector<float>&, double, double);
template indexed_bins<double> make_bins(const std::vector<double>&, const std::vector<double>&, double, double);

}  // namespace qgauss::detail
