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
// Bins cost more to evaluate than values, and lose less by being merged.
constexpr u64 summary_bins = 50;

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
           weight < 0 ? message_of(negative_weight_advice, field{"fit_profile"}) : argument_message());
}

// Whole weights that add up to more than this are no counts, but large numbers in some unit, such as m^-3.
constexpr double most_counted = 1e13;
// With more observations than this, rounding in the likelihood would hide its fall over one standard error.
constexpr double most_weighed = 1e9;

// Sets the total, and takes the weights to a size that suits the search's tolerances.
void weigh(observations& data, const fit_options& options) {
  std::vector<double>& weights = data.weights;
  if (weights.empty()) refuse("the data have no fit: their weights add up to 0");
  require(!options.observations || is_positive(*options.observations), field{"observations"},
          " must be finite and above 0");
  // Summed in this unit, a power of 2, no weights overflow.
  const double unit = std::ldexp(1., std::ilogb(*std::max_element(weights.begin(), weights.end())));
  const double sum =
      std::accumulate(weights.begin(), weights.end(), 0., [&](double part, double one) { return part + one / unit; });
  poll_interrupt();
  data.has_whole_weights =
      options.density != true && sum * unit <= most_counted &&
      std::all_of(weights.begin(), weights.end(), [](double weight) { return weight == std::floor(weight); });
  const double count = options.observations.value_or(sum * unit);
  data.are_counts = options.observations || data.has_whole_weights;
  data.total = data.are_counts ? lesser(count, most_weighed) : summary_parts;
  data.weight_unit = count / data.total;
  poll_interrupt();
  if (data.total == sum * unit) return;
  for (double& weight : weights) weight = greater(weight / unit / sum * data.total, format<double>::smallest);
}

// Whether the bins that have two ends differ in width by more than saving their edges to a few digits would explain.
bool are_uneven(const std::vector<double>& edges) {
  interval widths{infinity(), 0};
  for (u64 i = 1; i < edges.size(); ++i) {
    const double width = edges[i] - edges[i - 1];
    if (is_finite(width)) widths = {lesser(widths.lower, width), greater(widths.upper, width)};
  }
  return widths.upper > 1.02 * widths.lower;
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
  const interval limits{options.lower, options.upper};
  observations data{{}, {}, {}, limits, {limits}, static_cast<double>(values.size())};
  if (weights.empty()) {
    check_enough(data.total);
    require(!options.observations, field{"observations"}, " needs weights");
    sort_values(data.values = std::move(values), options.threads);
  } else {
    std::vector<std::pair<double, double>> pairs;
    pairs.reserve(values.size());
    for (u64 i = 0; i < values.size(); ++i) {
      poll_interrupt_at(i);
      check_weight("weights", weights[i], i);
      if (weights[i] > 0) pairs.emplace_back(values[i], weights[i]);
    }
    std::sort(pairs.begin(), pairs.end(), polling(std::less<>()));
    data.values.reserve(pairs.size());
    data.weights.reserve(pairs.size());
    for (const auto& [value, weight] : pairs) {
      poll_interrupt_at(data.values.size());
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
  observations data{{}, {}, {}, {}, {}};
  data.has_uneven_bins = are_uneven(edges);
  for (u64 i = 0; i < counts.size(); ++i) {
    poll_interrupt_at(i);
    const double from = edges[i], to = edges[i + 1];
    if (!(from < to)) refuse("edges must ascend; at index ", i, " is ", from, ", and then ", to);
    if (is_nan(counts[i])) {
      ++data.missing_bins;
      continue;
    }
    check_weight("counts", counts[i], i);
    if (data.windows.empty() || data.windows.back().upper != from) data.windows.push_back({from, to});
    data.windows.back().upper = to;
    if (counts[i] == 0) continue;
    const double weight = options.density == true ? counts[i] * (to - from) : counts[i];
    if (!is_finite(weight))
      refuse(field{"density"}, " needs each bin's width, and the one from ", from, " to ", to, " is too wide");
    // A bin with no outer edge gets a centre that only starts the search.
    data.values.push_back(!is_finite(from) ? to - (edges[2] - to)
                          : !is_finite(to) ? from + (from - edges[i - 1])
                                           : from / 2 + to / 2);
    data.weights.push_back(weight);
    data.bins.push_back({from, to});
  }
  if (data.bins.size() < 3) refuse("the data have no fit: it takes at least 3 bins that are not empty");
  data.limits = {data.windows.front().lower, data.windows.back().upper};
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
  if (n <= (bins.empty() ? 3 * summary_parts / 2 : 3 * summary_bins)) return *this;
  observations kept{{}, {}, {}, limits, windows, total};
  auto window = windows.begin();
  const u64 longest = n / (bins.empty() ? summary_parts : summary_bins) + 1;
  // A group holds at most this share of the values that are further out.
  const u64 tail_groups = bins.empty() ? 16 : 3;
  for (u64 begin = 0, end = 0; begin < n; begin = end) {
    poll_interrupt();
    const u64 length = std::clamp<u64>(std::min(begin, n - begin) / tail_groups, 1, longest);
    // A group of bins may span empty ones, but none that is missing.
    while (!bins.empty() && window->upper < bins[begin].upper) ++window;
    double weight = weight_of(begin);
    for (end = begin + 1; end < begin + length; weight += weight_of(end++)) {
      const bool is_full =
          !weights.empty() && (weight + weights[end]) * static_cast<double>(n) > total * static_cast<double>(longest);
      if (is_full || (!bins.empty() && bins[end].upper > window->upper)) break;
    }
    kept.values.push_back(values[(begin + end) / 2]);
    kept.weights.push_back(weight);
    if (!bins.empty()) kept.bins.push_back({bins[begin].lower, bins[end - 1].upper});
  }
  return kept;
}

}  // namespace qgauss::detail
