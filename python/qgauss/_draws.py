"""The paper's transform in plain array operations, from a framework's own random bits to samples."""

import math
from typing import Any

from ._formulas import Curve, expm1_ratio, is_wide, times_exp
from ._libraries import Array, Library


def fraction_of(high: Array, low: Array) -> Array:
    """A uniform in (-1/2, 1/2) that is never 0, from 64 bits: two signed 32-bit integers, already made floats.

    It keeps its relative precision next to 0, which is what takes a float's tail as far as a double's.
    """
    return (high + (low + 0.5) * 2.0**-32) * 2.0**-32


def minus_log_of(xp: Any, fraction: Array) -> Array:
    """-ln u, where u is the fraction, or 1 plus it if that is negative."""
    return -xp.where(fraction < 0, xp.log1p(fraction), xp.log(xp.abs(fraction)))


def draw_values(curve: Curve, scale: Array, radius: Array, angle: Array) -> Array:
    """scale times standard values, from two arrays of fractions."""
    xp = curve.xp
    base, exponent = curve.radius(minus_log_of(xp, radius))
    # The sine of half a turn has the law of the cosine of a whole one, and keeps its digits next to 0.
    return times_exp(xp, scale * (base * xp.sin(math.pi * angle)), exponent)


def draw_vectors(curve: Curve, dim: int, radius: Array, angle: Array) -> Array:
    """Standard vectors, from two arrays of fractions whose last axis has one for each pair of coordinates."""
    xp, k = curve.xp, curve.k[..., None]
    # The pair at coordinate j takes k / (1 + jk) for k, and is stretched by the pairs before it.
    minus_log_u = minus_log_of(xp, radius) / (1 + curve.library.counting(0, dim, 2, k) * k)
    own, is_bounded = k * minus_log_u, curve.is_bounded[..., None]
    base = xp.sqrt(2 * minus_log_u * expm1_ratio(xp, 2 * xp.where(is_bounded, own, -own)))
    grown = xp.cumsum(own, axis=-1)
    before = xp.concatenate([xp.zeros_like(own[..., :1]), grown[..., :-1]], axis=-1)
    exponent, turn = xp.where(is_bounded, before, grown), 2 * math.pi * angle
    pairs = xp.stack([times_exp(xp, base * direction, exponent) for direction in (xp.cos(turn), xp.sin(turn))], axis=-1)
    vectors = pairs.reshape((*pairs.shape[:-2], 2 * pairs.shape[-2]))[..., :dim]
    # Rounding must not take a bounded vector on to its support's edge, where its density may be 0.
    filled = curve.library.constant(-k * xp.square(xp.where(is_bounded, vectors, 0)).sum(axis=-1, keepdims=True))
    most_filled = 1 - 16 * float(xp.finfo(filled.dtype).eps)
    return vectors * xp.sqrt(most_filled / xp.clip(filled, most_filled, None))


def kept_inside(library: Library, x: Array, q: Array, loc: Array, scale: Array) -> Array:
    """The samples, with any that rounding took on to a bounded support's edge or past it moved back inside."""
    xp, wide = library.xp, library.widest_type()
    centre, width, q = (library.cast(library.constant(array), wide) for array in (loc, scale, q))
    reach = width * Curve(library, q, wide).edge() * (1 - (2.0**-50 if is_wide(q) else 2.0**-21))

    def end(signed_reach: Array) -> Array:
        near = library.cast(centre + signed_reach, x.dtype)
        is_beyond = xp.abs(library.cast(near, wide) - centre) > reach
        return xp.where(is_beyond, xp.nextafter(near, library.cast(centre, x.dtype)), near)

    # The derivatives stay those of the sample before it was moved.
    fixed = library.constant(x)
    inside = xp.maximum(xp.minimum(fixed, end(reach)), end(-reach))
    return xp.where(inside == fixed, x, inside + (x - fixed))
