"""The law as each field names it. Each gives q and scale as keywords, for `sample`, `cdf` or `qgaussian`."""

from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import reals


class Law(TypedDict):
    """Floats, or NumPy arrays where arrays were given."""

    q: Any
    scale: Any


def _law(convert: Callable[[Any, Any], None], **arguments: ArrayLike) -> Law:
    # Fractions and the like are numbers too.
    first, second = (
        reals(name, float(value) if isinstance(value, Real | Decimal) else value) for name, value in arguments.items()
    )
    q, scale = (np.array(values, order="C") for values in np.broadcast_arrays(first, second))
    convert(q.reshape(-1), scale.reshape(-1))
    # q depends on the first argument alone, so it stays one number if that is one. The ziggurat takes no array of q.
    one_q = first.ndim == 0 and q.size > 0
    return {"q": float(q.flat[0]) if one_q else q, "scale": scale if scale.ndim else float(scale)}


def tsallis(q: ArrayLike, beta: ArrayLike) -> Law:
    """Density proportional to e_q(-beta x^2)."""
    return _law(_native.tsallis, q=q, beta=beta)


def _with_width(q: Any, widths: dict[str, Any]) -> Any:
    """The law with that q, and a `std` or a `cov`. `widths` holds every argument that could give the width."""
    given = [name for name, value in widths.items() if value is not None]
    if len(given) > 1:
        raise ValueError(f"{given[0]} cannot be used with {given[1]}")
    return {"q": q, "cov": widths["cov"]} if given == ["cov"] else with_std(q, widths["std"])


def student_t(nu: ArrayLike, scale: Any = None, *, std: ArrayLike | None = None, cov: ArrayLike | None = None) -> Any:
    """Student's t. An infinite nu is the normal law.

    Its width is one of `scale` (1 by default), the standard deviation `std`, or the covariance `cov` of vectors. The
    last two need nu above 2, and with `cov` the keywords are q and cov.
    """
    q = _law(_native.student_t, nu=nu, scale=1)["q"]
    if std is None and cov is None:
        return {"q": q, "scale": 1.0 if scale is None else scale}
    return _with_width(q, {"scale": scale, "std": std, "cov": cov})


def with_std(q: ArrayLike, std: ArrayLike) -> Law:
    """The law with this standard deviation, for q below 5/3."""
    return _law(_native.with_std, q=q, std=std)


def kappa(
    kappa: ArrayLike,
    thermal_speed: ArrayLike | None = None,
    *,
    std: ArrayLike | None = None,
    cov: ArrayLike | None = None,
) -> Any:
    """One velocity component of the three-dimensional plasma law (1 + v^2 / (kappa theta^2))^(-kappa-1).

    Its width is one of the `thermal_speed` theta (1 by default), the standard deviation `std`, which is
    sqrt(k_B T / m), or the covariance `cov` of vectors. The last two need kappa above 3/2, and with `cov` the keywords
    are q and cov.
    """
    law = _law(_native.kappa, kappa=kappa, thermal_speed=1.0 if thermal_speed is None else thermal_speed)
    if std is None and cov is None:
        return law
    return _with_width(law["q"], {"thermal_speed": thermal_speed, "std": std, "cov": cov})


def annealing(q_visit: ArrayLike, temperature: ArrayLike) -> Law:
    """The visiting law of generalized simulated annealing."""
    return _law(_native.annealing, q_visit=q_visit, temperature=temperature)
