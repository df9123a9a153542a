"""Draws for JAX 0.10 or later.

They are plain operations on a key's own bits. So they work under `jit`, `vmap`, `scan`, `grad` and sharding, with or
without 64-bit mode.
"""

import math
import operator
from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ._arguments import whole_number
from ._draws import draw_values, draw_vectors, fraction_of, kept_inside
from ._elementwise import check_arguments
from ._formulas import Curve, is_valid_law, is_wide
from ._jax_library import JAX
from ._law import as_array
from ._libraries import Array
from ._vectors import require_vectors

__all__ = ["sample"]


def sample(
    key: Any,
    q: Any,
    shape: Sequence[int] | None = None,
    dtype: Any = None,
    *,
    loc: Any = 0.0,
    scale: Any = 1.0,
    dim: int | None = None,
    lower: Any = -math.inf,
    upper: Any = math.inf,
) -> jax.Array:
    """Draw `loc + scale * x`, where x is standard q-Gaussian, in the manner of `jax.random`.

    The draws follow the key, and are not those of a `qgauss.Generator`. The radius takes 64 bits in every type, so
    float32 reaches the whole tail too. Every parameter may be traced, the limits included.

    Parameters
    ----------
    key : jax.Array
        A key from `jax.random`.
    q : float or array
        The shape, below 3.
    shape : tuple of ints, optional
        q, loc, scale and the limits broadcast to this. The default is their own shape.
    dtype : float type, optional
        The default is JAX's.
    loc, scale : float or array
        The centre and the width.
    dim : int, optional
        Makes each draw a vector of this many coordinates, on a new last axis.
    lower, upper : float or array
        Limits on single values. Such a draw is a quantile, so it is slower, and has [a quantile's
        error](docs/reference/derivatives.md#accuracy).

    Returns
    -------
    jax.Array
        The samples. A bad element of a JAX array gives NaN, and any other bad argument raises `ValueError`.
    """
    dtype = jax.dtypes.canonicalize_dtype(float if dtype is None else dtype)
    if not jnp.issubdtype(dtype, jnp.floating):
        raise ValueError(f"dtype must be a float type, not {dtype}")
    given = {"q": q, "loc": loc, "scale": scale, "lower": lower, "upper": upper}
    q, loc, scale, lower, upper = arrays = [as_array(JAX, name, value) for name, value in given.items()]
    shape = _shape_for(shape, [array.shape for array in arrays])
    law = [one if isinstance(one, np.ndarray) else None for one in (q, loc, scale)]
    check_arguments("pdf", [None, *law])
    has_known_limits = isinstance(lower, np.ndarray) and isinstance(upper, np.ndarray)
    if has_known_limits and not np.all(lower < upper):
        raise ValueError("lower must be below upper")
    is_whole = has_known_limits and np.all(lower == -math.inf) and np.all(upper == math.inf)
    if dim is not None:
        dim = whole_number("dim", dim, 1, 2**20)
        if isinstance(q, np.ndarray):
            require_vectors(q, dim)
        if not is_whole:
            raise ValueError("lower and upper are for single values, and cannot be used with dim")
    return _sample(key, q, loc, scale, None if is_whole else (lower, upper), shape, dtype, dim)


def _shape_for(shape: Any, of_parameters: list[tuple[int, ...]]) -> tuple[int, ...]:
    stated = None if shape is None else tuple(map(operator.index, shape if np.iterable(shape) else [shape]))
    try:
        found = np.broadcast_shapes(*of_parameters, stated or ())
    except ValueError:
        found = None
    if found is None or stated not in (None, found):
        raise ValueError(f"q, loc, scale and the limits have shapes {of_parameters}, which do not broadcast to {shape}")
    return found


@partial(jax.jit, static_argnums=(5, 6, 7))
def _sample(
    key: Any, q: Array, loc: Array, scale: Array, limits: Any, shape: tuple[int, ...], dtype: Any, dim: int | None
) -> Array:
    working = jnp.promote_types(dtype, jnp.float32)
    q, loc, scale = q.astype(JAX.widest_type()), loc.astype(working), scale.astype(working)
    is_valid = is_valid_law(jnp, q, loc, scale)
    if limits is not None:
        lower, upper = (limit.astype(working) for limit in limits)
        found = _between_limits(_fractions(key, shape, working)[0], q, loc, scale, lower, upper)
        return jnp.where(is_valid, found, math.nan).astype(dtype)
    curve = Curve(JAX, q, working)
    if dim is None:
        offsets = draw_values(curve, scale, *_fractions(key, shape, working))
    else:
        is_valid = (is_valid & (1 + (dim - 1) // 2 * 2 * curve.k > 0))[..., None]
        q, loc, scale = q[..., None], loc[..., None], scale[..., None]
        offsets = scale * draw_vectors(curve, dim, *_fractions(key, (*shape, (dim + 1) // 2), working))
    return jnp.where(is_valid, kept_inside(JAX, (loc + offsets).astype(dtype), q, loc, scale), math.nan)


def _fractions(key: Any, shape: tuple[int, ...], dtype: Any) -> tuple[Array, Array]:
    """For the radius and for the angle. The words are of 32 bits, since JAX may have no wider ones."""
    has_wide_angle = is_wide(jnp.zeros((), dtype))
    words = jax.random.bits(key, (4 if has_wide_angle else 3, *shape), jnp.uint32)
    signed = jax.lax.bitcast_convert_type(words, jnp.int32).astype(dtype)
    return fraction_of(signed[0], signed[1]), fraction_of(signed[2], signed[3] if has_wide_angle else 2.0**31)


def _between_limits(fraction: Array, q: Array, loc: Array, scale: Array, lower: Array, upper: Array) -> Array:
    """By inversion, in logarithms of the upper tail's mass. An interval that lies more below loc is mirrored."""
    is_mirrored = upper - loc < loc - lower
    centre = jnp.where(is_mirrored, -loc, loc)
    near, far = jnp.where(is_mirrored, -upper, lower), jnp.where(is_mirrored, -lower, upper)
    log_near, log_far = (JAX.law("logsf", limit, q, centre, scale, loc.dtype, False) for limit in (near, far))
    share, left_over = -jnp.expm1(log_far - log_near), jnp.exp(log_far - log_near)
    # The fraction is the uniform, or the uniform less 1. Mirroring turns it round too, so a draw is smooth in loc.
    fraction = jnp.where(is_mirrored, -fraction, fraction)
    passed, to_go = jnp.where(fraction < 0, 1 + fraction, fraction), jnp.where(fraction < 0, -fraction, 1 - fraction)
    is_near = passed * share < 0.5
    log_rest = jnp.where(is_near, jnp.log1p(-jnp.where(is_near, passed * share, 0)), jnp.log(left_over + to_go * share))
    found = JAX.law("isf_of_log", log_near + log_rest, q, centre, scale, loc.dtype, False)
    found = jnp.where(found < near, near, jnp.where(found > far, far, found))
    return jnp.where(lower < upper, jnp.where(is_mirrored, -found, found), math.nan)
