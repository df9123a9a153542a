"""A `Generator`'s call with arrays on a GPU: which stream it runs on, and its parameters as the kernel reads them."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import _native
from ._arguments import Shape, export, float_type, foreign_out, gpu_holding, reals, shape_of, whole_number
from ._libraries import ON_HOST, Array, Library, library_of

_NAMES = ("q", "loc", "scale")
_FROZEN = (
    "Generator.sample cannot be captured in a CUDA graph, since every replay would repeat the same values. "
    "Draw outside the graph, or use qgauss.torch.QGaussian or a kernel of your own"
)


def stream_handle(stream: Any) -> int:
    """A cudaStream_t, from CuPy's or PyTorch's stream, any with __cuda_stream__, or the number itself."""
    if hasattr(stream, "__cuda_stream__"):
        stream = stream.__cuda_stream__()[1]
    return whole_number("stream", getattr(stream, "cuda_stream", getattr(stream, "ptr", stream)), 0, 2**64 - 1)


def _gpu_library(value: Any) -> Library | None:
    library = library_of(value)
    return library if library is not None and library.gpu_of(value) != ON_HOST else None


def refuse_capture(values: list[Any], stream: int | None) -> None:
    if (stream is not None and _native.is_capturing(stream)) or any(
        library.is_capturing(value) for value in values if (library := _gpu_library(value))
    ):
        raise RuntimeError(_FROZEN)


def new_out(law: list[Any], size: Any, dtype: Any, dim: int | None) -> Array:
    """An output beside the first parameter that is on a GPU; or None, if none is."""
    for value in law:
        if library := _gpu_library(value):
            rows = np.broadcast_shapes(*map(np.shape, law)) if size is None else shape_of(size)
            shape = rows if dim is None else (*rows, whole_number("dim", dim, 1, 2**20))
            with library.working_on(value):
                return library.empty(shape, getattr(library.xp, float_type("dtype", dtype).__name__), value)
    return None


def _for_kernel(name: str, value: Any, out: Array, rows: Shape, waits: bool) -> Any:
    """A parameter as one number, or as a double for each row. Only a call that waits can read a host's array."""
    library, own = library_of(out), _gpu_library(value)
    if library is None or (own is None and (waits or gpu_holding(name, value) is not None or np.size(value) == 1)):
        return value
    if own is None or own.xp is not library.xp:
        value = reals(name, value)
    elif own.gpu_of(value) != library.gpu_of(out):
        raise ValueError(f"{name} is on a GPU, so out must be on the same one")
    if "complex" in str(value.dtype):
        raise TypeError(f"{name} must be a real number or an array of them, not of {value.dtype}")
    if own is not None and own.has_derivative(value):
        raise TypeError(f"{name} requires a gradient, which this would lose: use qgauss.torch.QGaussian, or detach it")
    # The ziggurat, limits and a covariance take one law for all the rows, and need its values on the host.
    if waits and math.prod(value.shape) == 1:
        return reals(name, value)
    with library.working_on(out):
        try:
            each = library.xp.broadcast_to(library.constant(library.beside(value, out)), rows)
        except (ValueError, RuntimeError):
            raise ValueError(f"size {rows} cannot hold {name}, whose shape is {tuple(value.shape)}") from None
        return library.contiguous(library.cast(each, library.widest_type()))


@contextlib.contextmanager
def arguments_for_out(law: list[Any], out: Any, dim: int | None, stream: int | None) -> Iterator[tuple[list[Any], Any]]:
    """q, loc and scale, and out, as the native call takes them. The library's work on them goes on any `stream` too."""
    gpu, library = gpu_holding("out", out), library_of(out)
    if gpu is None:
        if stream is not None:
            raise ValueError("stream needs an out that is on a GPU")
        yield (
            [reals(name, value) if _gpu_library(value) else value for name, value in zip(_NAMES, law, strict=True)],
            out,
        )
        return
    rows = tuple(out.shape[: None if dim is None else -1]) if library else ()
    if stream is None:
        yield [_for_kernel(name, value, out, rows, True) for name, value in zip(_NAMES, law, strict=True)], out
        return
    # This puts the stream after the work that is on the array's current one.
    capsule = foreign_out(out, stream)
    with library.on_stream(stream, out) if library else contextlib.nullcontext():
        law = [_for_kernel(name, value, out, rows, False) for name, value in zip(_NAMES, law, strict=True)]
        capsules = [
            value if gpu_holding(name, value) is None else export(name, value, gpu, stream)
            for name, value in zip(_NAMES, law, strict=True)
        ]
        yield capsules, capsule
