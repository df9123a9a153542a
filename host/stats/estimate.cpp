// The search over q. A grid over its whole range finds every peak of a summary of the data, and Brent's method then
// finds each on all of it. At each q, loc and scale are at a maximum of their own.
#include "host/stats/estimate.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <tuple>

#include "host/sampling/recipe.hpp"
#include "host/stats/likelihood.hpp"
#include "host/support/text.hpp"
#include "kernels/cpu/parallel.hpp"
#include "kernels/cpu/sort_buffer.hpp"

namespace qgauss::detail {
namespace {

constexpr double least_q = -106, least_bound = -100, most_q = 2.99;
constexpr u64 summary_values = 1000;

// The search runs in s = ln(1 + k), in which peaks are about as wide at any q.
double s_at(double q) { return -std::log1p((1 - q) / 2); }
double q_at(double s) { return 1 - 2 * std::expm1(-s); }
constexpr double grid_step = 0.15;

double value_of(const optimum& found) { return found.exists() ? found.at.value : -infinity(); }

class peak_search {
 public:
  peak_search(const likelihood_surface& data, const fit_options& options)
      : data_(data), options_(options), range_{options.q_min.value_or(least_q), options.q_max.value_or(most_q)} {}

  // The same maximum, followed to another s.
  [[nodiscard]] optimum moved(const optimum& from, double s) const {
    const double q = s <= s_at(range_.lower) ? range_.lower : s >= s_at(range_.upper) ? range_.upper : q_at(s);
    return data_.climb_from({q, from.law.loc, from.law.scale});
  }

  [[nodiscard]] std::vector<optimum> maxima_at(double q) const {
    std::vector<optimum> found;
    for (const parameters& start : data_.starts(q)) {
      const optimum one = data_.climb_from(start);
      const auto is_same = [&](const optimum& other) {
        return one.exists() ? magnitude(value_of(other) - one.at.value) < 1e-6 : !other.exists();
      };
      if (std::none_of(found.begin(), found.end(), is_same)) found.push_back(one);
    }
    std::sort(found.begin(), found.end(), [](const optimum& a, const optimum& b) { return value_of(a) > value_of(b); });
    return found;
  }

  // The points of the grid that are above both their neighbours.
  [[nodiscard]] std::vector<optimum> rough_peaks(double n) const {
    const double from = s_at(range_.lower), to = s_at(range_.upper), steps = std::ceil((to - from) / grid_step);
    const double step = steps == 0 ? 0 : (to - from) / steps;
    std::vector<optimum> peaks;
    double highest = -infinity(), last = highest;
    for (int i = 0; i <= steps; ++i) {
      const double s = from + i * step;
      const std::vector<optimum> maxima = maxima_at(i == 0 ? range_.lower : i == steps ? range_.upper : q_at(s));
      // Past nu = 0.2, where each step is slow, a slope that has fallen so far rises again only for ties.
      const double value = value_of(maxima.front());
      if (s > 1.8 && value < last && value < highest - n / 4 - 10) break;
      highest = greater(highest, last = value);
      for (const optimum& here : maxima) {
        if (here.exists() && (i == 0 || value_of(moved(here, s - step)) <= here.at.value) &&
            (i == steps || value_of(moved(here, s + step)) <= here.at.value))
          peaks.push_back(here);
      }
    }
    return peaks;
  }

