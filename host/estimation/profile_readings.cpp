#include "host/estimation/profile_readings.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "host/support/text.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

// x, y and sigma, which sort in that order.
using reading = std::array<double, 3>;

void check_reading(const reading& one, u64 index) {
  const auto [x, y, sigma] = one;
  if (!is_finite(x) || !is_finite(y))
    refuse("a profile needs finite readings, and the one at index ", index, " has x = ", x, " and y = ", y);
  if (!is_positive(sigma)) refuse(field{"sigma"}, " must be finite and above 0, but it is ", sigma, " where x = ", x);
}

// A plain sort would take longer than the fit. So this deals the readings into even buckets of x, and sorts each.
std::vector<reading> sorted_readings(const std::vector<reading>& rows, const axis_unit& x_unit) {
  const u64 buckets = rows.size() / 2;
  const auto bucket_of = [&](const reading& one) {
    return static_cast<u64>(std::clamp(0.5 + 0.5 * x_unit.scaled(one[0]), 0., 1.) * static_cast<double>(buckets - 1));
  };
  std::vector<u64> next(buckets + 1);  // the place of each bucket's next reading
  for (u64 i = 0; i < rows.size(); poll_interrupt_at(++i)) ++next[bucket_of(rows[i]) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<reading> sorted = vector_with_polls<reading>(rows.size());
  for (u64 i = 0; i < rows.size(); ++i) {
    poll_interrupt_at(i);
    sorted[next[bucket_of(rows[i])]++] = rows[i];
  }
  const auto is_before = polling(std::less<>());
  for (u64 i = 0; i < buckets; ++i)
    std::sort(sorted.data() + (i == 0 ? 0 : next[i - 1]), sorted.data() + next[i], std::cref(is_before));
  return sorted;
}

interval extended(interval range, double value) { return {lesser(range.lower, value), greater(range.upper, value)}; }

axis_unit unit_for(interval range, const char* name) {
  if (range.lower == range.upper) refuse("the profile has no fit: all its ", name, " are equal");
  return {range.lower / 2 + range.upper / 2, greater(range.upper / 2 - range.lower / 2, format<double>::smallest)};
}

// The most repeated row, if it has far more copies than the other positions have readings. Coarse readings that are
// taken again and again at each position repeat too, but evenly.
std::optional<repeated_row> find_padding(const weighted_points& given, u64 positions) {
  constexpr u64 least_copies = 10, least_ratio = 10;
  repeated_row most{0, 0, 0};
  for (u64 i = 0, copies = 0; i < given.x.size(); ++i) {
    copies = i > 0 && given.x[i] == given.x[i - 1] && given.y[i] == given.y[i - 1] ? copies + 1 : 1;
    if (copies > most.copies) most = {given.x[i], given.y[i], copies};
  }
  const bool stands_out = most.copies * positions >= least_ratio * (given.x.size() - most.copies);
  return most.copies >= least_copies && stands_out ? std::optional(most) : std::nullopt;
}

}  // namespace

u64 weighted_points::rank_of(double position) const {
  return static_cast<u64>(std::lower_bound(x.begin(), x.end(), position) - x.begin());
}

profile_readings::profile_readings(const double* x, const double* y, const double* sigma, u64 n) {
  std::vector<reading> rows;
  rows.reserve(n);
  double least = infinity();
  interval x_range{infinity(), -infinity()}, y_range = x_range;
  for (u64 i = 0; i < n; ++i) {
    poll_interrupt_at(i);
    const reading one{x[i], y[i], sigma == nullptr ? 1 : sigma[i]};
    if (is_nan(one[0]) || is_nan(one[1]) || is_nan(one[2])) continue;
    check_reading(one, i);
    least = lesser(least, one[2]);
    x_range = extended(x_range, one[0]);
    y_range = extended(y_range, one[1]);
    rows.push_back(one);
  }
  missing = n - rows.size();
  if (rows.size() < 2) refuse("the profile has no fit: it has ", rows.size(), " readings");
  if (sigma != nullptr) least_sigma = least;
  x_unit = unit_for(x_range, "positions");
  y_unit = unit_for(y_range, "readings");
  if (!std::is_sorted(rows.begin(), rows.end())) rows = sorted_readings(rows, x_unit);
  for (weighted_points* const points : {&given, &merged}) {
    for (std::vector<double>* const column : {&points->x, &points->y, &points->weight}) column->reserve(rows.size());
    points->readings = static_cast<double>(rows.size());
  }
  // The floor keeps a weight from vanishing, which would leave a point with no mean.
  for (const reading& one : rows) {
    poll_interrupt_at(given.x.size());
    given.add(one[0], one[1], greater((least / one[2]) * (least / one[2]), 1e-100));
  }

  for (u64 i = 0; i < rows.size(); ++i) {
    poll_interrupt_at(i);
    const double position = x_unit.scaled(given.x[i]), height = y_unit.scaled(given.y[i]), weight = given.weight[i];
    if (i == 0 || position != merged.x.back()) {
      merged.add(position, height, weight);
      continue;
    }
    // West's update of a weighted mean, and of the sum of squares about it.
    const double offset = height - merged.y.back(), share = weight / (merged.weight.back() += weight);
    merged.y.back() += share * offset;
    merged.hidden_squares += weight * (1 - share) * offset * offset;
  }
  padding = find_padding(given, merged.x.size());
}

}  // namespace qgauss::detail
