"""The density of vectors, and the map from uniforms to them, in the plain operations of any array library."""

import math
from typing import Any

import numpy as np

from ._arguments import geometry, warn_of_scaled_cov
from ._elementwise import check_arguments
from ._formulas import Curve, is_valid_law
from ._law import as_array, leading_array, result_type
from ._libraries import NUMPY, Array, Library, peek

# Up to this many coordinates, a factor is applied a column at a time. A compiler fuses that, and it needs no BLAS.
_MOST_UNROLLED = 8
# e to this power is infinite in any type, and to its negative 0.
_BEYOND_ANY_EXPONENT = 1e4


def times_factor(library: Library, factor: Array, vectors: Array) -> Array:
    """The lower triangle times each vector on the last axis. An infinite coordinate gives no NaN."""
    xp = library.xp

    def product(x: Array) -> Array:
        if x.shape[-1] > _MOST_UNROLLED:
            return (x[..., None, :] @ xp.swapaxes(factor, -1, -2))[..., 0, :]
        return sum(factor[..., j] * x[..., j, None] for j in range(x.shape[-1]))

    is_infinite = xp.isinf(vectors)
    pull = library.constant(product(xp.where(is_infinite, xp.sign(vectors), 0)))
    return xp.where(pull > 0, math.inf, xp.where(pull < 0, -math.inf, product(xp.where(is_infinite, 0, vectors))))


def log_density(curve: Curve, factor: Array, offsets: Array) -> Array:
    """Of the vectors that are a lower triangle times standard ones."""
    xp, dim = curve.xp, offsets.shape[-1]
    is_infinite = xp.isinf(offsets)
    offsets = xp.where(is_infinite, 0, offsets)
    if dim > _MOST_UNROLLED:
        standard = curve.library.solve_lower(factor, offsets)
    else:
        columns: list[Array] = []
        for row in range(dim):
            rest = offsets[..., row] - sum(factor[..., row, j] * column for j, column in enumerate(columns))
            columns.append(rest / factor[..., row, row])
        standard = xp.stack(columns, axis=-1)
    log_determinant = xp.log(xp.diagonal(factor, 0, -2, -1)).sum(axis=-1)
    return curve.log_density(xp.where(is_infinite, math.inf, standard)) - log_determinant


def _require_q_above(q: Any, coordinate: int, purpose: str) -> None:
    """1 + jk must be above 0, where j is that coordinate."""
    if coordinate > 1 and not np.all((coordinate - 1) * q > coordinate - 3):
        raise ValueError(f"q must be above {(coordinate - 3) / (coordinate - 1):.6g} {purpose}")


