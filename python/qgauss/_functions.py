"""The law's public functions."""

from typing import Any

from ._law import evaluate
from ._vectors import vector_density


def pdf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0, *, cov: Any = None, scale_matrix: Any = None) -> Any:
    """The density. Arguments broadcast, and the result is an array like x.

    With `cov` or `scale_matrix`, it is the joint density of the vectors on the last axis of x, and loc has an entry for
    each coordinate.
    """
    if cov is not None or scale_matrix is not None:
        return vector_density("pdf", x, q, loc, scale, cov, scale_matrix)
    return evaluate("pdf", x, q, loc, scale)


def logpdf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0, *, cov: Any = None, scale_matrix: Any = None) -> Any:
    """The logarithm of `pdf`, which takes the same arguments."""
    if cov is not None or scale_matrix is not None:
        return vector_density("logpdf", x, q, loc, scale, cov, scale_matrix)
    return evaluate("logpdf", x, q, loc, scale)


def cdf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The probability of a value up to x. Arguments broadcast, and the result is an array like x."""
    return evaluate("cdf", x, q, loc, scale)


def logcdf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The logarithm of `cdf`. Arguments broadcast, and the result is an array like x."""
    return evaluate("logcdf", x, q, loc, scale)


def sf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The probability of a value above x. Arguments broadcast, and the result is an array like x."""
    return evaluate("sf", x, q, loc, scale)


def logsf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The logarithm of `sf`. Arguments broadcast, and the result is an array like x."""
    return evaluate("logsf", x, q, loc, scale)


def quantile(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The inverse of `cdf`, at the probability x. Arguments broadcast, and the result is an array like x."""
    return evaluate("quantile", x, q, loc, scale)


def isf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The inverse of `sf`, at the probability x. Arguments broadcast, and the result is an array like x."""
    return evaluate("isf", x, q, loc, scale)
