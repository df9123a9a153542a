"""Fits with some parameters held, against a global search that uses SciPy's density alone."""

import warnings

import numpy as np
import pytest
import qgauss
from scipy import optimize, stats


def log_likelihood(x, q, loc, scale, lower=-np.inf):
    nu = (3 - q) / (q - 1)
    return stats.t.logpdf(x, nu, loc, scale).sum() - len(x) * stats.t.logsf(lower, nu, loc, scale)


def highest_along(score, grid):
    """The highest maximum of a function of one variable: each peak of a fine grid, refined."""
    values = np.array([score(point) for point in grid])
    best = values.max()
    for i in np.flatnonzero((values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:]) & (values[1:-1] > best - 2)):
        best = max(best, -optimize.minimize_scalar(lambda u: -score(u), bounds=(grid[i], grid[i + 2])).fun)
    return best


def quiet_fit(x, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return qgauss.fit(x, **keywords)


def test_loc_goes_to_the_higher_of_two_close_peaks():
    x = [-87.96, -9.17, -2.47, -2.12, 0.33, 1.68, 2.47, 38.12, 38.39, 2649.12]
    assert qgauss.fit(x, q=2.5, scale=1).loc == pytest.approx(0.4594, abs=1e-4)


@pytest.mark.parametrize("rounds", [6, pytest.param(150, marks=pytest.mark.slow)])
@pytest.mark.parametrize("q", [1.5, 2, 2.5, 2.8])
def test_no_loc_scores_higher_at_a_held_q_and_scale(q, rounds):
    pick = np.random.default_rng(round(10 * q))
    for _ in range(rounds):
        x, scale = stats.t.rvs((3 - q) / (q - 1), size=pick.integers(5, 40), random_state=pick), pick.choice([0.1, 1])
        grid = np.unique(x[:, None] + scale * np.linspace(-1.5, 1.5, 13))
        best = highest_along(lambda loc, x=x, scale=scale: log_likelihood(x, q, loc, scale), grid)
        assert quiet_fit(x, q=q, scale=scale).log_likelihood > best - 1e-6


@pytest.mark.parametrize("rounds", [3, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("q", [1.5, 2, 2.5])
def test_no_scale_scores_higher_for_a_cut_tail(q, rounds):
    pick, law = np.random.default_rng(round(10 * q)), stats.t((3 - q) / (q - 1))
    lower = law.isf(0.3)
    for _ in range(rounds):
        x = law.isf(0.3 * pick.random(1000))
        found = quiet_fit(x, lower=lower, loc=0)

        def best_over_q(log_scale, x=x):
            def cost(q):
                return -log_likelihood(x, q, 0, np.exp(log_scale), lower)

            return -optimize.minimize_scalar(cost, bounds=(1.01, 2.9), options={"xatol": 1e-7}).fun

        assert found.log_likelihood > highest_along(best_over_q, np.linspace(-8, 3, 23)) - 1e-5
        # Only where the likelihood is highest at a scale of 0 do other laws fit as well.
        assert bool(found.caveats) == (found.scale < 0.01)


@pytest.mark.parametrize("rounds", [3, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("held", ["q", "loc", "scale"])
def test_no_start_climbs_higher_with_one_parameter_held(held, rounds):
    pick, true = np.random.default_rng(1), {"q": 2.4, "loc": 0, "scale": 1}
    for _ in range(rounds):
        x = stats.t.rvs(0.6 / 1.4, size=pick.integers(12, 40), random_state=pick)
        found = quiet_fit(x, **{held: true[held]}, **({} if held == "q" else {"q_min": 1.01, "q_max": 2.6}))

        def cost(point, x=x):
            law = {"q": point[0], "loc": point[1], "scale": np.exp(point[2]), held: true[held]}
            return -log_likelihood(x, **law)

        for loc in x[np.argsort(np.abs(x))[:8]]:
            climbed = optimize.minimize(cost, [2.4, loc, -1], bounds=[(1.01, 2.6), (None, None), (-8, 20)])
            assert found.log_likelihood > -climbed.fun - 1e-5
