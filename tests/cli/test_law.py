"""The law's functions against mpmath, by quadrature of the density: no incomplete beta function is involved."""

import math
import random

import pytest
from mpmath import mp, mpf

QS = [-1e9, -1000, -1, 0.5, 0.99, 1 - 1e-7, 1 - 1e-12, 1, 1 + 1e-12, 1.001, 1.03, 1.1, 1.2, 1.5, 2, 2.5, 2.9, 2.99]
TOLERANCE = 1e-12
mp.dps = 40


class Exact:
    def __init__(self, q):
        self.q = q = mpf(q)
        self.k = k = (q - 1) / (3 - q)
        with mp.workdps(80):
            a = 1 / (2 * k) if k > 0 else (2 - q) / (1 - q) if k < 0 else 0
            self.peak = mp.sqrt(abs(k)) / mp.beta(a, 0.5) if k else 1 / mp.sqrt(2 * mp.pi)
        self.edge = 1 / mp.sqrt(-k) if k < 0 else mp.inf

    def level(self, x):
        return mp.log1p(self.k * mpf(x) ** 2) / (2 * self.k) if self.k else mpf(x) ** 2 / 2

    def pdf(self, x):
        return self.peak * mp.exp(-2 / (3 - self.q) * self.level(x))

    def sf(self, x):
        """For x > 0. In the variable v = level(x), the integrand falls off exponentially for every q."""
        k, start = self.k, self.level(x)
        decay = 1 - min(k, 0)

        def integrand(s):
            v = start + s * s
            return 2 * s * mp.exp(-decay * s * s) / mp.sqrt(-mp.expm1(-2 * abs(k) * v) / abs(k) if k else 2 * v)

        with mp.workdps(20):
            integral = mp.quad(integrand, [0, 0.01, 0.1, 1, 3, 8])
        return self.peak * mp.exp(-decay * start) * integral


def values(qg, function, q, points):
    found = [float(x) for x in qg(f"{function} --q {q!r}", *map(repr, points)).stdout.split()]
    assert len(found) == len(points)
    return found


def assert_close(found, wanted):
    assert abs(found - wanted) <= TOLERANCE * max(abs(wanted), 1e-300), (found, wanted)


@pytest.mark.parametrize("q", QS)
def test_both_tails_and_the_edge_match_mpmath(qg, q):
    exact, pick = Exact(q), random.Random(1)
    points = [
        0.05,
        0.7,
        1,
        2.4,
        2.5,
        3,
        9,
        36.5,
        1e4,
        1e20,
        1e99,
        1e160,
        1e300,
        *(pick.uniform(0, 38) for _ in range(4)),
    ]
    if q < 1:
        points += [float(exact.edge * (1 - gap)) for gap in (0.3, 1e-3, 1e-9)] + [math.nextafter(float(exact.edge), 0)]
    points = [x for x in points if x < exact.edge]
    mirrored = [-x for x in points]
    tails, densities = [exact.sf(x) for x in points], [exact.pdf(x) for x in points]
    for function, at, wanted in [
        ("sf", points, tails),
        ("cdf", mirrored, tails),
        ("cdf", points, [1 - p for p in tails]),
        ("logsf", points, [mp.log(p) for p in tails]),
        ("logcdf", points, [mp.log1p(-p) for p in tails]),
        ("pdf", mirrored, densities),
        ("logpdf", points, [mp.log(p) for p in densities]),
    ]:
        for found, value in zip(values(qg, function, q, at), wanted, strict=True):
            assert found == float(value) if math.isinf(float(value)) else assert_close(found, value) is None


@pytest.mark.parametrize("q", QS)
def test_quantiles_invert_mpmaths_tail(qg, q):
    exact = Exact(q)
    chances = [0.499, 0.3, 0.1, 0.007, 1e-5, 1e-15, 1e-70, 1e-240, 1e-300]
    found = values(qg, "isf", q, chances)
    assert values(qg, "quantile", q, chances) == [-x for x in found]
    for p, x in zip(chances, found, strict=True):
        if math.isinf(x):
            assert exact.sf(1.797e308) > p
            continue
        beyond = mpf(x) * (1 + TOLERANCE)
        assert exact.sf(mpf(x) * (1 - TOLERANCE)) > p > (exact.sf(beyond) if beyond < exact.edge else 0)


def test_known_values_limits_and_standard_input(qg):
    assert_close(values(qg, "sf", 2, [1e300])[0], 3.1830988618379067e-301)
    assert_close(values(qg, "quantile", 1.5, [1e-240])[0], -1.0331108360446529e80)
    assert values(qg, "cdf", 0, [-math.inf, -2.0, 0.0, 2.0, math.inf]) == [0, 0, 0.5, 1, 1]
    assert values(qg, "quantile", 1, [0.0, 0.5, 1.0]) == [-math.inf, 0, math.inf]
    piped = qg("cdf --q 2 --loc 1 --scale 2", stdin=b"\xef\xbb\xbf3\r\n\r\n-1\r\n").stdout.split()
    assert [float(x) for x in piped] == pytest.approx([0.75, 0.25], rel=1e-14)


def test_bad_values_are_named(qg):
    assert "P must be from 0 to 1" in qg.error("quantile --q 1 0.5 1.5")
    assert "'nan'" in qg.error("pdf --q 1 nan")
    assert "line 2" in qg.error("pdf --q 1", stdin=b"1\nword\n")


def test_the_quantile_next_to_three(qg):
    assert float(qg("isf --q 2.999999 0.4999998267422219").stdout) == pytest.approx(0.00053022756, rel=1e-8)
