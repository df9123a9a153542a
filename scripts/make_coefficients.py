#!/usr/bin/env python3
"""Prints kernels/include/qgauss/detail/coefficients.hpp: minimax polynomials, by Remez exchange."""

import struct
from collections.abc import Callable

from mpmath import mp, mpf

mp.dps = 60
GRID = 2000
Function = Callable[[mpf], mpf]


def rounded(value: mpf, kind: str) -> float:
    return float(struct.unpack("f", struct.pack("f", float(value)))[0]) if kind == "float" else float(value)


def extrema(errors: list[mpf], wanted: int) -> list[int]:
    """The largest error of each run of one sign."""
    picks: list[int] = []
    for i, error in enumerate(errors):
        if picks and (error > 0) == (errors[picks[-1]] > 0):
            picks[-1] = max(picks[-1], i, key=lambda j: abs(errors[j]))
        else:
            picks.append(i)
    while len(picks) > wanted:
        picks.pop(0 if abs(errors[picks[0]]) < abs(errors[picks[-1]]) else -1)
    return picks


def minimax(function: Function, low: mpf, high: mpf, terms: int, kind: str) -> tuple[list[float], mpf]:
    """Coefficients, lowest first, and their relative error. The constant term is the value at 0."""
    grid = [(low + high) / 2 - (high - low) / 2 * mp.cospi((i + mpf(0.5)) / GRID) for i in range(GRID)]
    values = [function(x) for x in grid]
    constant = function(mpf(10) ** -40)

    def errors(coefficients: list[mpf]) -> list[mpf]:
        return [sum(c * x**j for j, c in enumerate(coefficients)) / v - 1 for x, v in zip(grid, values, strict=True)]

    picks = [int((i + 0.6) * (GRID - 1) / (terms - 0.4)) for i in range(terms)]
    for _ in range(12):
        # With the constant fixed, the error's pattern of signs flips at 0.
        rows = [
            [grid[p] ** j for j in range(1, terms)] + [(-1) ** i * mp.sign(grid[p]) * values[p]]
            for i, p in enumerate(picks)
        ]
        solution = mp.lu_solve(mp.matrix(rows), mp.matrix([values[p] - constant for p in picks]))
        exact = [constant, *list(solution)[:-1]]
        picks = extrema([e * mp.sign(x) for e, x in zip(errors(exact), grid, strict=True)], terms)
    stored = [rounded(c, kind) for c in exact]
    return stored, max(abs(e) for e in errors([mpf(c) for c in stored]))


def emit(name: str, meaning: str, kind: str, fit: tuple[list[float], mpf]) -> None:
    coefficients, error = fit
    suffix, eps = ("F", 2.0**-23) if kind == "float" else ("", 2.0**-52)
    listed = ", ".join(f"{c:#.{9 if kind == 'float' else 17}g}{suffix}" for c in coefficients)
    print(f"  // {meaning}; relative error {float(error / eps):.2f} eps.")
    print(f"  template <class Ops> QGAUSS_INLINE static real_of<Ops> {name}(real_of<Ops> x) {{")
    print(f"    return horner<Ops>(x, {listed});\n  }}")


def main() -> None:
    root2, half = mp.sqrt(2), mpf(0.5)
    print("// Made by scripts/make_coefficients.py, then clang-format.\n#pragma once\n")
    print("#include <qgauss/detail/scalar_ops.hpp>\n\nnamespace qgauss::detail {\n")
    print("template <class T> struct polynomials;\n")
    for kind, exp_terms, sine_terms in (("float", 6, 5), ("double", 11, 8)):
        print(f"template <> struct polynomials<{kind}> {{")
        if kind == "float":
            fit = minimax(lambda f: -(2**23) * mp.log1p(f) / mp.ln2 / f, 1 / root2 - 1, root2 - 1, 9, kind)
            emit("log", "-2^23 log2(1 + x) / x for 1 + x in [1/sqrt 2, sqrt 2]", kind, fit)
        else:
            top = (3 - 2 * root2) ** 2
            fit = minimax(lambda x: -(2**53) * mp.atanh(mp.sqrt(x)) / mp.ln2 / mp.sqrt(x), mpf(0), top, 7, kind)
            emit("log", "-2^52 log2((1 + s)/(1 - s)) / s for x = s^2 in [0, 0.0295]", kind, fit)
        fit = minimax(lambda r: mp.expm1(r * mp.ln2) / r, -half, half, exp_terms, kind)
        emit("exp", "(2^x - 1) / x on [-1/2, 1/2]", kind, fit)
        fit = minimax(lambda x: -mp.sinpi(mp.sqrt(x)) / mp.sqrt(x), mpf(0), half**2, sine_terms, kind)
        emit("sine", "-sin(pi r) / r for x = r^2 in [0, 1/4]", kind, fit)
        print("};\n")
    print("}  // namespace qgauss::detail")


if __name__ == "__main__":
    main()
