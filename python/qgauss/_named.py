"""The law as each field names it. Each gives q and scale as keywords, for `sample`, `cdf` or `qgaussian`."""

import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any, TypedDict

import numpy as np

from . import _native
from ._arguments import reals
from ._law import as_array, leading_array
from ._libraries import NUMPY, Array, library_of, peek


class Law(TypedDict):
    """Floats; or where arrays were given, arrays of their library."""

    q: Any
    scale: Any


# Each name's q and scale from its two arguments, for arrays that NumPy does not hold. <qgauss/parameters.hpp> has the
# same for numbers, with the checks.
_FORMULAS: dict[str, Callable[[Any, Array, Array], tuple[Array, Array]]] = {
    "tsallis": lambda xp, q, beta: (q, 1 / (xp.sqrt(beta) * xp.sqrt(3 - q))),
    "student_t": lambda xp, nu, scale: (xp.where(nu > 0, 1 + 2 / (nu + 1), math.nan), scale),
    "with_std": lambda xp, q, std: (q, std * xp.sqrt((5 - 3 * q) / (3 - q))),
    "kappa": lambda xp, kappa, speed: (xp.where(kappa > 0.5, 1 + 1 / kappa, math.nan), speed / xp.sqrt(2 - 1 / kappa)),
    "annealing": lambda xp, q, temperature: (q, xp.exp(xp.log(temperature) / (3 - q)) / xp.sqrt(3 - q)),
}


def _on_host(name: str, first: Any, second: Any) -> Law:
    q, scale = (np.array(values, np.float64, order="C") for values in np.broadcast_arrays(first, second))
    getattr(_native, name)(q.reshape(-1), scale.reshape(-1))
    # q depends on the first argument alone, so it stays one number if that is one. The ziggurat takes no array of q.
    one_q = first.ndim == 0 and q.size > 0
    return {"q": float(q.flat[0]) if one_q else q, "scale": scale if scale.ndim else float(scale)}


def _law(name: str, **arguments: Any) -> Law:
    library, like = leading_array(list(arguments.values()))
    if library is NUMPY:
        # Fractions and the like are numbers too.
        numbers = {
            key: float(value) if isinstance(value, Real | Decimal) else value for key, value in arguments.items()
        }
        return _on_host(name, *(reals(*named) for named in numbers.items()))
    arrays = [as_array(library, *named) for named in arguments.items()]
    known = [peek(array) for array in arrays]
    checked = _on_host(name, *known) if known[0] is not None and known[1] is not None else None
    with library.working_on(like):
        wide = [library.cast(library.beside(array, like), library.widest_type()) for array in arrays]
        q, scale = _FORMULAS[name](library.xp, *wide)
        # q keeps every digit, since next to 1 a few of them hold all of nu.
        is_number = checked is not None and isinstance(next(iter(arguments.values())), (float, int))
        scale = library.cast(scale, like.dtype) if library.is_floating(like) else scale
    return {"q": checked["q"] if checked is not None and is_number else q, "scale": scale}


def tsallis(q: Any, beta: Any) -> Law:
    """The law whose density is proportional to Tsallis's `e_q(-beta x^2)`.

    Parameters
    ----------
    q : float or array
        Below 3.
    beta : float or array
        Above 0.

    Returns
    -------
    dict
        The keywords `q` and `scale`, to pass on with `**`.
    """
    return _law("tsallis", q=q, beta=beta)


def _with_width(q: Any, widths: dict[str, Any]) -> Any:
    """The law with that q, and a `std` or a `cov`. `widths` holds every argument that could give the width."""
    given = [name for name, value in widths.items() if value is not None]
    if len(given) > 1:
        raise ValueError(f"{given[0]} cannot be used with {given[1]}")
    return {"q": q, "cov": widths["cov"]} if given == ["cov"] else with_std(q, widths["std"])


def student_t(nu: Any, scale: Any = None, *, std: Any = None, cov: Any = None) -> Any:
    """Student's t law.

    Parameters
    ----------
    nu : float or array
        The degrees of freedom, above 0. Infinity gives the normal law.
    scale : float or array, optional
        The width, which is 1 by default. Give at most one of `scale`, `std` and `cov`.
    std : float or array, optional
        The standard deviation. It needs nu above 2.
    cov : array_like, optional
        The covariance of vectors. It needs nu above 2.

    Returns
    -------
    dict
        The keywords `q` and `scale`, to pass on with `**`. With `cov` they are `q` and `cov`.

    Examples
    --------
    >>> qgauss.isf(0.01, **qgauss.student_t(5, std=0.02))
    """
    law = _law("student_t", nu=nu, scale=1.0)
    if std is None and cov is None:
        return {"q": law["q"], "scale": scale if scale is not None else law["scale"] if library_of(nu) else 1.0}
    return _with_width(law["q"], {"scale": scale, "std": std, "cov": cov})


def with_std(q: Any, std: Any) -> Law:
    """The law of that q that has a given standard deviation.

    Parameters
    ----------
    q : float or array
        Below 5/3.
    std : float or array
        The standard deviation.

    Returns
    -------
    dict
        The keywords `q` and `scale`, to pass on with `**`.
    """
    return _law("with_std", q=q, std=std)


def kappa(
    kappa: Any,
    thermal_speed: Any = None,
    *,
    std: Any = None,
    cov: Any = None,
) -> Any:
    """One velocity component of the plasma law `(1 + v^2 / (kappa theta^2))^(-kappa-1)` in three dimensions.

    Parameters
    ----------
    kappa : float or array
        Above 1/2. Infinity gives a Maxwellian.
    thermal_speed : float or array, optional
        theta, which is 1 by default. Give at most one of `thermal_speed`, `std` and `cov`.
    std : float or array, optional
        The standard deviation, which is `sqrt(k_B T / m)`. It needs kappa above 3/2.
    cov : array_like, optional
        The covariance of vectors. It needs kappa above 3/2.

    Returns
    -------
    dict
        The keywords `q` and `scale`, to pass on with `**`. With `cov` they are `q` and `cov`.
    """
    law = _law("kappa", kappa=kappa, thermal_speed=1.0 if thermal_speed is None else thermal_speed)
    if std is None and cov is None:
        return law
    return _with_width(law["q"], {"thermal_speed": thermal_speed, "std": std, "cov": cov})


def annealing(q_visit: Any, temperature: Any) -> Law:
    """Tsallis and Stariolo's visiting law for generalized simulated annealing.

    Parameters
    ----------
    q_visit : float or array
        Below 3.
    temperature : float or array
        The annealing temperature, which is not a plasma's.

    Returns
    -------
    dict
        The keywords `q` and `scale`, to pass on with `**`.
    """
    return _law("annealing", q_visit=q_visit, temperature=temperature)
