#!/usr/bin/env python3
"""Times the package, NumPy, mkl_random, SciPy and the command: python_peers.py COMMAND > JSON

The JSON has the shape of Google Benchmark's.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import qgauss
from scipy import optimize, stats

QS = [-1, 0.5, 1, 1.5, 2, 2.5, 2.9]
IN_CACHE = 2**14
SMALL_CALLS = 2000
Case = tuple[str, int, Callable[[], object]]


def repeated(call: Callable[[], object]) -> None:
    for _ in range(SMALL_CALLS):
        call()


def numpy_cases() -> list[Case]:
    source = np.random.Generator(np.random.SFC64(1))
    cases: list[Case] = [("bulk/NumPy/f32/1/cache", IN_CACHE, partial(source.standard_normal, IN_CACHE, np.float32))]
    for q in QS:
        draw: Callable[[], object] = partial(source.standard_normal, IN_CACHE)
        if q > 1:
            draw = partial(source.standard_t, (3 - q) / (q - 1), IN_CACHE)
        if q < 1:
            draw = partial(source.beta, (2 - q) / (1 - q), (2 - q) / (1 - q), IN_CACHE)
        cases.append((f"bulk/NumPy/f64/{q}/cache", IN_CACHE, draw))
    values = source.standard_t(3, 10**7)
    return [*cases, ("test/scipy.stats.kstest/f64/1.5/1e7", values.size, partial(stats.kstest, values, stats.t(3).cdf))]


def mkl_random_cases(context: dict[str, str]) -> list[Case]:
    try:
        import mkl_random
    except ImportError:
        context["missing: mkl_random"] = "not installed"
        return []
    source = getattr(mkl_random, "MKLRandomState", mkl_random.RandomState)(1, brng="SFMT19937")
    return [
        (f"bulk/mkl_random/f64/{q}/cache", IN_CACHE, partial(source.standard_t, (3 - q) / (q - 1), IN_CACHE))
        for q in QS[3:]
    ]


def randompack_cases(context: dict[str, str]) -> list[Case]:
    try:
        import randompack
    except ImportError:
        context["missing: Randompack"] = "not installed"
        return []
    source = randompack.Rng()
    return [
        (f"bulk/Randompack/{name}/{q}/cache", IN_CACHE, partial(source.t, IN_CACHE, nu=(3 - q) / (q - 1), dtype=dtype))
        for q in QS[3:]
        for name, dtype in [("f32", np.float32), ("f64", np.float64)]
    ]


def torch_cases(context: dict[str, str]) -> list[Case]:
    try:
        import torch
        from qgauss.torch import QGaussian
    except ImportError:
        context["missing: PyTorch"] = "not installed"
        return []
    laws = {"qgauss": QGaussian(1.5), "PyTorch": torch.distributions.StudentT(3.0)}
    cases: list[Case] = [
        (f"path/{who}/f64/1.5/PyTorch's rsample, float32", IN_CACHE, partial(law.rsample, (IN_CACHE,)))
        for who, law in laws.items()
    ]
    x, scale = torch.randn(10**6), torch.rand(10**6).add(1).requires_grad_()

    def there_and_back(family: Any, shape: Any) -> None:
        torch.autograd.grad(family(shape, 0.0, scale).log_prob(x).sum(), [scale, *[shape] * shape.requires_grad])

    for variant, learns in [("", False), (" and in the shape", True)]:
        for who, family, shape in [("qgauss", QGaussian, 1.5), ("PyTorch", torch.distributions.StudentT, 3.0)]:
            work = partial(there_and_back, family, torch.tensor(shape, requires_grad=learns))
            cases.append((f"path/{who}/f64/1.5/log_prob with its slope in each scale{variant}", len(x), work))
    return cases


def jax_cases(context: dict[str, str]) -> list[Case]:
    try:
        import jax
        from qgauss.jax import sample
    except ImportError:
        context["missing: JAX"] = "not installed"
        return []
    cases: list[Case] = []
    key, steps, few = jax.random.key(1), 2000, 8
    for who, draw, shape in [("qgauss", sample, 1.5), ("JAX", jax.random.t, 3.0)]:

        def scanned(key: Any, shape: float, draw: Any = draw) -> Any:
            return jax.lax.scan(
                lambda x, key: (x + draw(key, shape, (few,)), None), jax.numpy.zeros(few), jax.random.split(key, steps)
            )[0]

        for variant, samples, work in [
            ("under jit", 10**6, jax.jit(partial(draw, shape=(10**6,)))),
            (f"{few} at a time inside scan", steps * few, jax.jit(scanned)),
        ]:
            run = partial(lambda work, shape: work(key, shape).block_until_ready(), work, shape)
            run()
            cases.append((f"path/{who}/f64/1.5/JAX's float32 {variant}", samples, run))
    return cases


def numba_cases(context: dict[str, str]) -> list[Case]:
    try:
        import numba
        import qgauss.numba as qn
    except ImportError:
        context["missing: Numba"] = "not installed"
        return []

    def ours(out: Any) -> None:
        engine, law = qn.engine(1), qn.law(1.5)
        for i in range(len(out)):
            out[i] = qn.draw(engine, law)

    def theirs(out: Any) -> None:
        for i in range(len(out)):
            out[i] = np.random.standard_t(3.0)

    fills = {who: partial(numba.njit(fill), np.empty(IN_CACHE)) for who, fill in [("qgauss", ours), ("Numba", theirs)]}
    for fill in fills.values():
        fill()
    return [(f"path/{who}/f64/1.5/one draw at a time in Numba", IN_CACHE, fill) for who, fill in fills.items()]


def profile_pair(q: float) -> tuple[str, int, str, Callable[[], object], Callable[[], object]]:
    """curve_fit starts from the true values, with a curve that it need not normalize."""

    def curve(x: Any, q: float, loc: float, scale: float, height: float, baseline: float) -> Any:
        return baseline + height * np.maximum(1 + (q - 1) / (3 - q) * ((x - loc) / scale) ** 2, 0) ** (1 / (1 - q))

    x, true = np.linspace(-8, 8, 10**5), (q, 0.5, 1.5, 1, 0.1)
    y = curve(x, *true) + np.random.default_rng(1).normal(0, 0.01, x.size)
    ours, theirs = partial(qgauss.fit_profile, x, y), partial(optimize.curve_fit, curve, x, y, true)
    return f"fit_profile, q = {q}", x.size, "SciPy", ours, theirs


def path_cases(command: str) -> list[Case]:
    """Each of ours beside its peer, under one variant. scripts/bench leaves Python one thread."""
    theirs, ours = np.random.default_rng(1), qgauss.Generator(1)
    chances = theirs.random(IN_CACHE)
    pairs: list[tuple[str, int, str, Callable[[], object], Callable[[], object]]] = []
    for nu in [3, 4.7]:
        q, t = qgauss.student_t(nu)["q"], stats.t(nu)
        x, p = theirs.standard_t(nu, 10**6), theirs.random(10**6)
        pairs.append((f"cdf, nu = {nu}", x.size, "SciPy", partial(qgauss.cdf, x, q), partial(t.cdf, x)))
        pairs.append((f"quantile, nu = {nu}", p.size, "SciPy", partial(qgauss.quantile, p, q), partial(t.ppf, p)))
    pairs.append(
        ("ppf, q = 1", IN_CACHE, "SciPy", partial(qgauss.qgaussian.ppf, chances, 1), partial(stats.norm.ppf, chances))
    )

    centres = np.array([0.0, 1, 2])
    small_calls: list[tuple[str, int, Callable[[], object], Callable[[], object]]] = [
        ("size = None", 1, lambda: ours.sample(1.5), lambda: theirs.standard_t(3.0)),
        ("size = 100", 100, lambda: ours.sample(1.5, 100), lambda: theirs.standard_t(3.0, 100)),
        ("size = (4, 3)", 12, lambda: ours.sample(1.5, (4, 3)), lambda: theirs.standard_t(3.0, (4, 3))),
        ("three locs", 3, lambda: ours.sample(1.5, loc=centres), lambda: centres + theirs.standard_t(3.0, 3)),
    ]
    for variant, values, our_call, their_call in small_calls:
        pairs.append(
            (variant, SMALL_CALLS * values, "NumPy", partial(repeated, our_call), partial(repeated, their_call))
        )
    for size, rows in [(10, 100_000), (500, 10_000)]:
        shape = np.cov(theirs.standard_normal((size, 2 * size)))
        frozen = stats.multivariate_t(shape=shape, df=3, seed=theirs)
        pairs.append(
            (
                f"scale matrix of {size}",
                size * rows,
                "SciPy",
                partial(ours.sample, 1.5, rows, scale_matrix=shape),
                partial(frozen.rvs, rows),
            )
        )
    data = theirs.standard_t(3, 10**6)
    pairs.append(("fit of 1e6", data.size, "SciPy", partial(qgauss.fit, data), partial(stats.t.fit, data)))
    pairs += [profile_pair(q) for q in [-1, 1.5]]
    cases: list[Case] = []
    for variant, samples, peer, our_work, their_work in pairs:
        cases += [
            (f"path/{who}/f64/1.5/Python {variant}", samples, work)
            for who, work in [("qgauss", our_work), (peer, their_work)]
        ]
    tabled, room = qgauss.Generator(1, engine="ziggurat"), np.empty(3000)
    for function in [qgauss.cdf, qgauss.quantile]:
        cases.append(
            (
                f"path/qgauss/f64/1.5/Python {function.__name__} of one number",
                SMALL_CALLS,
                partial(repeated, partial(function, 0.3, 1.5)),
            )
        )
    table = ours.sample(1.5, 10**5, scale_matrix=np.eye(10) + 1)
    cases.append(
        ("path/qgauss/f64/1.5/Python fit_vectors, a row of 10", len(table), partial(qgauss.fit_vectors, table))
    )
    counts, edges = np.histogram(data, 10**5, (-20, 20))
    cases.append(
        ("path/qgauss/f64/1.5/Python fit_histogram, a bin", counts.size, partial(qgauss.fit_histogram, counts, edges))
    )
    into_room = partial(repeated, lambda: tabled.sample(1.5, out=room))
    cases.append(("path/qgauss ziggurat/f64/1.5/Python 3000 values into out", SMALL_CALLS * room.size, into_room))
    long_test = [command, "test", "--q=1.5", "--seed=1", "-n", "1e9", "--backend=cpu", "--threads=1", "--quiet"]
    return [*cases, ("path/qgauss/f64/1.5/test of 1e9", 10**9, partial(subprocess.check_output, long_test))]


def file_cases(command: str, scratch: Path) -> list[Case]:
    all_cores = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}

    def run(line: str) -> Callable[[], object]:
        words = line.replace("qgauss", f"{command} generate --q 1.5 --seed 1 --quiet --force").split()
        return partial(subprocess.run, words, check=True, env=all_cores)

    rows, few = 2**27, np.random.default_rng(1).standard_t(3, 200_000)
    return [
        ("file/qgauss/f64/1.5/raw to tmpfs", rows, run(f"qgauss -n {rows} -o {scratch}/out.raw")),
        ("file/qgauss/f64/1.5/raw to null", rows, run(f"qgauss -n {rows} -o /dev/null --format raw")),
        ("file/dd/f64/1.5/raw to tmpfs", rows, run(f"dd if=/dev/zero of={scratch}/out bs=1M count=1024 status=none")),
        ("file/qgauss/f64/1.5/text", 10**7, run(f"qgauss -n 1e7 -o {scratch}/out.txt")),
        ("file/qgauss/f64/1.5/text, 1 thread", 10**7, run(f"qgauss -n 1e7 --threads 1 -o {scratch}/out.txt")),
        ("file/numpy.savetxt/f64/1.5/text", few.size, partial(np.savetxt, scratch / "out.txt", few)),
    ]


def empty(directory: str) -> None:
    for left in os.scandir(directory):
        os.remove(left)


def main() -> None:
    context: dict[str, str] = {}
    results = []
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
        cases = (
            numpy_cases()
            + mkl_random_cases(context)
            + randompack_cases(context)
            + torch_cases(context)
            + jax_cases(context)
            + numba_cases(context)
            + path_cases(sys.argv[1])
            + file_cases(sys.argv[1], Path(scratch))
        )
        for turn in range(5):
            for name, samples, work in cases:
                if turn >= 2 and name.endswith(("of 1e6", "of 1e9")):
                    continue
                if name.endswith("to tmpfs"):
                    # On a virtual machine, whoever first touches fresh memory pays for it.
                    work()
                    empty(scratch)
                calls = 50 if samples == IN_CACHE else 1
                began = time.perf_counter()
                for _ in range(calls):
                    work()
                results.append({"name": name, "items_per_second": calls * samples / (time.perf_counter() - began)})
                empty(scratch)
    json.dump({"context": context, "benchmarks": results}, sys.stdout)


if __name__ == "__main__":
    main()
