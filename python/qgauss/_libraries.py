"""What the law's functions need of an array library, and which library an array belongs to. None is imported here."""

import contextlib
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _native

Array = Any
ON_HOST = -1


class Library:
    """NumPy, from which the others differ a little. Formulas use `xp` for what all of them spell alike."""

    xp: Any = np
    # Whether its compiler and derivatives see only its own operations.
    is_framework = False

    def widest_type(self) -> Any:
        return self.xp.float64

    def cast(self, array: Array, dtype: Any) -> Array:
        return self.xp.asarray(array).astype(dtype, copy=False)

    def is_floating(self, array: Array) -> bool:
        return bool(array.dtype.kind == "f")

    def beside(self, values: Any, like: Array) -> Array:
        """A number, a NumPy array or one of this library's, as an array that can be combined with `like`."""
        return self.xp.asarray(values)

    def counting(self, start: int, stop: int, step: int, like: Array) -> Array:
        """A range of whole numbers, with the type and the device of `like`."""
        return self.xp.arange(start, stop, step, dtype=like.dtype)

    def working_on(self, like: Array) -> contextlib.AbstractContextManager[Any]:
        """The context for formulas, whose branches that are not taken may overflow."""
        return np.errstate(all="ignore")

    def constant(self, array: Array) -> Array:
        """The same values, with no derivative."""
        return array

    def has_derivative(self, array: Array) -> bool:
        return False

    def peek(self, array: Array) -> Any:
        """The values as a NumPy array; or None where they are not known yet, as under a compiler or a capture."""
        return array

    def law(self, function: str, x: Array, q: Array, loc: Array, scale: Array, dtype: Any, checks: bool) -> Array:
        """One of the law's functions. A bad argument gives NaN, or with `checks` raises if its values are known."""
        from ._elementwise import evaluate_natively

        return evaluate_natively(self, function, [x, q, loc, scale], dtype, checks)

    def cholesky(self, matrix: Array) -> Array:
        """The lower factor, which is NaN unless the matrix is positive definite."""
        return self.xp.linalg.cholesky(matrix)

    def solve_lower(self, factor: Array, vectors: Array) -> Array:
        """The factor's inverse times each vector on the last axis."""
        return (vectors[..., None, :] @ self.xp.swapaxes(self.xp.linalg.inv(factor), -1, -2))[..., 0, :]

    def repeat(self, times: int, step: Callable[[Array], Array], start: Array) -> Array:
        for _ in range(times):
            start = step(start)
        return start

    # What follows is for libraries whose memory our own kernels read and write.

    def gpu_of(self, array: Array) -> int:
        return ON_HOST

    def address(self, array: Array) -> int:
        return int(array.ctypes.data)

    def repeats_one_value(self, array: Array) -> bool:
        return all(length == 1 or stride == 0 for length, stride in zip(array.shape, array.strides, strict=True))

    def contiguous(self, array: Array) -> Array:
        return np.require(array, requirements=["C", "A"])

    def empty(self, shape: tuple[int, ...], dtype: Any, like: Array) -> Array:
        return self.xp.empty(shape, dtype)

    def threads(self) -> int:
        """0 for as many as the process may use."""
        return 0

    def current_stream(self, like: Array) -> int:
        return 0

    def on_stream(self, stream: int, like: Array) -> contextlib.AbstractContextManager[Any]:
        """Makes that stream the current one."""
        return contextlib.nullcontext()

    def note_written(self, array: Array) -> None:
        """Tells the library that our kernel has changed the array."""

    def is_capturing(self, like: Array) -> bool:
        return self.gpu_of(like) != ON_HOST and _native.is_capturing(self.current_stream(like))


class _CuPy(Library):
    def __init__(self) -> None:
        self.xp = sys.modules["cupy"]

    def beside(self, values: Any, like: Array) -> Array:
        if isinstance(values, self.xp.ndarray):
            return values
        with like.device:
            # A fill can be captured, and a copy from the host cannot.
            if np.ndim(values) == 0:
                return self.xp.full((), np.asarray(values).item(), np.asarray(values).dtype)
            refuse_capture(self, like, "an array in host memory cannot be copied to the GPU")
            return self.xp.asarray(values)

    def working_on(self, like: Array) -> contextlib.AbstractContextManager[Any]:
        return like.device  # type: ignore[no-any-return]

    def peek(self, array: Array) -> Any:
        with array.device:
            return None if self.is_capturing(array) else array.get()

    def gpu_of(self, array: Array) -> int:
        return int(array.device.id)

    def address(self, array: Array) -> int:
        return int(array.data.ptr)

    def contiguous(self, array: Array) -> Array:
        return array if array.flags.c_contiguous else self.xp.ascontiguousarray(array)

    def current_stream(self, like: Array) -> int:
        return int(self.xp.cuda.get_current_stream(like.device.id).ptr)

    def on_stream(self, stream: int, like: Array) -> contextlib.AbstractContextManager[Any]:
        class Foreign:
            def __cuda_stream__(self) -> tuple[int, int]:
                return 0, stream

        cuda, stack = self.xp.cuda, contextlib.ExitStack()
        stack.enter_context(like.device)
        is_recent = hasattr(cuda.Stream, "from_external")
        stack.enter_context(cuda.Stream.from_external(Foreign()) if is_recent else cuda.ExternalStream(stream))
        return stack


NUMPY = Library()


def refuse_capture(library: Library, like: Array, what: str) -> None:
    """Raises before any call that would spoil a capture."""
    if library.is_capturing(like):
        raise RuntimeError(f"{what} while a CUDA graph is being captured")


def library_of(value: Any) -> Library | None:
    """An array's library. None for NumPy's arrays, and for what NumPy makes one of."""
    if value is None or isinstance(value, (float, int, np.ndarray)):
        return None
    if "torch" in sys.modules and isinstance(value, getattr(sys.modules["torch"], "Tensor", ())):
        from ._torch_library import PYTORCH

        return PYTORCH
    if isinstance(value, getattr(sys.modules.get("jax"), "Array", ())):
        from ._jax_library import JAX

        return JAX
    return _CuPy() if isinstance(value, getattr(sys.modules.get("cupy"), "ndarray", ())) else None


def peek(array: Array) -> Any:
    """Any library's array as a NumPy array; or None where its values are not known yet."""
    return (library_of(array) or NUMPY).peek(array)
