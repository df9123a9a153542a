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


def student_t(nu: ArrayLike, scale: Any = 1.0) -> Law:
    """Student's t. An infinite nu is the normal law."""
    return {"q": _law(_native.student_t, nu=nu, scale=1)["q"], "scale": scale}


def with_std(q: ArrayLike, std: ArrayLike) -> Law:
    """The law with this standard deviation, for q below 5/3."""
    return _law(_native.with_std, q=q, std=std)


def kappa(kappa: ArrayLike, thermal_speed: ArrayLike = 1.0) -> Law:
    """One velocity component of the three-dimensional plasma law (1 + v^2 / (kappa theta^2))^(-kappa-1)."""
    return _law(_native.kappa, kappa=kappa, thermal_speed=thermal_speed)


def annealing(q_visit: ArrayLike, temperature: ArrayLike) -> Law:
    """The visiting law of generalized simulated annealing."""
    return _law(_native.annealing, q_visit=q_visit, temperature=temperature)
