"""The law as each field names it. Each gives q and scale as keywords, for `sample` or `qgaussian`."""

from typing import TypedDict

from . import _native


class Law(TypedDict):
    q: float
    scale: float


def _law(q: float, scale: float) -> Law:
    return {"q": q, "scale": scale}


def tsallis(q: float, beta: float) -> Law:
    """Density proportional to e_q(-beta x^2)."""
    return _law(*_native.tsallis(q, beta))


def student_t(nu: float, scale: float = 1.0) -> Law:
    """Student's t. An infinite nu is the normal law."""
    return _law(_native.student_t(nu), scale)


def with_std(q: float, std: float) -> Law:
    """By standard deviation, for q below 5/3."""
    return _law(*_native.with_std(q, std))


def kappa(kappa: float, thermal_speed: float = 1.0) -> Law:
    """One velocity component of the three-dimensional plasma law (1 + v^2 / (kappa theta^2))^(-kappa-1)."""
    return _law(*_native.kappa(kappa, thermal_speed))


def annealing(q_visit: float, temperature: float) -> Law:
    """The visiting law of generalized simulated annealing."""
    return _law(*_native.annealing(q_visit, temperature))
