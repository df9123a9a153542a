"""JAX as an array library. Traced arrays take plain operations, with our own rule for their derivatives."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from ._elementwise import check_arguments, evaluate_natively
from ._formulas import Curve, density, is_valid_law
from ._libraries import NUMPY, Array, Library
from ._slopes import slopes_of
from ._tails import distance_leaving, tail_beyond


class _Jax(Library):
    xp = jnp
    is_framework = True

    def widest_type(self) -> Any:
        return jnp.result_type(float)

    def cast(self, array: Array, dtype: Any) -> Array:
        return jnp.asarray(array, dtype)

    def is_floating(self, array: Array) -> bool:
        return bool(jnp.issubdtype(array.dtype, jnp.floating))

    def beside(self, values: Any, like: Array) -> Array:
        # Values from the host stay there until they are used, and so keep their 64 bits and can be checked.
        return values if isinstance(values, jax.Array) else np.asarray(values)

    def working_on(self, like: Array) -> contextlib.AbstractContextManager[Any]:
        # A GPU would otherwise multiply float32 matrices with fewer digits.
        return jax.default_matmul_precision("highest")  # type: ignore[no-any-return]

    def constant(self, array: Array) -> Array:
        return jax.lax.stop_gradient(array)

    def has_derivative(self, array: Array) -> bool:
        return isinstance(array, jax.core.Tracer)

    def peek(self, array: Array) -> Any:
        if isinstance(array, jax.core.Tracer) or (isinstance(array, jax.Array) and not array.is_fully_addressable):
            return None
        return np.asarray(array, None if array.dtype in (np.float32, np.float64) else np.float64)

    def law(self, function: str, x: Array, q: Array, loc: Array, scale: Array, dtype: Any, checks: bool) -> Array:
        arrays = [x, q, loc, scale]
        if checks and all(not isinstance(array, jax.core.Tracer) for array in arrays):
            known = [self.peek(array) for array in arrays]
            if all(array is not None for array in known):
                return _laid_out_like(evaluate_natively(NUMPY, function, known, np.float64, True).astype(dtype), arrays)
        if checks:
            # Only what is on the host can be checked without a wait.
            check_arguments(function, [one if isinstance(one, np.ndarray) else None for one in arrays])
        working = jnp.promote_types(dtype, jnp.float32)
        x, loc, scale = (self.cast(array, working) for array in (x, loc, scale))
        return _traced_law(function, x, self.cast(q, self.widest_type()), loc, scale).astype(dtype)

    def solve_lower(self, factor: Array, vectors: Array) -> Array:
        identity = jnp.eye(factor.shape[-1], dtype=factor.dtype)
        return vectors @ jax.scipy.linalg.solve_triangular(factor, identity, lower=True).T

    def repeat(self, times: int, step: Callable[[Array], Array], start: Array) -> Array:
        return jax.lax.fori_loop(0, times, lambda _, value: step(value), start)


JAX = _Jax()


def _laid_out_like(result: Any, arguments: list[Array]) -> Array:
    """A result from the host, on the devices and with the sharding that an operation on the arguments would have."""
    arrays = [array for array in arguments if isinstance(array, jax.Array)]
    like = arrays[0]
    if len(arrays) > 1 or like.shape != result.shape:
        with jax.ensure_compile_time_eval():
            like = sum((jnp.isnan(array) for array in arrays), jnp.zeros(result.shape, bool))
    return jax.device_put(result, like.sharding if like.committed else None)


def _standard_inverse(function: str, curve: Curve, x: Array) -> Array:
    if function == "isf_of_log":
        is_upper = x < -math.log(2)
        log_mass = jnp.where(is_upper, x + math.log(2), jnp.log(-2 * jnp.expm1(x)))
    else:
        is_upper = (x < 0.5) == (function == "isf")
        log_mass = jnp.log(2 * jnp.minimum(x, 1 - x))
    distance = distance_leaving(curve, log_mass)
    return jnp.where(is_upper, distance, -distance)


def _standard_mass(function: str, curve: Curve, t: Array) -> Array:
    log_tail = jnp.where(jnp.isinf(t), -math.inf, tail_beyond(curve, jnp.where(jnp.isinf(t), 0, jnp.abs(t))).logarithm)
    is_tail, tail = (t < 0) == function.endswith("cdf"), jnp.exp(log_tail)
    return jnp.where(is_tail, log_tail, jnp.log1p(-tail)) if "log" in function else jnp.where(is_tail, tail, 1 - tail)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
@partial(jax.jit, static_argnums=0)
def _traced_law(function: str, x: Array, q: Array, loc: Array, scale: Array) -> Array:
    """Also takes "isf_of_log", the inverse of logsf. x, loc and scale have one type."""
    if function in ("pdf", "logpdf"):
        return density(JAX, function, x, q, loc, scale)
    curve = Curve(JAX, q, x.dtype)
    if function in ("quantile", "isf", "isf_of_log"):
        found = loc + scale * _standard_inverse(function, curve, x)
    else:
        found = _standard_mass(function, curve, (x - loc) / scale)
    return jnp.where(is_valid_law(jnp, q, loc, scale), found, math.nan)


def _tangent_of_law(function: str, arguments: tuple[Array, ...], tangents: tuple[Any, ...]) -> tuple[Array, Array]:
    found = _traced_law(function, *arguments)
    wanted = tuple(not isinstance(tangent, SymbolicZero) for tangent in tangents)
    total = jnp.zeros_like(found)
    for slope, tangent, is_wanted in zip(_slopes(function, arguments, wanted), tangents, wanted, strict=True):
        total = total + (slope * tangent).astype(found.dtype) if is_wanted else total
    return found, total


@partial(jax.jit, static_argnums=(0, 2))
def _slopes(function: str, arguments: tuple[Array, ...], wanted: tuple[bool, ...]) -> Any:
    return slopes_of(JAX, function, arguments, wanted)


_traced_law.defjvp(_tangent_of_law, symbolic_zeros=True)
