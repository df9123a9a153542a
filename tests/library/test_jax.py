"""With the real JAX, on the CPU."""

import math
import sys

import numpy as np
import pytest
import qgauss
import true_slopes
from scipy import stats

pytestmark = pytest.mark.package
FALSE_ALARM = 1e-5


@pytest.fixture(params=[False, True], ids=["32", "64"])
def jax(request):
    import jax

    with jax.enable_x64(request.param):
        yield jax


def is_wide(jax):
    return jax.numpy.zeros(()).dtype == np.float64


def test_known_arrays_keep_the_librarys_accuracy(jax):
    x = np.array([[0.1, np.nan, 0.5], [0.7, 0.9, 1]], jax.numpy.zeros(()).dtype).T
    found = qgauss.quantile(jax.numpy.asarray(x), jax.numpy.array([1, 2]))
    assert isinstance(found, jax.Array)
    np.testing.assert_array_equal(np.asarray(found), qgauss.quantile(x, [1, 2]), strict=True)
    assert qgauss.cdf(jax.numpy.asarray(x[:0]), 1).shape == (0, 2)
    assert qgauss.cdf(0.5, jax.numpy.asarray(x[0])).dtype == x.dtype
    with pytest.raises(ValueError, match="q must"):
        jax.jit(lambda x: qgauss.cdf(x, 3))(1.0)
    assert np.isnan(jax.jit(qgauss.cdf)(1.0, 3.0))


@pytest.mark.parametrize("function", ["pdf", "logpdf", "cdf", "logsf", "quantile"])
def test_values_and_slopes_under_jit_are_mpmaths(jax, function):
    wide = is_wide(jax)
    wanted = true_slopes.table_of_quantile(wide) if function == "quantile" else true_slopes.table(function, wide)
    both = jax.jit(jax.vmap(jax.value_and_grad(getattr(qgauss, function), range(4)), (0, 0, None, None)))
    given = (*wanted.T[:2], true_slopes.LOC, true_slopes.SCALE)
    assert "callback" not in both.lower(*given).as_text()
    found, slopes = both(*given)
    true_slopes.assert_near(np.stack([found], 1), wanted, 1e-12 if wide else 1e-4, 0)
    true_slopes.assert_near(np.stack([found, *slopes], 1), wanted, *((1e-10, 1e-15) if wide else (1e-3, 1e-7)))


def test_the_stated_accuracy_under_jit(jax):
    """Beside the compiled library, which other tests hold to mpmath."""
    dtype, chances = jax.numpy.zeros(()).dtype, np.random.default_rng(1)
    q = np.where(
        chances.random(20_000) < 0.7, chances.uniform(0, 2.9, 20_000), 1 - 10 ** chances.uniform(-6, 3, 20_000)
    )
    q, p = q.astype(dtype), (0.5 * 10 ** -(chances.random(20_000) ** 3 * 30)).astype(dtype)
    x = qgauss.isf(p.astype(float), q)
    fits = (x < np.finfo(dtype).max / 9) & (1 + (q - 1) / (3 - q) * np.minimum(x, 1e10) ** 2 > 0.1)
    q, p, x = q[fits], p[fits], x[fits].astype(dtype)
    bound = (1e-13 if is_wide(jax) else 4e-6) * (1 - np.log(p))
    for function, at in [(qgauss.sf, x), (qgauss.pdf, x)]:
        wanted = function(at.astype(float), q)
        is_normal = wanted > np.finfo(dtype).tiny * 1e3
        assert np.all((abs(jax.jit(function)(at, q) / wanted - 1) < bound)[is_normal])
    assert np.all(abs(qgauss.sf(np.asarray(jax.jit(qgauss.isf)(p, q), float), q) / p - 1) < bound)


def test_the_ends_and_a_second_derivative(jax):
    inf, jit = math.inf, jax.jit
    np.testing.assert_array_equal(jit(qgauss.cdf)(np.array([-inf, inf, math.nan]), 1.5), [0, 1, math.nan])
    np.testing.assert_allclose(jit(qgauss.isf)(np.array([0, 0.5, 1, 2]), 0.5), [5**0.5, 0, -(5**0.5), math.nan], 1e-6)
    assert jax.hessian(lambda loc: qgauss.cdf(1.0, 2.0, loc))(0.0) == pytest.approx(-1 / (2 * math.pi), rel=1e-5)
    slope = jax.grad(lambda scale: qgauss.cdf(inf, 2.0, 0.0, scale) - qgauss.cdf(1.0, 2.0, 0.0, scale))(1.0)
    assert slope == pytest.approx(1 / (2 * math.pi), rel=1e-5)


