"""From data to a law, and whether data follow one."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import SupportsDLPack, data, host_data, limit
from ._functions import pdf


class Parameters(NamedTuple):
    q: float
    loc: float
    scale: float


@dataclass(frozen=True)
class Fit:
    q: float
    loc: float
    scale: float
    standard_error: Parameters  # 0 where held fixed, and NaN for a q on a bound
    log_likelihood: float
    q_on_bound: bool
    uniform_log_likelihood: float | None  # of the limit as q goes to -inf, where that is the higher
    q_interval: tuple[float, float] | None = None  # 95%, by the profile likelihood; None unless weights are counts
    caveats: tuple[str, ...] = ()  # the warnings that the fit gave, and notes that explain its result
    nu: float = math.nan  # Student's degrees of freedom: infinite at q = 1, and NaN below
    kappa: float = math.nan  # the plasma's, likewise
    std: float = math.nan  # of the law before any truncation; infinite from q = 5/3 up


class ProfileErrors(NamedTuple):
    q: float
    loc: float
    scale: float
    area: float
    baseline: float
    fwhm: float


@dataclass(frozen=True)
class ProfileFit:
    q: float
    loc: float
    scale: float
    area: float
    baseline: float
    fwhm: float
    standard_error: ProfileErrors
    q_interval: tuple[float, float]
    q_on_bound: bool
    n: int
    residual_rms: float
    sum_of_squares: float
    reduced_chi_squared: float | None
    caveats: tuple[str, ...]
    nu: float
    kappa: float
    std: float

    def curve(self, x: ArrayLike) -> Any:
        return self.baseline + self.area * pdf(x, self.q, self.loc, self.scale)


@dataclass(frozen=True)
class VectorFit:
    q: float
    loc: NDArray[np.float64]
    scale_matrix: NDArray[np.float64]
    covariance: NDArray[np.float64] | None  # None from q = 5/3 up
    log_likelihood: float
    q_on_bound: bool
    caveats: tuple[str, ...] = ()
    nu: float = math.nan
    kappa: float = math.nan
    std: NDArray[np.float64] | None = None  # of each coordinate; infinite from q = 5/3 up


class Outcome(NamedTuple):
    statistic: float
    p_value: float


@dataclass(frozen=True)
class FitReport:
    ks: Outcome  # Kolmogorov-Smirnov
    ad: Outcome  # Anderson-Darling
    ad_sup: Outcome  # the weighted supremum
    tails_p_value: float
    p_value: float  # of all four together


def _options(**by_name: float | None) -> _native.FitOptions:
    options = _native.FitOptions()
    for name, value in by_name.items():
        if value is not None:
            setattr(options, name, limit(name, value))
    return options


def _with_nan(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """One column of data, with NaN for each masked element."""
    return np.ascontiguousarray(host_data(name, values, 1).filled(np.nan))


def _without(is_missing: Any, rows: Any) -> NDArray[np.float64]:
    """A masked array's other rows. If none is missing there is no copy, which Ctrl-C could not interrupt."""
    return np.ascontiguousarray(rows.data[~is_missing] if is_missing.any() else rows.data)


def _report(caveats: list[_native.Caveat], stacklevel: int) -> tuple[str, ...]:
    """Gives the warnings among a fit's caveats, and returns the words of them all."""
    for caveat in caveats:
        if caveat.is_warning:
            warnings.warn(caveat.message, RuntimeWarning, stacklevel=stacklevel + 1)
    return tuple(caveat.message for caveat in caveats)


def _result(found: _native.FitResult) -> Fit:
    return Fit(
        *found.law,
        standard_error=Parameters(*found.standard_error),
        log_likelihood=found.log_likelihood,
        q_on_bound=found.is_q_on_bound,
        uniform_log_likelihood=found.uniform_log_likelihood,
        q_interval=None if math.isnan(found.q_interval[0]) else found.q_interval,
        caveats=_report(found.caveats, stacklevel=3),
        nu=found.nu,
        kappa=found.kappa,
        std=found.std,
    )


