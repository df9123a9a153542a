"""The fits against brute force and plain EM, on SciPy's own laws."""

import numpy as np
import pytest
import qgauss
from scipy import optimize, stats

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
seeds = pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(n, marks=pytest.mark.slow) for n in range(12, 200))]
)


def standard_law(q):
    """Its functions, and their shape arguments."""
    # Nearer to 1, SciPy's other laws lose their digits.
    if q > 1 - 1e-7:
        return (stats.t, ((3 - q) / (q - 1),)) if q > 1 + 1e-7 else (stats.norm, ())
    edge, a = np.sqrt((3 - q) / (1 - q)), (2 - q) / (1 - q)
    return stats.beta, (a, a, -edge, 2 * edge)


def log_likelihood(x, q, loc, scale, lower=-np.inf, upper=np.inf):
    law, shape = standard_law(q)
    inside = np.diff(law.cdf((np.array([lower, upper]) - loc) / scale, *shape))[0] if lower > -np.inf else 1
    value = law.logpdf((x - loc) / scale, *shape).sum() - len(x) * np.log(scale * inside)
    return value if inside > 1e-6 and np.isfinite(value) else -1e300


def brute_force(x, qs, held, limits):
    """The highest that Nelder and Mead's method gets to, from the best few points of a grid."""
    locs = [held["loc"]] if "loc" in held else [*np.quantile(x, [0.1, 0.3, 0.5, 0.7, 0.9]), (x.min() + x.max()) / 2]
    scales = [held["scale"]] if "scale" in held else np.geomspace(stats.iqr(x) / 30, np.ptp(x), 7)

    def cost(p):
        return -log_likelihood(x, p[0], held.get("loc", p[1]), held.get("scale", np.exp(p[2])), **limits)

    grid = sorted(([q, loc, np.log(scale)] for q in qs for loc in locs for scale in scales), key=cost)
    bounds = [(qs[0], qs[-1]), (None, None), (None, None)]
    return -min(optimize.minimize(cost, start, method="Nelder-Mead", bounds=bounds).fun for start in grid[:9:3])


