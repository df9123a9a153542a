#include "host/estimation/profile_estimate.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <qgauss/detail/cholesky.hpp>
#include <utility>

#include "host/estimation/caveats.hpp"
#include "host/estimation/estimate.hpp"
#include "host/estimation/profile_search.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

void check_profile_options(const profile_readings& data, const fit_options& options) {
  check_options(options);
  require(!options.observations && !options.density && !is_finite(options.lower) && !is_finite(options.upper),
          "the fit of a profile takes no limits, density or observations");
  require(is_finite(options.baseline.value_or(0)), field{"baseline"}, " must be finite");
  if (const auto needed = static_cast<u64>(free_parameters(options)) + 1; data.merged.x.size() < needed)
    refuse("the profile has no fit: it takes readings at ", needed, " positions or more, and has them at ",
           data.merged.x.size());
}

fit_options in_scaled_units(fit_options options, const profile_readings& data) {
  if (options.loc) options.loc = data.x_unit.scaled(*options.loc);
  if (options.scale) options.scale = *options.scale / data.x_unit.size;
  if (options.baseline) options.baseline = data.y_unit.scaled(*options.baseline);
  return options;
}

// Padding is a likely cause of any failure, so a refusal tells of it too.
[[noreturn]] void refuse_profile(const profile_readings& data, const char* cause) {
  argument_message message = message_of("the profile has no fit: ", cause);
  if (data.padding) message.append(message_of(". Also, ", caveats_of(data).back().message));
  refuse(message);
}

// A number for each of q, loc, scale, the area and the baseline. Here a change of q takes a free scale with it, so that
// the flanks stay where they are. Otherwise the slope in q would be lost in that of a steep edge.
using profile_vector = std::array<double, 5>;

// The laws a small step below and above in q.
std::pair<parameters, parameters> neighbours_in_q(const parameters& law, bool is_scale_free) {
  const auto at = [&](double q) {
    return is_scale_free ? with_same_flanks(law, q) : parameters{q, law.loc, law.scale};
  };
  return {at(law.q - 1e-4 * (3 - law.q)), at(law.q + 1e-4 * (3 - law.q))};
}

// The curve's slopes at each point.
std::array<std::vector<double>, 5> curve_slopes(const weighted_points& points, const profile_curve& curve,
                                                bool is_scale_free) {
  const parameters& law = curve.law;
  // The slope at one point next to a steep edge means little, so there the difference spans a gap between points.
  const u64 at_edge =
      std::clamp<u64>(points.rank_of(law.loc + law.scale * standard_reach(law.q)), 1, points.x.size() - 1);
  const double step =
      law.q < 0 ? lesser((points.x[at_edge] - points.x[at_edge - 1]) / 2, law.scale / 10) : 1e-6 * law.scale;
  const auto slope_between = [&](const parameters& from, const parameters& to, double change) {
    std::vector<double> before, slope;
    densities_at(from, points.x, 1, before);
    densities_at(to, points.x, 1, slope);
    for (u64 i = 0; i < slope.size(); ++i) slope[i] = curve.area * (slope[i] - before[i]) / change;
    return slope;
  };
  const auto [lighter, heavier] = neighbours_in_q(law, is_scale_free);
  std::vector<double> densities;
  densities_at(law, points.x, 1, densities);
  return {slope_between(lighter, heavier, heavier.q - lighter.q),
          slope_between({law.q, law.loc - step, law.scale}, {law.q, law.loc + step, law.scale}, 2 * step),
          slope_between({law.q, law.loc, law.scale - step}, {law.q, law.loc, law.scale + step}, 2 * step), densities,
          std::vector<double>(points.x.size(), 1)};
}

// The errors of the model that is linear about the fit, as MINPACK's and SciPy's are. They are NaN if it is singular.
profile_errors linear_errors(const weighted_points& points, const profile_curve& curve, double variance,
                             const std::array<bool, 5>& is_free) {
  constexpr u32 size = 5;
  const auto slopes = curve_slopes(points, curve, is_free[2]);
  const auto information = [&](u32 row, u32 column) {
    if (!is_free.at(row) || !is_free.at(column)) return row == column ? 1. : 0.;
    double sum = 0;
    for (u64 i = 0; i < points.x.size(); ++i) sum += points.weight[i] * slopes.at(row)[i] * slopes.at(column)[i];
    return sum / variance;
  };
  std::array<double, std::size_t{size} * size> factor{};
  const bool is_singular = try_cholesky(information, size, 0, 0, 1e-13, factor.data()).fault != matrix_fault::none;
  // The error of a quantity with that gradient is the length of the factor's inverse times the gradient.
  const auto error_of = [&](profile_vector gradient) {
    for (u32 j = 0; j < size; ++j) gradient.at(j) = is_free.at(j) ? gradient.at(j) : 0;
    if (gradient == profile_vector{}) return 0.;
    if (is_singular) return not_a_number();
    for (u32 column = 0; column < size; ++column) {
      const double* const entries = &factor.at(column_start(size, column));
      gradient.at(column) /= entries[column];
      for (u32 row = column + 1; row < size; ++row) gradient.at(row) -= entries[row] * gradient.at(column);
    }
    return std::sqrt(std::inner_product(gradient.begin(), gradient.end(), gradient.begin(), 0.));
  };
  const auto [lighter, heavier] = neighbours_in_q(curve.law, is_free[2]);
  const double scale_by_q = (heavier.scale - lighter.scale) / (heavier.q - lighter.q),
               fwhm_by_q = (fwhm_of(heavier) - fwhm_of(lighter)) / (heavier.q - lighter.q);
  return {error_of({1}),
          error_of({0, 1}),
          error_of({scale_by_q, 0, 1}),
          error_of({0, 0, 0, 1}),
          error_of({0, 0, 0, 0, 1}),
          error_of({fwhm_by_q, 0, fwhm_of(curve.law) / curve.law.scale})};
}