def require_vectors(q: Any, dim: int) -> None:
    _require_q_above(q, (dim - 1) // 2 * 2, f"for {dim} coordinates")


class _VectorCall:
    """A call's arguments, as arrays of one library. They stand for loc + scale * factor @ x, for a standard vector x.

    What can be looked at is checked. Under a compiler or a capture, a bad argument gives NaN instead.
    """

    def __init__(self, name: str, values: Any, q: Any, loc: Any, scale: Any, cov: Any, scale_matrix: Any) -> None:
        if cov is not None and scale_matrix is not None:
            raise ValueError("cov cannot be used with scale_matrix")
        warn_of_scaled_cov(cov, scale, stacklevel=4)
        self.library, self.like = library, like = leading_array([values, q, loc, scale, cov, scale_matrix])
        self.dtype = result_type(library, [values])
        given = {name: values, "q": q, "loc": loc, "scale": scale}
        self.values, q, loc, scale = [as_array(library, *named) for named in given.items()]
        if self.values.ndim == 0 or self.values.shape[-1] == 0:
            raise ValueError(f"{name} must have a last axis of coordinates, not the shape {tuple(self.values.shape)}")
        self.dim = self.values.shape[-1]
        if tuple(loc.shape[-1:]) not in ((), (1,), (self.dim,)):
            raise ValueError(f"loc must have one number for each of {self.dim} coordinates, not the shape {loc.shape}")
        self.known_q = self._checked_q(q, loc, scale, cov is not None)

        with library.working_on(like):
            self.values, q, self.loc, self.scale = [self._wide(array) for array in (self.values, q, loc, scale)]
            self.curve = Curve(library, q, q.dtype)
            if cov is not None:
                self.scale = self.scale * library.xp.sqrt((5 - 3 * q) / (3 - q))
            self.is_valid = is_valid_law(library.xp, q, library.xp.zeros_like(q), self.scale)
            self.factor, self.is_singular = None, False
            if cov is not None or scale_matrix is not None:
                self._factorize("cov" if cov is not None else "scale_matrix", scale_matrix if cov is None else cov)

    def _wide(self, array: Array) -> Array:
        return self.library.cast(self.library.beside(array, self.like), self.library.widest_type())

    def _checked_q(self, q: Array, loc: Array, scale: Array, has_cov: bool) -> Any:
        """Checks the three, and returns q as a NumPy array, if its values are known."""
        known = [peek(array) for array in (q, loc, scale)]
        for i, array in enumerate(known, 1):
            if array is not None:
                check_arguments("pdf", [array if j == i else None for j in range(4)])
        if has_cov and known[0] is not None and not np.all(known[0] < 5 / 3):
            raise ValueError("q must be below 5/3 (nu above 2) with cov; from there up, give scale_matrix")
        return known[0]

    def _factorize(self, name: str, matrix: Any) -> None:
        library, xp = self.library, self.library.xp
        matrix = as_array(library, name, matrix)
        if (known := peek(matrix)) is not None:
            # This checks the matrix, and gives the factor that `sample` uses, even for a singular one.
            cov, scale_matrix = (known, None) if name == "cov" else (None, known)
            factor = geometry(cov, scale_matrix, 0.0, self.dim)[0].factor().reshape(self.dim, self.dim)
            self.factor, self.is_singular = self._wide(factor), not factor.diagonal().all()
        if known is None or library.has_derivative(matrix):
            if tuple(matrix.shape) not in ((self.dim,), (self.dim, self.dim)):
                raise ValueError(f"{name} must be a square matrix of {self.dim} rows, or its diagonal")
            matrix = self._wide(matrix)
            self.factor = xp.diag(xp.sqrt(matrix)) if matrix.ndim == 1 else library.cholesky(matrix)

    def result(self, found: Array) -> Array:
        found = self.library.cast(found, self.dtype)
        return found[()] if self.library is NUMPY else found


def vector_density(function: str, x: Any, q: Any, loc: Any, scale: Any, cov: Any, scale_matrix: Any) -> Any:
    call = _VectorCall("x", x, q, loc, scale, cov, scale_matrix)
    if call.known_q is not None:
        require_vectors(call.known_q, call.dim)
    if call.is_singular:
        raise ValueError("the matrix is singular, so its vectors have no density")
    xp = call.library.xp
    with call.library.working_on(call.like):
        # An infinite offset stays out of the division, whose slope it would spoil.
        offsets = call.values - call.loc
        offsets = xp.where(xp.isinf(offsets), offsets, xp.where(xp.isinf(offsets), 0, offsets) / call.scale[..., None])
        found = log_density(call.curve, call.factor, offsets) - call.dim * xp.log(call.scale)
        return call.result(xp.where(call.is_valid, xp.exp(found) if function == "pdf" else found, math.nan))


def from_uniform(u: Any, q: Any, loc: Any = 0.0, scale: Any = 1.0, cov: Any = None, scale_matrix: Any = None) -> Any:
    """Turn uniform numbers into vectors, for Sobol points, strata or a quiet start.

    Each coordinate is a quantile of its law given those before it. Taking `quantile` of each uniform alone would give
    independent coordinates, which is another law.

    Parameters
    ----------
    u : array
        One uniform for each coordinate, on the last axis. Each is from 0 to 1.
    q : float or array
        It broadcasts over the rows. Below 1, n coordinates need `q > (n - 3) / (n - 1)`.
    loc : float or array
        The centre, with an entry for each coordinate.
    scale : float or array
        The width, which broadcasts over the rows.
    cov, scale_matrix : array_like, optional
        A matrix, as for `Generator.sample`.

    Returns
    -------
    array
        Of the shape and library of u.
    """
    call = _VectorCall("u", u, q, loc, scale, cov, scale_matrix)
    if call.known_q is not None:
        _require_q_above(call.known_q, call.dim, f"to map {call.dim} uniforms")
    library, xp = call.library, call.library.xp
    with library.working_on(call.like):
        # Given j coordinates whose squares sum to S, the next has k / (1 + jk) for k, and sqrt((1 + kS) / (1 + jk)) for
        # its scale.
        k, j = call.curve.k[..., None], library.counting(0, call.dim, 1, call.curve.k)
        each_q = xp.where(j == 0, call.curve.q[..., None], (1 + (j + 3) * k) / xp.where(j == 0, 1, 1 + (j + 1) * k))
        t = library.law("quantile", call.values, each_q, xp.zeros_like(k), xp.ones_like(k), k.dtype, True)
        t = t / xp.sqrt(1 + j * k)
        is_infinite = xp.isinf(t)
        finite = xp.where(is_infinite, 0, t)
        unit = library.constant(xp.clip(xp.abs(finite), 1, None))
        # Each coordinate multiplies 1 + kS by 1 + k t^2, which is u^(-2k) for the u whose radius is t.
        minus_log_u = Curve(library, call.curve.q[..., None], k.dtype).minus_log_u(unit, xp.square(finite / unit))
        is_at_end = (is_infinite & (k > 0)) | xp.isinf(minus_log_u)
        growth = xp.where(is_at_end, xp.sign(k) * _BEYOND_ANY_EXPONENT, k * xp.where(is_at_end, 0, minus_log_u))
        grown = xp.cumsum(xp.concatenate([xp.zeros_like(growth[..., :1]), growth[..., :-1]], axis=-1), axis=-1)
        stretch = xp.exp(grown)
        x = xp.where(is_infinite | ((t == 0) & xp.isinf(stretch)), t, finite * stretch)
        x = x if call.factor is None else times_factor(library, call.factor, x)
        return call.result(xp.where(call.is_valid[..., None], call.loc + call.scale[..., None] * x, math.nan))
