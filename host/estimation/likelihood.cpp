#include "host/estimation/likelihood.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

// Sums over a few values, which share one logarithm: that of the product of their 1 + k t^2.
likelihood sums_over(const law_constants& law, const double* values, u64 count) {
  const double k = law.k, power = 2 / (3 - law.q), inverse_scale = 1 / law.scale;
  const double loc = law.loc;
  double product = 1, excess = 0, squares = 0, least = 1;
  // The sums of 1, t and t^2, each over 1 + k t^2 and over its square.
  double once[3] = {}, twice[3] = {};
  for (u64 i = 0; i < count; ++i) {
    const double t = greater(lesser((values[i] - loc) * inverse_scale, 1e70), -1e70), square = t * t, bend = k * square;
    const double inverse = 1 / (1 + bend), first = inverse * t, second = inverse * square;
    once[0] += inverse;
    once[1] += first;
    once[2] += second;
    twice[0] += inverse * inverse;
    twice[1] += inverse * first;
    twice[2] += inverse * second;
    excess += product * bend;
    product *= 1 + bend;
    squares += square;
    least = lesser(least, 1 + bend);
  }
  const auto n = static_cast<double>(count);
  const auto curve = [&](int i) { return power * (2 * twice[i] - once[i]); };
  likelihood sum{0, power * once[1], n - power * once[2], curve(0), -curve(1), n + curve(2), power * once[0]};
  if (!(least > 0)) {
    sum.value = -infinity();
  } else if (squares < 1e139 && is_finite(product) && product > 1e-300) {
    sum.value =
        -power / 2 * (k == 0 ? squares : (magnitude(excess) < 0.5 ? std::log1p(excess) : std::log(product)) / k);
  } else {
    for (u64 i = 0; i < count; ++i) sum.value -= power * minus_log_u_at(law, values[i]);
  }
  return sum;
}

// What the likelihood of an interval needs of one of its ends.
struct interval_end {
  double t;
  outer_mass<double> mass;
  double log_density;  // of the standard law

  interval_end(const tabled_law& law, double x) : t((x - law.loc) / law.scale) {
    const double minus_log_u = minus_log_u_at(law, x);
    mass = mass_beyond(law, minus_log_u);
    log_density = is_finite(minus_log_u) ? std::log(law.peak) - minus_log_u * 2 / (3 - law.q) : -infinity();
  }
};

double log_mass_between(const interval_end& from, const interval_end& to) {
  if (from.t < 0 && to.t > 0) return std::log(from.mass.complement() + to.mass.complement()) - ln_two;
  const double near = (to.t > 0 ? from : to).mass.logarithm(), far = (to.t > 0 ? to : from).mass.logarithm();
  return far < near ? near + std::log(-std::expm1(far - near)) - ln_two : -infinity();
}

// The term by which the second derivatives of a mass's logarithm differ from those of the mass, over the mass.
likelihood products_of_slopes(const likelihood& of) {
  return {0, 0, 0, of.by_shift * of.by_shift, of.by_shift * of.by_dilation, of.by_dilation * of.by_dilation};
}

// The likelihood of one observation that is somewhere between the two ends.
likelihood interval_terms(const law_constants& law, const interval_end& from, const interval_end& to) {
  likelihood sum{log_mass_between(from, to)};
  for (const auto& [end, sign] : {std::pair{&from, -1.}, {&to, 1.}}) {
    if (!is_finite(end->log_density) || !is_finite(sum.value)) continue;
    const double t = end->t, density = sign * std::exp(end->log_density - sum.value);
    // These terms come from the slope of the density's logarithm. For a large t, t^2 / base is taken at its limit,
    // since the square overflows.
    const double base = 1 + law.k * t * t, fall = density * 2 / (3 - law.q);
    if (!(base > 0)) continue;
    const double square_share = is_finite(base) ? t * t / base : 1 / law.k;
    sum.add({0, -density, density * t, fall * t / base, -fall * square_share, fall * square_share * t});
  }
  sum.add(products_of_slopes(sum));
  return sum;
}

