"""Samples, with NumPy's habits."""

import math
import os
import secrets
import threading
import weakref
from collections.abc import Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._arguments import SupportsDLPack, coordinates, geometry, limit, warn_of_scaled_cov, whole_number
from ._gpu_draw import arguments_for_out, new_out, refuse_capture, stream_handle
from ._libraries import library_of
from ._placement import RowPlacement

_ENGINES = ("exact", "ziggurat")
# Arguments of these types need no look at other libraries, which would take as long as a small call.
_HOST_TYPES = {float, int, list, tuple, np.float64, np.ndarray, type(None)}


class Generator:
    """Draws from one seed's bulk sequence, each call going on where the last one stopped.

    The values are those of `qgauss generate --seed SEED --offset OFFSET --engine ENGINE`. "ziggurat" is the faster
    engine for many rows of one q. Threads may share a generator.
    """

    def __init__(
        self,
        seed: SupportsIndex | np.random.SeedSequence | np.random.Generator | None = None,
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
        elif isinstance(seed, np.random.Generator):
            seed = int(seed.integers(2**64, dtype=np.uint64))
        self._seed = secrets.randbits(64) if seed is None else whole_number("seed", seed, 0, 2**64 - 1)
        self._start(whole_number("offset", offset, 0, 2**64))
        self._threads = None if threads is None else whole_number("threads", threads, 1, 4096)
        self._spawned = 0
        _generators[id(self)] = self

    def _start(self, offset: int) -> None:
        self._source = _native.Source(self._seed, self._engine == "ziggurat", offset % 2**64, offset == 2**64)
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
        return self._source.offset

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
        coordinate_loc: ArrayLike | None = None,
        coordinate_scale: ArrayLike | None = None,
        min_radius: float = 0.0,
        max_radius: float = math.inf,
        stream: Any = None,
    ) -> Any:
        """loc + scale * x, with x standard q-Gaussian: a float, an array of shape `size`, or `out`.

        q, loc and scale broadcast. `dtype` is float32 or float64 (the default, unless `out` says otherwise). `out` may
        be on a GPU, and so may q, loc and scale then. `dim` adds a last axis of vector coordinates, and `lower` and
        `upper` truncate, which needs scalar parameters. `coordinate_loc` and `coordinate_scale` give each coordinate of
        a vector its own centre and width, on their last axis; any other axes broadcast over the rows. With `cov` or
        `scale_matrix`, rows are correlated vectors, and loc has an entry for each coordinate. `min_radius` and
        `max_radius` limit a vector's distance from its centre, in units of its scale, widths or matrix.

        With a `stream`, the work on a GPU is only put on it, and the call does not wait. A bad element of an array is
        then reported by `wait`.
        """
        is_plain = stream is None and type(q) in _HOST_TYPES and type(out) in _HOST_TYPES
        is_plain = is_plain and type(loc) in _HOST_TYPES and type(scale) in _HOST_TYPES
        if not is_plain:
            stream = None if stream is None else stream_handle(stream)
            refuse_capture([out, q, loc, scale], stream)
        matrix = placement = None
        if coordinate_loc is not None or coordinate_scale is not None:
            if cov is not None or scale_matrix is not None:
                raise ValueError("coordinate_loc and coordinate_scale cannot be used with a matrix, which takes loc")
            if coordinate_loc is not None and not (isinstance(loc, int | float) and loc == 0):
                raise ValueError("loc cannot be used with coordinate_loc")
            centres = limit("loc", loc) if coordinate_loc is None else coordinate_loc  # type: ignore[arg-type]
            widths, loc = 1 if coordinate_scale is None else coordinate_scale, 0.0
            if np.ndim(centres) > 1 or np.ndim(widths) > 1:
                placement = RowPlacement(centres, widths, dim)
                size, dim = placement.size_for(size, out, q, scale), placement.dim
            else:
                # One scale for all rows goes into the geometry, as the command's does.
                factor, scale = (scale, 1.0) if isinstance(scale, int | float) else (1.0, scale)
                matrix, dim = coordinates(centres, widths, factor, dim)
        elif cov is not None or scale_matrix is not None:
            warn_of_scaled_cov(cov, scale, stacklevel=2)
            (matrix, dim), loc = geometry(cov, scale_matrix, loc, dim), 0.0
        # The native call is made from here, so that its warnings name the caller's line.
        draw, threads = self._source.sample, self._threads or 0
        if is_plain:
            with self._lock:
                rows = draw(
                    q, size, loc, scale, dtype, out, dim, lower, upper, min_radius, max_radius, matrix, threads, None
                )
            return rows if placement is None else placement.apply(rows)

        out = new_out([q, loc, scale], size, dtype, dim) if out is None else out
        with arguments_for_out([q, loc, scale], out, dim, stream) as ((q, loc, scale), target), self._lock:
            rows = draw(
                q, size, loc, scale, dtype, target, dim, lower, upper, min_radius, max_radius, matrix, threads, stream
            )
            rows = rows if out is None else out
            if library := library_of(rows):
                library.note_written(rows)
            return rows if placement is None else placement.apply(rows)

    def wait(self) -> None:
        """Raises ValueError for the first bad element of an array that was given with a `stream`.

        It waits for each stream that had such arrays. From a bad element until then, those calls write nothing.
        """
        with self._lock:
            self._source.report_checks()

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
            state = {"seed": self._seed, "offset": self.offset, "threads": self._threads, "spawned": self._spawned}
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
        return f"Generator({self._seed}, offset={self.offset}{engine})"


_generators: weakref.WeakValueDictionary[int, Generator] = weakref.WeakValueDictionary()


def _restart_generators() -> None:
    """A forked child lacks the threads that were using them. Their calls had not moved the offsets."""
    for generator in list(_generators.values()):
        generator._start(generator.offset)


os.register_at_fork(after_in_child=_restart_generators)

# Pickles then name the public path, which will last.
Generator.__module__ = "qgauss"
