"""From data to a law, and whether data follow one."""

# With this, help() shows each annotation as it is written, and not as NumPy's long unions.
from __future__ import annotations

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
    """A number for each of `q`, `loc` and `scale`."""

    q: float
    loc: float
    scale: float


@dataclass(frozen=True)
class Fit:
    """The law that fits samples or a histogram.

    Attributes
    ----------
    q, loc, scale : float
        The most likely law.
    standard_error : Parameters
        Each is 0 if it was held fixed, and NaN if it is on a bound or has none.
    q_interval : tuple of float, or None
        The 95% interval for q. It is None if the weights are not counts.
    log_likelihood : float
        At that law.
    uniform_log_likelihood : float or None
        That of the uniform law, which is the limit as q goes to -inf, if it is the higher.
    q_on_bound : bool
        Whether q stopped at an end of its range.
    caveats : tuple of str
        The warnings that the fit gave, and notes that explain its result.
    nu, kappa : float
        Student's degrees of freedom, and the plasma's index. They are infinite at q = 1, and NaN below.
    std : float
        The law's standard deviation before any truncation. It is infinite from q = 5/3 up.
    """

    q: float
    loc: float
    scale: float
    standard_error: Parameters
    log_likelihood: float
    q_on_bound: bool
    uniform_log_likelihood: float | None
    q_interval: tuple[float, float] | None = None
    caveats: tuple[str, ...] = ()
    nu: float = math.nan
    kappa: float = math.nan
    std: float = math.nan


class ProfileErrors(NamedTuple):
    """A number for each of `q`, `loc`, `scale`, `area`, `baseline` and `fwhm`."""

    q: float
    loc: float
    scale: float
    area: float
    baseline: float
    fwhm: float


@dataclass(frozen=True)
class ProfileFit:
    """The curve `baseline + area * pdf(x, q, loc, scale)` that fits a profile.

    Attributes
    ----------
    q, loc, scale : float
        The law whose density gives the curve its shape.
    area : float
        Between the curve and the baseline. It is negative for a dip.
    baseline : float
        The curve's height far from the peak.
    fwhm : float
        The full width at half maximum.
    standard_error : ProfileErrors
        Each is 0 if it was held fixed, and NaN if it is on a bound or has none.
    q_interval : tuple of float
        The 95% interval for q.
    n : int
        How many readings were fitted.
    residual_rms : float
        The root mean square of the residuals, in the readings' unit.
    sum_of_squares : float
        Of the residuals, each over its sigma if those were given.
    reduced_chi_squared : float or None
        That sum over its degrees of freedom, or None with no sigma.
    q_on_bound : bool
        Whether q stopped at an end of its range.
    caveats : tuple of str
        The warnings that the fit gave, and notes that explain its result.
    nu, kappa : float
        Student's degrees of freedom, and the plasma's index. They are infinite at q = 1, and NaN below.
    std : float
        The law's standard deviation. It is infinite from q = 5/3 up.
    """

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
        """The fitted curve's height at the positions `x`."""
        return self.baseline + self.area * pdf(x, self.q, self.loc, self.scale)


@dataclass(frozen=True)
class VectorFit:
    """The law that fits vectors.

    Attributes
    ----------
    q : float
        That of one coordinate, from 1 up.
    loc : ndarray
        The centre.
    scale_matrix : ndarray
        The matrix to pass to `Generator.sample`.
    covariance : ndarray or None
        It is None from q = 5/3 up.
    log_likelihood : float
        At that law.
    q_on_bound : bool
        Whether q stopped at an end of its range.
    caveats : tuple of str
        The warnings that the fit gave, and notes that explain its result.
    nu, kappa : float
        Student's degrees of freedom, and the plasma's index. They are infinite at q = 1, and NaN below.
    std : ndarray
        Each coordinate's standard deviation. It is infinite from q = 5/3 up.
    """

    q: float
    loc: NDArray[np.float64]
    scale_matrix: NDArray[np.float64]
    covariance: NDArray[np.float64] | None
    log_likelihood: float
    q_on_bound: bool
    caveats: tuple[str, ...] = ()
    nu: float = math.nan
    kappa: float = math.nan
    std: NDArray[np.float64] | None = None


class Outcome(NamedTuple):
    """One test's `statistic`, and its `p_value`: the chance that right samples would do as badly."""

    statistic: float
    p_value: float


@dataclass(frozen=True)
class FitReport:
    """What [the four checks](docs/reference/statistics.md) of `test_fit` found.

    Attributes
    ----------
    ks : Outcome
        Kolmogorov and Smirnov's test.
    ad : Outcome
        Anderson and Darling's test.
    ad_sup : Outcome
        The paper's weighted supremum.
    tails_p_value : float
        The p-value of the counts in the far tails.
    p_value : float
        That of all four together. Reject the law if this is below your level.
    """

    ks: Outcome
    ad: Outcome
    ad_sup: Outcome
    tails_p_value: float
    p_value: float


