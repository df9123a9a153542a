#include "host/estimation/estimate.hpp"

#include <algorithm>

#include "host/estimation/caveats.hpp"
#include "host/estimation/likelihood.hpp"
#include "host/estimation/peak_search.hpp"
#include "host/support/text.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

[[noreturn]] void refuse_as_shapeless() {
  refuse(
      "the data have no fit: between their limits they are flat or show only a slope, which any wide or distant law "
      "matches; hold loc or scale fixed");
}

[[noreturn]] void refuse_as_peakless(bool has_collapsed) {
  if (!has_collapsed) refuse("the data have no fit: some lie outside the support that the fixed parameters allow");
  refuse(
      "the data have no fit: so many values are equal, or so few are given, that the likelihood grows without "
      "bound as the scale shrinks; bound q with ",
      field{"q_max"});
}

// Between two limits the data show no far tail, so the heaviest law is as good an answer as any other.
bool is_q_on_bound(double q, const observations& data, const fit_options& options) {
  const bool has_both_limits = is_finite(data.limits.lower) && is_finite(data.limits.upper);
  return q == options.q_min.value_or(least_fitted_q) || q == options.q_max || (q == most_fitted_q && has_both_limits);
}

// `normal` is the best law of q = 1, if q may be that.
optimum highest_peak(const std::vector<optimum>& peaks, const optimum& normal, const observations& data,
                     const fit_options& options) {
  std::optional<optimum> best, flat;
  bool is_too_heavy = false, has_collapsed = false;
  for (const optimum& found : peaks) {
    has_collapsed = has_collapsed || found.has_collapsed;
    if (!found.exists()) continue;
    if (found.law.q == most_fitted_q && !is_q_on_bound(found.law.q, data, options)) {
      is_too_heavy = true;
      continue;
    }
    // The uniform law beats most small samples' peaks, so the end that leads to it is a last resort.
    std::optional<optimum>& leader = found.law.q == least_fitted_q && !options.q_min ? flat : best;
    if (!leader || found.at.value > leader->at.value) leader = found;
  }
  // A bump on a slope is no answer if the plain normal law beats it.
  for (const std::optional<optimum>& found : {best, flat}) {
    if (found && found->at.value >= value_of(normal) - 1e-6 - 1e-12 * data.total) return *found;
  }
  if (is_too_heavy) refuse("the data have no fit: their tails are too heavy for any q below 2.99");
  if (!has_collapsed && is_finite(value_of(normal)) && data.is_cut()) refuse_as_shapeless();
  refuse_as_peakless(has_collapsed || is_finite(value_of(normal)));
}

// Refining a peak on many bins is slow, so this drops those that are too far below another to overtake it.
void drop_hopeless(std::vector<optimum>& peaks, double observations) {
  double highest = -infinity();
  for (const optimum& peak : peaks) {
    if (peak.law.q != least_fitted_q && peak.law.q != most_fitted_q) highest = greater(highest, peak.at.value);
  }
  const auto is_hopeless = [&](const optimum& peak) { return peak.at.value < highest - 50 - observations / 50; };
  peaks.erase(std::remove_if(peaks.begin(), peaks.end(), is_hopeless), peaks.end());
}

// Where q is free, loc and scale move with it along the likelihood's ridge, which adds to their errors.
parameters standard_errors(const sample_likelihood& data, const optimum& best, bool is_q_free, bool is_cut) {
  if (data.is_on_plateau(best.law)) return {not_a_number(), not_a_number(), not_a_number()};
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
  if (is_cut) return {not_a_number(), not_a_number(), not_a_number()};
  refuse(
      "the data have no fit: the likelihood has no single peak; are many of the values equal? Holding a parameter "
      "fixed may help");
}

// The errors and the interval of a fit whose data stand for `times` as many observations as they were weighed as.
void narrow_errors(fit_result& result, double times) {
  const double share = 1 / std::sqrt(times), q = result.law.q;
  const parameters error = result.standard_error;
  result.standard_error = {share * error.q, share * error.loc, share * error.scale};
  result.q_interval = {q + share * (result.q_interval.lower - q), q + share * (result.q_interval.upper - q)};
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
  require(!options.baseline, field{"baseline"}, " is for a profile");
  require(!options.density || !observed.bins.empty(), field{"density"}, " is for a histogram");
  const observations summary = observed.summary();
  const sample_likelihood data(observed, options), rough_data(summary, options);
  const peak_search search(data), rough_search(rough_data);
  const auto best_at = [&](double q) {
    std::vector<optimum> found = rough_search.maxima_at(q);
    for (optimum& one : found)
      one = one.has_collapsed && summary.values.size() == observed.values.size() ? one : data.climb_from(one.law);
    return *std::min_element(found.begin(), found.end(), is_higher);
  };
  std::vector<optimum> peaks;
  optimum best;
  if (options.q) {
    best = best_at(*options.q);
    if (!best.exists()) refuse_as_peakless(best.has_collapsed);
  } else {
    std::vector<optimum> rough_peaks = rough_search.rough_peaks();
    if (!observed.bins.empty()) drop_hopeless(rough_peaks, observed.total);
    for (const optimum& rough : rough_peaks) peaks.push_back(search.peak_near(rough.law));
    const bool may_be_normal = options.q_min.value_or(1) <= 1 && options.q_max.value_or(1) >= 1;
    best = highest_peak(peaks, may_be_normal ? best_at(1) : optimum{{}, {-infinity()}}, observed, options);
  }
  if (data.has_run_away(best.law)) refuse_as_shapeless();

  const bool is_on_bound = !options.q && is_q_on_bound(best.law.q, observed, options);
  const double unknown = not_a_number();
  fit_result result{best.law, {unknown, unknown, unknown}, best.at.value * observed.weight_unit, is_on_bound,
                    {},       {unknown, unknown}};
  if (observed.are_counts)
    result.standard_error = standard_errors(data, best, !options.q && !is_on_bound, observed.is_cut());
  if (is_on_bound) result.standard_error.q = unknown;
  if (observed.are_counts)
    result.q_interval =
        options.q ? interval{*options.q, *options.q} : search.interval_about(best, peaks, result.standard_error.q);
  if (observed.are_counts && observed.weight_unit != 1) narrow_errors(result, observed.weight_unit);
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