// The likelihood of one observation that is somewhere in any of the intervals.
likelihood terms_of_any(const tabled_law& law, const std::vector<interval>& intervals) {
  std::vector<likelihood> parts;
  double highest = -infinity(), mass = 0;
  for (const interval& one : intervals) {
    parts.push_back(interval_terms(law, {law, one.lower}, {law, one.upper}));
    highest = greater(highest, parts.back().value);
  }
  if (parts.size() == 1 || !is_finite(highest)) return parts.front();
  for (const likelihood& part : parts) mass += std::exp(part.value - highest);
  // The derivatives of the masses add up, where those of their logarithms do not.
  likelihood sum;
  for (likelihood& part : parts) {
    if (!is_finite(part.value)) continue;
    part.add(products_of_slopes(part), -1);
    sum.add(part, std::exp(part.value - highest) / mass);
  }
  sum.add(products_of_slopes(sum));
  sum.value = highest + std::log(mass);
  return sum;
}

likelihood sums_over_bins(const tabled_law& law, const observations& data, u64 begin, u64 end) {
  likelihood sum;
  interval_end from(law, data.bins[begin].lower);
  for (u64 i = begin; i < end; ++i) {
    if (i != begin && data.bins[i].lower != data.bins[i - 1].upper) from = {law, data.bins[i].lower};
    const interval_end to(law, data.bins[i].upper);
    sum.add(interval_terms(law, from, to), data.weights[i]);
    from = to;
  }
  return sum;
}

likelihood sums_over_values(const law_constants& law, const observations& data, u64 begin, u64 end) {
  constexpr u64 longest_run = 32;
  likelihood sum;
  for (u64 i = begin, next = 0; i < end; i = next) {
    const u64 last = lesser(i + longest_run, end);
    for (next = data.weights.empty() ? last : i + 1; next < last && data.weights[next] == data.weights[i];) ++next;
    sum.add(sums_over(law, &data.values[i], next - i), data.weight_of(i));
  }
  return sum;
}

}  // namespace

parameters sample_likelihood::start_about(double q, double centre, double quartile) const {
  return {q, options().loc.value_or(centre), options().scale.value_or(greater(quartile / isf(law(q), 0.25), 1e-300))};
}

std::vector<parameters> sample_likelihood::starts(double q) const {
  const u64 n = quantiles_.size();
  const double spread = quantiles_[n - 1 - n / 4] - quantiles_[n / 4];
  std::vector<parameters> all{
      start_about(q, quantiles_[n / 2], (spread > 0 ? spread : values_.back() - values_.front()) / 2)};
  // Cut data may be one flank of a law that is centred on a limit, or beyond it.
  for (const double limit : {data_.limits.lower, data_.limits.upper}) {
    if (is_finite(limit) && limit != quantiles_[n / 2])
      all.push_back(start_about(q, limit, magnitude(quantiles_[n / 2] - limit)));
  }
  // Up to q = 1 the likelihood of uncut data has one maximum.
  if (q <= 1 && !data_.is_cut()) return all;
  if (q > 1) add_cluster_starts(q, all);
  if (options().scale && !options().loc) add_scanned_starts(line_of_locs(q), all);
  if (options().loc && !options().scale && data_.is_cut()) add_scanned_starts(line_of_scales(q, *options().loc), all);
  return all;
}

// A heavy-tailed law may settle on any cluster, so this adds a start at each of the densest.
void sample_likelihood::add_cluster_starts(double q, std::vector<parameters>& all) const {
  const u64 n = quantiles_.size();
  for (u64 width = n / 2; width >= greater<u64>(n / 16, 1); width /= 2) {
    // The shortest window of this many gaps, in each half of the data.
    for (const u64 half : {0, 1}) {
      double shortest = infinity(), centre = 0;
      for (u64 i = half * (n - width) / 2; i < (half + 1) * (n - width) / 2; ++i) {
        const double length = quantiles_[i + width] - quantiles_[i];
        if (length > 0 && length < shortest) std::tie(shortest, centre) = std::pair(length, quantiles_[i + width / 2]);
      }
      if (is_finite(shortest)) all.push_back(start_about(lesser(q, 2.), centre, shortest / 2));
      all.back().q = q;
    }
  }
}

