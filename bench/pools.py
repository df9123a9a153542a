#!/usr/bin/env python3
"""Times a spawned pool of workers with qgauss's default threads, against the same with one each: pools.py > JSON"""

import json
import multiprocessing
import os
import sys
import time
from multiprocessing.pool import Pool

import qgauss

VALUES, RUNS = 10**5, 10
CALLS = {"exact": 800, "ziggurat": 1600}  # a worker's, in a run: enough for many of the scheduler's time slices


def draw(engine: str, threads: int | None) -> None:
    source = qgauss.Generator(os.getpid(), engine=engine, threads=threads)
    for _ in range(CALLS[engine]):
        source.sample(1.5, VALUES)


def seconds(pool: Pool, workers: int, engine: str, threads: int | None) -> float:
    began = time.perf_counter()
    pool.starmap(draw, [(engine, threads)] * workers, chunksize=1)
    return time.perf_counter() - began


def main() -> None:
    cores, found = len(os.sched_getaffinity(0)), {}
    for name, workers in [("one on an idle machine", 1), ("one a core", cores), ("two a core", 2 * cores)]:
        with multiprocessing.get_context("spawn").Pool(workers) as pool:
            for engine in CALLS:
                for _ in range(2):
                    seconds(pool, workers, engine, 1)
                # One thread against itself shows the machine's own noise.
                for label, threads in [("", None), (", threads=1 twice", 1)]:
                    found[f"{engine}, {name}{label}"] = [
                        seconds(pool, workers, engine, threads) / seconds(pool, workers, engine, 1) for _ in range(RUNS)
                    ]
    json.dump({"context": {}, "benchmarks": [], "pools": found}, sys.stdout)


if __name__ == "__main__":
    main()
