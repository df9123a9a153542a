"""The tails and their inverse in plain array operations, by the method of kernels/include/qgauss/detail/tails.hpp.

JAX takes its values from here, and both frameworks the slopes in q. With w = u^(2|k|) and y = 1 - w, the mass beyond
+-t is I_w(a, 1/2). A series gives it at the centre, and elsewhere a continued fraction.
"""

import math
from typing import NamedTuple

from ._formulas import Curve, expm1_ratio, is_wide, times_exp
from ._libraries import Array

# The centre is where y / _MOST_CENTRAL_Y + a y / most_central_ay is at most 1.
_MOST_CENTRAL_Y = 0.3
# most_central_ay, and the numbers of terms of the series and of the fraction. Those for doubles are the header's.
# The series gives the inner mass, so a float needs a smaller centre, to keep digits in what is left of 1.
_WIDE_METHOD, _NARROW_METHOD = (4.0, 31, 48), (2.0, 16, 17)


class OuterMass(NamedTuple):
    logarithm: Array  # of the mass beyond +-t
    rate: Array  # how fast that logarithm falls with the exponent, times sqrt(a y)
    slope: Array  # of the logarithm in k, at a fixed t; if it was asked for


def _nested(terms: Array, argument: Array, rates: tuple[Array, Array] | None, is_fraction: bool) -> tuple[Array, Array]:
    """1 + terms[0] * argument * (1 + terms[1] * ...), or with each bracket as a divisor; and its logarithm's slope.

    `rates` are the slopes of the logarithms of the terms and of the argument.
    """
    value, slope = 1.0, 0.0
    for n in reversed(range(terms.shape[-1])):
        rest = terms[..., n] * (argument / value if is_fraction else argument * value)
        value = 1 + rest
        if rates is not None:
            slope = rest / value * (rates[0][..., n] + (rates[1] - slope if is_fraction else rates[1] + slope))
    return value, slope


def _outer_mass(curve: Curve, root_ay: Array, exponent: Array, slopes: tuple[Array, Array] | None = None) -> OuterMass:
    """`exponent` is -ln(u^decay). `slopes` are those in k of the density's logarithm, and of ln(1 + k t^2)."""
    xp, inverse, ay = curve.xp, curve.inverse_a(), root_ay * root_ay
    most_central_ay, series_count, fraction_count = _WIDE_METHOD if is_wide(ay) else _NARROW_METHOD
    is_central = ay * (inverse / _MOST_CENTRAL_Y + 1 / most_central_ay) <= 1
    inner_root, outer_root = xp.where(is_central, root_ay, 0), xp.where(is_central, 1, root_ay)
    each = inverse[..., None]
    m, n = (curve.library.counting(1, count + 1, 1, ay) for count in (series_count, fraction_count))
    series_top, fraction_top = 1 + (m - 0.5) * each, 1 + (n - 1) / 2 * each
    before, after = 1 + (n - 1) * each, 1 + n * each

    series_rates = fraction_rates = None
    if slopes is not None:
        of_density, of_base = slopes
        of_decay, of_inverse = xp.where(curve.is_bounded, -1 / curve.decay(), 0), curve.inverse_a_slope()[..., None]
        of_bounded_base = xp.where(curve.is_bounded, of_base, 0)
        series_rates = of_inverse * (m - 0.5) / series_top, of_decay + of_bounded_base - of_base
        of_terms = (n - 1) / 2 / fraction_top - (n - 1) / before - n / after
        fraction_rates = of_inverse * of_terms, of_bounded_base - of_decay
    series, of_series = _nested(series_top / (m + 0.5), inner_root * inner_root, series_rates, False)
    w_over_ay = xp.exp(-inverse * exponent) / (outer_root * outer_root)
    fraction, of_fraction = _nested(n / 2 * fraction_top / (before * after), w_over_ay, fraction_rates, True)

    log_height = curve.log_gamma_ratio() - math.log(math.pi) / 2 - exponent
    inner = 2 * xp.exp(log_height) * inner_root * series
    slope = None
    if slopes is not None:
        at_centre = -inner / (1 - inner) * (of_density + of_series + of_bounded_base)
        slope = xp.where(is_central, at_centre, of_density + of_base - of_decay - of_fraction)
    return OuterMass(
        xp.where(is_central, xp.log1p(-inner), log_height - xp.log(outer_root * fraction)),
        xp.where(is_central, xp.exp(log_height) / (1 - inner), outer_root * fraction),
        slope,
    )


class Tail(NamedTuple):
    logarithm: Array  # of the mass above a distance. It is -inf from the support's edge on
    log_hazard: Array  # ln of the density there over that mass
    slope: Array  # of `logarithm` in k, if it was asked for


def tail_beyond(curve: Curve, distance: Array, slopes: tuple[Array, Array] | None = None) -> Tail:
    """Of the standard law. `distance` is finite and not negative, and `slopes` are as for _outer_mass."""
    xp, decay, growth = curve.xp, curve.decay(), curve.growth()
    unit = curve.library.constant(xp.clip(distance, 1, None))
    minus_log_u = curve.minus_log_u(unit, xp.square(distance / unit))
    is_outside = xp.isinf(minus_log_u)
    minus_log_u, unit = xp.where(is_outside, 0, minus_log_u), xp.where(is_outside, 1, unit)
    root_ay = (
        xp.where(is_outside, 0, distance) / unit * xp.sqrt(decay / 2) * xp.exp(xp.log(unit) - growth * minus_log_u)
    )
    mass = _outer_mass(curve, root_ay, decay * minus_log_u, slopes)
    log_hazard = xp.log(mass.rate * xp.sqrt(2 * decay)) - (2 * curve.k - growth) * minus_log_u
    return Tail(xp.where(is_outside, -math.inf, mass.logarithm - math.log(2)), log_hazard, mass.slope)


def distance_leaving(curve: Curve, log_mass: Array) -> Array:
    """The standard distance beyond which, on both sides together, lies e^log_mass. This gives no derivatives."""
    xp, inverse = curve.xp, curve.inverse_a()
    # So near the centre the density is flat, to the last bit.
    is_flat, is_empty = log_mass > -1e-17, xp.isinf(log_mass)
    aim = xp.where(is_flat | is_empty, -1, log_mass)

    def corrected(exponent: Array) -> Array:
        """Newton's step in the exponent's root, which takes an error e to e^2 / 2 at most."""
        root_ay = xp.sqrt(exponent * expm1_ratio(xp, -inverse * exponent))
        mass = _outer_mass(curve, root_ay, exponent)
        return exponent * xp.square(1 + (mass.logarithm - aim) / exponent * root_ay / (2 * mass.rate))

    # This guess is right at the centre and far out, and its root is within 15% between.
    guess = aim * (aim / (4 / math.pi * xp.exp(2 * curve.log_gamma_ratio()) - aim))
    exponent = curve.library.repeat(4 if is_wide(aim) else 3, corrected, guess)
    distance = times_exp(xp, *curve.radius(exponent / curve.decay()))
    return xp.where(is_flat, -log_mass / (2 * xp.exp(curve.log_peak())), xp.where(is_empty, curve.edge(), distance))
