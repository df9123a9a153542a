"""A centre and widths that differ from row to row, applied to isotropic vectors once they are drawn."""

from typing import Any

import numpy as np

from ._arguments import Shape, reals, shape_of, whole_number
from ._libraries import NUMPY, library_of


class RowPlacement:
    """Checked before the draw, so that a bad argument uses up no values."""

    def __init__(self, centres: Any, widths: Any, dim: int | None) -> None:
        self._centres, self._widths = reals("coordinate_loc", centres), reals("coordinate_scale", widths)
        for name, values, is_valid, rule in [
            ("coordinate_loc", self._centres, np.isfinite(self._centres), "finite"),
            ("coordinate_scale", self._widths, np.isfinite(self._widths) & (self._widths >= 0), "finite, not negative"),
        ]:
            if not is_valid.all():
                index = tuple(np.argwhere(~is_valid)[0].tolist())
                raise ValueError(f"{name} must be {rule}; at index {index} it is {values[index]}")
        shapes = [self._centres.shape, self._widths.shape, () if dim is None else (whole_number("dim", dim, 1, 2**20),)]
        try:
            *rows, self.dim = np.broadcast_shapes(*shapes)
        except ValueError:
            raise ValueError(f"coordinate_loc, coordinate_scale and dim do not broadcast: {shapes}") from None
        if dim not in (None, self.dim):
            raise ValueError(f"dim is {dim}, but coordinate_loc and coordinate_scale have {self.dim} coordinates")
        self._rows = tuple(rows)

    def size_for(self, size: Any, out: Any, q: Any, scale: Any) -> Shape:
        """The shape of the rows to draw."""
        if out is not None and not isinstance(out, np.ndarray) and library_of(out) is None:
            raise TypeError("out must be a NumPy, CuPy or PyTorch array where each row has its own centre or widths")
        stated = shape_of(size) if size is not None else None if out is None else tuple(out.shape[:-1])
        shapes = [self._rows, np.shape(q), np.shape(scale)] if stated is None else [self._rows, stated]
        try:
            rows = np.broadcast_shapes(*shapes)
        except ValueError:
            rows = None
        if rows is None or stated not in (None, rows):
            raise ValueError(
                f"coordinate_loc and coordinate_scale have rows of shape {self._rows}, which do not broadcast to "
                + (f"q's and scale's, {shapes[1:]}" if stated is None else f"size {stated}")
            )
        return rows

    def apply(self, vectors: Any) -> Any:
        centres, widths, is_cold = self._centres, self._widths, self._widths == 0
        library = library_of(vectors) or NUMPY
        with library.working_on(vectors):
            # A value that has overflowed would give NaN with a width of 0.
            if is_cold.any():
                vectors[...] = library.xp.where(library.beside(is_cold, vectors), 0, vectors)
            vectors *= library.beside(widths, vectors)
            vectors += library.beside(centres, vectors)
        return vectors
