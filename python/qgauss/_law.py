"""From the arguments of the law's functions, in any library, to the one library that evaluates them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import reals
from ._elementwise import FUNCTIONS
from ._libraries import NUMPY, Array, Library, library_of

_NAMES = ("x", "q", "loc", "scale")
_NUMBER = (float, int)


def leading_array(values: list[Any]) -> tuple[Library, Array]:
    """The library that a call's result is of, and an array on the result's device."""
    library, like = NUMPY, None
    for value in values:
        own = library_of(value)
        if own is not None and (like is None or own.gpu_of(value) > library.gpu_of(like)):
            library, like = own, value
    return library, like


def as_array(library: Library, name: str, value: Any) -> Array:
    """An argument as floats of any width: the library's own array, or else one in host memory."""
    own = library_of(value)
    if own is not None and own.xp is library.xp:
        if "complex" in str(value.dtype):
            raise TypeError(f"{name} must be a real number or an array of them, not of {value.dtype}")
        return value if library.is_floating(value) else library.cast(value, library.widest_type())
    if library.is_framework and isinstance(value, _NUMBER):
        return library.beside(float(value), None)
    if own is not None and own.has_derivative(value):
        raise TypeError(f"{name} has a derivative, which would be lost: give every array in the same library")
    array = value if type(value) is np.ndarray and value.dtype == np.float32 else reals(name, value)
    return library.beside(array, None) if library.is_framework else array


def result_type(library: Library, values: list[Any]) -> Any:
    """The type of x; or if x is a plain number, that of the first parameter that is an array."""
    typed = [value for value in values if hasattr(value, "dtype")]
    if not typed or not (typed[0] is values[0] or isinstance(values[0], _NUMBER)):
        return library.widest_type()
    kind = str(typed[0].dtype).removeprefix("torch.")
    if kind in ("float16", "bfloat16") and not library.is_framework:
        raise TypeError(f"x must be float32 or float64, not {kind}")
    return getattr(library.xp, kind) if kind in ("float16", "bfloat16", "float32") else library.widest_type()


def evaluate(function: str, x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    if isinstance(x, _NUMBER) and isinstance(q, _NUMBER) and isinstance(loc, _NUMBER) and isinstance(scale, _NUMBER):
        return _native.value_at(FUNCTIONS[function], x, q, loc, scale)
    values = [x, q, loc, scale]
    library, like = leading_array(values)
    x, q, loc, scale = [as_array(library, name, value) for name, value in zip(_NAMES, values, strict=True)]
    with library.working_on(like):
        found = library.law(function, x, q, loc, scale, result_type(library, values), True)
    return found[()] if library is NUMPY else found


def on_host(function: str, x: ArrayLike, q: ArrayLike, loc: ArrayLike = 0, scale: ArrayLike = 1) -> NDArray[np.float64]:
    """Always an array of doubles."""
    return np.asarray(evaluate(function, *map(reals, _NAMES, (x, q, loc, scale))))
