#!/usr/bin/env python3
"""Prints kernels/include/qgauss/detail/coefficients.hpp: minimax polynomials, by Remez exchange, and the other
fitted numbers. Released samples depend on all of them, so the output must not change."""

import struct
from collections.abc import Callable

import numpy as np
from mpmath import mp, mpf
from numpy.typing import NDArray
from scipy import optimize, special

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
    print(f"  template <class Real> QGAUSS_INLINE static Real {name}(Real x) {{")
    print(f"    return horner(x, {listed});\n  }}")


def emit_fast_series() -> None:
    """Taylor's series, with its last coefficient fitted and kept to two digits."""
    reach, ln2 = 0.125, np.log(2)
    y = np.linspace(reach / GRID, reach, GRID)
    taylor = [ln2, -(ln2**2) / 2, ln2**3 / 6]

    def error(last: float) -> float:
        return float(np.max(np.abs(np.polyval([last, *taylor[::-1]], y) * y / -np.expm1(-ln2 * y) - 1)))

    last = float(f"{optimize.minimize_scalar(error, bounds=(-0.01, -0.009), options={'xatol': 1e-9}).x:.2g}")
    print(f"// (1 - 2^-x) / x up to this x, for the `fast` policy; relative error {error(last) * 2**23:.2f} eps.")
    print(f"inline constexpr float fast_series_reach = {reach}F;")
    print("template <class Real> QGAUSS_INLINE Real fast_exp_series(Real x) {")
    print(f"  return horner(x, {', '.join(f'{c:.9g}F' for c in [*taylor, last])});\n}}\n")


def emit_normal_guess() -> None:
    """A ratio of polynomials that is right at both ends. Its four free numbers, as released, are near the best."""
    released = [87.03, 40.8, 161.93, 44.22]
    x = np.geomspace(1e-4, 1e6, GRID)
    wanted = special.ndtri_exp(-x - np.log(2)) ** 2 / 2

    def errors(c: NDArray[np.float64]) -> NDArray[np.float64]:
        guess = x * x * np.polyval([1, c[1], c[0]], x) / np.polyval([1, c[3], c[2], c[0] * 4 / np.pi], x)
        return np.asarray(100 * (np.sqrt(guess / wanted) - 1))

    # The fifth unknown is the bound on the error.
    within = {"type": "ineq", "fun": lambda c: np.concatenate([c[4] - errors(c), c[4] + errors(c)])}
    best = optimize.minimize(lambda c: 100 * c[4], [*released, 1], constraints=within, tol=1e-12).x[4]
    found = np.max(np.abs(errors(np.array(released))))
    print("// t^2 / 2, for the t beyond which, on both sides, the normal law has the mass e^-x.")
    print(f"// That t is within {found:.3f}%; the best such fraction would be within {best:.3f}%.")
    print("template <class Real> QGAUSS_INLINE Real normal_exponent_guess(Real x) {")
    above, below = f"{released[0]}, {released[1]}, 1.", f"{released[0] * 4 / np.pi}, {released[2]}, {released[3]}, 1."
    print(f"  return x * x * horner(x, {above}) / horner(x, {below});\n}}\n")


def series_sum(inverse_a: mpf, ay: mpf, terms: int) -> mpf:
    total = mpf(1)
    for n in range(terms, 0, -1):
        total = 1 + total * ay * ((n - 0.5) * inverse_a + 1) / (n + 0.5)
    return total


def fraction_value(inverse_a: mpf, ay: mpf, terms: int) -> mpf:
    value, t = mpf(1), (1 - ay * inverse_a) / ay
    for n in range(terms, 0, -1):
        value = 1 + t * n / 2 * ((n - 1) * inverse_a / 2 + 1) / ((n - 1) * inverse_a + 1) / (n * inverse_a + 1) / value
    return value


def emit_term_counts() -> None:
    """Both of tails.hpp's expansions are slowest on the centre's boundary, so their errors are found along it."""
    most_y, most_ay = 0.3, 4.0
    boundary = [(b, 1 / (b / most_y + 1 / most_ay)) for b in [mpf(0), *(mpf(1.25) ** n for n in range(-30, 60))]]
    print("// The centre of tails.hpp is where y / most_central_y + ay / most_central_ay is at most 1.")
    print(f"inline constexpr double most_central_y = {most_y};\ninline constexpr double most_central_ay = {most_ay};")
    print("// With the largest relative error for any a. The rough ones are for a quantile's first correction.")
    for name, value, terms in [
        ("series", series_sum, 31),
        ("fraction", fraction_value, 48),
        ("rough_series", series_sum, 19),
        ("rough_fraction", fraction_value, 10),
    ]:
        error = max(abs(value(b, ay, terms) / value(b, ay, 400) - 1) for b, ay in boundary)
        print(f"inline constexpr int {name}_terms = {terms};  // {float(error):.0e}")
    print()


def emit_gamma_quotient() -> None:
    terms = [-2 * mp.ln2, *((-1) ** n * (2**n - 2) * mp.zeta(n) / n for n in range(2, 8))]
    print("// ln(Gamma(a + 1/2) / (Gamma(a + 1) sqrt pi)) / a, by Taylor's series: to 2e-17 for a below 1/398.")
    print("template <class Real> QGAUSS_INLINE Real log_gamma_quotient(Real a) {")
    print(f"  return horner(a, {', '.join(repr(float(term)) for term in terms)});\n}}\n")


def main() -> None:
    root2, half = mp.sqrt(2), mpf(0.5)
    print("// Made by scripts/make_coefficients.py, then clang-format.\n#pragma once\n")
    print("#include <qgauss/detail/operations.hpp>\n\nnamespace qgauss::detail {\n")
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
    emit_fast_series()
    emit_normal_guess()
    emit_term_counts()
    emit_gamma_quotient()
    print("}  // namespace qgauss::detail")


if __name__ == "__main__":
    main()
