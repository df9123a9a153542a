"""The law in mpmath, from its definition as a beta or a normal law, for any q."""

import mpmath as mp

DIGITS = 120


def _beta_share(a, b, x):
    """I_x(a, b) by its continued fraction, which holds where mpmath's series is too slow."""
    front = mp.exp(a * mp.log(x) + b * mp.log1p(-x) - mp.log(a) - mp.loggamma(a) - mp.loggamma(b) + mp.loggamma(a + b))
    c, d = mp.mpf(1), 1 / (1 - (a + b) * x / (a + 1))
    value, m = d, 0
    while True:
        m += 1
        for term in (
            m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)),
            -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)),
        ):
            d, c = 1 / (1 + term * d), 1 + term / c
            value *= c * d
        if abs(c * d - 1) < mp.mpf(10) ** (-DIGITS + 30):
            return front * value


def standard_masses(q, t):
    """Between 0 and t >= 0, and above t."""
    q, t, half = mp.mpf(q), mp.mpf(t), mp.mpf(0.5)
    k = (q - 1) / (3 - q)
    if t == 0:
        return mp.mpf(0), half
    if t == mp.inf or 1 + k * t * t <= 0:
        return half, mp.mpf(0)
    if k == 0:
        return mp.erf(t / mp.sqrt(2)) / 2, mp.erfc(t / mp.sqrt(2)) / 2
    a = 1 / (2 * k) if k > 0 else (k - 1) / (2 * k)
    w, y = (1 / (1 + k * t * t), k * t * t / (1 + k * t * t)) if k > 0 else (1 + k * t * t, -k * t * t)
    if y < 0.5 and a * y < 30:
        inner = mp.sqrt(y) * w**a * 2 / mp.beta(a, half) * mp.hyp2f1(a + half, 1, 1.5, y) / 2
        return inner, half - inner
    outer = _beta_share(a, half, w) / 2
    return half - outer, outer


def mass(q, loc, scale, lower, upper):
    with mp.workdps(DIGITS):
        a, b = ((mp.mpf(x) - loc) / scale for x in (lower, upper))
        (inner_a, outer_a), (inner_b, outer_b) = standard_masses(q, abs(a)), standard_masses(q, abs(b))
        if a <= 0 <= b:
            return inner_a + inner_b
        return abs(inner_a - inner_b) if max(inner_a, inner_b) < 0.25 else abs(outer_a - outer_b)
