"""The law's closed forms, in plain array operations, so that any library can fuse, batch and differentiate them.

Three habits keep their derivatives right. A series takes the place of a formula that would cancel next to q = 1. A
branch that is not taken gets harmless arguments, or its infinite slope would turn the taken one's into NaN. And a
length that may be too large to square is measured in a `unit` of its own size, which has no derivative.
"""

import math
from collections.abc import Sequence
from typing import Any

from ._libraries import Array, Library

# ln(Gamma(a + 1/2) / (Gamma(a) sqrt a)), in odd powers of 1/a. From a = _SHIFT up, the next term is under 1e-17.
_GAMMA_RATIO = (-1 / 8, 1 / 192, -1 / 640, 17 / 14336, -31 / 18432, 691 / 180224, -5461 / 425984)
_SHIFT = 12


def polynomial(x: Array, coefficients: Sequence[float]) -> Array:
    """The constant comes first."""
    total = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        total = (total + coefficient) * x
    return total + coefficients[0]


def is_wide(array: Array) -> bool:
    return bool(array.dtype.itemsize == 8)


def expm1_ratio(xp: Any, y: Array) -> Array:
    """(e^y - 1) / y, for a y that is not positive."""
    is_small = y > -0.05
    series = polynomial(xp.where(is_small, y, 0), [1 / math.factorial(n + 1) for n in range(10 if is_wide(y) else 5)])
    large = xp.where(is_small, -1, y)
    return xp.where(is_small, series, xp.expm1(large) / large)


def _log1p_ratio(xp: Any, bend: Array) -> Array:
    """ln(1 + bend) / bend, for a bend above -1."""
    is_small = xp.abs(bend) < 0.1
    ratio = bend / (2 + bend)
    series = 2 / (2 + bend) * polynomial(ratio * ratio, [1 / (2 * n + 1) for n in range(8 if is_wide(bend) else 4)])
    large = xp.where(is_small, 1, bend)
    return xp.where(is_small, series, xp.log1p(large) / large)


