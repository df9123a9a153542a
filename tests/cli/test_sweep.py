"""Laws drawn at random from the whole accepted range: a few of each kind by default, and many among the slow tests."""

import math
import os
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
import reference
from scipy import stats

QUICK, WIDE = 1, int(os.environ.get("QGAUSS_SWEEP", 25))
batches = pytest.mark.parametrize(
    "batch", [*range(QUICK), *(pytest.param(n, marks=pytest.mark.slow) for n in range(QUICK, WIDE))]
)
EPS = 2.0**-52


def power(rng, least, most):
    return float(10 ** rng.uniform(least, most))


def sign(rng):
    return float(rng.choice([-1, 1]))


def any_q(rng):
    near_one = 1 + sign(rng) * power(rng, -15, -1)
    return float(rng.choice([1 - power(rng, -1, 6), near_one, 1, rng.uniform(1, 3), 3 - power(rng, -9, -1)]))


def any_place(rng, most_loc=7):
    scale = power(rng, -6, 6) if rng.random() < 0.6 else 1.0
    return (sign(rng) * scale * power(rng, -2, most_loc) if rng.random() < 0.5 else 0.0), scale


def edge_of(q):
    return math.sqrt((3 - q) / (1 - q)) if q < 1 else math.inf


def any_limits(rng, q):
    """And a loc and scale. Half of the time, loc is moved so that one limit is 0."""
    while True:
        loc, scale = any_place(rng, 3)
        next_to_edge = min(edge_of(q), 1e20) * (1 - power(rng, -11, 0))
        start = float(rng.choice([0, rng.normal(), sign(rng) * power(rng, -12, 9), next_to_edge]))
        width = math.inf if rng.random() < 0.3 else power(rng, -13, 2)
        loc = float(-start * scale) if rng.random() < 0.5 else loc
        lower = float(loc + start * scale)
        upper = lower + width * scale
        if (
            math.isfinite(lower)
            and upper - lower > 4 * EPS * abs(lower)
            and reference.mass(q, loc, scale, lower, upper)
        ):
            return (loc, scale, lower, upper) if rng.random() < 0.5 else (-loc, scale, -upper, -lower)


def values(qg, function, q, arguments):
    return [
        float(word)
        for word in qg(f"{function} --q {q!r}", stdin="\n".join(map(repr, arguments)).encode()).stdout.split()
    ]


@batches
def test_quantiles_and_masses_are_mpmaths_and_undo_each_other(qg, batch):
    rng = np.random.default_rng([1, batch])
    for q in [any_q(rng) for _ in range(40)]:
        chances = [power(rng, -300, -1), rng.uniform(0, 0.5), *(0.5 - power(rng, -15, -0.5) for _ in range(3))]
        chances += [0.5 - min(0.4, (3 - q) * power(rng, -2, 2)) for _ in range(3)]
        xs = values(qg, "isf", q, chances)
        for p, x, back in zip(chances, xs, values(qg, "sf", q, xs), strict=True):
            # The true quantile is within 1e-12 of x; an infinite x stands for all past the largest double.
            near, far = (
                reference.mass(q, 0, 1, at, math.inf) for at in (min(x * (1 - 1e-12), 1.79e308), x * (1 + 1e-12))
            )
            assert far <= p <= near, (q, p, x)
            assert abs(back - reference.mass(q, 0, 1, x, math.inf)) <= 1e-12 * back + 1e-320, (q, x)


@batches
def test_truncated_samples_are_mpmaths_quantiles(qg, batch):
    rng = np.random.default_rng([2, batch])
    # Between these limits the law is flat, so its samples are the uniforms that every law inverts.
    chances = qg.samples("--q 1 --scale 1e30 --lower 0 --upper 1 --seed 1 -n 2000")
    picks = [0, 1, 2, chances.argmin(), chances.argmax()]
    for q in [any_q(rng) for _ in range(40)]:
        loc, scale, lower, upper = any_limits(rng, q)
        line = f"--q {q!r} --loc {loc!r} --scale {scale!r} --lower {lower!r} --upper {upper!r} --seed 1 -n 2000"
        whole = reference.mass(q, loc, scale, lower, upper)
        for p, x in zip(chances[picks], qg.samples(line)[picks], strict=True):
            x = float(np.clip(x, -1.79e308, 1.79e308))
            # Samples stop a few roundings short of a bounded law's edge, however fine their own grid is there.
            if abs(x - loc) > scale * edge_of(q) * (1 - 8 * EPS):
                continue
            ends = [min(max(mp.mpf(x) + side * 2 * EPS * abs(x), lower), upper) for side in (-1, 1)]
            least, most = (reference.mass(q, loc, scale, lower, at) / whole for at in ends)
            assert (0 if x == -1.79e308 else least) - 1e-7 <= p <= (1 if x == 1.79e308 else most) + 1e-7, (line, x)


