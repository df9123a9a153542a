import math

import mpmath as mp
import numpy as np
import pytest
import qgauss
from qgauss import qgaussian
from scipy import stats

TIED = np.repeat([-2, -1, 0, 1, 2], [16, 222, 524, 222, 16])


def test_every_front_has_one_estimator(qg):
    np.save("a.npy", TIED)
    command, ours = qg.json("fit a.npy"), qgauss.fit(TIED)
    assert qgaussian.fit(TIED) == (ours.q, ours.loc, ours.scale) == (command["q"], command["loc"], command["scale"])
    assert ours.standard_error._asdict() == command["standard_error"]
    assert [ours.q, ours.scale] == pytest.approx([0.967, 0.768], abs=5e-4)


def test_scipys_arguments_are_kept():
    x = stats.t(4, 1, 2).rvs(500, random_state=1)
    assert qgaussian.fit(x, f0=1) == qgaussian.fit(x, 2, fq=1, loc=9) == pytest.approx((1, x.mean(), x.std()))
    assert qgaussian.fit(x, floc=1, fscale=2)[1:] == (1, 2)
    assert qgaussian.fit(stats.CensoredData(x[x < 5], right=[5] * sum(x >= 5)))[0] == pytest.approx(1.4, abs=0.15)
    with pytest.warns(RuntimeWarning, match="flat"):
        assert qgaussian.fit(np.linspace(0, 1, 99))[0] == -100
    with pytest.raises(stats.FitError, match="equal"):
        qgaussian.fit(np.ones(9))


def test_bad_data_are_named():
    for x, said in [([1, 2, np.nan, 4, 5], "index 2"), (np.ones((3, 3)), "one column"), ([], "at least 4")]:
        with pytest.raises(ValueError, match=said):
            qgauss.fit(x)
    with pytest.warns(RuntimeWarning, match="-46.73"):
        qgauss.fit([-51, -24, -19, -7, -2, -1, 5, 10, 13, 15, 19])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_test_fit_is_scipys_and_rejects_another_law(dtype):
    x = stats.t(3, 1, 2).rvs(4000, random_state=1).astype(dtype)[::2]
    theirs = stats.kstest(x.astype(float), stats.t(3, 1, 2).cdf)
    assert qgauss.test_fit(x, 1.5, 1, 2).ks == pytest.approx((theirs.statistic, theirs.pvalue), rel=1e-4)
    assert qgauss.test_fit(x, 1, 1, 2).p_value < 1e-9


@pytest.mark.parametrize("q", [np.arange(0.5, 1.5, 0.1)[5], 1, 1 + 2e-16, 1 - 1e-9, 1 + 1e-9])
@pytest.mark.parametrize(("loc", "scale"), [(0, 1), (40, 1), (1e6, 1e-3), (0, 1e-12), (-5, 1e9)])
def test_every_method_is_smooth_through_the_normal_law(q, loc, scale):
    ours, normal = qgaussian(q, loc, scale), stats.norm(loc, scale)
    assert ours.entropy() == pytest.approx(normal.entropy(), abs=1e-8)
    assert ours.expect() == loc
    assert ours.expect(lambda x: x - loc + scale) == pytest.approx(scale, rel=1e-6)
    assert ours.expect(lambda x: (x - loc) ** 2) == pytest.approx(scale**2, rel=1e-6, abs=0)
    assert ours.expect(lambda x: (x - loc) / scale, lb=loc + 8 * scale, conditional=True) == pytest.approx(
        stats.norm.pdf(8) / stats.norm.sf(8), rel=1e-6
    )
    assert ours.stats("mvsk") == pytest.approx(normal.stats("mvsk"), rel=1e-7, abs=1e-7)
    assert [*ours.interval(0.9), ours.median(), ours.moment(6)] == pytest.approx(
        [*normal.interval(0.9), loc, normal.moment(6)], rel=1e-6
    )


