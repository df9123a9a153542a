#include "host/estimation/observations.hpp"

#include <algorithm>
#include <numeric>
#include <qgauss/truncated.hpp>

#include "host/support/text.hpp"
#include "kernels/runtime/parallel.hpp"
#include "kernels/statistics/cpu/sort_buffer.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 summary_parts = 1000;
// In a summary, a group holds at most this share of the values that are further out.
constexpr u64 tail_groups = 16;

void sort_values(std::vector<double>& values, int threads) {
  const auto buffer = cpu::make_sort_buffer<double>(values.size(), threads);
  buffer->put(0, values.data(), values.size(), 1);
  buffer->sort({values.size(), 1});
  parallel_slices(values.size(), u64{1} << 20, threads,
                  [&](u64 begin, u64 end) { std::copy(buffer->data() + begin, buffer->data() + end, &values[begin]); });
}

void check_weight(const char* name, double weight, u64 index) {
  if (!(is_finite(weight) && weight >= 0))
    refuse(name, " must be finite and not negative; at index ", index, " is ", weight,
           weight < 0 ? negative_weight_advice : "");
}

// Sets the total, and takes weights that are not counts to a size that suits the search's tolerances.
void weigh(observations& data, const fit_options& options) {
  std::vector<double>& weights = data.weights;
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.);
  if (!is_positive(sum)) refuse("the data have no fit: their weights add up to ", sum);
  require(!options.observations || is_positive(*options.observations), field{"observations"},
          " must be finite and above 0");
  const bool are_whole =
      std::all_of(weights.begin(), weights.end(), [](double weight) { return weight == std::floor(weight); });
  data.are_counts = options.observations || are_whole;
  data.total = options.observations.value_or(are_whole ? sum : summary_parts);
  if (!data.are_counts) data.weight_unit = sum / data.total;
  for (double& weight : weights) weight = data.total == sum ? weight : weight / sum * data.total;
}

void check_enough(double count) {
  if (count < 4) refuse("the data have no fit: it takes at least 4 values, and there are ", count);
}

}  // namespace

observations observations::of_values(std::vector<double> values, std::vector<double> weights,
                                     const fit_options& options) {
  check_threads(options.threads);
  check_limits(options.lower, options.upper);
  const u64 bad = first_match(values.data(), values.size(), [](double x) { return !is_finite(x); });
  if (bad != values.size()) refuse("a fit needs finite values, and the one at index ", bad, " is ", values[bad]);
  observations data{{}, {}, {}, {options.lower, options.upper}, static_cast<double>(values.size())};
  if (weights.empty()) {
    check_enough(data.total);
    require(!options.observations, field{"observations"}, " needs weights");
    sort_values(data.values = std::move(values), options.threads);
  } else {
    std::vector<std::pair<double, double>> pairs;
    for (u64 i = 0; i < values.size(); ++i) {
      check_weight("weights", weights[i], i);
      if (weights[i] > 0) pairs.emplace_back(values[i], weights[i]);
    }
    std::sort(pairs.begin(), pairs.end());
    for (const auto& [value, weight] : pairs) {
      data.values.push_back(value);
      data.weights.push_back(weight);
    }
    weigh(data, options);
    check_enough(data.are_counts ? data.total : static_cast<double>(pairs.size()));
  }
  const double least = data.values.front(), most = data.values.back();
  if (least == most) refuse("the data have no fit: all the values are equal");
  if (!is_finite(most - least)) refuse("the data have no fit: their range overflows a double");
  if (least < options.lower || most > options.upper)
    refuse("the value ", least < options.lower ? least : most, " is outside the limits, ", options.lower, " and ",
           options.upper);
  return data;
}

observations observations::of_bins(const std::vector<double>& counts, const std::vector<double>& edges,
                                   const fit_options& options) {
  require(!is_finite(options.lower) && !is_finite(options.upper), field{"lower"}, " and ", field{"upper"},
          " cannot be used with bins, whose outer edges are the limits");
  if (counts.size() < 4) refuse("the data have no fit: it takes at least 4 bins, and there are ", counts.size());
  observations data{{}, {}, {}, {edges.front(), edges.back()}};
  for (u64 i = 0; i < counts.size(); ++i) {
    const double from = edges[i], to = edges[i + 1];
    if (!(from < to)) refuse("edges must ascend; at index ", i, " is ", from, ", and then ", to);
    check_weight("counts", counts[i], i);
    if (counts[i] == 0) continue;
    // A bin with no outer edge gets a centre that only starts the search.
    data.values.push_back(!is_finite(from) ? to - (edges[2] - to)
                          : !is_finite(to) ? from + (from - edges[i - 1])
                                           : from / 2 + to / 2);
    data.weights.push_back(counts[i]);
    data.bins.push_back({from, to});
  }
  if (data.bins.size() < 3) refuse("the data have no fit: it takes at least 3 bins that are not empty");
  weigh(data, options);
  check_enough(data.total);
  return data;
}

std::vector<double> observations::quantiles() const {
  std::vector<double> found(static_cast<u64>(std::clamp<double>(total, 4, summary_parts)));
  double passed = 0;
  for (u64 part = 0, i = 0; part < found.size(); ++part) {
    const double rank = total * (static_cast<double>(part) + 0.5) / static_cast<double>(found.size());
    if (weights.empty()) i = static_cast<u64>(rank);
    while (!weights.empty() && i + 1 < values.size() && passed + weights[i] <= rank) passed += weights[i++];
    const bool is_in_bin = !bins.empty() && is_finite(bins[i].upper - bins[i].lower);
    found[part] =
        is_in_bin ? bins[i].lower + (rank - passed) / weights[i] * (bins[i].upper - bins[i].lower) : values[i];
  }
  return found;
}

observations observations::summary() const {
  const u64 n = values.size();
  if (n <= (bins.empty() ? 3 * summary_parts / 2 : summary_parts / 4)) return *this;
  observations kept{{}, {}, {}, limits, total};
  const u64 longest = bins.empty() ? n / summary_parts + 1 : 8 * n / summary_parts;
  for (u64 begin = 0, end = 0; begin < n; begin = end) {
    const u64 length = std::clamp<u64>(std::min(begin, n - begin) / tail_groups, 1, longest);
    double weight = weight_of(begin);
    for (end = begin + 1; end < begin + length; weight += weight_of(end++)) {
      const bool is_full =
          !weights.empty() && (weight + weights[end]) * static_cast<double>(n) > total * static_cast<double>(longest);
      if (is_full || (!bins.empty() && bins[end].lower != bins[end - 1].upper)) break;
    }
    kept.values.push_back(values[(begin + end) / 2]);
    kept.weights.push_back(weight);
    if (!bins.empty()) kept.bins.push_back({bins[begin].lower, bins[end - 1].upper});
  }
  return kept;
}

}  // namespace qgauss::detail
