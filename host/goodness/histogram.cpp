#include "host/goodness/histogram.hpp"

#include <algorithm>

#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

constexpr double most_bins = 1 << 22;

// The law's tail masses at an edge, and how far the empirical CDF is above it.
struct mark {
  tail_masses at;
  u64 count;
  double excess;
};

mark mark_at(const tail_masses& at, u64 count, u64 n) {
  const auto size = static_cast<double>(n);
  return {
      at, count,
      at.below < 0.5 ? static_cast<double>(count) / size - at.below : at.above - static_cast<double>(n - count) / size};
}

// The integral over the bin of excess^2 / (u (1 - u)), with the excess taken as linear.
double linear_integral(const mark& from, const mark& to, double mass) {
  if (mass < 0.05 * lesser(from.at.below, to.at.above)) {
    const auto at = [&](double share) {
      return std::pow(from.excess + share * (to.excess - from.excess), 2) /
             ((from.at.below + share * mass) * (from.at.above - share * mass));
    };
    return mass * (at(0) + 4 * at(0.5) + at(1)) / 6;
  }
  const double slope = (to.excess - from.excess) / mass;
  const double at_zero = from.excess - slope * from.at.below, at_one = to.excess + slope * to.at.above;
  return (at_zero == 0 ? 0 : at_zero * at_zero * std::log1p(mass / from.at.below)) +
         (at_one == 0 ? 0 : at_one * at_one * std::log1p(mass / to.at.above)) - slope * slope * mass;
}

double weighted(double excess, const tail_masses& at) {
  return excess == 0 ? 0 : magnitude(excess) / std::sqrt(at.below * at.above);
}

void include(bounded& largest, double known, double most) {
  largest.estimate = largest.lower = std::max(largest.lower, known);
  largest.upper = std::max({largest.upper, known, most});
}

// Inside an empty bin, or one of equal values, the excess is known. Elsewhere the samples may sit anywhere.
void add_bin(bounded_statistics& sums, const mark& from, const mark& to, bool is_one_value, u64 n) {
  const double mass = std::max(mass_between(from.at, to.at), 0.), step = 1 / static_cast<double>(n);
  const bool is_empty = from.count == to.count;
  const double integral = mass > 0                                      ? linear_integral(from, to, mass)
                          : !is_empty && to.at.below * to.at.above == 0 ? infinity()
                                                                        : 0;
  const double span = mass > 0 ? std::log1p(mass / from.at.below) + std::log1p(mass / to.at.above) : 0;
  double most = 0;
  if (is_empty || is_one_value) {
    // Evenly spread samples make a staircase within half a step of the line.
    const double stairs = is_empty ? 0 : step / 2, size = std::max(magnitude(from.excess), magnitude(to.excess));
    most = is_empty ? 0 : size + stairs;
    const double wobble = is_empty ? 0 : stairs * std::sqrt(is_finite(span) ? span : 2 * std::log(4 / step) + 4);
    sums.ad = {sums.ad.estimate + integral,
               sums.ad.lower + std::pow(std::max(std::sqrt(std::max(integral, 0.)) - wobble, 0.), 2),
               sums.ad.upper + std::pow(std::sqrt(std::max(integral, 0.)) + wobble, 2)};
  } else {
    const double least = std::max({0., from.excess - mass, -(to.excess + mass)});
    most = std::max(mass - from.excess, to.excess + mass);
    sums.ad = {sums.ad.estimate + integral, sums.ad.lower + (least > 0 ? least * least * span : 0),
               sums.ad.upper + most * most * span};
  }
  include(sums.ks, magnitude(to.excess), most);

  // No spread sample is nearer to an end of the range than half its share of the bin.
  const double margin = is_one_value && !is_empty ? mass / (2 * static_cast<double>(to.count - from.count)) : 0;
  const double reach =
      is_one_value && !is_empty ? std::max(weighted(from.excess, from.at), weighted(to.excess, to.at)) : 0;
  const double narrowest = std::sqrt(
      std::min((from.at.below + margin) * (from.at.above - margin), (to.at.below - margin) * (to.at.above + margin)));
  include(sums.ad_sup, weighted(to.excess, to.at),
          is_empty       ? 0
          : is_one_value ? reach + step / 2 / narrowest
                         : most / narrowest);
}

}  // namespace

template <class T> T value_leaving(const hypothesis<T>& law, double mass, bool is_upper) {
  const double x = truncated_quantile(law.in, law.in.law, is_upper ? 1 - mass : mass, is_upper ? mass : 1 - mass);
  return value_within(law, x);
}

