"""The derivatives of the law's functions in x, q, loc and scale, for PyTorch and JAX.

Each is made of plain operations and of the law's functions themselves, so it can be differentiated again. Where a
function is constant or infinite, as it is outside the support, its slopes are 0.
"""

from collections.abc import Sequence
from typing import Any

from ._formulas import Curve, is_wide, polynomial
from ._libraries import Array, Library
from ._tails import tail_beyond

# In x, q, loc and scale. One that is not wanted may be None.
Slopes = tuple[Array, Array, Array, Array]


class _Offset:
    """x - loc and the scale, in a unit that is the larger of the two. Their quotient t might overflow."""

    def __init__(self, curve: Curve, offset: Array, scale: Array) -> None:
        xp = curve.xp
        largest = float(xp.finfo(offset.dtype).max)
        offset = xp.clip(offset, -largest, largest)
        self.curve = curve
        self.unit = curve.library.constant(xp.maximum(xp.abs(offset), scale))
        self.offset, self.scale = offset / self.unit, scale / self.unit
        base = self.scale * self.scale + curve.k * self.offset * self.offset
        self.is_inside = base > 0
        self.base = xp.where(self.is_inside, base, 1)  # (1 + k t^2) times the square of self.scale
        self.pull = self.offset / self.base

    def log_base_slope(self) -> Array:
        """t^2 / (1 + k t^2), which is the slope of ln(1 + k t^2) in k."""
        return self.pull * self.offset

    def log_density_slope(self) -> Array:
        """In k. With s the log_base_slope and b = k s, ln(1 + k t^2) is -ln(1 - b) = b + b^2 * excess."""
        curve, xp, s = self.curve, self.curve.xp, self.log_base_slope()
        share = curve.k * s
        is_small = xp.abs(share) < 0.125
        series = polynomial(xp.where(is_small, share, 0), [1 / (n + 2) for n in range(18 if is_wide(s) else 7)])
        large, least = xp.where(is_small, 1, share), float(xp.finfo(s.dtype).tiny)
        log_base = xp.log(self.base) - 2 * xp.log(xp.clip(self.scale, least, None))
        excess = xp.where(is_small, series, (log_base / large - 1) / large)
        return curve.log_peak_slope() + s / 2 * (s * excess - 1)


def _of_log_density(curve: Curve, x: Array, loc: Array, scale: Array, wanted: Sequence[bool]) -> Slopes:
    xp, at = curve.xp, _Offset(curve, x - loc, scale)
    in_x = in_q = in_loc = in_scale = None
    if wanted[0] or wanted[2]:
        in_loc = xp.where(at.is_inside, curve.power * at.pull / at.unit, 0)
        in_x = -in_loc if wanted[0] else None
    if wanted[1]:
        in_q = xp.where(at.is_inside, curve.k_slope() * at.log_density_slope(), 0)
    if wanted[3]:
        in_scale = xp.where(at.is_inside, (curve.power * at.log_base_slope() - 1) / scale, 0)
    return in_x, in_q, in_loc, in_scale


def _tail_with_slope(curve: Curve, t: Array, wants_q: bool) -> Any:
    """The tail beyond |t|. Unlike abs, this distance has a slope at 0, where a second derivative needs one."""
    distance = curve.xp.where(t < 0, -t, t)
    if not wants_q:
        return tail_beyond(curve, distance)
    at = _Offset(curve, distance, curve.xp.ones_like(curve.k))
    return tail_beyond(curve, distance, (at.log_density_slope(), at.log_base_slope()))