@pytest.mark.parametrize("q", [-1e6, -1, 0.98, 0.991, 1.009, 1.011, 1.5, 2.9])
def test_entropy_is_that_of_students_t_or_the_beta_law(q):
    with mp.workdps(40):
        q, half = mp.mpf(q), mp.mpf(0.5)
        if q > 1:
            nu = (3 - q) / (q - 1)
            wanted = (nu + 1) / 2 * (mp.digamma((nu + 1) / 2) - mp.digamma(nu / 2)) + mp.log(
                mp.sqrt(nu) * mp.beta(nu / 2, half)
            )
        else:
            a = (2 - q) / (1 - q)
            wanted = mp.log(mp.beta(a, a) * 2 * mp.sqrt((3 - q) / (1 - q))) + 2 * (a - 1) * (
                mp.digamma(2 * a) - mp.digamma(a)
            )
    assert qgaussian.entropy(float(q)) == pytest.approx(float(wanted), rel=1e-11)


def test_expectations_of_heavy_and_bounded_laws():
    assert qgaussian(1.5).expect(lambda x: x * x) == pytest.approx(3)
    assert qgaussian(2).expect(lambda x: 1, lb=-1, ub=math.tan(1)) == pytest.approx(0.25 + 1 / math.pi)
    assert qgaussian(-1, 3).expect(lambda x: (x - 3) ** 2) == pytest.approx(0.5)
    assert qgaussian(2.9).expect(lambda x: 1) == pytest.approx(1)
    assert qgaussian(-1).expect(lb=5) == 0


def test_a_q_within_rounding_of_a_threshold_is_on_it(qg):
    assert qgaussian(**qgauss.kappa(1.5)).var() == qgaussian(**qgauss.student_t(4)).stats("k") == math.inf
    for order in range(2, 60, 2):
        for law in [qgauss.student_t(order), qgauss.kappa((order + 1) / 2)]:
            assert qgaussian(**law).moment(order) == math.inf
        assert math.isfinite(qgaussian(**qgauss.student_t(order + 1e-9)).moment(order))
    assert qgauss.kappa(1.5)["q"] == 1 + 1 / 1.5
    assert qg.error("generate --kappa 1.5 --std 1 -n 1") == qg.error("generate --nu 2 --std 1 -n 1")


def test_scipys_newer_distributions_get_nan_for_nan():
    law = stats.make_distribution(qgaussian)
    np.testing.assert_allclose(law(q=1.5).icdf([0.9, np.nan, 2]), [stats.t.ppf(0.9, 3), np.nan, np.nan])
    mixed = law(q=[1.5, 4])
    for found in [
        mixed.cdf(1),
        mixed.iccdf(0.1),
        mixed.logpdf(0),
        mixed.variance(),
        mixed.entropy(),
        mixed.sample(),
        mixed.median(),
    ]:
        assert np.isnan(found).tolist() == [False, True]


def test_values_on_a_coarse_grid_are_announced(qg):
    assert "warning: the values fall on loc's grid" in qg("generate --q 1 --lower 1e8 -n 1").stderr
    fine = qg("generate --q 1 --loc -1e8 --lower 0 -n 20000 --seed 1")
    assert (len(set(fine.stdout.split())), "warning" in fine.stderr) == (20000, False)
    for keywords in [{"loc": 1e6, "dtype": np.float32}, {"loc": 1e15}, {"lower": 1e8}]:
        with pytest.warns(RuntimeWarning, match="grid"):
            qgauss.Generator(1).sample(1, 9, **keywords)
    assert "warning" not in qg("generate --q 1 --lower 35 -n 1 --dtype f32").stderr


def test_the_command_and_python_print_the_same_caveats_in_their_own_words(qg):
    x = np.linspace(0, 1, 200)
    np.save("flat.npy", x)
    with pytest.warns(RuntimeWarning) as caught:
        found = qgauss.fit(x)
    assert [(str(one.message), one.filename) for one in caught] == [(found.caveats[0], __file__)]
    assert "q_min=1 keeps" in found.caveats[0]
    assert "warning: " + found.caveats[0].replace("q_min=1", "--q-min 1") in qg("fit flat.npy").stderr
    assert qgauss.fit(x, q_min=1).caveats == ("q is on its bound, 1; the other errors take it as fixed",)


def test_the_native_options_are_set_by_name():
    with pytest.raises(TypeError):
        qgauss._native.FitOptions(1.5, None, None, None, None, -np.inf, np.inf, None)
