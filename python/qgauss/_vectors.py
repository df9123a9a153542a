"""The density of vectors, and the map from uniforms to them."""

import math
from typing import Any

import numpy as np

from ._arguments import geometry, reals, warn_of_scaled_cov
from ._law import evaluate
from ._named import with_std


class _VectorLaw:
    """loc + scale * factor @ x, for a standard vector x. q and scale have an axis of length 1 for the coordinates."""

    def __init__(self, dim: int, q: Any, loc: Any, scale: Any, cov: Any, scale_matrix: Any) -> None:
        warn_of_scaled_cov(cov, scale, stacklevel=4)
        self.q, self.loc, self.scale = reals("q", q)[..., None], reals("loc", loc), reals("scale", scale)[..., None]
        # This checks all three.
        evaluate("logpdf", 0.0, self.q, 0.0, self.scale)
        evaluate("logpdf", 0.0, 1.0, self.loc)
        if self.loc.shape[-1:] not in ((), (1,), (dim,)):
            raise ValueError(f"loc must have one number for each of {dim} coordinates, not the shape {self.loc.shape}")
        self.k = (self.q - 1) / (3 - self.q)
        self.factor = None
        if cov is not None or scale_matrix is not None:
            self.factor = geometry(cov, scale_matrix, 0.0, dim)[0].factor().reshape(dim, dim)
        if cov is not None:
            if not np.all(self.q < 5 / 3):
                raise ValueError("q must be below 5/3 (nu above 2) with cov; from there up, give scale_matrix")
            self.scale = self.scale * with_std(self.q, 1.0)["scale"]

    def require_q_above(self, coordinate: int, purpose: str) -> None:
        """1 + jk must be above 0, where j is that coordinate."""
        if coordinate > 1 and not np.all(1 + coordinate * self.k > 0):
            raise ValueError(f"q must be above {(coordinate - 3) / (coordinate - 1):.6g} {purpose}")


def _vectors(name: str, values: Any) -> tuple[Any, type]:
    array = reals(name, values)
    if array.ndim == 0 or array.shape[-1] == 0:
        raise ValueError(f"{name} must have a last axis of coordinates, not the shape {array.shape}")
    return array, np.float32 if getattr(values, "dtype", None) == np.float32 else np.float64


def vector_density(function: str, x: Any, q: Any, loc: Any, scale: Any, cov: Any, scale_matrix: Any) -> Any:
    x, dtype = _vectors("x", x)
    dim = x.shape[-1]
    law = _VectorLaw(dim, q, loc, scale, cov, scale_matrix)
    law.require_q_above((dim - 1) // 2 * 2, f"for {dim} coordinates")
    assert law.factor is not None
    if not law.factor.diagonal().all():
        raise ValueError("the matrix is singular, so its vectors have no density")
    with np.errstate(all="ignore"):
        is_far = np.isinf(x).any(axis=-1) & ~np.isnan(x).any(axis=-1)
        standard = (x - law.loc) @ np.linalg.inv(law.factor).T / law.scale
        k, largest = law.k[..., 0], np.abs(standard).max(axis=-1, initial=1)
        squares = np.square(standard / largest[..., None]).sum(axis=-1)
        bend = k * squares * largest * largest
        log_base = np.where(bend > 1, 2 * np.log(largest) + np.log(k * squares + largest**-2), np.log1p(bend))
        fall = (1 + dim * k) / 2 * np.where(k == 0, squares * largest * largest, log_base / k)
        log_peak = np.log((1 + np.arange(dim % 2, dim, 2) * law.k) / (2 * math.pi)).sum(axis=-1)
        log_peak += dim % 2 * evaluate("logpdf", 0.0, law.q[..., 0]) - dim * np.log(law.scale[..., 0])
        found = np.where(is_far | (bend <= -1), -np.inf, log_peak - np.log(law.factor.diagonal()).sum() - fall)
        return (np.exp(found) if function == "pdf" else found).astype(dtype)[()]


def from_uniform(u: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0, cov: Any = None, scale_matrix: Any = None) -> Any:
    """Vectors from the uniforms on the last axis of u, one for each coordinate: Sobol points, strata or a quiet start.

    Each coordinate is a quantile of its law given those before it. Taking `quantile` of each alone gives independent
    coordinates, which is another law. loc has an entry for each coordinate, and q and scale broadcast over the rows.
    Below q = 1, n coordinates need q > (n - 3) / (n - 1).
    """
    u, dtype = _vectors("u", u)
    dim = u.shape[-1]
    law = _VectorLaw(dim, q, loc, scale, cov, scale_matrix)
    law.require_q_above(dim, f"to map {dim} uniforms")
    k, stretch, columns = law.k[..., 0], 1.0, []
    with np.errstate(all="ignore"):
        for j in range(dim):
            t = evaluate("quantile", u[..., j], law.q[..., 0] if j == 0 else (1 + (j + 3) * k) / (1 + (j + 1) * k))
            columns.append(np.where(t == 0, 0, t * stretch / np.sqrt(1 + j * k)))
            scaled = np.where(k == 0, 0, np.sqrt(np.abs(k / (1 + j * k))) * t)
            stretch = stretch * np.where(k > 0, np.hypot(1, scaled), np.sqrt(np.maximum(1 - scaled * scaled, 0)))
        x = np.stack(np.broadcast_arrays(*columns), axis=-1)
        if law.factor is not None:
            is_infinite = np.isinf(x)
            mixed = np.where(is_infinite, 0, x) @ law.factor.T
            if is_infinite.any():
                pull = np.where(is_infinite, np.sign(x), 0) @ law.factor.T
                mixed = np.where(pull == 0, mixed, pull * np.inf)
            x = mixed
        return (law.loc + law.scale * x).astype(dtype)
