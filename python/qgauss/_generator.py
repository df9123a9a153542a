"""Samples, with NumPy's habits."""

import math
import os
import secrets
import threading
import warnings
import weakref
from collections.abc import Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._arguments import (
    Buffer,
    DeviceParameter,
    Parameter,
    Shape,
    SupportsDLPack,
    flat_or_single,
    float_type,
    geometry,
    limit,
    parameter,
    row_shape,
    whole_number,
)

_ENGINES = ("exact", "ziggurat")
_SMALL_CALL = 2048  # values; a larger call releases the GIL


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
        self._seed = secrets.randbits(64) if seed is None else whole_number("seed", seed, 0, 2**64 - 1)
        self._offset = whole_number("offset", offset, 0, 2**64)
        self._threads = None if threads is None else whole_number("threads", threads, 1, 4096)
        self._spawned = 0
        self._small_calls = _native.SmallCalls(self._seed, engine == "ziggurat")
        self._lock = threading.RLock()
        _generators[id(self)] = self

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
        q: ArrayLike | SupportsDLPack,
        size: SupportsIndex | Sequence[SupportsIndex] | None = None,
        loc: ArrayLike | SupportsDLPack = 0.0,
        scale: ArrayLike | SupportsDLPack = 1.0,
        dtype: DTypeLike | None = None,
        out: SupportsDLPack | NDArray[Any] | None = None,
        *,
        dim: int | None = None,
        lower: float = -math.inf,
        upper: float = math.inf,
        cov: ArrayLike | None = None,
        scale_matrix: ArrayLike | None = None,
    ) -> Any:
        """loc + scale * x, with x standard q-Gaussian: a float, an array of shape `size`, or `out`.

        q, loc and scale broadcast. `dtype` is float32 or float64 (the default, unless `out` says otherwise). `out` may
        be on a GPU, and so may q, loc and scale then. `dim` adds a last axis of vector coordinates, and `lower` and
        `upper` truncate, which needs scalar parameters. With `cov` or `scale_matrix`, rows are correlated vectors, and
        loc has an entry for each coordinate.
        """
        rows, width = 1 if size is None else size, 1 if dim is None else dim
        has_plain_type = dtype is None or dtype is np.float64 or (dtype is np.float32 and size is not None)
        if (
            out is cov is scale_matrix is None
            and has_plain_type
            and type(rows) is int
            and type(width) is int
            and 0 < rows <= rows * width <= _SMALL_CALL
        ):
            shape: Any = size if dim is None else dim if size is None else (size, dim)
            room = None if shape is None else np.empty(shape, dtype)
            with self._lock:
                drawn = self._small_calls.draw(self._offset, room, width, q, loc, scale, lower, upper)
                if drawn is not None:
                    self._offset += rows
                    return drawn

        matrix = None
        if cov is not None or scale_matrix is not None:
            (matrix, dim), loc = geometry(cov, scale_matrix, loc, dim), 0.0
        law = [parameter("q", q), parameter("loc", loc), parameter("scale", scale)]
        limits = limit("lower", lower), limit("upper", upper)
        last_axis = () if dim is None else (whole_number("dim", dim, 1, 2**20),)
        if any(values.shape for values in law) and limits != (-math.inf, math.inf):
            raise ValueError("lower and upper need scalar q, loc and scale")
        if out is None:
            shape = row_shape(size, law, None)
            result: Any = np.empty(shape + last_axis, float_type("dtype", np.float64 if dtype is None else dtype))
            buffer = Buffer(result)
        else:
            result, buffer = out, Buffer(out)
            if dtype is not None and float_type("dtype", dtype) != buffer.dtype:
                raise TypeError(f"dtype is {np.dtype(dtype)}, but out holds {buffer.dtype}")
            if last_axis and buffer.shape[-1:] != last_axis:
                raise ValueError(f"dim is {dim}, but out has the shape {buffer.shape}")
            shape = row_shape(size, law, buffer.shape[:-1] if last_axis else buffer.shape)

        with self._lock:
            if self._offset + math.prod(shape) > 2**64:
                raise ValueError("size runs past the sequence's last row, 2^64 - 1")
            self._fill(buffer, shape, law, limits, dim or 1, matrix)
            self._offset += math.prod(shape)
        return float(result) if out is None and size is None and result.ndim == 0 else result

    def _fill(
        self,
        buffer: Buffer,
        rows: Shape,
        law: list[Parameter],
        limits: tuple[float, float],
        dim: int,
        matrix: _native.Geometry | None,
    ) -> None:
        seed, offset, threads = self._seed, self._offset % 2**64, self._threads or 0
        q, loc, scale = (
            values.handle(buffer, rows) if isinstance(values, DeviceParameter) else flat_or_single(values, rows)
            for values in law
        )
        chance, rounding = _native.fill(
            buffer.handle(), self._engine == "ziggurat", seed, offset, q, loc, scale, dim, *limits, threads, matrix
        )
        if rounding:
            warnings.warn(rounding, RuntimeWarning, stacklevel=3)
        if (due := chance * math.prod(buffer.shape)) >= 0.01:
            warnings.warn(f"about {due:.2g} samples overflow {buffer.dtype} to +-inf", RuntimeWarning, stacklevel=3)

    def spawn(self, n_children: int) -> list["Generator"]:
        """New generators, independent of this one and of each other. Their seeds come from NumPy's SeedSequence."""
        with self._lock:
            keys = range(self._spawned, self._spawned + whole_number("n_children", n_children, 0, 2**32))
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


_generators: weakref.WeakValueDictionary[int, Generator] = weakref.WeakValueDictionary()


def _free_locks() -> None:
    """A forked child lacks the threads that held them. Their calls had not moved the offsets."""
    for generator in list(_generators.values()):
        generator._lock = threading.RLock()


os.register_at_fork(after_in_child=_free_locks)

# Pickles then name the public path, which will last.
Generator.__module__ = "qgauss"
