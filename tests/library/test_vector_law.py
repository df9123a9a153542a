"""Vectors from uniforms, their density, a centre and widths for each row, and the warnings around them."""

import math
import warnings

import numpy as np
import pytest
import qgauss
from scipy import stats
from scipy.stats import qmc

MATRIX, LOC = np.array([[4, 1, -1], [1, 1, 0], [-1, 0, 2]]), np.array([1, 2, 3])
UNIFORMS = np.random.default_rng(1).random((50_000, 3))


def test_uniforms_map_to_students_conditional_quantiles():
    standard = np.empty_like(UNIFORMS)
    for j in range(3):
        squares = np.square(standard[:, :j]).sum(axis=1)
        standard[:, j] = stats.t.ppf(UNIFORMS[:, j], 4 + j) * np.sqrt((4 + squares) / (4 + j))
    np.testing.assert_allclose(qgauss.from_uniform(UNIFORMS, 1.4, 1, 2), 1 + 2 * standard, atol=1e-9)
    known = LOC + standard @ np.linalg.cholesky(MATRIX).T
    np.testing.assert_allclose(qgauss.from_uniform(UNIFORMS, 1.4, LOC, scale_matrix=MATRIX), known, atol=1e-9)
    np.testing.assert_allclose(qgauss.from_uniform(UNIFORMS, 1.4, LOC, cov=2 * MATRIX), known, atol=1e-9)


@pytest.mark.parametrize(
    ("q", "squares"), [(0.5, stats.beta(1.5, 2, scale=5)), (1, stats.chi2(3)), (2.5, stats.f(3, 1 / 3, scale=3))]
)
def test_their_radius_has_its_law_and_that_of_each_coordinates_own_quantile_does_not(q, squares):
    def p_value(x):
        return stats.kstest(np.square(x).sum(axis=1), squares.cdf).pvalue

    assert p_value(qgauss.from_uniform(UNIFORMS, q)) > 1e-4
    assert q == 1 or p_value(qgauss.quantile(UNIFORMS, q)) < 1e-9


def test_the_first_sobol_points_and_a_singular_matrix_give_no_nan():
    u = qmc.Sobol(3, scramble=False).random(8)
    for q in [0.5, 1, 1.5]:
        x = qgauss.from_uniform(u, q, scale_matrix=[[1, 1, 0], [1, 1, 0], [0, 0, 1]])
        assert not np.isnan(x).any()
        assert np.array_equal(x[:, 0], x[:, 1])
        assert x[1].tolist() == [0, 0, 0]


def test_each_row_may_have_its_own_law():
    qs, scales = np.array([0.5, 1, 2]), np.array([1, 2, 3])
    found = qgauss.from_uniform(UNIFORMS[:3].astype("f4"), qs, MATRIX, scales)
    assert found.dtype == np.float32
    for i in range(3):
        np.testing.assert_allclose(found[i], qgauss.from_uniform(UNIFORMS[i], qs[i], MATRIX[i], scales[i]), atol=1e-5)


def test_the_density_is_scipys():
    x = np.random.default_rng(2).standard_cauchy((4, 500, 3))
    student = stats.multivariate_t(LOC, MATRIX, df=4)
    np.testing.assert_allclose(qgauss.logpdf(x, 1.4, LOC, scale_matrix=MATRIX), student.logpdf(x), rtol=1e-12)
    np.testing.assert_allclose(qgauss.pdf(x, loc=LOC, **qgauss.student_t(4, cov=2 * MATRIX)), student.pdf(x), 1e-11)
    normal = stats.multivariate_normal([0, 0], [4, 9])
    np.testing.assert_allclose(qgauss.logpdf(x[..., :2], 1, cov=[4, 9]), normal.logpdf(x[..., :2]), rtol=1e-12)
    np.testing.assert_allclose(qgauss.logpdf(x[0, 0, :2], 1 + 1e-14, cov=[4, 9]), normal.logpdf(x[0, 0, :2]))


