"""The law's public functions."""

from typing import Any

from ._law import evaluate
from ._vectors import vector_density


def pdf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0, *, cov: Any = None, scale_matrix: Any = None) -> Any:
    """The density at x.

    Parameters
    ----------
    x : float or array
        The values.
    q, loc, scale : float or array
        The law. They broadcast with x.
    cov, scale_matrix : array_like, optional
        With one of these, it is the joint density of the vectors on the last axis of x. loc then has an entry for each
        coordinate.

    Returns
    -------
    float or array
        As for `cdf`.
    """
    if cov is not None or scale_matrix is not None:
        return vector_density("pdf", x, q, loc, scale, cov, scale_matrix)
    return evaluate("pdf", x, q, loc, scale)


def logpdf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0, *, cov: Any = None, scale_matrix: Any = None) -> Any:
    """The logarithm of the density, which is -inf outside the support.

    Parameters
    ----------
    x : float or array
        The values.
    q, loc, scale : float or array
        The law. They broadcast with x.
    cov, scale_matrix : array_like, optional
        With one of these, it is the joint density of the vectors on the last axis of x. loc then has an entry for each
        coordinate.

    Returns
    -------
    float or array
        As for `cdf`.
    """
    if cov is not None or scale_matrix is not None:
        return vector_density("logpdf", x, q, loc, scale, cov, scale_matrix)
    return evaluate("logpdf", x, q, loc, scale)


def cdf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The probability of a value up to x.

    Parameters
    ----------
    x : float or array
        A number, or an array of NumPy, PyTorch, CuPy or JAX.
    q, loc, scale : float or array
        The law. They broadcast with x.

    Returns
    -------
    float or array
        Of the same library, type and device as x. It is worked out in float64, and a NaN gives NaN.

    Notes
    -----
    These notes hold for all the law's functions. None needs SciPy. PyTorch and JAX can [compile and differentiate
    them](docs/reference/derivatives.md).

    On a GPU they wait only to check an array of parameters or of probabilities. They may be captured into a CUDA graph,
    and a bad element then gives NaN. A vector's density, `from_uniform` and the named laws such as `student_t` wait to
    check any array, and may be captured if none is in host memory.
    """
    return evaluate("cdf", x, q, loc, scale)


def logcdf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The logarithm of `cdf`, which keeps its digits where that would underflow.

    Parameters
    ----------
    x : float or array
        The values.
    q, loc, scale : float or array
        The law. They broadcast with x.

    Returns
    -------
    float or array
        As for `cdf`.
    """
    return evaluate("logcdf", x, q, loc, scale)


def sf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The probability of a value above x, computed directly so that a tiny one keeps its digits.

    Parameters
    ----------
    x : float or array
        The values.
    q, loc, scale : float or array
        The law. They broadcast with x.

    Returns
    -------
    float or array
        As for `cdf`.
    """
    return evaluate("sf", x, q, loc, scale)


def logsf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The logarithm of `sf`, which keeps its digits where that would underflow.

    Parameters
    ----------
    x : float or array
        The values.
    q, loc, scale : float or array
        The law. They broadcast with x.

    Returns
    -------
    float or array
        As for `cdf`.
    """
    return evaluate("logsf", x, q, loc, scale)


def quantile(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The value below which lies the probability x: the inverse of `cdf`.

    Parameters
    ----------
    x : float or array
        Probabilities. One outside [0, 1] raises `ValueError`.
    q, loc, scale : float or array
        The law. They broadcast with x.

    Returns
    -------
    float or array
        As for `cdf`.
    """
    return evaluate("quantile", x, q, loc, scale)


def isf(x: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    """The value above which lies the probability x: the inverse of `sf`.

    Parameters
    ----------
    x : float or array
        Probabilities. One outside [0, 1] raises `ValueError`.
    q, loc, scale : float or array
        The law. They broadcast with x.

    Returns
    -------
    float or array
        As for `cdf`.
    """
    return evaluate("isf", x, q, loc, scale)