@seeds
def test_no_search_finds_a_likelier_law(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([25, 200, 999, 1001, 1499, 1502, 5000]))
    q = rng.choice([-3, 0.3, 1, 1.4, 2.2])
    law, shape = standard_law(q)
    x = law.rvs(*shape, size=n, random_state=rng)
    moved = rng.choice([0, 1, 3, n // 20, n // 3])
    x[:moved] = x[:moved] * rng.choice([0.05, 1]) + 10 ** rng.uniform(0.5, 4)
    held = [{}, {}, {"loc": 0.2}, {"scale": 1.5}][rng.integers(4)]
    limits = {"lower": -1.5, "upper": x.max() + 1} if rng.random() < 0.3 and q > 0 else {}
    x = x[x > limits.get("lower", -np.inf)]
    found = qgauss.fit(x, q_min=-5, q_max=2.7, **held, **limits)
    assert found.log_likelihood == pytest.approx(log_likelihood(x, found.q, found.loc, found.scale, **limits))
    assert found.log_likelihood >= brute_force(x, [-5, -1, 0.5, 1, 1.2, 1.5, 2, 2.4, 2.7], held, limits) - 1e-3


def test_the_interval_ends_where_the_profile_has_fallen_by_chi_squares_point():
    x = stats.t(4).rvs(3000, random_state=1)
    found = qgauss.fit(x)
    for q in found.q_interval:
        profile = optimize.minimize(lambda p, q=q: -log_likelihood(x, q, *p), [0, 1], method="Nelder-Mead").fun
        assert 2 * (found.log_likelihood + profile) == pytest.approx(stats.chi2(1).ppf(0.95), abs=0.01)


@pytest.mark.parametrize(("q", "n"), [(1, 30), (1.5, 100), (-1, 300), (2.2, 50)])
def test_the_interval_covers(q, n):
    law, shape = standard_law(q)
    intervals = [qgauss.fit(x).q_interval for x in law.rvs(*shape, size=(300, n), random_state=1)]
    missed = sum(not lower <= q <= upper for lower, upper in intervals)
    assert missed > 0
    assert stats.binomtest(missed, 300, 0.05, "greater").pvalue > 1e-3


@pytest.mark.parametrize("is_binned", [False, True])
@pytest.mark.parametrize(("q", "n", "limit"), [(0, 30, 1), (1, 300, 1), (2.5, 300, 3)])
def test_data_that_show_little_between_their_limits_get_an_answer_that_covers(q, n, limit, is_binned):
    law, shape = standard_law(q)
    edges, limits = np.linspace(-limit, limit, 9), {"lower": -limit, "upper": limit}
    ranks = np.random.default_rng(1).uniform(*law.cdf([-limit, limit], *shape), (60, n))
    answers, refusals = [], []
    for x in law.ppf(ranks, *shape):
        try:
            answers.append(
                qgauss.fit_histogram(np.histogram(x, edges)[0], edges) if is_binned else qgauss.fit(x, **limits)
            )
        except ValueError as error:
            refusals.append(str(error))
    assert len(answers) > 4 * len(refusals)
    assert all("only a slope" in said for said in refusals)
    missed = sum(not found.q_interval[0] <= q <= found.q_interval[1] for found in answers)
    assert stats.binomtest(missed, len(answers), 0.05, "greater").pvalue > 1e-3


def test_a_histogram_with_no_peak_is_told_why():
    with pytest.raises(ValueError, match="flat or show only a slope"):
        qgauss.fit_histogram([5] * 5, range(6))
    with pytest.warns(RuntimeWarning, match="too little of the tails"):
        found = qgauss.fit_histogram([40, 41, 42, 5000, 42, 41, 40], range(8))
    assert (found.q, found.q_on_bound, found.q_interval[1]) == (2.99, True, 3)


@pytest.mark.parametrize("size", [40, 3000])
def test_whole_weights_are_repeated_values(size):
    rng = np.random.default_rng(1)
    x, weights = rng.standard_t(3, size), rng.integers(0, 5, size)
    weighted, repeated = qgauss.fit(x, weights=weights), qgauss.fit(np.repeat(x, weights))
    for name in ["q", "loc", "scale", "standard_error", "log_likelihood", "q_interval"]:
        assert getattr(weighted, name) == pytest.approx(getattr(repeated, name), rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("bins", [12, 5000])
@pytest.mark.parametrize("q", [-1, 0.5, 1, 1.5, 2.5])
def test_a_histograms_own_masses_give_back_its_law(q, bins):
    law, shape = standard_law(q)
    edges = np.sinh(np.linspace(-1.5, 2, bins + 1))
    found = qgauss.fit_histogram(np.diff(law.cdf((edges - 0.3) / 1.2, *shape)), edges)
    assert (found.q, found.loc, found.scale) == pytest.approx((q, 0.3, 1.2), abs=2e-3)
    assert found.q_interval is None


def plain_em(x):
    (n, dim), loc, matrix, nu = x.shape, np.median(x, axis=0), np.diag(stats.iqr(x, axis=0) ** 2), 4.0

    def value(nu):
        return stats.multivariate_t(loc, matrix, nu).logpdf(x).sum()

    for step in range(300):
        squares = np.einsum("ij,ij->i", (x - loc) @ np.linalg.inv(matrix), x - loc)
        weights = (nu + dim) / (nu + squares)
        loc = weights @ x / weights.sum()
        matrix = (x - loc).T * weights @ (x - loc) / n
        if step % 10 == 9:
            nu = np.exp(optimize.minimize_scalar(lambda s: -value(np.exp(s)), bounds=(-2, 9)).x)
    return value(nu)


@pytest.mark.parametrize(("q", "dim", "n"), [(1, 2, 500), (1.3, 5, 2000), (2, 3, 60), (2.5, 4, 1000), (1.5, 1, 300)])
def test_vectors_are_as_likely_as_plain_em_makes_them(q, dim, n):
    factor = np.random.default_rng(1).normal(size=(dim, dim))
    x = qgauss.Generator(1).sample(q, n, loc=np.arange(dim), scale_matrix=factor @ factor.T)
    found = qgauss.fit_vectors(x)
    nu = np.inf if found.q == 1 else (3 - found.q) / (found.q - 1)
    assert found.log_likelihood == pytest.approx(
        stats.multivariate_t(found.loc, found.scale_matrix, nu).logpdf(x).sum()
    )
    assert found.log_likelihood >= plain_em(x) - 1e-6
    # Four standard errors, each about 1.4 / sqrt(n) for one coordinate.
    assert found.q == pytest.approx(q, abs=5.6 / np.sqrt(n))
    assert (found.covariance is None) == (found.q >= 5 / 3)


def test_bad_data_for_the_new_fits_are_named():
    for call, said in [
        (lambda: qgauss.fit([1, 2, 3, 4], weights=[1, -1, 1, 1]), "index 1.*baseline"),
        (lambda: qgauss.fit([1, 2, 3, 4], weights=[1, 1]), "shape of x"),
        (lambda: qgauss.fit_histogram([1, 2, 3, 4], [0, 1, 2, 3]), "one more"),
        (lambda: qgauss.fit_histogram([1, 2, 3, 4], [0, 1, 1, 3, 4]), "ascend"),
        (lambda: qgauss.fit_vectors(np.ones(9)), "2 axes"),
        (lambda: qgauss.fit_vectors(np.r_[np.eye(2).repeat(3, 0), [[np.nan, 1]]]), "row 6"),
    ]:
        with pytest.raises(ValueError, match=said):
            call()
