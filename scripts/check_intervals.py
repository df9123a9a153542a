#!/usr/bin/env python3
"""Simulates fits. For each n and q it prints how often the 95% interval holds q, and the 95% point of twice the
profile's fall there, which critical_deviance in host/estimation/estimate.cpp follows.
check_intervals.py [FITS [LOWER UPPER]]"""

import multiprocessing
import sys
import warnings

import numpy as np
import qgauss

QS, SIZES = [-10, -1, 0, 0.5, 1, 1.5, 2, 2.5], [10, 30, 100, 300, 1000]


def simulated(q: float, n: int, fits: int = 1000, lower: float = -np.inf, upper: float = np.inf) -> str:
    warnings.simplefilter("ignore")
    deviances, holds = [], []
    for x in qgauss.Generator(n + 1).sample(q, (fits, n), lower=lower, upper=upper):
        try:
            found, held = (qgauss.fit(x, q=fixed, lower=lower, upper=upper) for fixed in (None, q))
        except ValueError:
            continue
        deviances.append(2 * (found.log_likelihood - held.log_likelihood))
        holds.append(found.q_interval is not None and found.q_interval[0] <= q <= found.q_interval[1])
    return f"{np.mean(holds):6.1%} {np.quantile(deviances, 0.95):4.1f}"


if __name__ == "__main__":
    print("    n", *(f"{f'q = {q}':>11}" for q in QS), sep="  ")
    with multiprocessing.Pool() as pool:
        for size in SIZES:
            cases = [(q, size, *map(int, sys.argv[1:2]), *map(float, sys.argv[2:])) for q in QS]
            print(f"{size:5}", *pool.starmap(simulated, cases, 1), sep="  ", flush=True)