def test_vectors_and_named_laws_under_jit(jax):
    u, matrix = np.random.default_rng(1).random((5, 3)), np.array([[4.0, 1, -1], [1, 1, 0], [-1, 0, 2]])

    def there_and_back(nu, u, matrix):
        law = qgauss.student_t(nu, cov=matrix)
        return qgauss.logpdf(qgauss.from_uniform(u, **law), **law)

    np.testing.assert_allclose(jax.jit(there_and_back)(4.0, u, matrix), there_and_back(4.0, u, matrix), rtol=1e-4)
    slope = (there_and_back(4.0001, u, matrix) - there_and_back(3.9999, u, matrix)) / 2e-4
    np.testing.assert_allclose(jax.jit(jax.jacfwd(there_and_back))(4.0, u, matrix), slope, atol=2e-4)


def law_of(q):
    k = (q - 1) / (3 - q)
    if k >= 0:
        return stats.t(1 / k) if k else stats.norm()
    return stats.beta((k - 1) / (2 * k), (k - 1) / (2 * k), -((-k) ** -0.5), 2 * (-k) ** -0.5)


def test_draws_follow_the_law_and_the_key(jax):
    qs, key = np.array([-5, 0.5, 1, 1.5, 2.5]), jax.random.key(1)
    x = np.asarray(qgauss.jax.sample(key, qs, (200_000, 5), loc=1, scale=2))
    assert x.dtype == jax.numpy.zeros(()).dtype
    for q, column in zip(qs, (x.T - 1) / 2, strict=True):
        assert (
            stats.kstest(column, law_of(q).cdf).pvalue > FALSE_ALARM > stats.kstest(column * 1.2, law_of(q).cdf).pvalue
        )
        assert stats.binomtest(int(np.sum(column > law_of(q).isf(1e-4))), len(x), 1e-4).pvalue > FALSE_ALARM
    assert np.array_equal(x, qgauss.jax.sample(jax.random.PRNGKey(1), qs, x.shape, loc=1, scale=2))
    narrow = qgauss.jax.sample(key, -100, (50_000,), jax.numpy.bfloat16, loc=3)
    assert narrow.dtype == jax.numpy.bfloat16
    assert np.isfinite(qgauss.logpdf(narrow, -100, 3).astype(float)).all()


def test_draws_reach_the_whole_tail(jax, monkeypatch):
    """With all of the radius's bits 0, u is 2^-65. The angle's here give a direction of 1."""
    words = np.array([0, 0, 2**31 - 1, 0], np.uint32)
    monkeypatch.setattr(jax.random, "bits", lambda key, shape, dtype: jax.numpy.asarray(words[: shape[0]]))
    with jax.disable_jit():
        normal, cauchy = (float(qgauss.jax.sample(jax.random.key(0), q)) for q in (1, 2))
        tiny = float(qgauss.jax.sample(jax.random.key(0), 2.5, scale=1e-30))
    assert (normal, cauchy, tiny) == pytest.approx(
        (math.sqrt(130 * math.log(2)), 2.0**65, 2.0**195 / 3**0.5 * 1e-30), 1e-4
    )


@pytest.mark.parametrize(("q", "squares"), [(1.5, stats.f(3, 3, scale=3)), (0.5, stats.beta(1.5, 2, scale=5))])
def test_vectors_follow_their_joint_law(jax, q, squares):
    x = np.asarray(qgauss.jax.sample(jax.random.key(2), q, (100_000,), dim=3), float)
    assert min(stats.kstest(column, law_of(q).cdf).pvalue for column in x.T) > FALSE_ALARM
    apart = np.square(x[:, 0]) + np.roll(np.square(x[:, 1:]).sum(axis=1), 1)
    assert (
        stats.kstest(np.square(x).sum(axis=1), squares.cdf).pvalue
        > FALSE_ALARM
        > stats.kstest(apart, squares.cdf).pvalue
    )


