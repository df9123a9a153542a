#include "host/goodness/radius_law.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace qgauss::detail {
namespace {

using in_doubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

// The mass of a beta law above a variate or below it. Its complement is given too, so that neither rounds to 1.
double beta_tail(double a, double b, double variate, double complement, bool is_upper) {
  if (variate > 0.5) return beta_tail(b, a, std::min(complement, 0.5), variate, !is_upper);
  return is_upper ? boost::math::ibetac(a, b, variate, in_doubles{}) : boost::math::ibeta(a, b, variate, in_doubles{});
}

// The mass beyond, or within, that radius of the whole law.
double whole_tail(double k, double rank, double radius, bool is_upper) {
  // The square of a larger radius might overflow, and from here on a heavy tail is a power law.
  constexpr double far = 1e140;
  const double square = std::min(radius, far) * std::min(radius, far);
  if (!is_finite(radius) || k * square <= -1) return is_upper ? 0 : 1;
  if (magnitude(k) * (rank + 100) < 1e-8)
    return is_upper ? boost::math::gamma_q(rank / 2, square / 2, in_doubles{})
                    : boost::math::gamma_p(rank / 2, square / 2, in_doubles{});
  if (radius > far) {
    const double beyond = whole_tail(k, rank, far, true), lost = -beyond * std::expm1(std::log(far / radius) / k);
    return is_upper ? beyond - lost : whole_tail(k, rank, far, false) + lost;
  }
  // k r^2 / (1 + k r^2) is a beta variate, or for a bounded law -k r^2.
  const double bend = k * square;
  if (k > 0) return beta_tail(rank / 2, 1 / (2 * k), bend / (1 + bend), 1 / (1 + bend), is_upper);
  return beta_tail(rank / 2, 1 - 1 / (2 * k) - rank / 2, -bend, 1 + bend, is_upper);
}

}  // namespace

radius_law::radius_law(double q, u32 rank, interval limits)
    : k_(curvature(q)), rank_(rank), at_lower_(masses_at(limits.lower)), at_upper_(masses_at(limits.upper)) {
  // The far tails of a smaller mass would underflow.
  constexpr double least_mass = 1e-280;
  require(mass_between(at_lower_, at_upper_) > least_mass, field{"min_radius"}, " and ", field{"max_radius"},
          " hold too little of the law's mass to be tested, though they can be drawn from");
}

radius_law::masses radius_law::masses_at(double radius) const {
  // One less a mass keeps enough digits unless it is this small.
  constexpr double small = 0x1p-4;
  const double within = whole_tail(k_, rank_, radius, false);
  return {within, 1 - within > small ? 1 - within : whole_tail(k_, rank_, radius, true)};
}

double radius_law::mass_between(const masses& inner, const masses& outer) {
  return outer.within < inner.beyond ? outer.within - inner.within : inner.beyond - outer.beyond;
}

double radius_law::tail(double radius, bool is_upper) const {
  if (at_lower_.within == 0 && at_upper_.beyond == 0) return whole_tail(k_, rank_, radius, is_upper);
  const masses here = masses_at(radius);
  const double mass = is_upper ? mass_between(here, at_upper_) : mass_between(at_lower_, here);
  return std::clamp(mass / mass_between(at_lower_, at_upper_), 0., 1.);
}

double direction_tail(u32 rank, double x, bool is_upper) {
  const double size = std::min(magnitude(x), 1.);
  const double outer = beta_tail(0.5, (rank - 1) / 2., size * size, (1 - size) * (1 + size), true) / 2;
  return (x > 0) == is_upper ? outer : 1 - outer;
}

}  // namespace qgauss::detail
