// Brent's search over q, of the likelihood already maximised over loc and scale by Newton's method.
#include "host/stats/estimate.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <qgauss/law.hpp>

#include "host/support/text.hpp"
#include "kernels/cpu/parallel.hpp"

namespace qgauss::detail {
namespace {

// The search runs in s = ln(1 + k) = ln(2 / (3 - q)), from q = -106 to 2.99.
constexpr double least_s = -4, most_s = 5.3;
double q_at(double s) { return 1 - 2 * std::expm1(-s); }

// The log-likelihood, and its derivatives in (shift, dilation), where t becomes (1 + dilation) t - shift. In those it
// is concave for q <= 1, and free of the data's units.
struct likelihood {
  double value = 0;
  double by_shift = 0, by_dilation = 0;
  double shift_shift = 0, shift_dilation = 0, dilation_dilation = 0;  // less the second derivatives
  double weight = 0;

  void operator+=(const likelihood& more) {
    value += more.value;
    by_shift += more.by_shift;
    by_dilation += more.by_dilation;
    shift_shift += more.shift_shift;
    shift_dilation += more.shift_dilation;
    dilation_dilation += more.dilation_dilation;
    weight += more.weight;
  }
  [[nodiscard]] double determinant() const { return shift_shift * dilation_dilation - shift_dilation * shift_dilation; }
};

struct optimum {
  parameters law;
  likelihood at;
};

class profile {
 public:
  profile(const std::vector<double>& values, const held_fixed& held, int threads)
      : values_(values), held_(held), threads_(threads) {
    std::vector<double> scratch = values;
    const auto middle = scratch.begin() + static_cast<std::ptrdiff_t>(scratch.size() / 2);
    std::nth_element(scratch.begin(), middle, scratch.end());
    median_ = *middle;
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    range_ = {*least, *most};
    if (*least == *most) refuse("the data have no fit: all the values are equal");
    if (!is_finite(*most - *least)) refuse("the data have no fit: their range overflows a double");
    for (double& x : scratch) x = std::abs(x - held.loc.value_or(median_));
    scratch.erase(std::remove(scratch.begin(), scratch.end(), 0.), scratch.end());
    std::nth_element(scratch.begin(), scratch.begin() + static_cast<std::ptrdiff_t>(scratch.size() / 2), scratch.end());
    typical_distance_ = scratch[scratch.size() / 2];
  }

  // The value is -inf if no loc and scale put all the data inside the support.
  [[nodiscard]] optimum maximum_at(double q) const {
    optimum best = start_at(q);
    for (int step = 0; step < 500 && is_finite(best.at.value); ++step) {
      if (!improve(best)) return best;
      if (best.law.scale < 1e-200 * typical_distance_) break;
    }
    if (is_finite(best.at.value))
      refuse(
          "the data have no fit: so many values are equal that the likelihood grows without bound as the scale "
          "shrinks");
    return best;
  }

 private:
  [[nodiscard]] optimum start_at(double q) const {
    parameters law{q, held_.loc.value_or(median_), held_.scale.value_or(typical_distance_ / isf(qgauss::law(q), 0.25))};
    const double edge = distance_at(curvature(q), 1., infinity());
    const auto reach = [&] { return std::max(range_.upper - law.loc, law.loc - range_.lower); };
    if (reach() >= 0.99 * edge * law.scale) {
      law.loc = held_.loc.value_or(range_.lower + (range_.upper - range_.lower) / 2);
      law.scale = held_.scale.value_or(std::max(law.scale, 1.02 * reach() / edge));
    }
    return {law, evaluate(law)};
  }

  [[nodiscard]] likelihood evaluate(const parameters& law) const {
    constexpr u64 grain = 1 << 14;
    const law_shape form = make_law_shape(law);
    const double k = form.k, power = 2 / (3 - law.q);
    std::vector<likelihood> parts(values_.size() / grain + 1);
    parallel_slices(values_.size(), grain, threads_, [&](u64 begin, u64 end) {
      likelihood sum;
      for (u64 i = begin; i < end; ++i) {
        const double raw = (values_[i] - law.loc) / law.scale, t = std::clamp(raw, -1e100, 1e100), bend = k * t * t;
        const double minus_log_u = k == 0 || raw != t ? minus_log_u_at(form, values_[i]) : std::log1p(bend) / (2 * k);
        const double weight = power / (1 + bend), curve = weight * (1 - bend) / (1 + bend);
        sum += {-power * minus_log_u, weight * t, 1 - weight * t * t, curve, -curve * t, 1 + curve * t * t, weight};
      }
      parts[begin / grain] = sum;
    });
    likelihood all;
    for (const likelihood& part : parts) all += part;
    all.value = is_nan(all.value) ? -infinity() : all.value + size() * (std::log(form.peak) - std::log(law.scale));
    if (held_.loc) all = {all.value, 0, all.by_dilation, 1, 0, all.dilation_dilation, all.weight};
    if (held_.scale) all = {all.value, all.by_shift, 0, all.shift_shift, 0, 1, all.weight};
    return all;
  }

