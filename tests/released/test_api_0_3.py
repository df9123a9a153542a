"""As test_api.py, for the Python names that release 0.3.0 added. test_api_0_4.py has qgauss.torch."""

import numpy as np
import pytest
import qgauss


def test_the_laws_functions():
    functions = [qgauss.pdf, qgauss.logpdf, qgauss.cdf, qgauss.logcdf, qgauss.sf, qgauss.logsf]
    known = [1 / (4 * np.pi), -np.log(4 * np.pi), 0.75, np.log(0.75), 0.25, np.log(0.25)]
    assert [function(x=3, q=2, loc=1, scale=2) for function in functions] == pytest.approx(known)
    assert [qgauss.quantile(x=0.75, q=2), qgauss.isf(x=0.75, q=2)] == pytest.approx([1, -1])


def test_coordinates_and_fits():
    x = qgauss.Generator(np.random.default_rng(1)).sample(1, 99, coordinate_loc=[1, 2], coordinate_scale=[3, 4])
    found = qgauss.fit_vectors(x=x, q=1, q_min=None, q_max=None)
    assert (found.q, found.q_on_bound, found.log_likelihood < 0) == (1, False, True)
    np.testing.assert_allclose([found.covariance, found.scale_matrix], [np.cov(x.T, bias=True)] * 2)
    np.testing.assert_allclose(found.loc, x.mean(axis=0))
    held = {"q": 1, "loc": None, "scale": None, "q_min": None, "q_max": None, "observations": 50}
    assert qgauss.fit([0, 1, 2], weights=[1, 2, 1], lower=-99, upper=99, **held).q_interval == (1, 1)
    assert qgauss.fit_histogram(counts=[1, 5, 5, 1], edges=range(5), **held).loc == pytest.approx(2)
