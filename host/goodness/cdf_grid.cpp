#include "host/goodness/cdf_grid.hpp"

#include <algorithm>

#include "host/goodness/p_values.hpp"

namespace qgauss::detail {
namespace {

template <class T> void sort_distinct(std::vector<T>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

}  // namespace

template <class T>
cdf_grid<T>::cdf_grid(const hypothesis<T>& law, u64 total, bool for_histogram, bool for_plot)
    : law_(law), is_histogram_(for_histogram) {
  std::vector<T>& edges = bins_.edges;
  edges = {static_cast<T>(-infinity()), static_cast<T>(format<T>::largest)};
  // The far tails are counted beyond the points where 1/4, 1, 4, ... samples are due in both tails together.
  for (int fours = -1; fours <= 7; ++fours) {
    const double mass = std::pow(4., fours) / static_cast<double>(total);
    if (mass > 0.05) break;
    const std::pair<T, T> ends{value_leaving(law, mass / 2, false), value_leaving(law, mass / 2, true)};
    const bool is_far = tails_after(law, ends.first).below + tails_after(law, ends.second).above <= 4 * mass;
    if (!is_far || (!far_tails_.empty() && far_tails_.back() == ends)) continue;
    far_tails_.push_back(ends);
    edges.insert(edges.end(), {ends.first, ends.second});
  }
  if (for_histogram) add_histogram_edges(total);
  if (for_plot) add_plot_edges(total);
  if (!for_histogram) sort_distinct(edges);
}

template <class T> void cdf_grid<T>::add_histogram_edges(u64 total) {
  std::vector<T> fixed = bins_.edges, even = histogram_edges(law_, total), wanted;
  fixed.insert(fixed.end(), {law_.low.inner, next_down(law_.high.inner), law_.high.outer});
  if (is_finite(law_.low.outer)) fixed.push_back(next_down(law_.low.outer));
  sort_distinct(fixed);
  if (!std::is_sorted(even.begin(), even.end())) std::sort(even.begin(), even.end());
  wanted.resize(even.size() + fixed.size());
  std::merge(even.begin(), even.end(), fixed.begin(), fixed.end(), wanted.begin());
  wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());

  const law_constants& law = law_.in.law;
  const double middle_tenth = static_cast<double>(value_leaving(law_, 0.45, true)) - value_leaving(law_, 0.45, false);
  bins_ = make_bins(wanted, fixed, std::clamp(law.loc, law_.in.limits.lower, law_.in.limits.upper),
                    middle_tenth > 0 ? std::min(middle_tenth, law.scale) : law.scale);
}

template <class T> void cdf_grid<T>::add_plot_edges(u64 total) {
  const double centre = value_leaving(law_, 0.5, false), reach = 8 * law_.in.law.scale;
  const double from = std::max<double>(value_leaving(law_, 1e-4, false), centre - reach);
  const double to = std::min<double>(value_leaving(law_, 1e-4, true), centre + reach);
  const int bins = std::clamp(static_cast<int>(2 * std::cbrt(static_cast<double>(total))), 10, 80);
  for (int i = 0; i <= bins; ++i) body_.push_back(value_within(law_, from + (to - from) / bins * i));
  for (int i = 0; i <= 60; ++i) {
    const double mass = 0.4 * std::pow(0.25 / static_cast<double>(total), i / 60.);
    upper_tail_.push_back(value_leaving(law_, mass, true));
    lower_tail_.push_back(value_leaving(law_, mass, false));
  }
  for (std::vector<T>* const part : {&body_, &upper_tail_, &lower_tail_}) {
    // A histogram already has enough edges for the plot, and more would move the bounds on its statistics.
    for (T& x : *part) x = is_histogram_ ? *std::lower_bound(edges().begin(), edges().end(), x) : x;
    sort_distinct(*part);
    if (!is_histogram_) bins_.edges.insert(bins_.edges.end(), part->begin(), part->end());
  }
}

template <class T> void cdf_grid<T>::read(const std::vector<u64>& counts, test_result& into, int threads) const {
  const u64 total = into.n * into.trials;
  const auto size = static_cast<double>(total);
  const auto up_to = [&](T edge) { return count_at(edges(), counts, edge); };
  into.law = {{law_.in.law.q, law_.in.law.loc, law_.in.law.scale}, 0, 1, law_.in.limits.lower, law_.in.limits.upper};
  into.overflowed = up_to(static_cast<T>(-infinity())) + (total - up_to(static_cast<T>(format<T>::largest)));
  for (const auto& [lower, upper] : far_tails_) {
    const tail_masses at_lower = tails_after(law_, lower), at_upper = tails_after(law_, upper);
    const tail_range below = tails_within_error(law_, lower, at_lower),
                     above = tails_within_error(law_, upper, at_upper);
    const u64 observed = up_to(lower) + (total - up_to(upper));
    const double nearest_chance =
        std::clamp(static_cast<double>(observed) / size, below.least_below.below + above.most_below.above,
                   below.most_below.below + above.least_below.above);
    into.tails.push_back({lower, upper, (at_lower.below + at_upper.above) * size, observed,
                          count_p_value(observed, total, nearest_chance)});
  }
  for (const auto& [part, points] :
       {std::pair{&body_, &into.body}, {&upper_tail_, &into.upper_tail}, {&lower_tail_, &into.lower_tail}}) {
    for (const T x : *part) {
      const tail_masses at = tails_after(law_, x);
      points->push_back(
          {x, static_cast<double>(up_to(x)) / size, static_cast<double>(total - up_to(x)) / size, at.above});
    }
  }
  if (!is_histogram_) return;
  const bounded_statistics found = bound_statistics(law_, edges(), counts, total, threads);
  for (const auto& [value, result] :
       {std::pair{found.ks, &into.ks}, {found.ad, &into.ad}, {found.ad_sup, &into.ad_sup}}) {
    result->statistics = {value.estimate};
    result->bounds = interval{value.lower, value.upper};
  }
}

template class cdf_grid<float>;
template class cdf_grid<double>;

}  // namespace qgauss::detail
