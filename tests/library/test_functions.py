"""The law's functions on numbers and NumPy's arrays. Each other library has a file of its own."""

import subprocess
import sys

import numpy as np
import pytest
import qgauss
from scipy import stats

NAMES = ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "quantile", "isf"]


@pytest.mark.parametrize("name", NAMES)
def test_each_function_is_scipys_and_broadcasts(name):
    ours, theirs = getattr(qgauss, name), getattr(stats.t, name.replace("quantile", "ppf"))
    x, nu = np.linspace(0.01, 0.99, 24).reshape(2, 12)[:, ::2].T[..., None], np.array([1, 3, 30])
    x[1, 1] = np.nan
    found = ours(x, **qgauss.student_t(nu, [[2], [3]]), loc=0.3)
    np.testing.assert_allclose(found, theirs(x, nu, 0.3, [[2], [3]]), rtol=1e-9)
    assert ours(float(x[0, 0, 0]), 1.5, 0.3, 2) == found[0, 0, 1]
    assert np.isnan(ours(np.nan, 1.5))
    narrow = ours(x.astype(np.float32), 1.5, loc=np.zeros(1))
    assert (narrow.dtype, narrow.shape) == (np.float32, x.shape)
    np.testing.assert_allclose(narrow, theirs(x, 3), rtol=1e-5)
    assert ours(np.empty((0, 3)), [1, 1.5, 2]).shape == (0, 3)
    assert type(ours(np.float32(0.5), 1)) is np.float32
    assert ours([0, 1], 1).dtype == np.float64


def test_bad_arguments_are_named():
    for call, said in [
        (lambda: qgauss.quantile([0.5, 1.5], 1), "index 1"),
        (lambda: qgauss.cdf(0, [1, 3]), "q must.*index 1"),
        (lambda: qgauss.cdf(0.0, 1.0, scale=0), "scale must"),
        (lambda: qgauss.cdf([1, 2], [1, 1, 1]), "do not broadcast"),
        (lambda: qgauss.kappa([3, 0.2]), "kappa must.*index 1"),
    ]:
        with pytest.raises(ValueError, match=said):
            call()
    for x in ["1", np.ones(2, np.float16), [1j]]:
        with pytest.raises(TypeError, match="x must"):
            qgauss.cdf(x, 1)


def test_they_need_neither_scipy_nor_pytorch():
    script = f"import sys; sys.path = {sys.path}; sys.modules.update(scipy=None, torch=None); import qgauss; "
    subprocess.run([sys.executable, "-c", script + "assert qgauss.cdf([0], 1) == 0.5"], check=True)


def test_importing_and_drawing_import_no_framework():
    script = f"import sys; sys.path = {sys.path}; import qgauss; qgauss.cdf(qgauss.Generator(1).sample(1, 2), 1); "
    script += "assert not {'torch', 'jax', 'numba', 'cupy', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("name", ["tsallis", "with_std", "kappa", "annealing", "student_t"])
def test_each_fields_names_take_arrays(name):
    named = getattr(qgauss, name)
    found = named(np.array([[1.1], [1.3]]), np.array([2.0, 3, 4]))
    for key in ["q", "scale"]:
        assert np.broadcast_to(found[key], (2, 3))[1, 2] == named(1.3, 4)[key]
    assert qgauss.Generator(1, engine="ziggurat").sample(**named(1.3, [2.0, 3])).shape == (2,)


def test_a_numpy_generator_is_a_seed():
    source = np.random.default_rng(1)
    first, second = qgauss.Generator(source).seed, qgauss.Generator(source).seed
    assert qgauss.Generator(np.random.default_rng(1)).seed == first != second