def test_truncated_draws_follow_their_law_far_out_too(jax):
    inf = math.inf
    cuts = np.array([(1.5, -1, 3), (1, 30, inf), (1, -inf, -5), (0.5, 1, 9), (2.5, -inf, 2), (2, 1e6, 1e9)])
    x = qgauss.jax.sample(jax.random.key(3), cuts[:, 0], (20_000, len(cuts)), lower=cuts[:, 1], upper=cuts[:, 2])
    for (q, lower, upper), column in zip(cuts, np.asarray(x, float).T, strict=True):
        tail = law_of(q).sf if lower > 0 else law_of(q).cdf
        assert lower <= column.min() < column.max() <= upper
        assert stats.kstest((tail(column) - tail(lower)) / (tail(upper) - tail(lower)), "uniform").pvalue > FALSE_ALARM


@pytest.mark.parametrize("more", [{}, {"dim": 3}, {"lower": -1.0}])
def test_a_draws_slope_in_q_is_smooth_through_1(more):
    import jax

    with jax.enable_x64(True):

        def draw(q):
            return qgauss.jax.sample(jax.random.key(4), q, (20,), **more)

        slope = jax.jit(jax.jacrev(lambda q: draw(q).sum()))
        for q in [0.5, 1 - 1e-9, 1.0, 1 + 1e-9, 2.0]:
            np.testing.assert_allclose(slope(q), (draw(q + 1e-6) - draw(q - 1e-6)).sum() / 2e-6, rtol=1e-6)


def test_draws_work_inside_vmap_and_scan(jax):
    keys, qs = jax.random.split(jax.random.key(5), 3), np.array([0.5, 1, 2])
    one_by_one = np.stack([qgauss.jax.sample(key, q, (4,)) for key, q in zip(keys, qs, strict=True)])
    np.testing.assert_allclose(jax.vmap(lambda key, q: qgauss.jax.sample(key, q, (4,)))(keys, qs), one_by_one, 1e-5)
    scanned = jax.lax.scan(lambda _, given: (None, qgauss.jax.sample(*given, (4,))), None, (keys, qs))[1]
    np.testing.assert_allclose(scanned, one_by_one, 1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"q": 3}, "q must be"),
        ({"q": 1, "scale": [1, 0]}, "scale must.*index 1"),
        ({"q": [1, 2], "shape": (3,)}, "do not broadcast"),
        ({"q": 1, "dtype": int}, "dtype must be a float"),
        ({"q": 1, "lower": 1, "upper": 1}, "lower must be below upper"),
        ({"q": 1, "lower": 1, "dim": 2}, "cannot be used with dim"),
        ({"q": -1, "dim": 4}, "q must be above -1"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    import jax

    with pytest.raises(ValueError, match=words):
        qgauss.jax.sample(jax.random.key(1), **arguments)


SHARDED = """
import jax, numpy as np, qgauss
from jax.sharding import Mesh, NamedSharding, PartitionSpec
sharding = NamedSharding(Mesh(np.array(jax.devices()), ["rows"]), PartitionSpec("rows"))
values = qgauss.Generator(1).sample(1.5, 4000, dtype="f4")
x = jax.device_put(values, sharding)
assert len(x.devices()) == 2
for function in [qgauss.cdf, jax.jit(qgauss.cdf)]:
    for q in [1.5, jax.numpy.full(1, 1.5)]:
        found = function(x, q)
        assert found.sharding.is_equivalent_to(sharding, 1)
        np.testing.assert_allclose(found, qgauss.cdf(values, 1.5), rtol=1e-4)
draw = lambda loc: qgauss.jax.sample(jax.random.key(1), 1.5, loc=loc)
assert draw(x).sharding.is_equivalent_to(sharding, 1)
np.testing.assert_allclose(draw(x), draw(values), atol=1e-5)
assert qgauss.fit(x) == qgauss.fit(values)
assert qgauss.test_fit(x, 1.5) == qgauss.test_fit(values, 1.5)
"""


def test_sharded_arrays_keep_their_sharding_and_can_be_fitted(sh, tmp_path):
    (tmp_path / "sharded.py").write_text(SHARDED)
    sh(f"{sys.executable} sharded.py", JAX_NUM_CPU_DEVICES=2, PYTHONPATH=":".join(sys.path))