def engine_and_type(rng):
    return f"--engine {rng.choice(['exact', 'ziggurat', 'gbmm'])} --dtype {rng.choice(['f32', 'f64'])}"


def single_values(rng, q):
    if rng.random() < 0.6:
        loc, scale, lower, upper = any_limits(rng, q)
        flags = engine_and_type(rng)
        least, most = max(lower, loc - scale * edge_of(q)), min(upper, loc + scale * edge_of(q))
        if np.nextafter(np.float32(least), np.float32(np.inf)) >= np.float32(most):
            flags = flags.replace("f32", "f64")
        return f"{flags} --loc {loc!r} --scale {scale!r} --lower {lower!r} --upper {upper!r}"
    loc, scale = any_place(rng)
    return f"{engine_and_type(rng)} --loc {loc!r} --scale {scale!r}"


def vectors(rng, q):
    dim = int(rng.choice([2, 3, 4, 7, 20]))
    while 1 + (dim - 1) // 2 * 2 * (q - 1) / (3 - q) <= 0:
        dim -= 1
    locs, scales = np.array([any_place(rng, 6) for _ in range(dim)]).T
    flags, kind = f"{engine_and_type(rng)} --dim {dim}", rng.integers(4)
    if kind == 0:
        return f"{flags} --loc {float(locs[0])!r} --scale {float(scales[0])!r}"
    flags += " --loc " + ",".join(map(repr, locs.tolist()))
    if kind == 1:
        return f"{flags} --scale " + ",".join(map(repr, scales.tolist()))
    # Of full rank; or with some directions squeezed, or gone.
    factor = rng.normal(size=(dim, dim))
    factor[:, rng.integers(1, dim + 1) :] *= rng.choice([0, power(rng, -9, -1)])
    factor *= (scales / np.linalg.norm(factor, axis=1))[:, None]
    np.savetxt("m.txt", factor @ factor.T, fmt=rng.choice(["%.17g", "%.7g"]))
    return flags + " --scale-matrix m.txt"


@batches
@pytest.mark.parametrize("shape", [single_values, vectors])
def test_our_own_samples_pass_as_often_as_alpha_says(qg, batch, shape):
    rng, alpha, p_values = np.random.default_rng([3, batch]), 0.05, []
    for seed in range(100):
        q = any_q(rng)
        line = f"test --q {q!r} {shape(rng, q)} --seed {seed} -n {int(power(rng, 1, 4.7))} --backend cpu"
        line += " --histogram" if shape is single_values and rng.random() < 0.2 else ""
        done = qg(line + " --json --alpha 1e-6", status=None)
        assert done.returncode == 0, (line, done.stderr, Path("m.txt").read_text() if "m.txt" in line else "")
        p_values.append(float(done.stdout.rpartition(b'"p_value":')[2].partition(b",")[0]))
    assert stats.binom.sf(sum(p < alpha for p in p_values) - 1, len(p_values), alpha) > 1e-4


@batches
@pytest.mark.parametrize("shape", [single_values, vectors])
def test_samples_of_another_law_fail(qg, batch, shape):
    """Those below the median are turned into others above it."""
    rng, tried = np.random.default_rng([4, batch]), 0
    for seed in range(40):
        q = any_q(rng)
        flags = f"--q {q!r} {shape(rng, q)}"
        qg(f"generate {flags} --seed {seed} -n 5000 --force -o a.npy")
        rows = np.load("a.npy")
        column = rows.reshape(len(rows), -1)[:, -1]
        ordered = np.sort(column)
        # Where rounding and overflow leave a few values, little can be told.
        if len(np.unique(ordered[1000:4000])) < 200 or ordered[1000] == ordered[2500]:
            continue
        column[:] = np.where(column < ordered[2500], ordered[rng.integers(2500, 5000, 5000)], column)
        np.save("a.npy", rows)
        assert qg("test a.npy --backend cpu", status=None).returncode == 1, flags
        tried += 1
    assert tried >= 15
