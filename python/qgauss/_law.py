"""The law's functions, on numbers and on NumPy's, PyTorch's, CuPy's and JAX's arrays."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Shape, export, gpu_holding, reals
from ._libraries import Library, library_of

# In the order of qgauss::law_function.
_FUNCTIONS = {"pdf": 0, "logpdf": 1, "cdf": 2, "logcdf": 3, "sf": 4, "logsf": 5, "quantile": 6, "isf": 7}
_NAMES = ("x", "q", "loc", "scale")
_NUMBER = (float, int)


def _broadcast(shapes: list[Shape]) -> Shape:
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise ValueError(f"x, q, loc and scale have shapes that do not broadcast: {shapes}") from None


def _flat(values: NDArray[np.float64], shape: Shape) -> NDArray[np.float64]:
    return np.require(values if values.shape == shape else np.broadcast_to(values, shape), None, ["C", "A"]).reshape(-1)


def _parameter(values: NDArray[np.float64], shape: Shape) -> Any:
    return values.item() if values.size == 1 else _flat(values, shape)


def on_host(function: str, x: ArrayLike, q: ArrayLike, loc: ArrayLike = 0, scale: ArrayLike = 1) -> NDArray[np.float64]:
    points, *law = (reals(name, value) for name, value in zip(_NAMES, (x, q, loc, scale), strict=True))
    shape = _broadcast([points.shape, *(values.shape for values in law)])
    flat, out = _flat(points, shape), np.empty(math.prod(shape))
    # The library refuses a probability that is NaN.
    gaps = np.isnan(flat) if function in ("quantile", "isf") and np.isnan(flat.min(initial=0)) else None
    filled = flat if gaps is None else np.where(gaps, 0.5, flat)
    _native.evaluate(_FUNCTIONS[function], filled, out, *(_parameter(values, shape) for values in law))
    if gaps is not None:
        out[gaps] = np.nan
    return out.reshape(shape)


def _on_gpu(function: str, library: Library, like: Any, values: list[Any]) -> Any:
    xp = library.xp
    are_on_gpu = [gpu_holding(name, value) is not None for name, value in zip(_NAMES, values, strict=True)]
    arrays = [
        value if is_there else reals(name, value)
        for name, value, is_there in zip(_NAMES, values, are_on_gpu, strict=True)
    ]
    shape = _broadcast([tuple(array.shape) for array in arrays])

    def flat_copy(array: Any) -> Any:
        return library.cast(xp.broadcast_to(array, shape), "float64", copy=True).reshape(-1)

    points = flat_copy(arrays[0] if are_on_gpu[0] else library.moved(arrays[0], like))
    gaps = xp.isnan(points)
    # Nothing else holds this new array, so even JAX's may be written to.
    out = xp.where(gaps, 0.5, points)
    law = [
        flat_copy(array) if is_there else _parameter(array, shape)
        for array, is_there in zip(arrays[1:], are_on_gpu[1:], strict=True)
    ]
    if math.prod(shape) != 0:
        gpu = gpu_holding("x", out)
        _native.evaluate(_FUNCTIONS[function], out, export("x", out, gpu), *law)
    return xp.where(gaps, math.nan, out).reshape(shape)


def _result_type(values: list[Any], widest: str) -> str:
    """The result's array library is that of x; or if x is a plain number, of the first parameter that is an array."""
    name, dtype = next(
        ((name, value.dtype) for name, value in zip(_NAMES, values, strict=True) if hasattr(value, "dtype")),
        ("x", widest),
    )
    kind = str(getattr(dtype, "name", dtype)).removeprefix("torch.")
    if kind in ("float16", "bfloat16"):
        raise TypeError(f"{name} must be float32 or float64, not {kind}")
    return kind if kind in ("float32", "float64") and (name == "x" or isinstance(values[0], _NUMBER)) else widest


def evaluate(function: str, x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    if isinstance(x, _NUMBER) and isinstance(q, _NUMBER) and isinstance(loc, _NUMBER) and isinstance(scale, _NUMBER):
        return _native.value_at(_FUNCTIONS[function], x, q, loc, scale)
    values = [x, q, loc, scale]
    foreign = [(i, library) for i, value in enumerate(values) if (library := library_of(value))]
    if not foreign:
        return on_host(function, *values).astype(_result_type(values, "float64"), copy=False)[()]
    for i, library in foreign:
        values[i] = library.plain(_NAMES[i], values[i])
    on_gpu = [(i, library) for i, library in foreign if gpu_holding(_NAMES[i], values[i]) is not None]
    first, library = (on_gpu or foreign)[0]
    if any(other.xp is not library.xp for _, other in on_gpu):
        raise TypeError("x, q, loc and scale must be of one library where they are on a GPU")
    like, dtype = values[first], _result_type(values, library.widest_type())
    with library.working_on(like):
        if on_gpu:
            return library.cast(_on_gpu(function, library, like, values), dtype)
        return library.moved(on_host(function, *values).astype(dtype, copy=False), like)
