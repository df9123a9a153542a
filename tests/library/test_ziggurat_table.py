"""The law that a ziggurat table implies, worked out in mpmath and set beside the true one."""

import math
import subprocess
from collections import defaultdict, namedtuple
from functools import cache
from itertools import pairwise
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

PRINTER = Path(__file__).resolve().parents[2] / "build/bin/print_ziggurat"
LOC, SCALE, SLOTS, INF = 0.1, 1.3, 4096, math.inf
WHOLE = [(q, -INF, INF) for q in [-1e6, -1, 0, 0.999, 1, 1.001, 1.5, 2, 2.5, 2.6]]
CUT = [(1.5, -1, 3), (1, 35, INF), (0.5, -INF, -2.7), (2.5, -5, INF), (2, 1e32, 1e37), (1, 3, 3.0001)]
Overhang = namedtuple("Overhang", "area_so_far floor inner outer inner_height outer_height doubt is_tail")


@pytest.fixture(autouse=True)
def _enough_digits():
    with mp.workdps(30):
        yield


def true_mass_beyond(q, x):
    """On one side, of the standard law."""
    k = (mp.mpf(q) - 1) / (3 - mp.mpf(q))
    if k == 0 or x == INF:
        return mp.erfc(x / mp.sqrt(2)) / 2
    if k > 0:
        return mp.betainc(1 / (2 * k), 0.5, 0, 1 / (1 + k * x * x), regularized=True) / 2
    return mp.betainc((k - 1) / (2 * k), 0.5, 0, max(1 + k * x * x, 0), regularized=True) / 2


@cache
def gauss_rule():
    return list(zip(*mp.gauss_quadrature(4, "legendre"), strict=True))


class Table:
    """A table, and the chances that the sampler's rules give it. All are for one try, before a miss starts afresh."""

    def __init__(self, q, lower, upper):
        lines = defaultdict(list)
        for line in subprocess.check_output([PRINTER, *map(str, (q, lower, upper))], text=True).splitlines():
            name, *numbers = line.split()
            lines[name].append([mp.mpf(float.fromhex(number)) for number in numbers if name != "sample"])
        self.q, self.limits = q, (lower, upper)
        self.origin, self.span, slot_area = lines["frame"][0]
        self.k, self.power, self.linear, self.quadratic, above, below, self.is_mirrored = lines["profile"][0]
        self.reach = {1: above, -1: below}
        self.widths = [width for (width,) in lines["width"]]
        self.overhangs = [Overhang(*numbers) for numbers in lines["overhang"]]
        spare = SLOTS - len(self.widths)
        # How many of the 2^52 picks fall below each running area.
        picks = [0] + [min(mp.ceil(one.area_so_far / (spare * slot_area) * 2**52), 2**52) for one in self.overhangs]
        self.picked = [(end - begin) / 2**52 * spare / SLOTS for begin, end in pairwise(picks)]
        self.kept = [chance * self.kept_share(one) for chance, one in zip(self.picked, self.overhangs, strict=True)]

    def base(self, t):
        return 1 + self.k * (self.linear + self.quadratic * t) * t

    def density(self, t):
        growth = self.k * (self.linear + self.quadratic * t) * t
        return mp.exp(-self.power / self.k * mp.log1p(growth)) if growth > -1 else 0

    def tail_point(self, one, further):
        """Where -ln u is `further` past the tail's start, and the chance that a point there is kept."""
        growth = mp.expm1(2 * self.k * (one.floor + further))
        t = 2 * growth / self.k / (self.linear + mp.sqrt(self.linear**2 + 4 * self.quadratic * growth / self.k))
        start = abs(one.inner)
        slopes = (self.linear + 2 * self.quadratic * start) / (self.linear + 2 * self.quadratic * t)
        return t, min(1, slopes * mp.sqrt((1 + growth) / self.base(start)))

    def kept_share(self, one, further=0):
        reach = self.reach[mp.sign(one.outer)]
        if one.is_tail:
            ends = [0, 1, 4, 16, 70]
            if reach < INF and self.base(reach) > 1e-10:
                last = mp.log(self.base(reach)) / (2 * self.k) - one.floor - further
                ends = [end for end in ends if end < last] + [max(min(last, 80), 0)]
            return mp.quad(lambda s: mp.exp(-s) * self.tail_point(one, further + s)[1], ends) * mp.exp(-further)
        inner, outer = abs(one.inner), abs(one.outer)

        def kept_height(t):
            cover = one.inner_height + (one.outer_height - one.inner_height) * (t - inner) / (outer - inner)
            return max(min(self.density(t) - one.floor, cover), cover - one.doubt, 0)

        end = min(outer, reach)
        if outer < 1.02 * inner and one.inner_height < 0.01 * one.floor:
            half = (end - inner) / 2
            area = half * sum(weight * kept_height(inner + half * (1 + node)) for node, weight in gauss_rule())
        else:
            area = mp.quad(kept_height, [inner, end])
        return area / ((outer - inner) * (one.inner_height + one.outer_height) / 2)

    def chance_beyond(self, side, t):
        """t is where an overhang starts."""
        rectangles = mp.fsum(1 - t / (side * width) for width in self.widths if side * width > t) / SLOTS
        pieces = zip(self.kept, self.overhangs, strict=True)
        return rectangles + mp.fsum(kept for kept, one in pieces if side * one.outer > 0 and side * one.inner >= t)

    def true_share_beyond(self, side, t):
        def above(x):
            return true_mass_beyond(self.q, x) if x >= 0 else 1 - true_mass_beyond(self.q, -x)

        near, far = sorted(side * (mp.mpf(limit) - LOC) / SCALE for limit in self.limits)
        x = side * (self.origin + side * self.span * t - LOC) / SCALE
        return max(above(x) - above(far), 0) / (above(near) - above(far)) * (2 if self.is_mirrored else 1)

    def errors(self):
        """The largest error of the CDF, and the largest relative one of a tail's mass, down to 2^-64."""
        total = mp.mpf(len(self.widths)) / SLOTS + mp.fsum(self.kept)
        found = []
        for side in (1, -1):
            own = [one for one in self.overhangs if side * one.outer > 0]
            for one in own[:12] + own[12::211] + own[-12:]:
                found.append((side, abs(one.inner), self.chance_beyond(side, abs(one.inner))))
        for chance, one in zip(self.picked, self.overhangs, strict=True):
            for further in [1, 5, 15, 25, 33] if one.is_tail else []:
                t = self.tail_point(one, further)[0]
                # Next to an edge, moving t by a few ulps would change the mass by more than the bound.
                if t < self.reach[mp.sign(one.outer)] * (1 - 1e-5):
                    found.append((mp.sign(one.outer), t, chance * self.kept_share(one, further)))
        pairs = [(chance / total, self.true_share_beyond(side, t)) for side, t, chance in found]
        return max(abs(a - b) for a, b in pairs), max(abs(a / b - 1) for a, b in pairs)