def _options(**by_name: float | None) -> _native.FitOptions:
    options = _native.FitOptions()
    for name, value in by_name.items():
        if value is not None:
            setattr(options, name, limit(name, value))
    return options


def _with_nan(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """One column of data, with NaN for each masked element."""
    return np.ascontiguousarray(host_data(name, values, 1).filled(np.nan))


def _drop_rows(is_missing: Any, rows: Any) -> NDArray[np.float64]:
    """The unflagged rows of a masked array. A copy is avoided if none is flagged: Ctrl-C cannot interrupt one."""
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
    """Find the law under which samples are most likely.

    Parameters
    ----------
    x : array_like
        At least 4 finite values. Masked ones are left out.
    q, loc, scale : float, optional
        Any of these that is given is held fixed.
    q_min, q_max : float, optional
        Bounds on a free q, from -100 to 2.99.
    lower, upper : float
        The limits beyond which no value could be recorded.
    weights : array_like, optional
        How much each value counts. None may be negative: for readings with noise, use `fit_profile`.
    observations : float, optional
        How many observations the weights stand for. Without it, whole weights are counts, and others give no errors.

    Returns
    -------
    Fit
        The law, and how sure it is.

    Raises
    ------
    ValueError
        If the data have no fit. The message says why.

    Warns
    -----
    RuntimeWarning
        If the result [may mislead](docs/reference/fits.md#when-there-is-no-clear-peak).

    Notes
    -----
    Every fit copies an array that is on a GPU to the host, and cannot be captured into a CUDA graph.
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
    kept = [_drop_rows(is_missing, column) for column in (values, weight_array)]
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
    """Find the law under which a histogram is most likely.

    Parameters
    ----------
    counts : array_like
        What each bin holds, as `numpy.histogram` returns it. A bin whose count is masked or NaN is left out.
    edges : array_like
        One more than there are bins, in ascending order. The law is truncated at the outer two, which may be infinite.
    q, loc, scale : float, optional
        Any of these that is given is held fixed.
    q_min, q_max : float, optional
        Bounds on a free q, from -100 to 2.99.
    observations : float, optional
        How many observations the weights stand for. Without it, whole weights are counts, and others give no errors.
    density : bool, optional
        True if the counts are heights, as from `numpy.histogram(..., density=True)`. By default they are each bin's
        total, with a warning if they are not whole and the bins are uneven.

    Returns
    -------
    Fit
        As for `fit`.
    """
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
    """Fit `baseline + area * pdf(x)` to a measured profile, by least squares.

    It needs no starting values, and takes a dip as well as a peak, in any units.

    Parameters
    ----------
    x : array_like
        The positions. They may be uneven, repeated and in any order.
    y : array_like
        The readings, which may be negative. One that is masked or NaN is left out.
    sigma : float or array_like, optional
        Each reading's standard error, which sets its weight. The fit's errors follow the scatter of the residuals,
        whatever the size of sigma.
    baseline : float, optional
        If it is given, it is held fixed.
    q, loc, scale : float, optional
        Any of these that is given is held fixed.
    q_min, q_max : float, optional
        Bounds on a free q, from -100 to 2.99.

    Returns
    -------
    ProfileFit
        The curve, and how sure it is.

    Raises
    ------
    ValueError
        If the profile has no fit. The message says why.

    Warns
    -----
    RuntimeWarning
        If the result [may mislead](docs/reference/fits.md#profiles), as when one row is repeated hundreds of times.
    """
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
    """Find the q, centre and scale matrix under which vectors are most likely.

    Parameters
    ----------
    x : array_like
        One vector in each row. A row with a masked value is left out.
    q : float, optional
        If it is given, it is held fixed. It is at least 1.
    q_min, q_max : float, optional
        Bounds on a free q, from 1 to 2.99.

    Returns
    -------
    VectorFit
        The law.
    """
    table = host_data("x", x, 2)
    rows, dim = _drop_rows(table.mask.any(axis=1) if table.mask.any() else np.False_, table), table.shape[1]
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
    """Test whether samples follow a law, as `qgauss test` does.

    Parameters
    ----------
    x : array_like
        The samples. If they are on a GPU, they are tested there. The call waits for it, and cannot be captured.
    q, loc, scale : float
        The law. The p-values assume that it was not fitted to x.

    Returns
    -------
    FitReport
        Each check's result, and one p-value for them all.
    """
    ks, ad, ad_sup, tails, together = _native.test_fit(
        data("x", x), limit("q", q), limit("loc", loc), limit("scale", scale)
    )
    return FitReport(Outcome(*ks), Outcome(*ad), Outcome(*ad_sup), tails, together)


# Or pytest would collect it from any test file that imports it.
test_fit.__test__ = False  # type: ignore[attr-defined]
