#include "host/chaos/autocorrelation.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

// Equal values, such as overflows, share their mean rank.
void replace_by_ranks(std::vector<double>& values) {
  std::vector<std::pair<double, u64>> order(values.size());
  for (u64 i = 0; i < values.size(); ++i) order[i] = {values[i], i};
  std::sort(order.begin(), order.end());
  for (u64 begin = 0, end = 0; begin < order.size(); begin = end) {
    while (end < order.size() && order[end].first == order[begin].first) ++end;
    for (u64 i = begin; i < end; ++i) values[order[i].second] = static_cast<double>(begin + end) / 2;
  }
}

void standardise(std::vector<double>& values) {
  const auto size = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.) / size;
  for (double& x : values) x -= mean;
  const double deviation = std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.) / size);
  for (double& x : values) x = deviation > 0 ? x / deviation : 0;
}

// Of rows `apart` from each other within one group of `group` rows; 0 for a single group.
void correlate(const std::vector<double>& values, u64 first_row, u64 apart, u64 group, correlation& into) {
  double sum = 0, pairs = 0;
  for (u64 i = 0; i + apart < values.size(); ++i) {
    if (group != 0 && ((first_row + i) & (group - 1)) + apart >= group) continue;
    sum += values[i] * values[i + apart];
    ++pairs;
  }
  into.value = sum / pairs;
  into.z = sum / std::sqrt(pairs);
}

}  // namespace

autocorrelation measure_autocorrelation(const sample_request& source, row_range rows, u64 lags, const executor& on) {
  const std::array<const char*, 3> names{"x", "rank", "abs_rank"};
  std::array<std::vector<double>, 3> series;
  row_producer maker(source, on);
  with_dtype(source.type, [&](auto value) {
    const auto* const drawn = static_cast<const decltype(value)*>(maker.produce(rows));
    series[0].assign(drawn, drawn + rows.count);
  });
  for (double& x : series[0]) x = (x - source.law.loc) / source.law.scale;
  series[1] = series[2] = series[0];
  for (double& x : series[2]) x = std::abs(x);

  const bool is_bulk = source.points.empty(), is_bounded = is_finite(source.lower) && is_finite(source.upper);
  const bool all_finite = std::all_of(series[0].begin(), series[0].end(), [](double x) { return std::abs(x) < 1e100; });
  const u64 first = all_finite && (is_bounded || source.law.q < 5. / 3) ? 0 : 1;
  std::array<std::vector<correlation>, 3> found;
  parallel_for(series.size() - first, on.threads(), [&](u64 task) {
    const u64 which = series.size() - 1 - task;
    if (which > 0) replace_by_ranks(series[which]);
    standardise(series[which]);
    for (const bool across : {false, true}) {
      for (u64 lag = 1; lag <= lags && (is_bulk || !across); ++lag) {
        correlation one{names[which], across, lag, 0, 0, which > 0 || source.law.q < 1.4};
        correlate(series[which], rows.first, is_bulk && !across ? lag * tile_lanes : lag,
                  !is_bulk ? 0
                  : across ? tile_lanes
                           : tile_rows,
                  one);
        found[which].push_back(one);
      }
    }
  });

  autocorrelation result{{}, 1};
  double largest = 0, judged = 0;
  for (const auto& of_series : found) result.found.insert(result.found.end(), of_series.begin(), of_series.end());
  for (const correlation& one : result.found) {
    largest = std::max(largest, one.is_judged ? std::abs(one.z) : 0);
    judged += one.is_judged ? 1 : 0;
  }
  result.p_value = std::min(1., judged * std::erfc(largest / std::sqrt(2.)));
  return result;
}

}  // namespace qgauss::detail