@pytest.mark.parametrize(("q", "lower", "upper"), WHOLE + CUT)
def test_a_table_implies_the_law(q, lower, upper):
    absolute, relative = Table(q, lower, upper).errors()
    print(f"errors: {mp.nstr(absolute, 2)}, and relatively {mp.nstr(relative, 2)}")
    assert absolute < 1e-12
    assert relative < 1e-9


def test_a_lost_tail_overhang_or_cap_or_a_wrong_top_layer_shows():
    table = Table(1.5, -INF, INF)
    for index in [0, 2000, -1]:
        kept, table.kept[index] = table.kept[index], 0
        assert table.errors()[0] > 1e-9
        table.kept[index] = kept
    table.widths[-1] *= 1 + 2**-20
    assert table.errors()[0] > 1e-11


def test_the_command_gives_width_times_position(qg):
    """From the orbit's own words, with the slot in the low 12 bits and the position in the other 52."""
    printed = subprocess.check_output([PRINTER, "1.5", "-inf", "inf"], text=True).splitlines()
    widths = np.array([float.fromhex(line[6:]) for line in printed if line.startswith("width")])
    words = np.frombuffer(qg("bits --seed 42 --orbit radius -n 20000").stdout, np.int64)
    in_rectangle = words % SLOTS < widths.size
    assert 0 < (~in_rectangle).sum() < 100
    width = widths[words[in_rectangle] % SLOTS]
    wanted = width * (words[in_rectangle] >> 12) * 2.0**-51
    flags = "--engine ziggurat --q 1.5 --seed 42 -n 20000"
    doubles, floats = qg.samples(flags), qg.samples(flags + " --dtype f32")
    assert np.array_equal(doubles[in_rectangle], wanted)
    assert np.all(abs(floats[in_rectangle] - wanted) <= width * 2.0**-23)
    assert np.array_equal(floats[~in_rectangle], doubles[~in_rectangle].astype(np.float32))