// With one parameter free, its whole range can be scanned. This adds the best laws of such a line, and its highest
// local maxima, which may be far from those.
void sample_likelihood::add_scanned_starts(const std::vector<parameters>& line, std::vector<parameters>& all) const {
  constexpr std::size_t most_kept = 4;
  std::vector<optimum> points, maxima;
  points.reserve(line.size());
  for (const parameters& law : line) points.push_back({law, evaluate(law)});
  for (u64 i = 0; i < points.size(); ++i) {
    if ((i == 0 || is_higher(points[i], points[i - 1])) &&
        (i + 1 == points.size() || !is_higher(points[i + 1], points[i])))
      maxima.push_back(points[i]);
  }
  for (std::vector<optimum>* const some : {&points, &maxima}) {
    std::sort(some->begin(), some->end(), is_higher);
    for (u64 i = 0; i < std::min(some->size(), most_kept) && (*some)[i].exists(); ++i) all.push_back((*some)[i].law);
  }
}

// Laws of the held scale that are centred on the data's quantiles. For cut data there are also some beyond the limits.
std::vector<parameters> sample_likelihood::line_of_locs(double q) const {
  constexpr u64 most_quantiles = 200;
  const double scale = options().scale.value_or(1);
  std::vector<double> locs;
  for (u64 i = 0; i < quantiles_.size(); i += 1 + (quantiles_.size() - 1) / most_quantiles)
    locs.push_back(quantiles_[i]);
  for (int octave = -2; octave <= 8; ++octave) {
    if (is_finite(data_.limits.lower)) locs.push_back(data_.limits.lower - std::ldexp(scale, octave));
    if (is_finite(data_.limits.upper)) locs.push_back(data_.limits.upper + std::ldexp(scale, octave));
  }
  std::sort(locs.begin(), locs.end());
  locs.erase(std::unique(locs.begin(), locs.end()), locs.end());
  std::vector<parameters> line;
  line.reserve(locs.size());
  for (const double loc : locs) line.push_back({q, loc, scale});
  return line;
}

// Laws at that loc whose scales go up by octaves, from well inside the nearest data to well beyond the middle ones.
std::vector<parameters> sample_likelihood::line_of_scales(double q, double loc) const {
  std::vector<double> distances;
  for (const double x : quantiles_) {
    if (x != loc) distances.push_back(magnitude(x - loc));
  }
  std::sort(distances.begin(), distances.end());
  std::vector<parameters> line;
  for (int octave = -40; octave <= 8 && !distances.empty(); ++octave) {
    const double scale = std::ldexp(distances[distances.size() / 2], octave);
    if (is_positive(scale) && scale > distances.front() / 64) line.push_back({q, loc, scale});
  }
  return line;
}

optimum sample_likelihood::climb_from(parameters start) const {
  const optimum found = newton_from(start);
  if (!is_on_plateau(found.law)) return found;
  // Newton's steps cannot leave the plateau, so a second climb starts from the plateau's rim.
  const optimum again = newton_from({start.q, found.law.loc, distance_to_limits(found.law.loc) / 2});
  return is_higher(again, found) ? again : found;
}

bool sample_likelihood::is_on_plateau(const parameters& law) const {
  return data_.is_cut() && !options().scale && law.q > 1 && law.scale < 3e-3 * distance_to_limits(law.loc);
}

optimum sample_likelihood::newton_from(parameters start) const {
  const double edge = standard_reach(start.q);
  // The support need not reach the centre of a bin.
  if (reach_from(start.loc) >= edge * start.scale && (data_.bins.empty() || !is_finite(evaluate(start).value))) {
    if (options().scale || reach_from(start.loc) > 1.5 * edge * start.scale)
      start.loc = options().loc.value_or(values_.front() + (values_.back() - values_.front()) / 2);
    start.scale = options().scale.value_or(greater(start.scale, 1.02 * reach_from(start.loc) / edge));
  }
  optimum best{start, evaluate(start)};
  constexpr int most_steps = 2000, most_cut_steps = 200;
  const newton_rules rules{data_.is_cut() || !data_.bins.empty(), 40};
  for (int step = 0; best.exists() && improve(best, rules); ++step) {
    best.has_collapsed = step == most_steps || is_collapsing(best.law);
    if (data_.is_cut() && (step == most_cut_steps || has_run_away(best.law))) break;
  }
  return best;
}

