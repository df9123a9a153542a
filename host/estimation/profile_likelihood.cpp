#include "host/estimation/profile_likelihood.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>

#include "kernels/cpu/arrays.hpp"

namespace qgauss::detail {
namespace {

// Residuals below this share of the readings' range are rounding. Without this floor, a perfect fit's
// likelihood would be infinite.
constexpr double least_noise = 1e-11;

// A steep edge keeps this far from any point. Nearer, the last bit of loc or scale would move the curve there.
constexpr double hair = 0x1p-42;

// A gap between two neighbouring points, in which a law's edge may lie.
struct edge_gap {
  double inner, outer;
  double value;  // the higher of the likelihoods with the edge on either point
};

}  // namespace

double standard_half_width(double q) { return distance_at(curvature(q), 1., ln_two * (3 - q) / 2); }

parameters with_same_flanks(const parameters& law, double q) {
  const auto width = greater(q, law.q) < 0 ? standard_reach : standard_half_width;
  return {q, law.loc, law.scale * width(law.q) / width(q)};
}

void densities_at(const parameters& law, const std::vector<double>& x, int threads, std::vector<double>& out) {
  out.resize(x.size());
  // The density needs none of the terms that a tabled law keeps for the tails.
  law_job job{law_function::pdf, {}, {}, x.data(), out.data()};
  static_cast<law_constants&>(job.shared) = make_law_constants(law);
  cpu::evaluate(job, x.size(), threads, chosen_instruction_set());
}

int free_parameters(const fit_options& options) {
  return 1 + (options.q ? 0 : 1) + (options.loc ? 0 : 1) + (options.scale ? 0 : 1) + (options.baseline ? 0 : 1);
}

std::vector<parameters> profile_likelihood::starts(double q) const {
  std::vector<parameters> all;
  all.reserve(bumps_.size());
  for (const bump& one : bumps_)
    all.push_back(
        {q, options().loc.value_or(one.centre), options().scale.value_or(one.half_width / standard_half_width(q))});
  return all;
}

parameters profile_likelihood::carried_to(const parameters& law, double q) const {
  return options().scale ? parameters{q, law.loc, law.scale} : with_same_flanks(law, q);
}

optimum profile_likelihood::climb_from(parameters start) const {
  constexpr int most_steps = 100, most_rounds = 20;
  const bool is_steep = start.q < steep_edge_q;
  // A step that takes a steep edge past a point is seldom mended by a shorter one.
  const int most_halvings = start.q < 0 ? 3 : 12;
  const double least_gain = effort_ == effort::scan ? 0.1 + 1e-5 * size() : effort_ == effort::refine ? 0.01 : 1e-9;
  const newton_rules rules{true, most_halvings, least_gain};
  double& movable = options().loc ? start.scale : start.loc;
  if (has_edge_on_point(start)) movable += 4 * hair;
  optimum best{start, evaluate(start)};
  for (int round = 0; round < most_rounds && best.exists(); ++round) {
    for (int step = 0; step < most_steps && !has_run_away(best.law) && improve(best, rules); ++step) {
      if (falls_between_points(best.law)) return {best.law, best.at, true};
    }
    if (!is_steep || effort_ == effort::scan || (options().loc && options().scale)) break;
    const double before = best.at.value;
    for (const int side : {-1, 1}) move_edge(best, side);
    if (best.at.value < before + greater(10 * least_gain, 1e-6)) break;
  }
  return best;
}

// This is the F test of one parameter, which is exact for a linear model.
double profile_likelihood::critical_deviance(double /*best_q*/, double /*q*/) const {
  const double freedom = size() - free_parameters(options()), t = isf(law(student_t(freedom)), 0.025);
  return size() * std::log1p(t * t / freedom);
}

profile_curve profile_likelihood::curve_for(const parameters& law) const {
  densities_at(law, points_.x, options().threads, densities_);
  const u64 n = densities_.size();
  const double *const y = points_.y.data(), *const w = points_.weight.data(), *const density = densities_.data();
  double mean_density = 0, mean_y = options().baseline.value_or(0);
  if (!options().baseline) {
    double total = 0;
    for (u64 i = 0; i < n; ++i) {
      total += w[i];
      mean_density += w[i] * density[i];
      mean_y += w[i] * y[i];
    }
    mean_density /= total;
    mean_y /= total;
  }
  double spread = 0, overlap = 0;
  for (u64 i = 0; i < n; ++i) {
    const double offset = density[i] - mean_density;
    spread += w[i] * offset * offset;
    overlap += w[i] * offset * (y[i] - mean_y);
  }
  const double area = spread > 0 ? overlap / spread : 0, baseline = mean_y - area * mean_density;
  double squares = 0;
  for (u64 i = 0; i < n; ++i) {
    const double residual = y[i] - baseline - area * density[i];
    squares += w[i] * residual * residual;
  }
  return {law, area, baseline, squares + points_.hidden_squares};
}

// The points' x run from -1 to 1.
bool profile_likelihood::has_run_away(const parameters& law) {
  constexpr double far = 200;
  return magnitude(law.loc) > far || fwhm_of(law) > 2 * far;
}

double profile_likelihood::value_at(double squares) const {
  return -size() / 2 * std::log(greater(squares / size(), 0.) + least_noise * least_noise);
}

// The second derivatives are Gauss and Newton's, less what a change of the area and the baseline would take up.
likelihood profile_likelihood::evaluate_freely(const parameters& law) const {
  if (!are_valid<double>(law) || has_edge_on_point(law)) return {-infinity()};
  const profile_curve curve = curve_for(law);
  const double k = curvature(law.q), power = 2 / (3 - law.q), inverse_scale = 1 / law.scale;
  // The weighted products of the curve's slopes in the baseline, the area, the shift and the dilation.
  double products[4][4] = {}, by_shift = 0, by_dilation = 0;
  for (u64 i = 0; i < densities_.size(); ++i) {
    const double density = densities_[i], weight = points_.weight[i];
    products[0][0] += weight;
    if (density < 1e-30 * inverse_scale) continue;
    const double t = (points_.x[i] - law.loc) * inverse_scale, base = 1 + k * t * t;
    const double shift = base > 0 ? curve.area * power * density * t / base : 0, dilation = -shift * t;
    const double residual = points_.y[i] - curve.baseline - curve.area * density;
    const double of_area = weight * density, of_shift = weight * shift, of_dilation = weight * dilation;
    products[0][1] += of_area;
    products[0][2] += of_shift;
    products[0][3] += of_dilation;
    products[1][1] += of_area * density;
    products[1][2] += of_area * shift;
    products[1][3] += of_area * dilation;
    products[2][2] += of_shift * shift;
    products[2][3] += of_shift * dilation;
    products[3][3] += of_dilation * dilation;
    by_shift += of_shift * residual;
    by_dilation += of_dilation * residual;
  }
  for (int linear = options().baseline ? 1 : 0; linear < 2 && products[linear][linear] > 0; ++linear) {
    for (int row = linear + 1; row < 4; ++row) {
      for (int column = row; column < 4; ++column)
        products[row][column] -= products[linear][row] * products[linear][column] / products[linear][linear];
    }
  }
  const double value = value_at(curve.squares), precision = std::exp(2 * value / size());
  likelihood at{value};
  at.add({0, by_shift, by_dilation, products[2][2], products[2][3], products[3][3]}, precision);
  return at;
}

bool profile_likelihood::has_edge_on_point(const parameters& law) const {
  if (law.q >= 0 || (options().loc && options().scale)) return false;
  const auto is_on_point = [&](double x) { return points_.rank_of(x - hair / 2) != points_.rank_of(x + hair / 2); };
  const double reach = standard_reach(law.q) * law.scale;
  return is_on_point(law.loc - reach) || is_on_point(law.loc + reach);
}

// Whether the peak is far narrower than the gap between the points around it, so that they cannot show its width.
bool profile_likelihood::falls_between_points(const parameters& law) const {
  const u64 after = std::clamp<u64>(points_.rank_of(law.loc), 1, points_.x.size() - 1);
  return !options().scale && 10 * fwhm_of(law) < points_.x[after] - points_.x[after - 1];
}

// The law whose lower (side -1) or upper (side 1) edge is there. Its other edge stays, unless loc or scale is held.
parameters profile_likelihood::with_edge_at(const parameters& law, int side, double edge) const {
  const double reach = standard_reach(law.q), other = law.loc - side * reach * law.scale;
  if (options().scale) return {law.q, edge - side * reach * law.scale, law.scale};
  const double loc = options().loc.value_or(edge / 2 + other / 2);
  return {law.q, loc, side * (edge - loc) / reach};
}

// Newton's method cannot take a steep edge past a point. So this tries the edge on each point nearby, and then searches
// the best of the gaps between them.
void profile_likelihood::move_edge(optimum& best, int side) const {
  constexpr i64 most_points = 64;
  constexpr std::size_t most_gaps = 3;
  // The search goes on in each direction until the likelihood has fallen by this much.
  constexpr double hopeless_fall = 5;
  const parameters start = best.law;
  const double edge = start.loc + side * standard_reach(start.q) * start.scale;
  optimum found = best;
  const auto value_with_edge_at = [&](double position) {
    const parameters law = with_edge_at(start, side, position);
    const double value = are_valid<double>(law) ? value_at(curve_for(law).squares) : -infinity();
    if (value > found.at.value) found = {law, {value}};
    return value;
  };
  const auto pinned = [&](i64 index) { return points_.x[static_cast<u64>(index)] - side * hair; };

  std::vector<std::pair<double, double>> tried;  // positions of the edge, with their likelihoods
  const auto next = static_cast<i64>(points_.rank_of(edge)), count = static_cast<i64>(points_.x.size());
  for (const i64 direction : {-1, 1}) {
    double highest = best.at.value;
    for (i64 step = 0, i = direction < 0 ? next - 1 : next; step < most_points && i >= 0 && i < count;
         ++step, i += direction) {
      const double value = tried.emplace_back(pinned(i), value_with_edge_at(pinned(i))).second;
      if (step > 0 && value < highest - hopeless_fall) break;
      highest = greater(highest, value);
    }
  }
  std::sort(tried.begin(), tried.end(), [&](const auto& a, const auto& b) { return side * a.first < side * b.first; });
  std::vector<edge_gap> gaps;
  for (u64 i = 1; i < tried.size(); ++i) {
    const bool holds_edge = (edge - tried[i - 1].first) * (edge - tried[i].first) <= 0;
    gaps.push_back({tried[i - 1].first, tried[i].first,
                    std::max({tried[i - 1].second, tried[i].second, holds_edge ? best.at.value : -infinity()})});
  }
  std::sort(gaps.begin(), gaps.end(), [](const edge_gap& a, const edge_gap& b) { return a.value > b.value; });
  gaps.resize(std::min(gaps.size(), most_gaps));

  // The curve's height at a gap's inner point goes as the edge's distance to the power 1 / (1 - q). The search is over
  // that height, in which the sum of squares is smooth.
  const double power = std::clamp(1 - start.q, 1., 12.);
  for (const edge_gap& gap : gaps) {
    if (gap.value < found.at.value - hopeless_fall) break;
    const auto cost_at = [&](double shifted) {
      const double first = gap.inner + 2 * side * hair;
      return lesser(-value_with_edge_at(first + std::pow(shifted - 1, power) * (gap.outer - first)), 1e300);
    };
    boost::math::tools::brent_find_minima(cost_at, 1., 2., effort_ == effort::polish ? 12 : 5);
  }
  if (is_higher(found, best) && !has_edge_on_point(found.law)) best = {found.law, evaluate(found.law)};
}

}  // namespace qgauss::detail