  // Walks uphill until it has the peak between two points. It may end on the range's edge, or
  // collapse.
  [[nodiscard]] optimum peak_near(const parameters& start) const {
    optimum best = data_.climb_from(start);
    // Data outside the support ask for a higher q.
    while (!best.has_collapsed && !best.exists() && best.law.q < range_.upper)
      best = moved(best, s_at(best.law.q) + grid_step);
    if (!best.exists()) return best;
    const auto cost_at = [&](double s) {
      const optimum there = moved(best, s);
      if (value_of(there) > best.at.value) best = there;
      return lesser(-value_of(there), 1e300);
    };
    constexpr double stride = grid_step / 2;
    for (double before = -infinity(); best.at.value > before + 1e-9;) {
      before = best.at.value;
      const double s = s_at(best.law.q);
      cost_at(s + stride);
      if (best.at.value == before) cost_at(s - stride);
    }
    // Shifted away from 0, where the search's relative tolerance would never be met.
    const double s = s_at(best.law.q), from = greater(s - stride, s_at(range_.lower)),
                 to = lesser(s + stride, s_at(range_.upper));
    boost::math::tools::brent_find_minima([&](double x) { return cost_at(x - 10); }, from + 10, to + 10, 26);
    // Rounding may prefer a point that is a hair inside the range to its end.
    for (const double end : {s_at(range_.lower), s_at(range_.upper)}) {
      if (magnitude(s_at(best.law.q) - end) < 1e-5) best = moved(best, end);
    }
    // A slope that runs on into a collapse is no peak.
    best.has_collapsed = moved(best, s_at(best.law.q) + 0.01).has_collapsed;
    return best;
  }

  [[nodiscard]] bool is_on_bound(const optimum& at) const {
    return at.law.q == options_.q_min || at.law.q == options_.q_max;
  }

  [[nodiscard]] optimum highest_peak(const std::vector<optimum>& rough) const {
    const optimum normal = range_.lower <= 1 && range_.upper >= 1 ? maxima_at(1).front() : optimum{{}, {-infinity()}};
    std::optional<optimum> best;
    bool is_flat = false, is_too_heavy = false, has_collapsed = false;
    for (const optimum& start : rough) {
      const optimum found = peak_near(start.law);
      const bool is_at_end = !is_on_bound(found) && (found.law.q < least_bound || found.law.q == most_q);
      has_collapsed = has_collapsed || found.has_collapsed;
      if (found.exists() && is_at_end) (found.law.q < 0 ? is_flat : is_too_heavy) = true;
      if (found.exists() && !is_at_end && (!best || found.at.value > best->at.value)) best = found;
    }
    // A bump on a slope is no answer if the plain normal law beats it.
    if (best && best->at.value >= value_of(normal) - 1e-6) return *best;
    if (is_flat && data_.uniform_value() >= value_of(normal))
      refuse(
          "the data have no fit: they are as flat as a uniform law or flatter, so q runs to -inf; bound it, as with "
          "q_min = 1, or hold it fixed");
    if (is_too_heavy) refuse("the data have no fit: their tails are too heavy for any q below 2.99");
    refuse_as(has_collapsed || is_finite(value_of(normal)));
  }

  [[noreturn]] static void refuse_as(bool has_collapsed) {
    refuse("the data have no fit: ", has_collapsed
                                         ? "so many values are equal, or so few are given, that the likelihood grows "
                                           "without bound as the scale shrinks; bound q with q_max"
                                         : "some lie outside the support that the fixed parameters allow");
  }

