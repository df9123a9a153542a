"""From data to a law, and whether data follow one."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from . import _native
from ._arguments import SupportsDLPack, data, limit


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


def fit(
    x: ArrayLike | SupportsDLPack,
    *,
    q: float | None = None,
    loc: float | None = None,
    scale: float | None = None,
    q_min: float | None = None,
    q_max: float | None = None,
) -> Fit:
    """Maximum-likelihood q, loc and scale, as `qgauss fit` finds them. Any of the three that is given is held fixed.

    x may be on a GPU. Data that have no fit raise ValueError, which says why.
    """
    given = {"q": q, "loc": loc, "scale": scale, "q_min": q_min, "q_max": q_max}
    options = (None if value is None else limit(name, value) for name, value in given.items())
    law, errors, log_likelihood, is_on_bound, uniform = _native.fit(data("x", x), *options)
    if uniform is not None:
        warnings.warn(
            f"the uniform law that q tends to at -inf scores higher than this peak: {uniform:.2f}",
            RuntimeWarning,
            stacklevel=2,
        )
    return Fit(*law, Parameters(*errors), log_likelihood, is_on_bound, uniform)


def test_fit(x: ArrayLike | SupportsDLPack, q: float, loc: float = 0.0, scale: float = 1.0) -> FitReport:  # noqa: PT028
    """Tests x against a law that was not fitted to it, as `qgauss test` does. On a GPU, x never leaves it."""
    ks, ad, ad_sup, tails, together = _native.test_fit(
        data("x", x), limit("q", q), limit("loc", loc), limit("scale", scale)
    )
    return FitReport(Outcome(*ks), Outcome(*ad), Outcome(*ad_sup), tails, together)


# Or pytest would collect it from any test file that imports it.
test_fit.__test__ = False  # type: ignore[attr-defined]
