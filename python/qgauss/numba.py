"""Draws and the law's functions for Numba 0.68 or later, with the values of the C++ engine.

They work in `@njit` functions, with `prange` and `cache=True`, and may be called from Python too. With numba-cuda they
work in a `@cuda.jit` kernel. An engine and a law are small arrays, to be copied and not looked into.

On the CPU a bad argument raises `ValueError`, and in a kernel it traps. In a kernel an engine or a law lives in the
function that makes it, so pass it down, and do not return it.
"""

import functools
import importlib.util
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload

from ._numba_calls import ENGINE, LAW, c_function

__all__ = ["cdf", "draw", "draw_float32", "draw_vector", "engine", "law", "quantile", "uniform", "uniform_float32"]

# The lengths of qgauss_state and qgauss_law in <qgauss/qgauss.h>.
_ENGINE_WORDS, _LAW_CONSTANTS = 4, 64

_seed_state = c_function("qgauss_seed_state", types.void, ENGINE, types.uint64, types.uint64)
_make_law = c_function("qgauss_make_law", types.intc, LAW, types.float64, types.float64, types.float64)
_draw_double = c_function("qgauss_draw_double", types.float64, ENGINE, LAW)
_draw_float = c_function("qgauss_draw_float", types.float32, ENGINE, LAW)
_vector_double = c_function("qgauss_draw_vector_double", types.intc, ENGINE, LAW, types.intc, types.float64[::1])
_vector_float = c_function("qgauss_draw_vector_float", types.intc, ENGINE, LAW, types.intc, types.float32[::1])
_uniform_double = c_function("qgauss_uniform_double", types.float64, ENGINE)
_uniform_float = c_function("qgauss_uniform_float", types.float32, ENGINE)
_cdf = c_function("qgauss_cdf", types.float64, LAW, types.float64)
_quantile = c_function("qgauss_quantile", types.float64, LAW, types.float64)


def _compiled(body: Callable[..., Any], targets: str = "generic") -> Any:
    """The function for compiled code, and for Python, which compiles it at the first call."""
    from_python = numba.njit(body)

    @functools.wraps(body)
    def public(*arguments: Any, **keywords: Any) -> Any:
        return from_python(*arguments, **keywords)

    overload(public, strict=False, target=targets)(lambda *_, **__: body)
    return public


def _compiled_for_cpu(body: Callable[..., Any]) -> Any:
    return _compiled(body, "cpu")


@_compiled
def _check_length(array: Any, length: int) -> None:
    if array.size != length:
        raise ValueError("an engine must come from qgauss.numba.engine, and a law from qgauss.numba.law")


@_compiled_for_cpu
def engine(seed: int, stream: int = 0) -> Any:
    """Make a source of randomness from a `seed`. Give each thread or path its own `stream`, of the 2^64."""
    state = np.empty(_ENGINE_WORDS, np.uint64)
    _seed_state((state, seed, stream))
    return state


@_compiled_for_cpu
def law(q: float, loc: float = 0.0, scale: float = 1.0) -> Any:
    """Work out the constants of the law with that `q`, `loc` and `scale`. Threads may share the result."""
    constants = np.empty(_LAW_CONSTANTS, np.float64)
    if _make_law((constants, q, loc, scale)) != 0:
        raise ValueError("q must be a finite number below 3, loc finite, and scale finite and above 0")
    return constants


@_compiled
def draw(engine: Any, law: Any) -> Any:
    """Draw the `engine`'s next sample of the `law`, as a float64."""
    _check_length(engine, _ENGINE_WORDS)
    _check_length(law, _LAW_CONSTANTS)
    return _draw_double((engine, law))


@_compiled
def draw_float32(engine: Any, law: Any) -> Any:
    """Draw the `engine`'s next sample of the `law` in float32 arithmetic, which is far quicker on most GPUs."""
    _check_length(engine, _ENGINE_WORDS)
    _check_length(law, _LAW_CONSTANTS)
    return _draw_float((engine, law))


def _vector_into(engine: Any, law: Any, out: Any) -> Any:
    """Only compiled code calls this. It gives the C function's status."""


@overload(_vector_into)
def _vector_by_type(engine, law, out):  # type: ignore[no-untyped-def]
    of_type = _vector_float if getattr(out, "dtype", None) == types.float32 else _vector_double
    return lambda engine, law, out: of_type((engine, law, min(out.size, 2**30), out))


@_compiled
def draw_vector(engine: Any, law: Any, out: Any) -> None:
    """Write the `engine`'s next isotropic vector of the `law` to `out`, a contiguous row of float32 or float64."""
    _check_length(engine, _ENGINE_WORDS)
    _check_length(law, _LAW_CONSTANTS)
    if _vector_into(engine, law, out) != 0:
        raise ValueError("out must have 1 to 2^20 coordinates, no more than q allows, and a type that holds the law")


@_compiled
def uniform(engine: Any) -> Any:
    """Draw the `engine`'s next uniform number, as a float64 that is never 0 or 1."""
    _check_length(engine, _ENGINE_WORDS)
    return _uniform_double((engine,))


@_compiled
def uniform_float32(engine: Any) -> Any:
    """Draw the `engine`'s next uniform number, as a float32 that is never 0 or 1."""
    _check_length(engine, _ENGINE_WORDS)
    return _uniform_float((engine,))


@_compiled
def cdf(law: Any, x: float) -> Any:
    """The probability under the `law` of a value up to `x`."""
    _check_length(law, _LAW_CONSTANTS)
    return _cdf((law, x))


@_compiled
def quantile(law: Any, p: float) -> Any:
    """The value below which lies the probability `p`, under the `law`."""
    _check_length(law, _LAW_CONSTANTS)
    found = _quantile((law, p))
    if found != found:
        raise ValueError("p must be from 0 to 1")
    return found


def _give_kernels_engines_and_laws() -> None:
    """A kernel cannot allocate. So there these two are inlined, and make local arrays of their caller."""
    from numba import cuda
    from numba.cuda.extending import overload as overload_in_kernel

    def engine_in_kernel(seed: int, stream: int = 0) -> Any:
        state = cuda.local.array(_ENGINE_WORDS, types.uint64)
        _seed_state((state, seed, stream))
        return state

    def law_in_kernel(q: float, loc: float = 0.0, scale: float = 1.0) -> Any:
        constants = cuda.local.array(_LAW_CONSTANTS, types.float64)
        _make_law((constants, q, loc, scale))
        return constants

    overload_in_kernel(engine, strict=False, inline="always")(lambda seed, stream=0: engine_in_kernel)
    overload_in_kernel(law, strict=False, inline="always")(lambda q, loc=0.0, scale=1.0: law_in_kernel)


if importlib.util.find_spec("numba_cuda") is not None:
    _give_kernels_engines_and_laws()