def _of_mass(function: str, curve: Curve, x: Array, loc: Array, scale: Array, wanted: Sequence[bool]) -> Slopes:
    """For cdf, sf and their logarithms."""
    xp, library = curve.xp, curve.library
    sign, is_logarithm = 1 if function.endswith("cdf") else -1, function.startswith("log")
    log_rate = library.law("logpdf", x, curve.q, loc, scale, curve.dtype, False)
    is_void = xp.isinf(log_rate) | xp.isinf((x - loc) / scale)
    log_rate, t = xp.where(is_void, 0, log_rate), xp.where(is_void, 0, x - loc) / scale
    in_q = None
    if is_logarithm or wanted[1]:
        tail = _tail_with_slope(curve, t, wanted[1])
        is_void = is_void | xp.isinf(tail.logarithm)
        is_tail, mass = (t < 0) if sign > 0 else (t >= 0), xp.exp(tail.logarithm)
        if is_logarithm:
            log_rate = xp.where(is_tail, tail.log_hazard - xp.log(scale), log_rate - xp.log1p(-mass))
        if wanted[1]:
            weight = xp.where(is_tail, 1, -mass / (1 - mass)) if is_logarithm else xp.where(is_tail, mass, -mass)
            in_q = weight * curve.k_slope() * xp.where(is_void | (weight == 0), 0, tail.slope)
    in_x = xp.where(is_void, 0, sign * xp.exp(log_rate))
    # Far out, t times the density is a number though the density has underflowed.
    unit = library.constant(xp.clip(xp.abs(t), 1, None))
    return in_x, in_q, -in_x, xp.where(is_void, 0, -sign * t / unit * xp.exp(log_rate + xp.log(unit)))


def _of_inverse(function: str, curve: Curve, x: Array, scale: Array, wanted: Sequence[bool]) -> Slopes:
    """For quantile and isf, and for isf_of_log, whose x is the logarithm of a probability."""
    xp, library = curve.xp, curve.library
    zero, one = xp.zeros_like(curve.k), xp.ones_like(curve.k)
    t = library.law(function, x, curve.q, zero, one, curve.dtype, False)
    is_infinite = xp.isinf(t)
    finite = xp.where(is_infinite, 0, t)
    in_x = in_q = None
    if wanted[0]:
        log_density = library.law("logpdf", finite, curve.q, zero, one, curve.dtype, False)
        is_void = is_infinite | xp.isinf(log_density)
        log_rate = xp.where(is_void, 0, (x if function == "isf_of_log" else 0) - log_density)
        in_x = xp.where(is_void, 0, (1 if function == "quantile" else -1) * xp.exp(log_rate + xp.log(scale)))
    if wanted[1]:
        tail = _tail_with_slope(curve, finite, True)
        outwards = tail.slope * xp.exp(-tail.log_hazard)
        # A quantile that has reached the support's edge moves with that edge, which is at 1 / sqrt(-k).
        is_on_edge = xp.isinf(tail.logarithm)
        in_k = xp.where(
            is_on_edge, finite * xp.where(is_on_edge, finite, 0) ** 2 / 2, xp.where(t < 0, -outwards, outwards)
        )
        in_q = scale * curve.k_slope() * in_k
    return in_x, in_q, one, finite


def slopes_of(library: Library, function: str, arguments: Sequence[Array], wanted: Sequence[bool]) -> Slopes:
    """`arguments` are x, q, loc and scale, on one device. The slopes broadcast to the result."""
    x, q, loc, scale = arguments
    q = library.cast(q, library.widest_type())
    # The density's logarithm is the common case, and its slopes keep their digits in float32.
    is_narrow = function == "logpdf" and all(array.dtype == library.xp.float32 for array in (x, loc, scale))
    curve = Curve(library, q, x.dtype if is_narrow else library.widest_type())
    x, loc, scale = (library.cast(array, curve.dtype) for array in (x, loc, scale))
    if function == "logpdf":
        return _of_log_density(curve, x, loc, scale, wanted)
    if function == "pdf":
        xp, density = library.xp, library.law("pdf", x, q, loc, scale, curve.dtype, False)
        in_x, in_q, in_loc, in_scale = (
            None if slope is None else density * xp.where(density == 0, 0, slope)
            for slope in _of_log_density(curve, x, loc, scale, wanted)
        )
        return in_x, in_q, in_loc, in_scale
    if function in ("quantile", "isf", "isf_of_log"):
        return _of_inverse(function, curve, x, scale, wanted)
    return _of_mass(function, curve, x, loc, scale, wanted)
