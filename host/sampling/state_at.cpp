// From the paper's seed (v0, z0) to the exact state. All 128 bits count, so this needs wider reals.
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <qgauss/bulk.hpp>

#include "host/sampling/points.hpp"
#include "host/support/quiet_arithmetic.hpp"
#include "host/support/text.hpp"

namespace qgauss {
namespace {

namespace mp = boost::multiprecision;
// 128 bits of result, 54 lost to ln(1 + k z^2) next to q = 1, and a margin.
using real = mp::number<mp::cpp_bin_float<256, mp::digit_base_2>, mp::et_off>;

template <class Orbit> detail::uint128 held_at(const real& coordinate, const argument_message& if_too_small) {
  const real whole = floor(coordinate * (ldexp(real(Orbit::factor), 96) - 1));
  if (whole == 0) detail::refuse(if_too_small);
  const real high = floor(ldexp(whole, -64));
  return Orbit::held({static_cast<detail::u64>(whole - ldexp(high, 64)), static_cast<detail::u64>(high)});
}

}  // namespace

state state_at(double q, double v0, double z0) {
  const detail::quiet_arithmetic quiet;
  detail::check_point(q, {v0, z0});
  const real k = (real(q) - 1) / (3 - real(q)), square = real(z0) * z0;
  const real minus_log_u = q == 1 ? square / 2 : log(1 + k * square) / (2 * k);
  const real u = minus_log_u > 200 ? real(0) : exp(-minus_log_u);
  const real turn = asin(real(v0)) / boost::math::constants::two_pi<real>();
  return {
      held_at<detail::radius_orbit>(
          u / 2,
          detail::message_of(detail::field{"z0"}, " must be smaller, with a radius tail mass above 6e-39; got ", z0)),
      held_at<detail::angle_orbit>(turn, detail::message_of(detail::field{"v0"}, " must be above 2e-38; got ", v0))};
}

}  // namespace qgauss
