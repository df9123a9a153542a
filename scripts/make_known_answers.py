#!/usr/bin/env python3
"""Prints tests/data/known_answers.txt from a big-integer oracle of the engine: make_known_answers.py ORACLE.py

The oracle shares no code with qgauss. Its answers are kept so that the tests run without it.
"""

import importlib.util
import sys
from types import ModuleType

from mpmath import mp

QS = [-1000, -1, 0, 0.5, 1 - 1e-12, 1, 1 + 1e-12, 1.1, 1.5, 2, 2.5, 2.8, 2.9, 2.99]
# Rows 8203 and 28700 start streams 139 and 476, which seed 42 seeds at the second attempt.
ROWS = [0, 1, 2, 33, 2047, 8203, 28700, 2**31, 2**32, 2**32 + 4099, 2**64 - 1]
POINTS = [(0.1, 1.0), (0.5, 0.3), (0.999999, 1e-9)]


def load(path: str) -> ModuleType:
    spec = importlib.util.spec_from_file_location("oracle", path)
    if spec is None or spec.loader is None:
        raise SystemExit(f"cannot load {path}")
    sys.modules["oracle"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def main() -> None:
    oracle = load(sys.argv[1])

    def emit(q: float, maps: tuple[int, int, int], row: int, dim: int, point: tuple[float, float] = (0, 0)) -> None:
        stream, draws = oracle.bulk_position(row) if point == (0, 0) else (0, row)
        start = oracle.from_seed(42, stream) if point == (0, 0) else oracle.from_point(*point, q)
        state = oracle.advance(start, oracle.Maps(*maps), draws * ((dim + 1) // 2))
        values = oracle.draw(state, oracle.Maps(*maps), oracle.shape(q), dim)
        print(q, *maps, *point, row, dim, *(mp.nstr(v, 21) for v in values))

    usual = (oracle.Maps().degree, oracle.Maps().order, 1)
    print("# q d l c v0 z0 row dim values; v0 = 0 means seed 42. Made by scripts/make_known_answers.py.")
    for q in QS:
        for row in ROWS:
            emit(q, usual, row, 2)
        for maps in [(8, 2, 1), (2**64 - 1, 2**63 + 9, 1000)]:
            emit(q, maps, 5000, 2)
        for point in POINTS:
            emit(q, usual, 0, 2, point)
            emit(q, (6, 2, 6), 10**15, 2, point)
        for dim in [3, 4, 7] if q > 0.5 else [3, 4] if q >= 0 else []:
            emit(q, usual, 100 + dim, dim)


if __name__ == "__main__":
    main()
