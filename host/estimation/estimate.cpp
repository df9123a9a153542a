// The search over q. A grid over its whole range finds every peak of a summary of the data, and Brent's method then
// finds each on all of it. At each q, loc and scale are at a maximum of their own.
#include "host/estimation/estimate.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>

#include "host/estimation/caveats.hpp"
#include "host/estimation/likelihood.hpp"
#include "host/support/text.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

constexpr double grid_step = 0.15;
constexpr double chi_squared_point = 3.841458820694124;

// Twice the fall of the profile at the true q is below this 95 times in 100. In a large sample that is chi-squared's
// point. In a small one, flatter laws gain by placing their edges on the extremes, so it is up to 6 more.
// scripts/check_intervals.py simulates the points that this follows.
double critical_deviance(double q, double n) {
  const double small_sample = 11 * std::pow(3 - q, 1.5), decay = 0.5 + 1.2 / std::pow(2 - lesser(q, 1.), 3);
  return chi_squared_point + 6 * lesser(std::pow(small_sample / n, decay), 1.);
}

double value_of(const optimum& found) { return found.exists() ? found.at.value : -infinity(); }

[[noreturn]] void refuse_as_shapeless() {
  refuse(
      "the data have no fit: between their limits they are flat or show only a slope, which any wide or distant law "
      "matches; hold loc or scale fixed");
}

class peak_search {
 public:
  peak_search(const likelihood_surface& data, const fit_options& options)
      : data_(data),
        options_(options),
        range_{options.q_min.value_or(least_fitted_q), options.q_max.value_or(most_fitted_q)} {}

  // Follows a maximum over loc and scale to another s, and so another q.
  [[nodiscard]] optimum moved(const optimum& from, double s) const {
    const double q = s <= s_at(range_.lower) ? range_.lower : s >= s_at(range_.upper) ? range_.upper : q_at(s);
    return data_.climb_from({q, from.law.loc, from.law.scale});
  }

  [[nodiscard]] std::vector<optimum> maxima_at(double q) const {
    std::vector<optimum> found;
    for (const parameters& start : data_.starts(q)) {
      const optimum one = data_.climb_from(start);
      const auto is_same = [&](const optimum& other) {
        return one.exists() ? magnitude(value_of(other) - one.at.value) < 1e-6 + 1e-9 * data_.size() : !other.exists();
      };
      if (std::none_of(found.begin(), found.end(), is_same)) found.push_back(one);
    }
    std::sort(found.begin(), found.end(), [](const optimum& a, const optimum& b) { return value_of(a) > value_of(b); });
    return found;
  }