// Sets the result's curve and errors in the user's units. What was held comes back to the last bit.
void restore_units(profile_fit_result& result, const profile_curve& curve, const profile_readings& data,
                   const fit_options& options) {
  const double x_size = data.x_unit.size, y_size = data.y_unit.size;
  result.law = {curve.law.q, options.loc.value_or(data.x_unit.restored(curve.law.loc)),
                options.scale.value_or(x_size * curve.law.scale)};
  result.area = curve.area * x_size * y_size;
  result.baseline = options.baseline.value_or(data.y_unit.restored(curve.baseline));
  result.fwhm = fwhm_of(result.law);
  profile_errors& error = result.standard_error;
  error = {error.q,
           error.loc * x_size,
           error.scale * x_size,
           error.area * x_size * y_size,
           error.baseline * y_size,
           error.fwhm * x_size};
  if (!std::isnormal(result.area) && curve.area != 0) refuse("the profile's area is beyond the range of a double");
}

void measure_residuals(profile_fit_result& result, const profile_readings& data, const fit_options& options) {
  const weighted_points& given = data.given;
  std::vector<double> densities;
  densities_at(result.law, given.x, options.threads, densities);
  double squares = 0, weighted_squares = 0;
  for (u64 i = 0; i < densities.size(); ++i) {
    const double residual = (given.y[i] - result.baseline - result.area * densities[i]) / data.y_unit.size;
    squares += residual * residual;
    weighted_squares += given.weight[i] * residual * residual;
  }
  result.readings = given.x.size();
  result.residual_rms = data.y_unit.size * std::sqrt(squares / given.readings);
  result.sum_of_squares = weighted_squares * std::pow(data.y_unit.size / data.least_sigma.value_or(1), 2);
  result.reduced_chi_squared =
      data.least_sigma ? result.sum_of_squares / (given.readings - free_parameters(options)) : not_a_number();
}

profile_doubts doubts_about(const profile_fit_result& result, const profile_curve& curve, const weighted_points& points,
                            const fit_options& options) {
  const double total = std::accumulate(points.weight.begin(), points.weight.end(), 0.);
  const double level = options.baseline.value_or(
      std::inner_product(points.y.begin(), points.y.end(), points.weight.begin(), 0.) / total);
  double flat_squares = points.hidden_squares;
  for (u64 i = 0; i < points.y.size(); ++i) flat_squares += points.weight[i] * std::pow(points.y[i] - level, 2);
  // The best bump in pure noise has a deviance of about 2 ln n + 5, and very seldom 15 more.
  const double deviance = points.readings * std::log(flat_squares / curve.squares);
  // The logarithm of a reduced chi-squared has a standard error of sqrt(2 / n).
  const double sigma_score = std::log(result.reduced_chi_squared) * std::sqrt(points.readings / 2);
  const double half_width = fwhm_of(curve.law) / 2;
  return {deviance < 2 * std::log(points.readings) + 20,
          points.rank_of(curve.law.loc + half_width) - points.rank_of(curve.law.loc - half_width),
          magnitude(sigma_score) > 4};
}

}  // namespace

profile_fit_result estimate_profile(const profile_readings& data, const fit_options& user_options) {
  check_profile_options(data, user_options);
  const fit_options options = in_scaled_units(user_options, data);
  profile_search search(data.merged, options);
  if (!search.has_found_any())
    refuse_profile(data, "its peak is narrower than the gaps between the readings; hold q or scale fixed");
  if (profile_likelihood::has_run_away(search.best_curve().law)) {
    refuse_profile(data,
                   "it shows only a slope or an arch, which any wide or distant law matches; hold the baseline, loc "
                   "or scale fixed");
  }
  const auto errors_of = [&](const profile_curve& curve) {
    const double variance = greater(curve.squares / (data.merged.readings - free_parameters(options)), 1e-40);
    const bool is_q_free = !options.q && !search.is_on_bound(curve.law.q);
    return linear_errors(search.summary(), curve, variance,
                         {is_q_free, !options.loc, !options.scale, true, !options.baseline});
  };
  // With little noise, the residuals and so q's error shrink as the fit improves, and each round gains a few digits.
  double q_error = errors_of(search.best_curve()).q;
  for (bool is_shrinking = true; is_shrinking;) {
    search.polish(q_error);
    const double before = std::exchange(q_error, errors_of(search.best_curve()).q);
    is_shrinking = q_error < before / 4;
  }
  const profile_curve curve = search.best_curve();

  profile_fit_result result{};
  result.is_q_on_bound = search.is_on_bound(curve.law.q);
  result.q_interval = search.q_interval(q_error);
  result.standard_error = errors_of(curve);
  if (result.is_q_on_bound) result.standard_error.q = not_a_number();
  restore_units(result, curve, data, user_options);
  measure_residuals(result, data, user_options);
  result.caveats = caveats_of(result, data, user_options, doubts_about(result, curve, search.summary(), options));
  return result;
}

}  // namespace qgauss::detail