  // False once no step gains anything.
  bool improve(optimum& best) const {
    const likelihood& at = best.at;
    double shift = (at.by_shift * at.dilation_dilation - at.by_dilation * at.shift_dilation) / at.determinant();
    double dilation = (at.by_dilation * at.shift_shift - at.by_shift * at.shift_dilation) / at.determinant();
    if (!(at.shift_shift > 0 && at.determinant() > 0)) {
      // Heavy tails far from the maximum: an expectation-maximisation step, which always climbs.
      dilation = std::sqrt(size() / (size() - at.by_dilation)) - 1;
      shift = at.by_shift / at.weight * (1 + dilation);
    }
    if (!(shift * at.by_shift + dilation * at.by_dilation > 1e-9)) return false;
    for (int halving = 0; halving < 40; ++halving, shift /= 2, dilation /= 2) {
      if (dilation <= -0.9) continue;
      const double scale = best.law.scale / (1 + dilation);
      const parameters tried{best.law.q, best.law.loc + shift * scale, scale};
      const likelihood there = evaluate(tried);
      if (there.value <= at.value) continue;
      best = {tried, there};
      return true;
    }
    return false;
  }

  [[nodiscard]] double size() const { return static_cast<double>(values_.size()); }

  const std::vector<double>& values_;
  held_fixed held_;
  int threads_;
  double median_;
  double typical_distance_;
  interval range_{};
};

double best_s(const profile& data) {
  const auto cost = [&](double s) { return std::min(-data.maximum_at(q_at(s)).at.value, 1e300); };
  // Walk downhill from the normal law until the cost rises again.
  constexpr double stride = 0.3;
  double s = 0, here = cost(0);
  const double direction = cost(0.01) < here || here >= 1e300 ? stride : -stride;
  for (;;) {
    const double next = cost(s + direction);
    if (next >= here && here < 1e300) break;
    s += direction;
    here = next;
    if (s < least_s)
      refuse(
          "the data have no fit: they are as flat as a uniform law or flatter, so q runs to -inf; hold it fixed with "
          "--q");
    if (s > most_s) refuse("the data have no fit: their tails are too heavy for any q below 2.99");
  }
  // Shifted away from 0, where the search's relative tolerance would never be met.
  return boost::math::tools::brent_find_minima([&](double x) { return cost(x - 10); }, s + 10 - stride, s + 10 + stride,
                                               26)
             .first -
         10;
}

}  // namespace

estimate estimate_parameters(const std::vector<double>& values, const held_fixed& held, int threads) {
  if (values.size() < 4) refuse("the data have no fit: it takes at least 4 values, and there are ", values.size());
  const profile data(values, held, threads);
  const double s = held.q ? 0 : best_s(data);
  const optimum best = data.maximum_at(held.q.value_or(q_at(s)));
  if (!is_finite(best.at.value))
    refuse("the data have no fit: some lie outside the support that the fixed parameters allow");

  // Variances in units of the scale. A free q adds what it drags along the ridge of the likelihood.
  const double scale = best.law.scale;
  parameters variance{0, best.at.dilation_dilation / best.at.determinant(),
                      best.at.shift_shift / best.at.determinant()};
  if (!held.q) {
    double step = 0.2 / std::sqrt(static_cast<double>(values.size()));
    optimum below = data.maximum_at(q_at(s - step));
    for (int i = 0; i < 12 && best.at.value - below.at.value > 0.05; ++i)
      below = data.maximum_at(q_at(s - (step /= 4)));
    const optimum above = data.maximum_at(q_at(s + step));
    const double spread = 1 / (4 * (2 * best.at.value - below.at.value - above.at.value));
    variance = {spread * std::pow(above.law.q - below.law.q, 2),
                variance.loc + spread * std::pow((above.law.loc - below.law.loc) / scale, 2),
                variance.scale + spread * std::pow((above.law.scale - below.law.scale) / scale, 2)};
  }
  if (!(variance.q >= 0 && variance.loc > 0 && variance.scale > 0 &&
        is_finite(variance.q + variance.loc + variance.scale))) {
    refuse("the data have no fit: the likelihood has no single peak; are many of the values equal?");
  }
  return {best.law,
          {std::sqrt(variance.q), held.loc ? 0 : scale * std::sqrt(variance.loc),
           held.scale ? 0 : scale * std::sqrt(variance.scale)},
          best.at.value};
}

}  // namespace qgauss::detail
