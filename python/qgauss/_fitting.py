"""From data to a law, and whether data follow one."""

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import SupportsDLPack, data, host_data, limit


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


@dataclass(frozen=True)
class VectorFit:
    q: float
    loc: NDArray[np.float64]
    scale_matrix: NDArray[np.float64]
    covariance: NDArray[np.float64] | None  # None from q = 5/3 up
    log_likelihood: float
    q_on_bound: bool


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


def _options(**given: float | None) -> _native.FitOptions:
    defaults = dict.fromkeys(["q", "loc", "scale", "q_min", "q_max"]) | {
        "lower": -math.inf,
        "upper": math.inf,
        "observations": None,
    }
    given = {name: limit(name, value) for name, value in given.items() if value is not None}
    return _native.FitOptions(*(defaults | given).values())


def _result(found: "_native.FitResult", q_min: float | None, q_max: float | None) -> Fit:
    law, errors, log_likelihood, is_on_bound, uniform, interval = found
    if uniform is not None:
        said = f"the uniform law that q tends to at -inf scores higher than this peak: {uniform:.2f}"
        warnings.warn(said, RuntimeWarning, stacklevel=3)
    if is_on_bound and law[0] == -100 and q_min is None:
        said = "the data are as flat as a uniform law, so q was stopped at -100; q_interval says more"
        warnings.warn(said, RuntimeWarning, stacklevel=3)
    if is_on_bound and law[0] == 2.99 and q_max is None:
        said = "the data show too little of the tails, so q was stopped at 2.99; q_interval says more"
        warnings.warn(said, RuntimeWarning, stacklevel=3)
    if not math.isnan(interval[0]) and any(map(math.isnan, errors[1:] if is_on_bound else errors)):
        said = "between the limits other laws fit as well, so there are no errors; hold a parameter fixed"
        warnings.warn(said, RuntimeWarning, stacklevel=3)
    return Fit(
        *law, Parameters(*errors), log_likelihood, is_on_bound, uniform, None if math.isnan(interval[0]) else interval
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
        return _result(_native.fit(data("x", x), options), q_min, q_max)
    values, given = host_data("x", x, 1), host_data("weights", weights, 1)
    if values.shape != given.shape:
        raise ValueError(f"weights must have the shape of x, {values.shape}, not {given.shape}")
    kept = ~(np.ma.getmaskarray(values) | np.ma.getmaskarray(given))
    return _result(_native.fit_weighted(values.data[kept], given.data[kept], options), q_min, q_max)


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
) -> Fit:
    """As `fit`, for what `numpy.histogram` returns, or a profile. The law is truncated at the outer edges."""
    options = _options(q=q, loc=loc, scale=scale, q_min=q_min, q_max=q_max, observations=observations)
    arrays = [
        host_data(name, values, 1).filled(np.nan).copy() for name, values in [("counts", counts), ("edges", edges)]
    ]
    return _result(_native.fit_histogram(arrays[0], arrays[1], options), q_min, q_max)


def fit_vectors(
    x: ArrayLike, *, q: float | None = None, q_min: float | None = None, q_max: float | None = None
) -> VectorFit:
    """Maximum-likelihood q, from 1 up, centre and scale matrix of the rows of x, less any with a masked value."""
    table = host_data("x", x, 2)
    rows, dim = np.ascontiguousarray(table.data[~np.ma.getmaskarray(table).any(axis=1)]), table.shape[1]
    found, loc, matrix, covariance, *rest = _native.fit_vectors(rows, dim, _options(q=q, q_min=q_min, q_max=q_max))
    square = np.reshape(covariance, (dim, dim)) if covariance else None
    return VectorFit(found, np.array(loc), np.reshape(matrix, (dim, dim)), square, float(rest[0]), bool(rest[1]))


def test_fit(x: ArrayLike | SupportsDLPack, q: float, loc: float = 0.0, scale: float = 1.0) -> FitReport:  # noqa: PT028
    """Tests x against a law that was not fitted to it, as `qgauss test` does. On a GPU, x never leaves it."""
    ks, ad, ad_sup, tails, together = _native.test_fit(
        data("x", x), limit("q", q), limit("loc", loc), limit("scale", scale)
    )
    return FitReport(Outcome(*ks), Outcome(*ad), Outcome(*ad_sup), tails, together)


# Or pytest would collect it from any test file that imports it.
test_fit.__test__ = False  # type: ignore[attr-defined]
