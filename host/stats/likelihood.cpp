#include "host/stats/likelihood.hpp"

#include <algorithm>
#include <tuple>

#include "kernels/cpu/parallel.hpp"

namespace qgauss::detail {
namespace {

// Sums over a few values, which share one logarithm: that of the product of their 1 + k t^2.
likelihood sums_over(const law_shape& law, const double* values, u64 count) {
  const double k = law.k, power = 2 / (3 - law.q), inverse_scale = 1 / law.scale;
  const double loc = law.loc;
  double product = 1, excess = 0, squares = 0, least = 1;
  // Of 1, t and t^2, each over 1 + k t^2 and over its square.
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

}  // namespace

parameters likelihood_surface::start_about(double q, double centre, double quartile) const {
  return {q, options_.loc.value_or(centre), options_.scale.value_or(greater(quartile / isf(law(q), 0.25), 1e-300))};
}

std::vector<parameters> likelihood_surface::starts(double q) const {
  const u64 n = values_.size();
  const double spread = values_[n - 1 - n / 4] - values_[n / 4];
  std::vector<parameters> all{
      start_about(q, values_[n / 2], (spread > 0 ? spread : values_.back() - values_.front()) / 2)};
  if (q <= 1) return all;
  for (u64 width = n / 2; width >= greater<u64>(n / 16, 1); width /= 2) {
    // The shortest window of this many gaps, in each half of the data.
    for (const u64 half : {0, 1}) {
      double shortest = infinity(), centre = 0;
      for (u64 i = half * (n - width) / 2; i < (half + 1) * (n - width) / 2; ++i) {
        const double length = values_[i + width] - values_[i];
        if (length > 0 && length < shortest) std::tie(shortest, centre) = std::pair(length, values_[i + width / 2]);
      }
      if (is_finite(shortest)) all.push_back(start_about(lesser(q, 2.), centre, shortest / 2));
      all.back().q = q;
    }
  }
  return all;
}

optimum likelihood_surface::climb_from(parameters start) const {
  const double edge = distance_at(curvature(start.q), 1., infinity());
  if (reach_from(start.loc) >= edge * start.scale) {
    if (options_.scale || reach_from(start.loc) > 1.5 * edge * start.scale)
      start.loc = options_.loc.value_or(values_.front() + (values_.back() - values_.front()) / 2);
    start.scale = options_.scale.value_or(greater(start.scale, 1.02 * reach_from(start.loc) / edge));
  }
  optimum best{start, evaluate(start)};
  for (int step = 0; best.exists() && improve(best); ++step)
    best.has_collapsed = step == 2000 || is_collapsing(best.law);
  return best;
}

double likelihood_surface::uniform_value() const {
  const double needed = options_.loc ? reach_from(*options_.loc) : (values_.back() - values_.front()) / 2;
  const double half_width = options_.scale.value_or(needed);
  return half_width < needed ? -infinity() : -size() * (std::log(half_width) + ln_two);
}

// Far narrower than the gap around one value, whose m copies outweigh the rest: m / (n - m) is at least nu.
bool likelihood_surface::is_collapsing(const parameters& law) const {
  if (law.q <= 1 || options_.scale) return false;
  auto nearest = std::lower_bound(values_.begin(), values_.end() - 1, law.loc);
  if (nearest != values_.begin() && law.loc - nearest[-1] < *nearest - law.loc) --nearest;
  const auto [first, end] = std::equal_range(values_.begin(), values_.end(), *nearest);
  const double gap = lesser(first == values_.begin() ? infinity() : *first - first[-1],
                            end == values_.end() ? infinity() : *end - *first);
  const auto copies = static_cast<double>(end - first);
  return law.scale < 1e-3 * gap && magnitude(law.loc - *nearest) <= law.scale &&
         copies * curvature(law.q) >= size() - copies;
}

likelihood likelihood_surface::evaluate(const parameters& law) const {
  constexpr u64 grain = 1 << 14, group = 32;
  const law_shape form = make_law_shape(law);
  std::vector<likelihood> parts(values_.size() / grain + 1);
  parallel_slices(values_.size(), grain, options_.threads, [&](u64 begin, u64 end) {
    likelihood sum;
    for (u64 i = begin; i < end; i += group) sum += sums_over(form, &values_[i], lesser(group, end - i));
    parts[begin / grain] = sum;
  });
  likelihood all;
  for (const likelihood& part : parts) all += part;
  all.value = is_nan(all.value) ? -infinity() : all.value + size() * (std::log(form.peak) - std::log(law.scale));
  if (options_.loc) all = {all.value, 0, all.by_dilation, 1, 0, all.dilation_dilation, all.weight};
  if (options_.scale) all = {all.value, all.by_shift, 0, all.shift_shift, 0, 1, all.weight};
  return all;
}

// One of Newton's steps. False once none gains anything.
bool likelihood_surface::improve(optimum& best) const {
  const likelihood at = best.at;
  double shift = (at.by_shift * at.dilation_dilation - at.by_dilation * at.shift_dilation) / at.determinant();
  double dilation = (at.by_dilation * at.shift_shift - at.by_shift * at.shift_dilation) / at.determinant();
  const bool is_concave = at.shift_shift > 0 && at.determinant() > 0;
  if (!is_concave) {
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
    // Too small to show in the value, but it still doubles the digits.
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