  // The points of the grid that are above both their neighbours.
  [[nodiscard]] std::vector<optimum> rough_peaks() const {
    const double from = s_at(range_.lower), to = s_at(range_.upper), steps = std::ceil((to - from) / grid_step);
    const double step = steps == 0 ? 0 : (to - from) / steps;
    std::vector<optimum> peaks;
    double highest = -infinity(), last = highest;
    for (int i = 0; i <= steps; ++i) {
      const double s = from + i * step;
      const std::vector<optimum> maxima = maxima_at(i == 0 ? range_.lower : i == steps ? range_.upper : q_at(s));
      // Past nu = 0.2, where each step is slow, a slope that has fallen so far rises again only for ties.
      const double value = value_of(maxima.front());
      if (s > 1.8 && value < last && value < highest - data_.size() / 4 - 10) break;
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
    for (double before = -infinity(); best.at.value > before + 1e-9 + 1e-14 * data_.size();) {
      before = best.at.value;
      const double s = s_at(best.law.q);
      cost_at(s + stride);
      if (best.at.value == before) cost_at(s - stride);
    }
    // The variable is shifted away from 0, where the search's relative tolerance would never be met.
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

  // Between two limits the data show no far tail, so the heaviest law is as good an answer as any other.
  [[nodiscard]] bool is_on_bound(const optimum& at) const {
    return at.law.q == range_.lower || (at.law.q == range_.upper && (options_.q_max || data_.has_both_limits()));
  }

  [[nodiscard]] optimum highest_of(const std::vector<optimum>& peaks, const optimum& normal) const {
    std::optional<optimum> best, flat;
    bool is_too_heavy = false, has_collapsed = false;
    for (const optimum& found : peaks) {
      has_collapsed = has_collapsed || found.has_collapsed;
      if (!found.exists()) continue;
      if (found.law.q == most_fitted_q && !is_on_bound(found)) {
        is_too_heavy = true;
        continue;
      }
      // The uniform law beats most small samples' peaks, so the end that leads to it is a last resort.
      std::optional<optimum>& leader = found.law.q == least_fitted_q && !options_.q_min ? flat : best;
      if (!leader || found.at.value > leader->at.value) leader = found;
    }
    // A bump on a slope is no answer if the plain normal law beats it.
    for (const std::optional<optimum>& found : {best, flat}) {
      if (found && found->at.value >= value_of(normal) - 1e-6 - 1e-12 * data_.size()) return *found;
    }
    if (is_too_heavy) refuse("the data have no fit: their tails are too heavy for any q below 2.99");
    if (!has_collapsed && is_finite(value_of(normal)) && data_.is_cut()) refuse_as_shapeless();
    refuse_as(has_collapsed || is_finite(value_of(normal)));
  }

  // The interval of all q whose profile likelihood is close enough to the best. `error` is roughly q's standard error.
  [[nodiscard]] interval interval_about(const optimum& best, const std::vector<optimum>& peaks, double error) const {
    optimum lowest = best, highest = best;
    for (const optimum& peak : peaks) {
      if (excess_of(best, peak) > 0) continue;
      if (peak.law.q < lowest.law.q) lowest = peak;
      if (peak.law.q > highest.law.q) highest = peak;
    }
    const double step = lesser(error > 0 ? 2.1 * error / (3 - best.law.q) : 2 / std::sqrt(data_.size()), grid_step);
    return {interval_end(best, lowest, -step), interval_end(best, highest, step)};
  }

  [[noreturn]] static void refuse_as(bool has_collapsed) {
    if (!has_collapsed) refuse("the data have no fit: some lie outside the support that the fixed parameters allow");
    refuse(
        "the data have no fit: so many values are equal, or so few are given, that the likelihood grows without "
        "bound as the scale shrinks; bound q with ",
        field{"q_max"});
  }

 private:
  // How many standard errors `there` is past the interval's end. Unlike the profile, this is nearly straight in s.
  [[nodiscard]] double excess_of(const optimum& best, const optimum& there) const {
    // A limit gives any law an edge, so a flat best law gains as much over a peaked one as over its like.
    const double flattest = data_.is_cut() ? lesser(there.law.q, best.law.q) : there.law.q;
    const double critical = range_.lower >= 1 ? chi_squared_point : critical_deviance(flattest, data_.size());
    return std::sqrt(2 * std::clamp(best.at.value - value_of(there), 0., 50.)) - std::sqrt(critical);
  }

  [[nodiscard]] double interval_end(const optimum& best, optimum inside, double step) const {
    for (;; step = std::clamp(1.5 * step, -2 * grid_step, 2 * grid_step)) {
      if (step < 0 && inside.law.q == range_.lower) return options_.q_min.value_or(-infinity());
      if (step > 0 && inside.law.q == range_.upper) return options_.q_max.value_or(3);
      const optimum next = moved(inside, s_at(inside.law.q) + step);
      if (next.has_collapsed) return options_.q_max.value_or(3);
      if (excess_of(best, next) <= 0) {
        inside = next;
        continue;
      }
      const auto excess_at = [&](double s) { return excess_of(best, moved(inside, s)); };
      const auto is_close = [&](double a, double b) { return magnitude(a - b) < 1e-4 * magnitude(step); };
      const optimum &left = step < 0 ? next : inside, &right = step < 0 ? inside : next;
      std::uintmax_t most_steps = 40;
      const auto [from, to] =
          boost::math::tools::toms748_solve(excess_at, s_at(left.law.q), s_at(right.law.q), excess_of(best, left),
                                            excess_of(best, right), is_close, most_steps);
      return q_at((from + to) / 2);
    }
  }

  const likelihood_surface& data_;
  const fit_options& options_;
  interval range_;
};

// Where q is free, loc and scale move with it along the likelihood's ridge, which adds to their errors.
parameters standard_errors(const likelihood_surface& data, const optimum& best, bool is_q_free) {
  const double scale = best.law.scale;
  parameters variance{0, best.at.dilation_dilation / best.at.determinant(),
                      best.at.shift_shift / best.at.determinant()};
  if (is_q_free) {
    const auto beside = [&](double step) {
      return data.climb_from({q_at(s_at(best.law.q) + step), best.law.loc, scale});
    };
    double step = lesser(0.2 / std::sqrt(data.size()), 0.01);
    optimum below = beside(-step);
    for (int i = 0; i < 12 && best.at.value - below.at.value > 0.05; ++i) below = beside(-(step /= 4));
    const optimum above = beside(step);
    const double spread = 1 / (4 * (2 * best.at.value - below.at.value - above.at.value));
    variance = {spread * std::pow(above.law.q - below.law.q, 2),
                variance.loc + spread * std::pow((above.law.loc - below.law.loc) / scale, 2),
                variance.scale + spread * std::pow((above.law.scale - below.law.scale) / scale, 2)};
  }
  if (variance.q >= 0 && variance.loc > 0 && variance.scale > 0 &&
      is_finite(variance.q + variance.loc + variance.scale))
    return {std::sqrt(variance.q), scale * std::sqrt(variance.loc), scale * std::sqrt(variance.scale)};
  // Laws that differ only beyond the limits make a ridge, of which any point serves.
  if (data.is_cut()) return {not_a_number(), not_a_number(), not_a_number()};
  refuse(
      "the data have no fit: the likelihood has no single peak; are many of the values equal? Holding a parameter "
      "fixed may help");
}

optimum highest(const std::vector<optimum>& found) {
  return *std::max_element(found.begin(), found.end(),
                           [](const optimum& a, const optimum& b) { return value_of(a) < value_of(b); });
}

}  // namespace

void check_options(const fit_options& options) {
  check_parameters<double>(options.q.value_or(1), options.loc.value_or(0), options.scale.value_or(1));
  check_threads(options.threads);
  for (const auto& [name, bound] : {std::pair{"q_min", options.q_min}, {"q_max", options.q_max}}) {
    if (bound && !(*bound >= least_fitted_q && *bound <= most_fitted_q))
      refuse(field{name}, " must be from ", least_fitted_q, " to ", most_fitted_q);
    if (bound && options.q) refuse(field{name}, " cannot be used with a fixed q");
  }
  require(options.q_min.value_or(least_fitted_q) <= options.q_max.value_or(most_fitted_q), field{"q_min"},
          " must be at most ", field{"q_max"});
}

fit_result estimate_parameters(const observations& observed, const fit_options& options) {
  check_options(options);
  const observations summary = observed.summary();
  const likelihood_surface data(observed, options), rough_data(summary, options);
  const peak_search search(data, options), rough_search(rough_data, options);
  const auto best_at = [&](double q) {
    std::vector<optimum> found = rough_search.maxima_at(q);
    for (optimum& one : found)
      one = one.has_collapsed && summary.values.size() == observed.values.size() ? one : data.climb_from(one.law);
    return highest(found);
  };
  std::vector<optimum> peaks;
  optimum best;
  if (options.q) {
    best = best_at(*options.q);
    if (!best.exists()) peak_search::refuse_as(best.has_collapsed);
  } else {
    for (const optimum& rough : rough_search.rough_peaks()) peaks.push_back(search.peak_near(rough.law));
    const bool may_be_normal = options.q_min.value_or(1) <= 1 && options.q_max.value_or(1) >= 1;
    best = search.highest_of(peaks, may_be_normal ? best_at(1) : optimum{{}, {-infinity()}});
  }
  if (data.has_run_away(best.law)) refuse_as_shapeless();

  const bool is_on_bound = !options.q && search.is_on_bound(best);
  const double unknown = not_a_number();
  fit_result result{best.law, {unknown, unknown, unknown}, best.at.value * observed.weight_unit, is_on_bound,
                    {},       {unknown, unknown}};
  if (observed.are_counts) result.standard_error = standard_errors(data, best, !options.q && !is_on_bound);
  if (is_on_bound) result.standard_error.q = unknown;
  if (observed.are_counts)
    result.q_interval =
        options.q ? interval{*options.q, *options.q} : search.interval_about(best, peaks, result.standard_error.q);
  if (options.q) result.standard_error.q = 0;
  if (options.loc) result.standard_error.loc = 0;
  if (options.scale) result.standard_error.scale = 0;
  const bool has_uniform_limit = !options.q && !options.q_min && !is_on_bound && observed.bins.empty() &&
                                 (!observed.is_cut() || (!options.loc && !options.scale));
  if (has_uniform_limit && data.uniform_value() > best.at.value)
    result.uniform_log_likelihood = data.uniform_value() * observed.weight_unit;
  result.caveats = caveats_of(result, observed, options);
  return result;
}

}  // namespace qgauss::detail
