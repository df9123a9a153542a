import numpy as np
import pytest
import qgauss
from profiles import curve, density, half_width, random_profile
from scipy import optimize, stats

pytestmark = pytest.mark.filterwarnings("ignore:the data show too little")
ALL_Q = [-5, -1.5, -0.5, 0.3, 0.8, 1, 1.5, 2.2, 2.9]
NAMES = ["q", "loc", "scale", "area", "baseline"]
X = np.linspace(-8, 10, 300)
TRUE = (1.4, 1, 1.5, 6, -0.3)


def parameters_of(found):
    return [getattr(found, name) for name in NAMES]


def noisy(true=TRUE, noise=0.02, x=X):
    return curve(x, *true) + np.random.default_rng(1).normal(0, noise, len(x))


@pytest.mark.parametrize("q", ALL_Q)
def test_curve_fit_from_the_true_values_does_no_better(q):
    pick = np.random.default_rng(ALL_Q.index(q))
    for n in [None] * 25 + [20_000]:
        profile = random_profile(pick, q, n)
        found = qgauss.fit_profile(profile.x, profile.y, profile.sigma)
        ours = profile.squares(*parameters_of(found))
        # A point may sit within rounding of a steep edge, where the last bit of the scale moves the curve visibly.
        assert ours <= profile.squares(*profile.scipys_fit()) * (1 + (1e-5 if q < 0 else 1e-7))
        assert found.sum_of_squares == pytest.approx(ours, rel=1e-4)


@pytest.mark.parametrize("q", [-3, 0.5, 1, 2.5])
def test_intervals_hold_the_true_q(q):
    pick, rounds = np.random.default_rng(1), 300
    intervals = [qgauss.fit_profile(*random_profile(pick, q, 200)[:3]).q_interval for _ in range(rounds)]
    assert stats.binomtest(sum(low <= q <= high for low, high in intervals), rounds, 0.95).pvalue > 1e-3


@pytest.mark.parametrize("q", [0.8, 1])
def test_negative_readings_leave_q_unbiased(q):
    true = (q, 0, 1, 1 / density(0, q, 0, 1), 0)
    y = noisy(true, 0.01)
    assert qgauss.fit_profile(X, y).q == pytest.approx(q, abs=0.05)
    with pytest.raises(ValueError, match="fit_profile"):
        qgauss.fit(X, weights=y)
    with pytest.raises(ValueError, match="fit_profile"):
        qgauss.fit_histogram(y[1:], X)


@pytest.mark.parametrize("sigma", [None, np.linspace(0.01, 0.03, len(X))])
@pytest.mark.parametrize("held", [None, "baseline", "q", "loc", "scale"])
def test_values_and_errors_are_curve_fits(sigma, held):
    y, fixed = noisy(), {} if held is None else {held: TRUE[NAMES.index(held)]}
    free = [name for name in NAMES if name != held]

    def model(x, *values):
        return curve(x, **dict(zip(free, values, strict=True)), **fixed)

    start = [TRUE[NAMES.index(name)] for name in free]
    values, covariance = optimize.curve_fit(model, X, y, start, sigma, ftol=1e-14, xtol=1e-14)
    found = qgauss.fit_profile(X, y, sigma, **fixed)
    assert [getattr(found, name) for name in free] == pytest.approx(list(values), rel=1e-5)
    assert [getattr(found.standard_error, name) for name in free] == pytest.approx(covariance.diagonal() ** 0.5, 1e-3)
    assert [(getattr(found, name), getattr(found.standard_error, name)) for name in fixed] == [
        (value, 0) for value in fixed.values()
    ]
    assert found.residual_rms == pytest.approx(np.sqrt(np.mean((y - model(X, *values)) ** 2)), rel=1e-5)
    assert found.curve(X) == pytest.approx(model(X, *values), abs=1e-5)


def test_the_width_at_half_height_and_its_error():
    def model(x, q, loc, fwhm, area, baseline):
        return curve(x, q, loc, fwhm / 2 / half_width(q), area, baseline)

    values, covariance = optimize.curve_fit(model, X, noisy(), TRUE)
    found = qgauss.fit_profile(X, noisy())
    assert [found.fwhm, found.standard_error.fwhm] == pytest.approx([values[2], covariance[2, 2] ** 0.5], rel=1e-3)


@pytest.mark.parametrize(("x_unit", "x_origin", "y_unit"), [(1e-9, 0, 1e19), (1e150, 0, -1e-150), (1, 1e7, 1e-12)])
def test_units_and_order_do_not_matter(x_unit, x_origin, y_unit):
    plain, order = qgauss.fit_profile(X, noisy()), np.random.default_rng(1).permutation(len(X))
    found = qgauss.fit_profile(x_origin + x_unit * X[order], y_unit * noisy()[order])
    restored = [found.q, (found.loc - x_origin) / x_unit, found.scale / x_unit, found.area / x_unit / y_unit]
    assert restored == pytest.approx(parameters_of(plain)[:4], rel=1e-5)


@pytest.mark.parametrize("q", [-2, 0.5, 1, 2.5])
def test_readings_with_no_noise_give_their_law(q):
    true = (q, 1, 2 / half_width(q), 6, -0.3)
    assert parameters_of(qgauss.fit_profile(X, curve(X, *true))) == pytest.approx(true, rel=1e-5)


def test_a_narrow_peak_is_found_in_a_long_scan():
    x = np.linspace(0, 1000, 50_000)
    found = qgauss.fit_profile(x, noisy((1.3, 812.3, 0.2, 0.4, 5), x=x))
    assert [found.q, found.loc] == pytest.approx([1.3, 812.3], abs=0.1)


def test_missing_readings_are_left_out():
    is_missing = np.arange(len(X)) % 7 == 0
    wanted = parameters_of(qgauss.fit_profile(X[~is_missing], noisy()[~is_missing]))
    for y in [np.where(is_missing, np.nan, noisy()), np.ma.array(noisy(), mask=is_missing)]:
        found = qgauss.fit_profile(X, y)
        assert (parameters_of(found), found.caveats) == (wanted, ("left out 43 missing readings",))


def test_what_may_mislead_is_warned_of():
    with pytest.warns(RuntimeWarning, match="400 of 700 readings are copies of one row, x = -9 and y = 0"):
        qgauss.fit_profile(np.r_[X, [-9] * 400], np.r_[noisy(), [0] * 400])
    repeats = np.repeat(X[::10], 40)
    assert qgauss.fit_profile(repeats, np.round(noisy(x=repeats), 1)).caveats == ()
    with pytest.warns(RuntimeWarning, match="out of the noise"):
        qgauss.fit_profile(X, noisy((1, 0, 1, 0, 0)), q=1, scale=1)
    with pytest.warns(RuntimeWarning, match="only one flank"):
        qgauss.fit_profile(X, noisy((1, 11, 3, 20, 0)), q=1)
    assert "times as large as sigma" in qgauss.fit_profile(X, noisy(), 0.002).caveats[0]
    assert qgauss.fit_profile(X, noisy(), 0.02).reduced_chi_squared == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X, np.ones(300)), "readings are equal"),
        ((X[:5], noisy()[:5]), "6 positions"),
        ((X, noisy()[1:]), "one length"),
        ((X, noisy(), 0), "sigma must be finite and above 0"),
        ((X, np.r_[noisy()[1:], np.inf]), "index 299"),
        ((X, noisy(), None, np.inf), "baseline must be finite"),
        (([], []), "0 readings"),
    ],
    ids=range(7),
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        qgauss.fit_profile(*arguments)
