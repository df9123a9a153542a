"""Means of functions, integrated over the logarithm of each tail's mass. That is as smooth at any q, loc and scale."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate

LEAST_LOG_MASS, LEAST_NORMAL_LOG_MASS = -740.0, -700.0


def _last_finite(integrand: Callable[[float], Any], near: float, far: float) -> float:
    """The furthest point before x, or the function of it, overflows."""
    if np.isfinite(integrand(far)):
        return far
    while near - far > 1e-3:
        middle = (near + far) / 2
        near, far = (middle, far) if np.isfinite(integrand(middle)) else (near, middle)
    return near


def _remainder(integrand: Callable[[float], Any], end: float, step: float) -> Any:
    """The integral past `end`, where a power of x under a power law is an exponential in the mass's logarithm."""
    last, before = integrand(end), integrand(end + step)
    if last == 0 or before == 0 or (last > 0) != (before > 0):
        return 0.0
    rate = (math.log(abs(before)) - math.log(abs(last))) / step
    return last / rate if rate > 1e-9 else math.copysign(math.inf, last)


def expectation(
    function: Callable[[float], Any],
    standard: Callable[[str, float], Any],
    loc: float,
    scale: float,
    limits: tuple[float, float],
    is_conditional: bool,
    quad_options: dict[str, Any],
) -> Any:
    """`standard(name, x)` gives a function of the standard law."""
    lower, upper = sorted((limit - loc) / scale for limit in limits)
    # Each side's part, as the logarithms of the mass beyond its nearer and its further end.
    sides = [
        (sign, float(standard("logsf", max(near, 0))), float(standard("logsf", far)))
        for sign, near, far in [(1, lower, upper), (-1, -upper, -lower)]
        if far > max(near, 0)
    ]
    sides = [side for side in sides if side[1] > -math.inf]
    unit = max((near for _, near, _ in sides), default=0.0)
    if unit < LEAST_LOG_MASS + 40:
        return math.nan if is_conditional else 0.0

    def part(sign: int, near: float, far: float) -> Any:
        def integrand(log_mass: float) -> Any:
            x = loc + sign * scale * float(standard("isf", math.exp(log_mass)))
            try:
                with np.errstate(over="ignore"):
                    return function(x) * math.exp(log_mass - unit) if math.isfinite(x) else math.inf
            except OverflowError:
                return math.inf

        end = _last_finite(integrand, near, max(far, min(LEAST_NORMAL_LOG_MASS, near - 30)))
        beyond = 0.0
        if far < end < near:
            beyond = _remainder(integrand, end, min(20, (near - end) / 2))
            # A limit that is further out still takes its share off.
            if math.isfinite(far) and math.isfinite(beyond) and beyond != 0:
                beyond *= -math.expm1((far - end) * integrand(end) / beyond)
        far = end
        size = max(abs(integrand(near - share * min(near - far, 3))) for share in (0.1, 0.5, 0.9))
        breaks = [near - 2.0**power for power in range(10) if near - 2.0**power > far]
        options = {"epsabs": 1e-12 * size, "epsrel": 1e-10, "limit": 200} | quad_options
        return (
            integrate.quad(integrand, far, near, points=breaks[: options["limit"] - 2] or None, **options)[0] + beyond
        )

    total = sum(part(*side) for side in sides)
    if is_conditional:
        return (
            total / sum(-math.exp(near - unit) * math.expm1(far - near) for _, near, far in sides)
            if sides
            else math.nan
        )
    return total * math.exp(unit) * (1 if limits[0] <= limits[1] else -1)