template <class T> std::vector<T> histogram_edges(const hypothesis<T>& law, u64 n) {
  const auto size = static_cast<double>(n);
  const double spacing = pi / std::min(most_bins, 100 * std::sqrt(size) + 1000);
  std::vector<T> edges;
  edges.reserve(static_cast<std::size_t>(pi / spacing) + 10000);
  // In a very heavy tail, 2% of the mass would span too many octaves of x.
  const double growth = 1 + std::clamp(0.2 / magnitude(law.in.law.k), 0.001, 0.02);
  for (const bool is_upper : {false, true}) {
    const auto anchor = [&](double mass) {
      return std::max<double>(value_leaving(law, mass, is_upper), -format<T>::largest);
    };
    const auto start = static_cast<std::ptrdiff_t>(edges.size());
    double mass = 1e-9 / size, from = anchor(mass);
    while (mass < 0.5) {
      // Quantiles are slow, so edges between them are even in x. The bounds hold for any edges.
      const double next = std::min(0.5, growth * mass), to = anchor(next);
      const int parts = from != to ? static_cast<int>((next - mass) / (spacing * std::sqrt(mass * (1 - mass)))) + 1 : 1;
      for (int part = 1; part < parts; ++part) {
        edges.push_back(value_within(law, from + (to - from) / parts * part));
      }
      edges.push_back(static_cast<T>(to));
      mass = next;
      from = to;
    }
    if (is_upper) std::reverse(edges.begin() + start, edges.end());
  }
  return edges;
}

template <class T>
bounded_statistics bound_statistics(const hypothesis<T>& law, const std::vector<T>& edges,
                                    const std::vector<u64>& counts, u64 n, int threads) {
  const auto least_at = [&](T first, T last) {
    const bool is_used = is_finite(first) && count_at(edges, counts, last) > count_at(edges, counts, next_down(first));
    return is_used ? least_at_edge(n) : 0;
  };
  const double least_below = least_at(law.low.outer, law.low.inner),
               least_above = least_at(law.high.inner, law.high.outer);
  const auto mark_of = [&](u64 j) {
    if (j == edges.size()) return mark_at({1, 0}, n, n);
    tail_masses at = tails_after(law, edges[j]);
    if (edges[j] >= law.low.inner && at.below < least_below) at = {least_below, 1 - least_below};
    if (edges[j] < law.high.inner && at.above < least_above) at = {1 - least_above, least_above};
    if (edges[j] >= law.low.inner && edges[j] < law.high.inner) {
      // Half a sample stands for none, since the law has mass on both sides of this edge.
      const auto share = [&](u64 count) { return std::max(static_cast<double>(count), 0.5) / static_cast<double>(n); };
      at = nearest_tails(law, edges[j], at, {share(counts[j]), share(n - counts[j])});
    }
    return mark_at(at, counts[j], n);
  };
  constexpr u64 grain = 1 << 14;
  std::vector<bounded_statistics> parts(edges.size() / grain + 1);
  parallel_slices(edges.size() + 1, grain, threads, [&](u64 begin, u64 end) {
    mark from = begin == 0 ? mark_at({0, 1}, 0, n) : mark_of(begin - 1);
    for (u64 j = begin; j < end; ++j) {
      const mark to = mark_of(j);
      const bool is_one_value = j == 0 || j == edges.size() || edges[j] <= law.low.inner ||
                                edges[j] >= law.high.inner || next_up(edges[j - 1]) == edges[j];
      add_bin(parts[begin / grain], from, to, is_one_value, n);
      from = to;
    }
  });

  const auto size = static_cast<double>(n);
  bounded_statistics all;
  for (const bounded_statistics& part : parts) {
    include(all.ks, part.ks.lower, part.ks.upper);
    include(all.ad_sup, std::sqrt(size) * part.ad_sup.lower, std::sqrt(size) * part.ad_sup.upper);
    all.ad = {all.ad.estimate + size * part.ad.estimate, all.ad.lower + size * part.ad.lower,
              all.ad.upper + size * part.ad.upper};
  }
  // A sample where the law has no mass.
  if (!is_finite(all.ad.estimate)) all.ad = {infinity(), infinity(), infinity()};
  return all;
}

template float value_leaving(const hypothesis<float>&, double, bool);
template double value_leaving(const hypothesis<double>&, double, bool);
template std::vector<float> histogram_edges(const hypothesis<float>&, u64);
template std::vector<double> histogram_edges(const hypothesis<double>&, u64);
template bounded_statistics bound_statistics(const hypothesis<float>&, const std::vector<float>&,
                                             const std::vector<u64>&, u64, int);
template bounded_statistics bound_statistics(const hypothesis<double>&, const std::vector<double>&,
                                             const std::vector<u64>&, u64, int);

}  // namespace qgauss::detail
