"""Samples, with NumPy's habits."""

# With this, help() shows each annotation as it is written, and not as NumPy's long unions.
from __future__ import annotations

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
    """A source of samples, in which each call goes on where the last one stopped.

    A seed fixes one sequence of *rows*, where a row is one value or one vector. The rows are the same however you split
    them into calls, and are those of `qgauss generate` with the same seed and engine.

    Parameters
    ----------
    seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
        An integer is from 0 to 2^64 - 1. By default one is drawn, and `seed` tells which.
    offset : int
        The number of the first row.
    threads : int, optional
        CPU threads. The default follows OpenMP's current limit, as threadpoolctl sets it, and is safe in a pool of
        workers.
    engine : {"exact", "ziggurat"}
        "ziggurat" is the faster for many rows of one q. "exact" needs no table, and takes an array of q.

    Notes
    -----
    A generator pickles, and a copy repeats the original. So give other processes children from `spawn`. Threads may
    share a generator: above 2,048 values a call releases the GIL, and free-threaded Python keeps the GIL off.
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
        """The seed, as an integer."""
        return self._seed

    @property
    def engine(self) -> str:
        """The name of the engine."""
        return self._engine

    @property
    def offset(self) -> int:
        """The number of the next row."""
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
        """Draw `loc + scale * x`, where x is standard q-Gaussian.

        Parameters
        ----------
        q : float or array_like
            The shape, below 3. q, loc and scale broadcast, and give each row its own law. The ziggurat takes only one
            q.
        size : int or tuple of ints, optional
            The shape of the rows. The default is that of `out`, or else that of q, loc and scale.
        loc, scale : float or array_like
            The centre and the width. Without a matrix, an array has an entry for each row, and not for each coordinate.
            So `loc=[0, 0, 1], dim=3` is three vectors, and gives a warning.
        dtype : float32 or float64, optional
            The default is that of `out`, or else float64.
        out : array, optional
            Where to write. It must be writable and C-contiguous. It may be any array that speaks DLPack, on the host or
            a GPU, except JAX's, which are not writable.
        dim : int, optional
            Makes each row a vector of this many coordinates, on a new last axis.
        lower, upper : float
            Limits on single values. They need one law for all rows.
        cov, scale_matrix : array_like, optional
            Makes the rows correlated vectors, and loc then has an entry for each coordinate. One row of numbers is
            taken for the diagonal. `cov` needs q below 5/3, and `scale` multiplies the vectors of either.
        coordinate_loc, coordinate_scale : array_like, optional
            A centre and a width for each coordinate, on the last axis. Any other axes broadcast over the rows, and a
            width may then be 0.
        min_radius, max_radius : float
            Limits on a vector's distance from its centre, in units of its scale, widths or matrix.
        stream : CuPy's or PyTorch's stream, or a handle, optional
            Puts the work on this CUDA stream, and does not wait for it.

        Returns
        -------
        float or array
            A float if no argument gives a shape. Otherwise `out`, or a new array.

        Warns
        -----
        RuntimeWarning
            If samples are likely to overflow the type, or many would round to one value. This is checked only when all
            rows have one law.

        Notes
        -----
        A call that raises uses up no rows, though Ctrl-C may leave `out` partly written. A signal handler that draws in
        the middle of a call gets the rows after that call's.

        It draws on the device of `out`, or else on that of q, loc or scale. On a GPU the kernel runs after the work on
        the array's current stream, and the call waits once, at its end. It is refused while a CUDA graph is being
        captured, since each replay would repeat its values.

        With `stream`, a bad element of q, loc or scale cannot raise at once, so call `wait`. A matrix, the limits, and
        the coordinates' centres and widths are read on the host. Giving those on the GPU makes any call wait.

        Examples
        --------
        >>> source = qgauss.Generator(42)
        >>> returns = source.sample(**qgauss.student_t(4, std=0.02), size=250)
        >>> velocities = source.sample(**qgauss.kappa(3), size=1000, dim=3)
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
        """Wait for each stream that `sample` was given with arrays of parameters, and report a bad element.

        Raises
        ------
        ValueError
            For the first bad element. From that element until now, calls with arrays have written nothing.
        """
        with self._lock:
            self._source.report_checks()

    def spawn(self, n_children: int) -> list[Generator]:
        """Make new generators that are independent of this one and of each other.

        Parameters
        ----------
        n_children : int
            How many. Their seeds come from NumPy's SeedSequence.

        Returns
        -------
        list of Generator
            They have this generator's engine and threads.
        """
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
