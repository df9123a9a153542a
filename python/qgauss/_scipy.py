"""The law as a SciPy distribution."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._fitting import fit
from ._generator import Generator
from ._law import on_host

try:
    from scipy import special, stats

    from ._expectation import expectation
except ImportError as missing:
    raise ImportError("qgauss.qgaussian needs SciPy: pip install scipy") from missing

Reals = NDArray[np.float64]


def _is_valid(q: ArrayLike) -> Any:
    return np.isfinite(q) & np.less(q, 3)


def _moment(order: int, q: ArrayLike) -> Reals:
    out = np.empty(np.shape(q))
    _native.moments(order, np.where(_is_valid(q), q, 1.0).flatten(), out.reshape(-1))
    return np.where(_is_valid(q), out, np.nan)


def _method(name: str) -> Callable[[object, ArrayLike, ArrayLike], Reals]:
    def method(self: object, x: ArrayLike, q: ArrayLike) -> Reals:
        # SciPy's newer distributions put NaN in place of each bad q, and pass it on.
        is_valid = _is_valid(q)
        if is_valid.all():
            return on_host(name, x, q)
        return np.where(is_valid, on_host(name, np.where(is_valid, x, 0.5), np.where(is_valid, q, 1)), np.nan)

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
                    return on_host(name, args[0], q, loc, scale)
        return general(self, *args, **keywords)

    return method


class QGaussian(stats.rv_continuous):  # type: ignore[misc]
    """The q-Gaussian as a `scipy.stats` distribution, for q < 3.

    Its density is proportional to `(1 + k x**2)**(-1/(q-1))`, where `k = (q-1)/(3-q)`. It has all the methods of
    `rv_continuous`, and needs SciPy. Give the shape q by position, since SciPy's `ppf` and `isf` call their probability
    `q` too. Its `fit` uses `qgauss.fit`, except for censored data, or with another method or optimizer.

    Examples
    --------
    >>> qgauss.qgaussian(1.5, loc=0, scale=2).var()
    """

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
        return _is_valid(q)

    def _shape_info(self) -> list[Any]:
        return [stats._distn_infrastructure._ShapeInfo("q", False, (-np.inf, 3), (False, False))]

    def _get_support(self, q: Reals) -> tuple[Reals, Reals]:
        edge = on_host("isf", 0, np.where(self._argcheck(q), q, 1))
        return -edge[()], edge[()]

    def _stats(self, q: Reals) -> tuple[Reals, Reals, Reals, Reals]:
        mean, variance, third, fourth = (_moment(order, q) for order in (1, 2, 3, 4))
        with np.errstate(invalid="ignore"):
            return mean, variance, third, fourth / variance**2 - 3

    def _rvs(self, q: Reals, size: tuple[int, ...], random_state: np.random.Generator | np.random.RandomState) -> Any:
        source = Generator(int.from_bytes(random_state.bytes(8), "little"))
        return np.where(_is_valid(q), source.sample(np.where(_is_valid(q), q, 1), size), np.nan)[()]

    def _entropy(self, q: Reals) -> Any:
        """The entropy, from the mean of -ln w, where w is the beta variate behind the law, of shapes a and 1/2."""
        k = (np.asarray(q, np.float64) - 1) / (3 - np.asarray(q, np.float64))
        decay = 1 - np.minimum(k, 0)
        inverse = 2 * np.abs(k) / decay
        a = 1 / np.maximum(inverse, 0.01)
        # The difference cancels as a grows, which it does without bound at q = 1.
        series = 0.5 + inverse / 8 - inverse**3 / 64 + inverse**5 / 128
        mean = np.where(inverse < 0.01, series, a * (special.digamma(a + 0.5) - special.digamma(a)))
        return (2 / (3 - np.asarray(q, np.float64)) * mean / decay - self._logpdf(0.0, q))[()]

    @functools.wraps(stats.rv_continuous.expect)
    def expect(
        self,
        func: Any = None,
        args: tuple[Any, ...] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **keywords: Any,
    ) -> Any:
        (q,) = args
        if not (_is_valid(q) and scale > 0):
            return np.float64(np.nan)
        if "points" in keywords or "weight" in keywords:
            return super().expect(func, args, loc, scale, lb, ub, conditional, **keywords)
        if func is None and lb is None and ub is None:
            return self.mean(q, loc, scale)
        limits = -np.inf if lb is None else lb, np.inf if ub is None else ub
        return np.float64(
            expectation(
                func or (lambda x: x), functools.partial(on_host, q=q), loc, scale, limits, conditional, keywords
            )
        )

    @functools.wraps(stats.rv_continuous.fit)
    def fit(self, data: Any, *args: Any, **keywords: Any) -> Any:
        data = data.compressed() if isinstance(data, np.ma.MaskedArray) else data
        names = {"f0": "q", "fq": "q", "fix_q": "q", "floc": "loc", "fscale": "scale"}
        held = {names[name]: value for name, value in keywords.items() if name in names and value is not None}
        others = keywords.keys() - names.keys() - {"loc", "scale", "method"}
        is_plain = not others and len(args) <= 1 and keywords.get("method", "mle").lower() == "mle"
        if (
            not is_plain
            or len(held) == 3
            or len(keywords.keys() & {"f0", "fq", "fix_q"}) > 1
            or hasattr(data, "_uncensor")
            or np.size(data) < 4
        ):
            return super().fit(data, *args, **keywords)
        values = np.asarray_chkfinite(data, np.float64).ravel()
        try:
            found = fit(values, **held)
        except ValueError as problem:
            raise (stats.FitError if "no fit" in str(problem) else ValueError)(str(problem)) from None
        return found.q, found.loc, found.scale

    def _fitstart(self, data: Any) -> tuple[float, float, float]:
        lower, median, upper = np.quantile(data._uncensor() if hasattr(data, "_uncensor") else data, [0.25, 0.5, 0.75])
        return 1.5, median, (upper - lower) / 1.5


qgaussian = QGaussian(name="qgaussian", shapes="q")
