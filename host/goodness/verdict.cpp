#include "host/goodness/verdict.hpp"

#include <algorithm>

#include "host/goodness/p_values.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {

void statistic_result::sum_up(double (*p_value_of)(double, u64), u64 n, int threads) {
  const u64 trials = statistics.size();
  const auto size = static_cast<double>(trials);
  p_values.resize(trials);
  parallel_for(trials, threads, [&](u64 i) { p_values[i] = p_value_of(statistics[i], n); });
  std::vector<double> sorted = p_values;
  std::sort(sorted.begin(), sorted.end());
  statistic = *std::max_element(statistics.begin(), statistics.end());
  best_p_value = sorted.back();
  p_value = trials == 1 ? sorted.front() : 0 - std::expm1(size * std::log1p(-sorted.front()));
  if (trials == 1) return;
  double too_small = 0, too_large = 0;
  for (u64 i = 0; i < trials; ++i) {
    too_small = std::max(too_small, static_cast<double>(i + 1) / size - sorted[i]);
    too_large = std::max(too_large, sorted[i] - static_cast<double>(i) / size);
  }
  uniformity = ks_p_value(std::max(too_small, too_large), trials);
  excess_of_small = one_sided_ks_p_value(too_small, trials);
}

void test_result::sum_up(int threads) {
  ks.sum_up(ks_p_value, n, threads);
  ad.sum_up(ad_p_value, n, threads);
  ad_sup.sum_up(weighted_p_value, n, threads);
  for (const tail_count& count : tails)
    tails_p_value = std::min(tails_p_value, count.p_value * static_cast<double>(tails.size()));
  std::vector<double> checks{ks.p_value, ad.p_value, ad_sup.p_value, tails_p_value};
  for (const statistic_result* const of : {&ks, &ad, &ad_sup}) {
    if (trials > 1) checks.push_back(is_censored ? of->excess_of_small : of->uniformity);
  }
  p_value = std::min(1., *std::min_element(checks.begin(), checks.end()) * static_cast<double>(checks.size()));
}

}  // namespace qgauss::detail