class Curve:
    """What depends on q alone. It is worked out in q's own precision, and given in the type `dtype`."""

    def __init__(self, library: Library, q: Array, dtype: Any) -> None:
        self.library, self.xp, self.dtype = library, library.xp, dtype
        self.q = q
        self.k = library.cast((q - 1) / (3 - q), dtype)
        self.power = library.cast(2 / (3 - q), dtype)  # 1 + k, which would cancel as q goes to -inf
        self.is_bounded = self.k < 0

    def k_slope(self) -> Array:
        """The derivative of k in q."""
        return self.power * self.power / 2

    def growth(self) -> Array:
        """How fast the logarithm of a far radius grows with -ln u."""
        return self.xp.where(self.is_bounded, 0, self.k)

    def decay(self) -> Array:
        """The mass beyond the radius of the uniform u falls as u^decay."""
        return self.xp.where(self.is_bounded, 1 - self.k, 1)

    def inverse_a(self) -> Array:
        """The mass beyond +-x is an incomplete beta function, whose shapes are a and 1/2."""
        return 2 * self.xp.where(self.is_bounded, -self.k, self.k) / self.decay()

    def inverse_a_slope(self) -> Array:
        """In k."""
        return self.xp.where(self.is_bounded, -2 / self.decay() ** 2, 2)

    def log_gamma_ratio(self) -> Array:
        """ln(Gamma(a + 1/2) / (Gamma(a) sqrt a)), by the series at a + _SHIFT."""
        xp, inverse = self.xp, self.inverse_a()
        shifted, each = inverse / (1 + _SHIFT * inverse), inverse[..., None]
        steps = xp.log1p(0.5 * each / (1 + self.library.counting(0, _SHIFT, 1, inverse) * each)).sum(axis=-1)
        return shifted * polynomial(shifted * shifted, _GAMMA_RATIO) + xp.log1p(_SHIFT * inverse) / 2 - steps

    def _log_gamma_ratio_slope(self) -> Array:
        """In 1/a."""
        inverse = self.inverse_a()
        shrinking, each = 1 / (1 + _SHIFT * inverse), inverse[..., None]
        before = 1 + self.library.counting(0, _SHIFT, 1, inverse) * each
        series = polynomial((inverse * shrinking) ** 2, [(2 * n + 1) * c for n, c in enumerate(_GAMMA_RATIO)])
        return shrinking * (series * shrinking + _SHIFT / 2) - (0.5 / (before * (before + 0.5 * each))).sum(axis=-1)

    def _bases_of_pairs(self, dim: int) -> Array:
        """1 + jk on a new last axis, for the j at which each pair starts, after any odd first coordinate."""
        return 1 + self.library.counting(dim % 2, dim, 2, self.k) * self.k[..., None]

    def log_peak(self, dim: int = 1) -> Array:
        """ln of the standard density at 0. Given that j coordinates are 0, the next pair's is (1 + jk) / 2 pi there."""
        found = self.log_gamma_ratio() + self.xp.log(self.decay() / (2 * math.pi)) / 2 if dim % 2 == 1 else 0
        return found if dim == 1 else found + self.xp.log(self._bases_of_pairs(dim) / (2 * math.pi)).sum(axis=-1)

    def log_peak_slope(self) -> Array:
        """Of a single value's log_peak, in k."""
        of_decay = self.xp.where(self.is_bounded, -0.5 / self.decay(), 0)
        return self._log_gamma_ratio_slope() * self.inverse_a_slope() + of_decay

    def power_in(self, dim: int) -> Array:
        """A vector's density is its peak times u^(1 + dim k), for the uniform u whose radius is the vector's."""
        return self.power if dim == 1 else 1 + dim * self.k

    def entropy(self, dim: int = 1) -> Array:
        """Of the standard law."""
        mean = (0.5 - self.inverse_a() * self._log_gamma_ratio_slope()) / self.decay() if dim % 2 == 1 else 0
        if dim > 1:
            mean = mean + (1 / self._bases_of_pairs(dim)).sum(axis=-1)
        return self.power_in(dim) * mean - self.log_peak(dim)

    def minus_log_u(self, unit: Array, squares: Array) -> Array:
        """ln(1 + k r^2) / 2k, where r^2 = squares * unit^2. It is infinite outside the support."""
        xp, k = self.xp, self.k
        bend = k * squares * unit * unit
        is_far = bend > 1
        is_outside = (bend <= -1) | (xp.isinf(squares * unit * unit) & ~is_far)
        near_unit = xp.where(is_far | is_outside, 0, unit)
        near_square = squares * near_unit * near_unit
        near = near_square / 2 * _log1p_ratio(xp, k * near_square)
        far_k, far_squares = xp.where(is_far, k, 1), xp.where(is_far, squares, 1)
        far = (xp.log(unit) + xp.log(far_k * far_squares + 1 / unit / unit) / 2) / far_k
        return xp.where(is_outside, math.inf, xp.where(is_far, far, near))

    def log_density(self, standard: Array) -> Array:
        """Of the standard vectors on the last axis."""
        xp, dim = self.xp, standard.shape[-1]
        is_infinite = xp.isinf(standard)
        standard = xp.where(is_infinite, 0, standard)
        unit = self.library.constant(xp.clip(xp.amax(xp.abs(standard), axis=-1), 1, None))
        minus_log_u = self.minus_log_u(unit, xp.square(standard / unit[..., None]).sum(axis=-1))
        is_void = (is_infinite.any(axis=-1) & ~xp.isnan(unit)) | xp.isinf(minus_log_u)
        found = self.log_peak(dim) - self.power_in(dim) * xp.where(is_void, 0, minus_log_u)
        return xp.where(is_void, -math.inf, found)

    def radius(self, minus_log_u: Array) -> tuple[Array, Array]:
        """The paper's radius, as a base and a logarithm of the rest, which alone can be too large for its type."""
        size = self.xp.where(self.is_bounded, -self.k, self.k)
        return self.xp.sqrt(
            2 * minus_log_u * expm1_ratio(self.xp, -2 * size * minus_log_u)
        ), self.growth() * minus_log_u

    def edge(self) -> Array:
        """Where the standard support ends."""
        xp = self.xp
        return xp.where(self.is_bounded, 1 / xp.sqrt(xp.where(self.is_bounded, -self.k, 1)), math.inf)


def times_exp(xp: Any, factor: Array, exponent: Array) -> Array:
    """factor * e^exponent, which overflows only if the product does."""
    # Past this, any product that is not 0 has overflowed.
    half = xp.exp(xp.clip(exponent / 2, None, 709 if is_wide(exponent) else 88))
    return factor * half * half


def is_valid_law(xp: Any, q: Array, loc: Array, scale: Array) -> Array:
    return xp.isfinite(q) & (q < 3) & xp.isfinite(loc) & xp.isfinite(scale) & (scale > 0)


def variance(xp: Any, q: Array) -> Array:
    """Of the standard law. As in PyTorch and SciPy, it is NaN where there is no mean."""
    is_finite = 5 - 3 * q > 0
    finite = (3 - q) / xp.where(is_finite, 5 - 3 * q, 1)
    return xp.where(is_finite, finite, xp.where(q < 2, math.inf, math.nan * xp.ones_like(q)))


def density(library: Library, function: str, x: Array, q: Array, loc: Array, scale: Array) -> Array:
    """pdf or logpdf, in the type of x. A bad parameter gives NaN."""
    xp = library.xp
    found = Curve(library, q, x.dtype).log_density(((x - loc) / scale)[..., None]) - xp.log(scale)
    return xp.where(is_valid_law(xp, q, loc, scale), xp.exp(found) if function == "pdf" else found, math.nan)