def fit(
    x: ArrayLike | SupportsDLPack,
    *,
    q: float | None = None,
    loc: float | None = None,
    scale: float | None = None,
    q_min: float | None = None,
    q_max: float | None = None,
    lower: float = -math.inf,
    upper: float = math.inf,
    weights: ArrayLike | None = None,
    observations: float | None = None,
) -> Fit:
    """Maximum-likelihood q, loc and scale, as `qgauss fit` finds them. Any of the three that is given is held fixed.

    `lower` and `upper` are the limits that the data were truncated to. Whole `weights` are counts; others give errors
    only with the number of `observations` that they stand for. Without weights, x may be on a GPU. Data that have no
    fit raise ValueError, which says why.
    """
    options = _options(
        q=q, loc=loc, scale=scale, q_min=q_min, q_max=q_max, lower=lower, upper=upper, observations=observations
    )
    if weights is None:
        return _result(_native.fit(data("x", x), options))
    values, weight_array = host_data("x", x, 1), host_data("weights", weights, 1)
    if values.shape != weight_array.shape:
        raise ValueError(f"weights must have the shape of x, {values.shape}, not {weight_array.shape}")
    is_missing = np.ma.getmaskarray(values) | np.ma.getmaskarray(weight_array)
    kept = [_without(is_missing, column) for column in (values, weight_array)]
    return _result(_native.fit_weighted(kept[0], kept[1], options))


def fit_histogram(
    counts: ArrayLike,
    edges: ArrayLike,
    *,
    q: float | None = None,
    loc: float | None = None,
    scale: float | None = None,
    q_min: float | None = None,
    q_max: float | None = None,
    observations: float | None = None,
    density: bool | None = None,
) -> Fit:
    """As `fit`, for what `numpy.histogram` returns. The law is truncated at the outer edges."""
    options = _options(q=q, loc=loc, scale=scale, q_min=q_min, q_max=q_max, observations=observations)
    if density is not None:
        options.density = bool(density)
    return _result(_native.fit_histogram(_with_nan("counts", counts), _with_nan("edges", edges), options))


def fit_profile(
    x: ArrayLike,
    y: ArrayLike,
    sigma: ArrayLike | None = None,
    baseline: float | None = None,
    *,
    q: float | None = None,
    loc: float | None = None,
    scale: float | None = None,
    q_min: float | None = None,
    q_max: float | None = None,
) -> ProfileFit:
    """Fits `baseline + area * pdf(x)` to a measured profile."""
    options = _options(q=q, loc=loc, scale=scale, q_min=q_min, q_max=q_max, baseline=baseline)
    positions, heights = _with_nan("x", x), _with_nan("y", y)
    if sigma is not None:
        sigma = np.full(len(positions), limit("sigma", sigma)) if np.ndim(sigma) == 0 else _with_nan("sigma", sigma)  # type: ignore[arg-type]
    found = _native.fit_profile(positions, heights, sigma, options)
    return ProfileFit(
        *found.law,
        area=found.area,
        baseline=found.baseline,
        fwhm=found.fwhm,
        standard_error=ProfileErrors(*found.standard_error),
        q_interval=found.q_interval,
        q_on_bound=found.is_q_on_bound,
        n=found.readings,
        residual_rms=found.residual_rms,
        sum_of_squares=found.sum_of_squares,
        reduced_chi_squared=None if sigma is None else found.reduced_chi_squared,
        caveats=_report(found.caveats, stacklevel=2),
        nu=found.nu,
        kappa=found.kappa,
        std=found.std,
    )


def fit_vectors(
    x: ArrayLike, *, q: float | None = None, q_min: float | None = None, q_max: float | None = None
) -> VectorFit:
    """Maximum-likelihood q, from 1 up, centre and scale matrix of the rows of x, less any with a masked value."""
    table = host_data("x", x, 2)
    rows, dim = _without(table.mask.any(axis=1) if table.mask.any() else np.False_, table), table.shape[1]
    found = _native.fit_vectors(rows, dim, _options(q=q, q_min=q_min, q_max=q_max))
    return VectorFit(
        q=found.q,
        loc=np.array(found.loc),
        scale_matrix=np.reshape(found.scale_matrix, (dim, dim)),
        covariance=np.reshape(found.covariance, (dim, dim)) if found.covariance else None,
        log_likelihood=found.log_likelihood,
        q_on_bound=found.is_q_on_bound,
        caveats=_report(found.caveats, stacklevel=2),
        nu=found.nu,
        kappa=found.kappa,
        std=np.array([found.std(j) for j in range(dim)]),
    )


def test_fit(x: ArrayLike | SupportsDLPack, q: float, loc: float = 0.0, scale: float = 1.0) -> FitReport:  # noqa: PT028
    """Tests x against a law that was not fitted to it, as `qgauss test` does. On a GPU, x never leaves it."""
    ks, ad, ad_sup, tails, together = _native.test_fit(
        data("x", x), limit("q", q), limit("loc", loc), limit("scale", scale)
    )
    return FitReport(Outcome(*ks), Outcome(*ad), Outcome(*ad_sup), tails, together)


# Or pytest would collect it from any test file that imports it.
test_fit.__test__ = False  # type: ignore[attr-defined]
