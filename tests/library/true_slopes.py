"""The law's functions and their slopes in mpmath, at the extremes too, for the tests of both frameworks."""

import itertools
import math
from functools import cache

import mpmath as mp
import numpy as np
import reference

LOC, SCALE = 0.25, 2.0
QS = [-30, 0, 0.5, 0.999, 1, 1 + 1e-9, 1.02, 1.5, 2, 2.9]


def value(function, x, q, loc, scale):
    t, k = (x - loc) / scale, (q - 1) / (3 - q)
    if function.endswith("pdf"):
        if k == 0:
            found = -t * t / 2 - mp.log(2 * mp.pi) / 2
        else:
            a = 1 / (2 * k) if k > 0 else (k - 1) / (2 * k)
            found = mp.log(abs(k)) / 2 - mp.log(mp.beta(a, 0.5)) - mp.log1p(k * t * t) / (q - 1)
        return found - mp.log(scale) if function == "logpdf" else mp.exp(found) / scale
    outer = reference.standard_masses(q, abs(t))[1]
    if (t < 0) == function.endswith("cdf"):
        return mp.log(outer) if function.startswith("log") else outer
    return mp.log1p(-outer) if function.startswith("log") else 1 - outer


def points_for(q, is_wide):
    """Standard values from the centre to the far tail, or nearly to the support's edge."""
    if q < 0.9:
        return [share * math.sqrt((3 - q) / (1 - q)) for share in [0, 1e-5, -0.3, 0.7, -0.99]]
    if q < 1.01:
        return [0, 1e-5, -0.8, 3, -9, 25 if is_wide else 11]
    return [0, 1e-5, -0.8, 3, -40, 1e8, *([-1e82, 1e250] if is_wide else [-1e30])]


@cache
def table(function, is_wide=True):
    """Rows of x, q, the value, and its slopes in x, q, loc and scale. Each x is exact in its type."""
    rows, dtype = [], np.float64 if is_wide else np.float32
    with mp.workdps(reference.DIGITS):
        for q in QS:
            for t in points_for(q, is_wide):
                at = [mp.mpf(float(dtype(LOC + SCALE * t))), mp.mpf(float(dtype(q))), mp.mpf(LOC), mp.mpf(SCALE)]

                def slope(i, at=at):
                    step = mp.mpf(10) ** -25 * max(abs(at[0]) if i != 1 and i != 3 else 0, 1)
                    ends = ([one + sign * step * (j == i) for j, one in enumerate(at)] for sign in (1, -1))
                    if function in ("cdf", "sf") and value(function, *at) > 0.5:
                        other = "sf" if function == "cdf" else "cdf"
                        return -(value(other, *next(ends)) - value(other, *next(ends))) / (2 * step)
                    return (value(function, *next(ends)) - value(function, *next(ends))) / (2 * step)

                rows.append([*at[:2], value(function, *at), *map(slope, range(4))])
    return np.array([[float(one) for one in row] for row in rows])


@cache
def table_of_quantile(is_wide=True):
    """Likewise for the lower half, with p for x. A quantile keeps its rank, so its slopes follow from cdf's."""
    rows = []
    for x, q, p, in_x, in_q, _, in_scale in table("cdf", is_wide):
        if 1e-30 < p < 0.49 and in_x > 1e-30:
            rows.append([p, q, x, 1 / in_x, -in_q / in_x, 1, -in_scale / in_x])
    return np.array(rows)


def assert_near(found, wanted, tolerance, least):
    """`found` has the columns of `wanted` after its x and q. `least` is an absolute allowance."""
    bad = [
        (wanted[row, :2].tolist(), column, found[row, column], wanted[row, column + 2])
        for row, column in itertools.product(range(len(wanted)), range(found.shape[1]))
        if abs(wanted[row, column + 2]) < np.finfo(found.dtype).max
        and not abs(found[row, column] - wanted[row, column + 2])
        <= tolerance * abs(wanted[row, column + 2])
        + (least if abs(wanted[row, 0] - LOC) < 1e-3 else 0)
        + np.finfo(found.dtype).tiny * 1e3
    ]
    assert bad == []
