"""The law's functions by our own kernels, in one pass over a library's memory, on its current stream."""

import math
from typing import Any

import numpy as np

from . import _native
from ._libraries import ON_HOST, Array, Library, library_of, peek

# In the order of qgauss::law_function.
FUNCTIONS = {"pdf": 0, "logpdf": 1, "cdf": 2, "logcdf": 3, "sf": 4, "logsf": 5, "quantile": 6, "isf": 7}
INVERSES = ("quantile", "isf")
# An x, q, loc and scale that every function takes.
HARMLESS = (0.5, 1.0, 0.0, 1.0)


def broadcast_shape(arrays: list[Array]) -> tuple[int, ...]:
    shapes = [tuple(array.shape) for array in arrays]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise ValueError(f"x, q, loc and scale have shapes that do not broadcast: {shapes}") from None


def check_arguments(function: str, arrays: list[Any]) -> None:
    """Raises for the first bad element of x, q, loc and scale, which are NumPy arrays, or None where not known."""
    arrays = [np.array(usual) if array is None else array for array, usual in zip(arrays, HARMLESS, strict=True)]
    shape = broadcast_shape(arrays)
    x, *law = (
        np.ascontiguousarray(np.broadcast_to(array, shape) if i == 0 or array.size != 1 else array, float).reshape(-1)
        for i, array in enumerate(arrays)
    )
    _native.check_arguments(FUNCTIONS[function], np.where(np.isnan(x), 0.5, x), *law)


def _is_number(array: Array) -> bool:
    library = library_of(array)
    return math.prod(array.shape) == 1 and (library is None or library.gpu_of(array) == ON_HOST)


def evaluate_natively(library: Library, function: str, arrays: list[Array], dtype: Any, checks: bool) -> Array:
    """x, q, loc and scale hold float32 or float64. Each is the library's own array, or in host memory."""
    own = [array for array in arrays if (library_of(array) is None) == (library.xp is np)]
    like = max(own, key=library.gpu_of)
    gpu, shape = library.gpu_of(like), broadcast_shape(arrays)
    if any(library.gpu_of(array) not in (ON_HOST, gpu) for array in own):
        raise ValueError("x, q, loc and scale must be on one GPU")
    operands: list[float | tuple[int, int, int]] = []
    kept = []  # the arrays that the operands point into
    for array in arrays:
        if _is_number(array):
            operands.append(float(array.item()))
            continue
        array = library.beside(array, like)
        is_shared = library.repeats_one_value(array) and (library.xp is not np or array.flags.aligned)
        kept.append(array if is_shared else library.contiguous(library.xp.broadcast_to(array, shape)))
        operands.append((library.address(kept[-1]), array.itemsize, 0 if is_shared else 1))

    out = library.empty(shape, dtype, like)
    # Numbers are checked here. Only arrays of parameters or of probabilities make a GPU's caller wait.
    numbers = [
        operand if isinstance(operand, float) else usual for operand, usual in zip(operands, HARMLESS, strict=True)
    ]
    if checks:
        _native.value_at(FUNCTIONS[function], *numbers)
    may_be_bad = not all(isinstance(operand, float) for operand in operands[function not in INVERSES :])
    flag = None
    if gpu != ON_HOST and checks and may_be_bad and not library.is_capturing(like):
        flag = library.empty((), library.xp.int32, like)
        flag[...] = 0
    is_refused = _native.evaluate_each(
        FUNCTIONS[function],
        operands,
        (library.address(out), out.itemsize, 1),
        math.prod(shape),
        gpu,
        library.current_stream(like),
        0 if flag is None else library.address(flag),
        library.threads(),
    )
    if checks and (is_refused or (flag is not None and flag.item())):
        check_arguments(function, [peek(array) for array in arrays])
    return out
