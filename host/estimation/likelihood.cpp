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
  sum.add({0, 0, 0, sum.by_shift * sum.by_shift, sum.by_shift * sum.by_dilation, sum.by_dilation * sum.by_dilation});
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

parameters likelihood_surface::start_about(double q, double centre, double quartile) const {
  return {q, options_.loc.value_or(centre), options_.scale.value_or(greater(quartile / isf(law(q), 0.25), 1e-300))};
}

std::vector<parameters> likelihood_surface::starts(double q) const {
  const u64 n = quantiles_.size();
  const double spread = quantiles_[n - 1 - n / 4] - quantiles_[n / 4];
  std::vector<parameters> all{
      start_about(q, quantiles_[n / 2], (spread > 0 ? spread : values_.back() - values_.front()) / 2)};
  // Cut data may be one flank of a law that is centred on a limit, or beyond it.
  for (const double limit : {data_.limits.lower, data_.limits.upper}) {
    if (is_finite(limit) && limit != quantiles_[n / 2])
      all.push_back(start_about(q, limit, magnitude(quantiles_[n / 2] - limit)));
  }
  if (q <= 1) return all;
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
  return all;
}

optimum likelihood_surface::climb_from(parameters start) const {
  const double edge = distance_at(curvature(start.q), 1., infinity());
  // The support need not reach the centre of a bin.
  if (reach_from(start.loc) >= edge * start.scale && (data_.bins.empty() || !is_finite(evaluate(start).value))) {
    if (options_.scale || reach_from(start.loc) > 1.5 * edge * start.scale)
      start.loc = options_.loc.value_or(values_.front() + (values_.back() - values_.front()) / 2);
    start.scale = options_.scale.value_or(greater(start.scale, 1.02 * reach_from(start.loc) / edge));
  }
  optimum best{start, evaluate(start)};
  constexpr int most_steps = 2000, most_cut_steps = 200;
  for (int step = 0; best.exists() && improve(best); ++step) {
    best.has_collapsed = step == most_steps || is_collapsing(best.law);
    if (data_.is_cut() && (step == most_cut_steps || has_run_away(best.law))) break;
  }
  return best;
}

double likelihood_surface::uniform_value() const {
  const double needed = options_.loc ? reach_from(*options_.loc) : (values_.back() - values_.front()) / 2;
  const double half_width = options_.scale.value_or(needed);
  return half_width < needed ? -infinity() : -size() * (std::log(half_width) + ln_two);
}

bool likelihood_surface::has_run_away(const parameters& law) const {
  const double far = 1e4 * (values_.back() - values_.front());
  return data_.is_cut() && ((!options_.scale && law.scale > far) || (!options_.loc && reach_from(law.loc) > far));
}

// Whether the law is far narrower than the gap around one value, whose m copies outweigh the rest: m / (n - m) is at
// least nu.
bool likelihood_surface::is_collapsing(const parameters& law) const {
  if (law.q <= 1 || options_.scale || !data_.bins.empty()) return false;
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

likelihood likelihood_surface::evaluate(const parameters& law) const {
  constexpr u64 grain = 1 << 14;
  const law_constants constants = make_law_constants(law);
  const bool has_bins = !data_.bins.empty();
  const tabled_law tabled = has_bins || data_.is_cut() ? tabled_law(constants) : tabled_law();
  std::vector<likelihood> parts(values_.size() / grain + 1);
  parallel_slices(values_.size(), grain, options_.threads, [&](u64 begin, u64 end) {
    parts[begin / grain] = has_bins ? with_best_fma([&] { return sums_over_bins(tabled, data_, begin, end); })
                                    : sums_over_values(constants, data_, begin, end);
  });
  likelihood all;
  for (const likelihood& part : parts) all.add(part);
  if (!has_bins) all.value += size() * (std::log(constants.peak) - std::log(law.scale));
  if (data_.is_cut())
    all.add(interval_terms(constants, {tabled, data_.limits.lower}, {tabled, data_.limits.upper}), -size());
  if (!is_finite(all.value)) all.value = -infinity();
  if (options_.loc) all = {all.value, 0, all.by_dilation, 1, 0, all.dilation_dilation, all.weight};
  if (options_.scale) all = {all.value, all.by_shift, 0, all.shift_shift, 0, 1, all.weight};
  return all;
}

// One of Newton's steps. False once none gains anything.
bool likelihood_surface::improve(optimum& best) const {
  likelihood at = best.at;
  const bool is_concave = at.shift_shift > 0 && at.determinant() > 0;
  const bool is_damped = !is_concave && (data_.is_cut() || !data_.bins.empty());
  if (is_damped) {
    // Levenberg's step, with the least eigenvalue turned over.
    const double least = (at.shift_shift + at.dilation_dilation -
                          std::hypot(at.shift_shift - at.dilation_dilation, 2 * at.shift_dilation)) /
                         2;
    const double damping = 1e-9 * size() - 2 * least;
    at.add({0, 0, 0, damping, 0, damping});
  }
  double shift = (at.by_shift * at.dilation_dilation - at.by_dilation * at.shift_dilation) / at.determinant();
  double dilation = (at.by_dilation * at.shift_shift - at.by_shift * at.shift_dilation) / at.determinant();
  if (!is_concave && !is_damped) {
    // Heavy tails far from the maximum. It is still concave in the scale's logarithm, and a weighted mean moves loc
    // uphill.
    dilation = std::expm1(std::clamp(at.by_dilation / (at.dilation_dilation - at.by_dilation), -2., 3.));
    shift = at.by_shift / at.weight * (1 + dilation);
  }
  const auto moved = [&] {
    const double scale = best.law.scale / (1 + dilation);
    return parameters{best.law.q, best.law.loc + shift * scale, scale};
  };
  if (const double gain = shift * at.by_shift + dilation * at.by_dilation; !(gain > 1e-9 + 1e-14 * size())) {
    // The gain is too small to show in the likelihood, but the step still doubles the right digits of the estimate.
    if (is_concave && gain > 0) best.law = moved();
    return false;
  }
  for (int halving = 0; halving < 40; ++halving, shift /= 2, dilation /= 2) {
    if (dilation <= -0.9) continue;
    const likelihood there = evaluate(moved());
    if (there.value <= at.value) continue;
    best = {moved(), there};
    return true;
  }
  return false;
}

}  // namespace qgauss::detail