// In a large sample the critical deviance is the 95% point of chi-squared with one degree of freedom. In a small
// sample, flatter laws gain by placing their edges on the extremes, so the point is up to 6 higher.
// scripts/check_intervals.py simulates the points that this formula follows.
double sample_likelihood::critical_deviance(double best_q, double q) const {
  constexpr double chi_squared_point = 3.841458820694124;
  if (options().q_min.value_or(least_fitted_q) >= 1) return chi_squared_point;
  // A limit gives any law an edge, so a flat best law gains as much over a peaked one as over its like.
  const double flattest = data_.is_cut() ? lesser(q, best_q) : q;
  const double small_sample = 11 * std::pow(3 - flattest, 1.5),
               decay = 0.5 + 1.2 / std::pow(2 - lesser(flattest, 1.), 3);
  return chi_squared_point + 6 * lesser(std::pow(small_sample / size(), decay), 1.);
}

double sample_likelihood::uniform_value() const {
  const double needed = options().loc ? reach_from(*options().loc) : (values_.back() - values_.front()) / 2;
  const double half_width = options().scale.value_or(needed);
  return half_width < needed ? -infinity() : -size() * (std::log(half_width) + ln_two);
}

bool sample_likelihood::has_run_away(const parameters& law) const {
  const double far = 1e4 * (values_.back() - values_.front());
  return data_.is_cut() && ((!options().scale && law.scale > far) || (!options().loc && reach_from(law.loc) > far));
}

// Whether the law is far narrower than the gap around one value, whose m copies outweigh the rest: m / (n - m) is at
// least nu.
bool sample_likelihood::is_collapsing(const parameters& law) const {
  if (law.q <= 1 || options().scale || !data_.bins.empty()) return false;
  auto nearest = std::lower_bound(values_.begin(), values_.end() - 1, law.loc);
  if (nearest != values_.begin() && law.loc - nearest[-1] < *nearest - law.loc) --nearest;
  const auto [first, end] = std::equal_range(values_.begin(), values_.end(), *nearest);
  const double gap = lesser(first == values_.begin() ? infinity() : *first - first[-1],
                            end == values_.end() ? infinity() : *end - *first);
  const auto weight_at = [&](auto value) { return data_.weights.begin() + (value - values_.begin()); };
  const double copies =
      data_.weights.empty() ? static_cast<double>(end - first) : std::accumulate(weight_at(first), weight_at(end), 0.);
  return law.scale < 1e-3 * gap && magnitude(law.loc - *nearest) <= law.scale &&
         copies * curvature(law.q) >= size() - copies;
}

likelihood sample_likelihood::evaluate_freely(const parameters& law) const {
  const law_constants constants = make_law_constants(law);
  const bool has_bins = !data_.bins.empty();
  const u64 grain = has_bins ? 1 << 10 : 1 << 14;
  const tabled_law tabled = has_bins || data_.is_cut() ? tabled_law(constants) : tabled_law();
  std::vector<likelihood> parts(values_.size() / grain + 1);
  parallel_slices(values_.size(), grain, options().threads, [&](u64 begin, u64 end) {
    parts[begin / grain] = has_bins ? with_best_fma([&] { return sums_over_bins(tabled, data_, begin, end); })
                                    : sums_over_values(constants, data_, begin, end);
  });
  likelihood all;
  for (const likelihood& part : parts) all.add(part);
  if (!has_bins) all.value += size() * (std::log(constants.peak) - std::log(law.scale));
  if (data_.is_cut()) all.add(with_best_fma([&] { return terms_of_any(tabled, data_.windows); }), -size());
  return all;
}

}  // namespace qgauss::detail
