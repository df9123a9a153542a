// What one sorted sample adds to each test statistic. The same on CPU and GPU.
#pragma once

#include "kernels/statistics/hypothesis.hpp"

namespace qgauss::detail {

struct statistic_sums {
  double distance;         // Kolmogorov's D
  double weighted_square;  // the supremum of D^2 / (u (1 - u))
  double divergence;       // A^2, less a term that depends on n alone

  QGAUSS_HD friend statistic_sums operator+(const statistic_sums& a, const statistic_sums& b) {
    return {greater(a.distance, b.distance), greater(a.weighted_square, b.weighted_square),
            a.divergence + b.divergence};
  }
};

// One tail's mass as a polynomial on each sixteenth of an octave of |x - loc|: the exact function is 50 times slower.
struct tail_table {
  static constexpr int terms = 8;
  static constexpr int cell_shift = 48;

  const double* coefficients;  // a cell's first is negative where the polynomial is not good enough
  u64 first_cell;
  u64 cells;

  QGAUSS_INLINE static double evaluate(const double* cell, double position) {
    const double square = position * position;
    const auto two = [&](int i) { return cell[i] + cell[i + 1] * position; };
    return (two(0) + two(2) * square) + (two(4) + two(6) * square) * (square * square);
  }

  // The tail's mass at that distance from loc, or a negative number if the table does not cover it.
  [[nodiscard]] QGAUSS_INLINE double tail_at(double distance) const {
    const u64 bits = bit_cast<u64>(distance), cell = (bits >> cell_shift) - first_cell;
    if (cell >= cells || coefficients[cell * terms] < 0) return -1;
    const auto within = static_cast<i64>(bits & ((u64{1} << cell_shift) - 1));
    return evaluate(coefficients + cell * terms, static_cast<double>(within) * 0x1p-47 - 1);
  }
};

// Rounding matters once a representable value holds over 1% of the standard error of the empirical CDF there.
QGAUSS_INLINE bool is_coarse(double mass, double tail, double n) { return mass * mass * n > 1e-4 * tail || tail == 0; }

// How many of the sorted values are at most `limit`.
template <class T> QGAUSS_INLINE u64 count_up_to(const T* sorted, u64 n, T limit) {
  u64 begin = 0;
  while (begin < n) {
    const u64 middle = begin + (n - begin) / 2;
    if (sorted[middle] <= limit) {
      begin = middle + 1;
    } else {
      n = middle;
    }
  }
  return begin;
}

// Equal values stand for the whole interval that rounds to them, and are spread evenly over it.
template <class T> QGAUSS_HD tail_masses tails_at_sorted(const hypothesis<T>& law, const T* sorted, u64 n, u64 i) {
  const T x = sorted[i];
  if (x < law.low.outer) return {0, 1, -infinity()};
  if (x > law.high.outer) return {1, 0, -infinity()};
  const bool is_lowest = x <= law.low.inner, is_highest = x >= law.high.inner;
  const bool is_tied = (i > 0 && sorted[i - 1] == x) || (i + 1 < n && sorted[i + 1] == x);
  if (!is_tied && !is_lowest && !is_highest) return tails_at(law, x);

  const T first = is_lowest ? law.low.outer : lesser(x, law.high.inner),
          last = is_highest ? law.high.outer : greater(x, law.low.inner);
  const bool is_minus_infinity = first < -format<T>::largest;
  const tail_masses from = is_minus_infinity ? tail_masses{0, 1} : tails_after(law, next_down(first)),
                    to = tails_after(law, last);
  const double mass = mass_between(from, to);
  if (!is_lowest && !is_highest && !(mass > 0 && is_coarse(mass, lesser(from.below, to.above), static_cast<double>(n))))
    return tails_at(law, x);
  const u64 begin = is_minus_infinity ? 0 : count_up_to(sorted, n, next_down(first)),
            end = count_up_to(sorted, n, last);
  const double share = (static_cast<double>(i - begin) + 0.5) / static_cast<double>(end - begin);
  const double least = least_at_edge(n);
  if (is_lowest && is_finite(x) && mass < least) return {share * least, 1 - share * least};
  if (is_highest && is_finite(x) && mass < least) return {1 - (1 - share) * least, (1 - share) * least};
  return {from.below + share * mass, to.above + (1 - share) * mass};
}

// Samples on a finite edge take up least_at_edge, so the others come after that.
template <class T>
QGAUSS_HD tail_masses past_the_edges(const hypothesis<T>& law, const T* sorted, u64 n, u64 i, tail_masses at) {
  const double least = least_at_edge(n);
  const auto is_taken = [&](T first, T last) {
    return is_finite(first) && count_up_to(sorted, n, last) > count_up_to(sorted, n, next_down(first));
  };
  if (at.below < least && sorted[i] > law.low.inner && is_taken(law.low.outer, law.low.inner))
    return {least, 1 - least};
  if (at.above < least && sorted[i] < law.high.inner && is_taken(law.high.inner, law.high.outer))
    return {1 - least, least};
  return at;
}

// a - ln(1 + a).
QGAUSS_INLINE double log_shortfall(double a) {
  if (magnitude(a) > 0x1p-6) return a - log1p(a);
  const double square = a * a;
  return square * ((1. / 2 - a * (1. / 3)) + square * ((1. / 4 - a * 0.2) + square * (1. / 6 - a * (1. / 7))));
}

// Sample i has mass `tail` beyond it, in the upper tail or the lower. A^2 is summed as a relative entropy, in which
// nothing cancels: the textbook sum loses a digit for each factor of 10 in n.
QGAUSS_INLINE statistic_sums terms_at(double tail, double log_tail, bool is_upper, u64 i, u64 n) {
  const double step = 1 / static_cast<double>(static_cast<i64>(n));
  const double due = (static_cast<double>(static_cast<i64>(is_upper ? n - 1 - i : i)) + 0.5) * step, gap = tail - due;
  const double distance = magnitude(gap) + 0.5 * step, spread = gap / (due * (1 - due));
  const double near_term = tail < 0.5 * due ? gap / due - ((log_tail != 0 ? log_tail : log(tail)) - log(due))
                                            : log_shortfall(spread * (1 - due));
  return {distance, distance * distance / (tail * (1 - tail)),
          2 * (due * near_term + (1 - due) * log_shortfall(-spread * due))};
}

template <class T>
QGAUSS_HD QGAUSS_NOINLINE statistic_sums exact_terms(const hypothesis<T>& law, const T* sorted, u64 n, u64 i) {
  return with_best_fma([&] {
    const auto size = static_cast<double>(n);
    const tail_masses seen{(static_cast<double>(i) + 0.5) / size, (static_cast<double>(n - i) - 0.5) / size};
    tail_masses at = past_the_edges(law, sorted, n, i, tails_at_sorted(law, sorted, n, i));
    if (sorted[i] >= law.low.outer && sorted[i] <= law.high.outer) at = nearest_tails(law, sorted[i], at, seen);
    return terms_at(lesser(at.below, at.above), at.log_least, at.above < at.below, i, n);
  });
}

template <class T>
QGAUSS_INLINE statistic_sums terms_of(const hypothesis<T>& law, const tail_table& table, const T* sorted, u64 n,
                                      u64 i) {
  const double offset = sorted[i] - law.in.law.loc, tail = table.tail_at(magnitude(offset));
  return tail > 0 ? terms_at(tail, 0, offset > 0, i, n) : exact_terms(law, sorted, n, i);
}

}  // namespace qgauss::detail
