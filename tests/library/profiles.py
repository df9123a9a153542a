"""Seeded random profiles, with their curve and its fit from SciPy alone."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import optimize, special


def density(x, q, loc, scale):
    t = (x - loc) / scale
    if abs(q - 1) < 1e-9:
        return np.exp(-t * t / 2) / np.sqrt(2 * np.pi) / scale
    k = (q - 1) / (3 - q)
    area = special.beta(0.5, 1 / (q - 1) - 0.5 if q > 1 else (2 - q) / (1 - q)) / np.sqrt(abs(k))
    return np.maximum(1 + k * t * t, 0) ** (1 / (1 - q)) / (area * scale)


def curve(x, q, loc, scale, area, baseline):
    return baseline + area * density(x, min(q, 2.999999), loc, abs(scale))


def half_width(q):
    return np.sqrt(2 * np.log(2) if q == 1 else (2 ** (q - 1) - 1) * (3 - q) / (q - 1))


class Profile(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    sigma: np.ndarray | None
    true: tuple

    def squares(self, *parameters):
        return np.sum(((self.y - curve(self.x, *parameters)) / (1 if self.sigma is None else self.sigma)) ** 2)

    def scipys_fit(self):
        """The parameters that curve_fit reaches from the true ones. Those stand if it gives up at an edge."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                return optimize.curve_fit(curve, self.x, self.y, self.true, self.sigma)[0]
            except RuntimeError:
                return self.true


def random_profile(pick, q, n=None):
    """A peak or a dip, off centre, at even, random or repeated positions, with noise of 0.1% to 10% of its height."""
    n = n or int(10 ** pick.uniform(1.7, 3.3))
    layouts = [np.linspace(-1, 1, n), pick.uniform(-1, 1, n), np.resize(np.linspace(-1, 1, max(n // 3, 40)), n)]
    x = layouts[pick.integers(3)]
    loc, scale = pick.uniform(-0.3, 0.3), pick.uniform(0.1, 0.35) / half_width(q)
    height, baseline = pick.choice([-1, 1]), pick.normal()
    true = (q, loc, scale, height / density(loc, q, loc, scale), baseline)
    noise = 10 ** pick.uniform(-3, -1)
    sigma = noise * pick.uniform(0.3, 1.7, n) if pick.random() < 0.3 else None
    return Profile(x, curve(x, *true) + pick.normal(0, noise if sigma is None else sigma, n), sigma, true)
