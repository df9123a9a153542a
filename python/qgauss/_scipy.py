"""The law as a SciPy distribution."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._generator import Generator, flat_or_single

try:
    from scipy import stats
except ImportError as missing:
    raise ImportError("qgauss.qgaussian needs SciPy: pip install scipy") from missing

Reals = NDArray[np.float64]


def _evaluate(name: str, x: ArrayLike, q: ArrayLike) -> Reals:
    shape = np.broadcast_shapes(np.shape(x), np.shape(q))
    out = np.empty(shape)
    xs = np.broadcast_to(np.asarray(x, np.float64), shape).flatten()
    _native.evaluate(name, flat_or_single(np.asarray(q, np.float64), shape), xs, out.reshape(-1))
    return out


def _moment(order: int, q: ArrayLike) -> Reals:
    out = np.empty(np.shape(q))
    _native.moments(order, np.asarray(q, np.float64).flatten(), out.reshape(-1))
    return out


def _method(name: str) -> Callable[[object, ArrayLike, ArrayLike], Reals]:
    def method(self: object, x: ArrayLike, q: ArrayLike) -> Reals:
        return _evaluate(name, x, q)

    return method


class QGaussian(stats.rv_continuous):  # type: ignore[misc]
    """The q-Gaussian, for q < 3: density proportional to ``(1 + k x**2)**(-1/(q-1))``, with ``k = (q-1)/(3-q)``."""

    _pdf, _logpdf = _method("pdf"), _method("logpdf")
    _cdf, _logcdf = _method("cdf"), _method("logcdf")
    _sf, _logsf = _method("sf"), _method("logsf")
    _ppf, _isf = _method("quantile"), _method("isf")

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
