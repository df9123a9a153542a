"""The law as a SciPy distribution."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import flat_or_single
from ._generator import Generator

try:
    from scipy import stats
except ImportError as missing:
    raise ImportError("qgauss.qgaussian needs SciPy: pip install scipy") from missing

Reals = NDArray[np.float64]


def _evaluate(name: str, x: ArrayLike, q: ArrayLike, loc: float = 0, scale: float = 1) -> Reals:
    shape = np.broadcast_shapes(np.shape(x), np.shape(q))
    out = np.empty(shape)
    xs = np.require(np.broadcast_to(x, shape), np.float64, ["C", "A"]).reshape(-1)
    _native.evaluate(name, flat_or_single(np.asarray(q, np.float64), shape), loc, scale, xs, out.reshape(-1))
    return out


def _moment(order: int, q: ArrayLike) -> Reals:
    out = np.empty(np.shape(q))
    _native.moments(order, np.asarray(q, np.float64).flatten(), out.reshape(-1))
    return out


def _method(name: str) -> Callable[[object, ArrayLike, ArrayLike], Reals]:
    def method(self: object, x: ArrayLike, q: ArrayLike) -> Reals:
        return _evaluate(name, x, q)

    return method


def _public_method(scipy_name: str, name: str) -> Callable[..., Any]:
    """An array and one law skip SciPy's masks and copies, which take longer than the function does."""
    general = getattr(stats.rv_continuous, scipy_name)

    @functools.wraps(general)
    def method(self: Any, /, *args: Any, **keywords: Any) -> Any:
        if args and type(args[0]) is np.ndarray and args[0].ndim and args[0].dtype.kind in "iuf":
            # SciPy's way then gives NaN for a bad value, or names a bad call.
            with contextlib.suppress(TypeError, ValueError):
                (q,), loc, scale = self._parse_args(*args[1:], **keywords)
                if all(isinstance(number, int | float) for number in (q, loc, scale)):
                    return _evaluate(name, args[0], q, loc, scale)
        return general(self, *args, **keywords)

    return method


class QGaussian(stats.rv_continuous):  # type: ignore[misc]
    """The q-Gaussian, for q < 3: density proportional to ``(1 + k x**2)**(-1/(q-1))``, with ``k = (q-1)/(3-q)``."""

    _pdf, _logpdf = _method("pdf"), _method("logpdf")
    _cdf, _logcdf = _method("cdf"), _method("logcdf")
    _sf, _logsf = _method("sf"), _method("logsf")
    _ppf, _isf = _method("quantile"), _method("isf")
    pdf, logpdf = _public_method("pdf", "pdf"), _public_method("logpdf", "logpdf")
    cdf, logcdf = _public_method("cdf", "cdf"), _public_method("logcdf", "logcdf")
    sf, logsf = _public_method("sf", "sf"), _public_method("logsf", "logsf")
    ppf, isf = _public_method("ppf", "quantile"), _public_method("isf", "isf")

    def _munp(self, n: int, q: Reals) -> Reals:
        return _moment(int(n), q)

    def _argcheck(self, q: Reals) -> Any:
        return np.isfinite(q) & (q < 3)

    def _shape_info(self) -> list[Any]:
        return [stats._distn_infrastructure._ShapeInfo("q", False, (-np.inf, 3), (False, False))]

    def _get_support(self, q: Reals) -> tuple[Reals, Reals]:
        edge = _evaluate("isf", 0, np.where(self._argcheck(q), q, 1))
        return -edge[()], edge[()]

    def _stats(self, q: Reals) -> tuple[Reals, Reals, Reals, Reals]:
        mean, variance, third, fourth = (_moment(order, q) for order in (1, 2, 3, 4))
        with np.errstate(invalid="ignore"):
            return mean, variance, third, fourth / variance**2 - 3

    def _rvs(self, q: Reals, size: tuple[int, ...], random_state: np.random.Generator | np.random.RandomState) -> Any:
        return Generator(int.from_bytes(random_state.bytes(8), "little")).sample(q, size)

    def _fitstart(self, data: Any) -> tuple[float, float, float]:
        lower, median, upper = np.quantile(data._uncensor() if hasattr(data, "_uncensor") else data, [0.25, 0.5, 0.75])
        return 1.5, median, (upper - lower) / 1.5


qgaussian = QGaussian(name="qgaussian", shapes="q")
