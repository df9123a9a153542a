import numpy as np
import pytest
import qgauss
from scipy import optimize, stats

LAW = stats.t(4)  # q = 1.4
EVEN = np.linspace(-6, 6, 25)
UNEVEN = np.array([-20, -9, -5, -3, -2, -1, -0.5, 0, 0.5, 1, 2, 3, 5, 9, 20])


def counts_in(edges, total=1e6):
    return np.round(total * np.diff(LAW.cdf(edges)))


@pytest.mark.parametrize("missing", [[12], [0], [3, 4, 15, 23]])
def test_missing_bins_are_left_out_of_the_likelihood(missing):
    counts = np.ma.array(np.random.default_rng(1).poisson(counts_in(EVEN, 5000)))
    counts[missing] = np.ma.masked

    def cost(point):
        masses = np.diff(stats.t((3 - point[0]) / (point[0] - 1), *point[1:]).cdf(EVEN))[~counts.mask]
        return -counts.compressed() @ np.log(masses / masses.sum())

    best = optimize.minimize(cost, [1.4, 0, 1], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    found = qgauss.fit_histogram(counts, EVEN)
    assert [found.q, found.loc, found.scale, -found.log_likelihood] == pytest.approx([*best.x, best.fun], abs=1e-5)
    assert found == qgauss.fit_histogram(counts.astype(float).filled(np.nan), EVEN)
    # At a held q and loc, the scale's error is that of the likelihood's curvature.
    held, step = qgauss.fit_histogram(counts, EVEN, q=1.4, loc=0), 1e-3
    curvature = np.diff([cost([1.4, 0, held.scale + side * step]) for side in (-1, 0, 1)], 2)[0] / step**2
    assert held.standard_error.scale == pytest.approx(curvature**-0.5, rel=1e-3)


def test_heights_on_uneven_bins():
    counts = counts_in(UNEVEN)
    heights = counts / np.diff(UNEVEN) / counts.sum()
    assert qgauss.fit_histogram(heights, UNEVEN, density=True).q == pytest.approx(1.4, abs=1e-3)
    told = qgauss.fit_histogram(heights, UNEVEN, density=True, observations=counts.sum())
    assert told.q_interval == pytest.approx(qgauss.fit_histogram(counts, UNEVEN).q_interval, abs=1e-6)
    with pytest.warns(RuntimeWarning, match="for heights, give density=True"):
        qgauss.fit_histogram(heights, UNEVEN)
    for found in [
        qgauss.fit_histogram(counts / 7, UNEVEN, density=False),
        qgauss.fit_histogram(counts_in(EVEN) / 7, EVEN),
    ]:
        assert (found.q, len(found.caveats)) == (pytest.approx(1.4, abs=1e-3), 1)
    with pytest.raises(ValueError, match="density needs each bin's width"):
        qgauss.fit_histogram(heights, [*UNEVEN[:-1], np.inf], density=True)


@pytest.mark.parametrize("unit", [1e-300, 0.37, 1e5, 1e9, 1e14, 1e20, 1e302])
def test_the_law_does_not_depend_on_the_weights_unit(unit):
    counts, centres = counts_in(EVEN), (EVEN[1:] + EVEN[:-1]) / 2
    for fit in [lambda w: qgauss.fit_histogram(w, EVEN), lambda w: qgauss.fit(centres, weights=w)]:
        plain, found = fit(counts), fit(unit * counts)
        assert [found.q, found.loc, found.scale] == pytest.approx([plain.q, plain.loc, plain.scale], abs=1e-5)


def test_errors_shrink_with_any_number_of_observations():
    few, many = (qgauss.fit_histogram(counts_in(EVEN), EVEN, observations=n) for n in (1e6, 1e18))
    assert np.multiply(many.standard_error, 1e6) == pytest.approx(few.standard_error, rel=1e-3)
    assert 1e6 * np.diff(many.q_interval) == pytest.approx(np.diff(few.q_interval), rel=1e-2)


def test_many_bins_that_are_mostly_empty():
    x = LAW.rvs(5000, random_state=1)
    found, unbinned = qgauss.fit_histogram(*np.histogram(x, 100_000)), qgauss.fit(x, lower=x.min(), upper=x.max())
    assert [found.q, *found.q_interval] == pytest.approx([unbinned.q, *unbinned.q_interval], abs=1e-4)