def test_the_density_at_its_ends():
    ball = qgauss.pdf([[1, 1, 0.5], [1, 1, 1.01], [math.inf, 0, 0], [math.nan, 0, 0]], 0, scale_matrix=np.eye(3))
    np.testing.assert_allclose(ball, [1 / (4 * math.pi * math.sqrt(3)), 0, 0, math.nan])
    far = qgauss.logpdf([3e200, 0, 4e200], 2, scale_matrix=np.eye(3))
    assert far == pytest.approx(-4 * math.log(5e200) - 2 * math.log(math.pi), rel=1e-14)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: qgauss.from_uniform([0.5] * 4, 0), "q must be above 0.333333 to map 4 uniforms"),
        (lambda: qgauss.from_uniform([0.5, 1.5], 1.5), "must be from 0 to 1"),
        (lambda: qgauss.from_uniform(0.5, 1.5), "u must have a last axis"),
        (lambda: qgauss.from_uniform([0.5, 0.5], 3), "q must be a finite number below 3"),
        (lambda: qgauss.from_uniform([0.5, 0.5], 1.5, [1, 2, 3]), "loc must have one number for each of 2"),
        (lambda: qgauss.from_uniform([0.5, 0.5], 1.5, cov=MATRIX), "cov has 3 rows"),
        (lambda: qgauss.from_uniform([0.5] * 3, 1.7, cov=MATRIX), "q must be below 5/3"),
        (lambda: qgauss.pdf([0, 0], 1.5, cov=[[1, 1], [1, 1]]), "singular"),
        (lambda: qgauss.pdf([0] * 4, -1, cov=[1] * 4), "q must be above -1 for 4 coordinates"),
        (lambda: qgauss.Generator(1).sample(-1, 1, dim=4), "4 coordinates need q above -1"),
        (lambda: qgauss.kappa(3, 2, std=1), "thermal_speed cannot be used with std"),
        (lambda: qgauss.student_t(2, std=1), "std needs q below 5/3"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_each_cell_has_its_own_drift_and_temperatures(dtype):
    drifts, widths = np.arange(12).reshape(4, 1, 3), np.array([[1, 2, 3], [0, 0, 0], [5, 0, 1], [1, 1, 1]])[:, None]
    standard = qgauss.Generator(1).sample(1.3, (4, 50), dtype=dtype, dim=3)
    cells = {"coordinate_loc": drifts, "coordinate_scale": widths}
    found = qgauss.Generator(1).sample(1.3, (4, 50), dtype=dtype, **cells)
    assert found.dtype == dtype
    np.testing.assert_allclose(found, drifts + widths * standard, atol=1e-5)
    out = np.empty_like(found)
    assert qgauss.Generator(1).sample(1.3, out=out, **cells) is out
    assert np.array_equal(out, found)
    assert qgauss.Generator(1).sample(1.3, coordinate_scale=np.ones((7, 1)), dim=2).shape == (7, 2)


@pytest.mark.filterwarnings("ignore:about")
def test_a_cold_cell_stays_at_its_drift_though_the_draw_overflows():
    x = qgauss.Generator(1).sample(2.99, 100, dtype="f4", coordinate_loc=[[1, 2]], coordinate_scale=[[0, 1]])
    assert np.all(x[:, 0] == 1)
    assert np.isinf(x[:, 1]).any()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"coordinate_scale": [[1, 2], [-1, 1]]}, r"at index \(1, 0\) it is -1"),
        ({"coordinate_loc": np.zeros((5, 3)), "size": 4}, r"do not broadcast to size \(4,\)"),
        ({"coordinate_loc": np.zeros((5, 3)), "dim": 2}, "do not broadcast"),
    ],
)
def test_bad_cells_use_up_no_values(arguments, words):
    source = qgauss.Generator(1)
    with pytest.raises(ValueError, match=words):
        source.sample(1.5, **arguments)
    assert source.offset == 0


def test_a_named_laws_scale_beside_a_covariance_gives_a_warning_and_there_is_a_way_without():
    with pytest.warns(RuntimeWarning, match=r"covariance is 0.6 times cov.*kappa\(k, cov=C\)") as caught:
        qgauss.Generator(1).sample(**qgauss.kappa(3), size=1, cov=MATRIX)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        x = qgauss.Generator(1).sample(**qgauss.kappa(6, cov=MATRIX), size=10**6)
    np.testing.assert_allclose(np.cov(x.T), MATRIX, atol=0.04)


def test_named_laws_take_a_standard_deviation():
    assert stats.t(6, scale=qgauss.student_t(6, std=0.02)["scale"]).std() == pytest.approx(0.02, rel=1e-14)
    law = qgauss.kappa(3, std=np.array([1e5, 2e5]))
    assert law["q"] == pytest.approx(4 / 3)
    np.testing.assert_allclose(stats.t(5, scale=law["scale"]).std(), [1e5, 2e5])


def test_a_plasmas_temperature_is_not_annealings(qg):
    assert qg("generate --kappa 3 --temperature 1,2,3 -n 1 --seed 1").stderr.count("--std sqrt(k_B T / m)") == 1
    assert "warning" not in qg("generate --q 2 --temperature 2 -n 1 --seed 1").stderr


def test_a_fit_gives_nu_kappa_and_std(qg):
    x = qgauss.Generator(1).sample(1.3, 20_000, scale_matrix=MATRIX)
    one, several = qgauss.fit(x[:, 0]), qgauss.fit_vectors(x)
    for found, scale in [(one, one.scale), (several, np.sqrt(several.scale_matrix.diagonal()))]:
        assert (found.nu, found.kappa) == pytest.approx(((3 - found.q) / (found.q - 1), 1 / (found.q - 1)))
        np.testing.assert_allclose(found.std, stats.t(found.nu, scale=scale).std())
    np.save("x.npy", x)
    assert qg.json("fit x.npy --column 1")["std"] == one.std
    assert qg.json("fit x.npy --columns all")["std"] == several.std.tolist()
    heavy, light = qgauss.fit(x[:, 0], q=2), qgauss.fit(x[:, 0], q=0.99)
    assert heavy.std == math.inf
    assert math.isnan(light.nu)


def test_a_fit_of_vectors_warns_of_tails_that_are_lighter_than_it_can_follow():
    with pytest.warns(RuntimeWarning, match="tails may be lighter"):
        assert qgauss.fit_vectors(qgauss.Generator(1).sample(0.8, 1000, dim=2)).q == 1
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in range(100):
            qgauss.fit_vectors(np.random.default_rng(seed).normal(size=(500, 2)))
    assert len(caught) < 15
