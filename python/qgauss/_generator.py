"""Samples, with NumPy's habits."""

import math
import operator
import secrets
import threading
import warnings
from collections.abc import Sequence
from typing import Any, Protocol, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native

_ENGINES = ("exact", "ziggurat")
_DLPACK_CPU = 1
_DEFAULT_STREAM = 1  # DLPack's name for it
Shape = tuple[int, ...]


class SupportsDLPack(Protocol):
    def __dlpack__(self, *, stream: Any = None) -> Any: ...
    def __dlpack_device__(self) -> tuple[int, int]: ...


def _whole(name: str, value: Any, least: int, most: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if not least <= number <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {number}")
    return number


def _reals(name: str, value: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a real number or an array of them, not {value!r}")
    return array.astype(np.float64, copy=False)


def flat_or_single(values: NDArray[np.float64], shape: Shape) -> NDArray[np.float64]:
    """A parameter as the native calls take it: one element, or one for each in `shape`, contiguous and aligned."""
    flat = (values if values.size == 1 else np.broadcast_to(values, shape)).ravel()
    return flat if flat.flags.aligned else flat.copy()


def _limit(name: str, value: float) -> float:
    if _reals(name, value).ndim != 0:
        raise TypeError(f"{name} must be a single number")
    return float(value)


def _float_type(name: str, dtype: DTypeLike) -> np.dtype[Any]:
    try:
        if np.dtype(dtype) in (np.float32, np.float64):
            return np.dtype(dtype)
    except TypeError:
        pass
    raise TypeError(f"{name} must be float32 or float64, not {dtype}")


class _Buffer:
    """The array that samples go into, wherever it lives."""

    def __init__(self, out: Any) -> None:
        if not hasattr(out, "__dlpack_device__"):
            raise TypeError(f"out must be a NumPy, CuPy or PyTorch array, not {type(out).__name__}")
        self._out = out
        self.is_on_host = isinstance(out, np.ndarray) or out.__dlpack_device__()[0] == _DLPACK_CPU
        if isinstance(out, np.ndarray):
            _float_type("out", out.dtype)
        try:
            self.shape, dtype = _native.describe(self.handle())
        except TypeError:
            raise ValueError("out must be writable and C-contiguous") from None
        self.dtype = _float_type("out", dtype)

    def handle(self) -> object:
        return self._out if self.is_on_host else self._out.__dlpack__(stream=_DEFAULT_STREAM)


def _row_shape(size: Any, law: list[NDArray[np.float64]], of_out: Shape | None) -> Shape:
    try:
        of_law = np.broadcast_shapes(*(values.shape for values in law))
    except ValueError:
        raise ValueError(f"q, loc and scale have shapes that do not broadcast: {[v.shape for v in law]}") from None
    shape = of_law if of_out is None else of_out
    if size is not None:
        shape = tuple(_whole("size", n, 0, 2**63 - 1) for n in (size if np.iterable(size) else [size]))
    if of_out is not None and shape != of_out:
        raise ValueError(f"size {shape} does not match out, whose rows have the shape {of_out}")
    if len(of_law) > len(shape) or any(n not in (1, m) for n, m in zip(of_law[::-1], shape[::-1], strict=False)):
        raise ValueError(f"size {shape} cannot hold q, loc and scale, whose shape is {of_law}")
    return shape


class Generator:
    """Draws from one seed's bulk sequence, each call going on where the last one stopped.

    The values are those of `qgauss generate --seed SEED --offset OFFSET --engine ENGINE`. "ziggurat" is the faster
    engine for many single values of one q. Threads may share a generator.
    """

    def __init__(
        self,
        seed: SupportsIndex | np.random.SeedSequence | None = None,
        *,
        offset: int = 0,
        threads: int | None = None,
        engine: str = "exact",
    ) -> None:
        if engine not in _ENGINES:
            raise ValueError(f"engine must be 'exact' or 'ziggurat', not {engine!r}")
        self._engine = engine
        if isinstance(seed, np.random.SeedSequence):
            seed = int(seed.generate_state(1, np.uint64)[0])
        self._seed = secrets.randbits(64) if seed is None else _whole("seed", seed, 0, 2**64 - 1)
        self._offset = _whole("offset", offset, 0, 2**64)
        self._threads = None if threads is None else _whole("threads", threads, 1, 4096)
        self._spawned = 0
        self._lock = threading.RLock()

    @property
    def seed(self) -> int:
        return self._seed

    @property
    def engine(self) -> str:
        return self._engine

    @property
    def offset(self) -> int:
        """The next row."""
        return self._offset

    def sample(
        self,
        q: ArrayLike,
        size: SupportsIndex | Sequence[SupportsIndex] | None = None,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        dtype: DTypeLike | None = None,
        out: SupportsDLPack | NDArray[Any] | None = None,
        *,
        dim: int | None = None,
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> Any:
        """loc + scale * x, with x standard q-Gaussian: a float, an array of shape `size`, or `out`.

        q, loc and scale broadcast. `dtype` is float32 or float64 (the default, unless `out` says otherwise). `out` may
        be on a GPU. `dim` adds a last axis of vector coordinates, and `lower` and `upper` truncate, which needs
        scalar parameters.
        """
        law = [_reals("q", q), _reals("loc", loc), _reals("scale", scale)]
        limits = _limit("lower", lower), _limit("upper", upper)
        last_axis = () if dim is None else (_whole("dim", dim, 1, 2**20),)
        if any(values.ndim for values in law) and limits != (-math.inf, math.inf):
            raise ValueError("lower and upper need scalar q, loc and scale")
        if out is None:
            shape = _row_shape(size, law, None)
            result: Any = np.empty(shape + last_axis, _float_type("dtype", np.float64 if dtype is None else dtype))
            buffer = _Buffer(result)
        else:
            result, buffer = out, _Buffer(out)
            if dtype is not None and _float_type("dtype", dtype) != buffer.dtype:
                raise TypeError(f"dtype is {np.dtype(dtype)}, but out holds {buffer.dtype}")
            if last_axis and buffer.shape[-1:] != last_axis:
                raise ValueError(f"dim is {dim}, but out has the shape {buffer.shape}")
            shape = _row_shape(size, law, buffer.shape[:-1] if last_axis else buffer.shape)

        with self._lock:
            if self._offset + math.prod(shape) > 2**64:
                raise ValueError("size runs past the sequence's last row, 2^64 - 1")
            self._fill(buffer, shape, law, limits, dim or 1)
            self._offset += math.prod(shape)
        return float(result) if out is None and size is None and result.ndim == 0 else result

    def _fill(
        self, buffer: _Buffer, rows: Shape, law: list[NDArray[np.float64]], limits: tuple[float, float], dim: int
    ) -> None:
        seed, offset, threads = self._seed, self._offset % 2**64, self._threads or 0
        q, loc, scale = (flat_or_single(values, rows) for values in law)
        chance = _native.fill(
            buffer.handle(), self._engine == "ziggurat", seed, offset, q, loc, scale, dim, *limits, threads
        )
        if (due := chance * math.prod(buffer.shape)) >= 0.01:
            warnings.warn(f"about {due:.2g} samples overflow {buffer.dtype} to +-inf", RuntimeWarning, stacklevel=3)

    def spawn(self, n_children: int) -> list["Generator"]:
        """New generators, independent of this one and of each other. Their seeds come from NumPy's SeedSequence."""
        with self._lock:
            keys = range(self._spawned, self._spawned + _whole("n_children", n_children, 0, 2**32))
            self._spawned = keys.stop
        return [
            Generator(np.random.SeedSequence(self._seed, spawn_key=(key,)), threads=self._threads, engine=self._engine)
            for key in keys
        ]

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = {"seed": self._seed, "offset": self._offset, "threads": self._threads, "spawned": self._spawned}
        # A release that knows only version 1 then refuses another engine's state, and does not take it for its own.
        return {"version": 1, **state} if self._engine == "exact" else {"version": 2, **state, "engine": self._engine}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("version") not in (1, 2):
            raise ValueError(f"the saved state has version {state.get('version')}; this release reads 1 and 2")
        engine = "exact" if state["version"] == 1 else state["engine"]
        Generator.__init__(self, state["seed"], offset=state["offset"], threads=state["threads"], engine=engine)
        self._spawned = state["spawned"]

    def __repr__(self) -> str:
        engine = "" if self._engine == "exact" else f", engine={self._engine!r}"
        return f"Generator({self._seed}, offset={self._offset}{engine})"


# Pickles then name the public path, which will last.
Generator.__module__ = "qgauss"