 private:
  const likelihood_surface& data_;
  const fit_options& options_;
  interval range_;
};

// A free q adds what it drags along the ridge of the likelihood.
parameters standard_errors(const likelihood_surface& data, const optimum& best, bool is_q_free, double n) {
  const double scale = best.law.scale;
  parameters variance{0, best.at.dilation_dilation / best.at.determinant(),
                      best.at.shift_shift / best.at.determinant()};
  if (is_q_free) {
    const auto beside = [&](double step) {
      return data.climb_from({q_at(s_at(best.law.q) + step), best.law.loc, scale});
    };
    double step = lesser(0.2 / std::sqrt(n), 0.01);
    optimum below = beside(-step);
    for (int i = 0; i < 12 && best.at.value - below.at.value > 0.05; ++i) below = beside(-(step /= 4));
    const optimum above = beside(step);
    const double spread = 1 / (4 * (2 * best.at.value - below.at.value - above.at.value));
    variance = {spread * std::pow(above.law.q - below.law.q, 2),
                variance.loc + spread * std::pow((above.law.loc - below.law.loc) / scale, 2),
                variance.scale + spread * std::pow((above.law.scale - below.law.scale) / scale, 2)};
  }
  if (!(variance.q >= 0 && variance.loc > 0 && variance.scale > 0 &&
        is_finite(variance.q + variance.loc + variance.scale)))
    refuse("the data have no fit: the likelihood has no single peak; are many of the values equal?");
  return {std::sqrt(variance.q), scale * std::sqrt(variance.loc), scale * std::sqrt(variance.scale)};
}

void check_options(const fit_options& options) {
  check_parameters<double>(options.q.value_or(1), options.loc.value_or(0), options.scale.value_or(1));
  check_threads(options.threads);
  for (const auto& [name, bound] : {std::pair{"q_min", options.q_min}, {"q_max", options.q_max}}) {
    if (bound && !(*bound >= least_bound && *bound <= most_q))
      refuse(name, " must be from ", least_bound, " to ", most_q);
    if (bound && options.q) refuse(name, " cannot be used with a fixed q");
  }
  require(options.q_min.value_or(least_q) <= options.q_max.value_or(most_q), "q_min must be at most q_max");
}

void check_and_sort(std::vector<double>& values, int threads) {
  if (values.size() < 4) refuse("the data have no fit: it takes at least 4 values, and there are ", values.size());
  const u64 bad = first_match(values.data(), values.size(), [](double x) { return !is_finite(x); });
  if (bad != values.size()) refuse("a fit needs finite values, and the one at index ", bad, " is ", values[bad]);
  const auto buffer = cpu::make_sort_buffer<double>(values.size(), threads);
  buffer->put(0, values.data(), values.size(), 1);
  buffer->sort({values.size(), 1});
  parallel_slices(values.size(), u64{1} << 20, threads,
                  [&](u64 begin, u64 end) { std::copy(buffer->data() + begin, buffer->data() + end, &values[begin]); });
  if (values.front() == values.back()) refuse("the data have no fit: all the values are equal");
  if (!is_finite(values.back() - values.front())) refuse("the data have no fit: their range overflows a double");
}

// Evenly spaced order statistics. Where those are all equal, the two ends keep it a set that can be fitted.
std::vector<double> summary_of(const std::vector<double>& sorted) {
  std::vector<double> kept(lesser<u64>(sorted.size(), summary_values));
  for (u64 i = 0; i < kept.size(); ++i) kept[i] = sorted[(2 * i + 1) * sorted.size() / (2 * kept.size())];
  if (kept.front() == kept.back()) std::tie(kept.front(), kept.back()) = std::pair(sorted.front(), sorted.back());
  return kept;
}

}  // namespace

fit_result estimate_parameters(std::vector<double> values, const fit_options& options) {
  check_options(options);
  check_and_sort(values, options.threads);
  const std::vector<double> summary = summary_of(values);
  const likelihood_surface data(values, options), rough_data(summary, options);
  const peak_search search(data, options), rough_search(rough_data, options);
  optimum best;
  if (options.q) {
    std::vector<optimum> found = rough_search.maxima_at(*options.q);
    for (optimum& one : found)
      one = one.has_collapsed && summary.size() == values.size() ? one : data.climb_from(one.law);
    best = *std::max_element(found.begin(), found.end(),
                             [](const optimum& a, const optimum& b) { return value_of(a) < value_of(b); });
    if (!best.exists()) peak_search::refuse_as(best.has_collapsed);
  } else {
    best = search.highest_peak(rough_search.rough_peaks(static_cast<double>(summary.size())));
  }

  const bool is_on_bound = search.is_on_bound(best);
  fit_result result{best.law,
                    standard_errors(data, best, !options.q && !is_on_bound, static_cast<double>(values.size())),
                    best.at.value,
                    is_on_bound,
                    {}};
  if (is_on_bound) result.standard_error.q = not_a_number();
  if (options.loc) result.standard_error.loc = 0;
  if (options.scale) result.standard_error.scale = 0;
  if (!options.q && !options.q_min && data.uniform_value() > best.at.value)
    result.uniform_log_likelihood = data.uniform_value();
  return result;
}

}  // namespace qgauss::detail
