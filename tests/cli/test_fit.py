from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import optimize, stats

NAMES = ["q", "loc", "scale"]


def fitted(qg, values, flags=""):
    np.save("a.npy", values)
    return qg.json("fit a.npy " + flags)


def test_the_maximum_is_scipys_for_students_t(qg):
    x = stats.t(3, 10, 2).rvs(5000, random_state=1)
    nu, loc, scale = stats.t.fit(x)
    found = fitted(qg, x)
    assert [found[name] for name in NAMES] == pytest.approx([(nu + 3) / (nu + 1), loc, scale], rel=1e-4)
    assert found["log_likelihood"] == pytest.approx(stats.t(nu, loc, scale).logpdf(x).sum(), abs=1e-4)


@pytest.mark.parametrize("q", [0.5, 1, 2, 2.8])
def test_standard_errors_describe_the_scatter(qg, q):
    scores = []
    for part in qg.samples(f"--q {q} --loc 5 --scale 3 --seed 1 -n 120000").reshape(60, -1):
        found = fitted(qg, part)
        scores.append(
            [(found[n] - true) / found["standard_error"][n] for n, true in zip(NAMES, [q, 5, 3], strict=True)]
        )
    # The root mean square of 60 standard normals is within 0.4 of 1 but for one time in 60,000.
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx([1, 1, 1], abs=0.4)


@pytest.mark.parametrize("q", [-1, 1.5])
@pytest.mark.parametrize(("shift", "unit"), [(0, 1e-200), (0, 1e200), (1e7, 1)])
def test_units_do_not_matter(qg, q, shift, unit):
    x = qg.samples(f"--q {q} --seed 1 -n 5000")
    plain, moved = fitted(qg, x), fitted(qg, shift + unit * x)
    assert plain["q"] == pytest.approx(q, abs=0.3)
    assert [moved["q"], (moved["loc"] - shift) / unit, moved["scale"] / unit] == pytest.approx(
        [plain[n] for n in NAMES], abs=1e-4
    )


def test_parameters_can_be_held_fixed(qg):
    x = stats.norm(3, 2).rvs(1000, random_state=1)
    found = fitted(qg, x, "--q 1")
    assert [found["loc"], found["scale"]] == pytest.approx([x.mean(), x.std()], rel=1e-6)
    assert list(found["standard_error"].values()) == pytest.approx(
        [0, x.std() / 1000**0.5, x.std() / 2000**0.5], rel=1e-5
    )
    assert fitted(qg, x, "--q 1 --loc 0")["scale"] == pytest.approx(np.sqrt(np.mean(x**2)), rel=1e-6)
    held = fitted(qg, x, "--loc 3 --scale 2")
    assert (held["loc"], held["scale"], held["q"]) == (3, 2, pytest.approx(1, abs=0.15))


@pytest.mark.parametrize(
    ("values", "flags", "message"),
    [
        (np.ones(50), "", "all the values are equal"),
        ([1.0, 2.0], "", "at least 4"),
        (np.linspace(0, 1, 500), "", "uniform"),
        ([0.0] * 90 + [*np.linspace(-5, 5, 10)], "", "equal"),
        ([1.0, 2, 3, 4, np.inf], "", "finite"),
        ([1.0, 2, 3, 9], "--q 0 --scale 1", "outside the support"),
    ],
    ids=range(6),
)
def test_data_with_no_fit_get_a_message(qg, values, flags, message):
    np.save("a.npy", values)
    assert message in qg.error("fit a.npy " + flags)


def t_log_likelihood(x, found):
    return stats.t.logpdf(x, found["nu"], found["loc"], found["scale"]).sum()


def test_the_search_is_not_fooled_by_a_slope_towards_the_uniform_law(qg):
    x = [-3.0, -2, -1, 0, 1, 2, 3, 500, 510, 520]
    found = fitted(qg, x)
    assert [found["q"], found["scale"], t_log_likelihood(x, found)] == pytest.approx([2.474, 1.699, -50.918], abs=6e-4)
    rows = [line.split() for line in qg("fit a.npy").stdout.decode().splitlines()]
    assert [row[:2] for row in rows if row[0] != "loc"][:4] == [
        ["q", "2.474"],
        ["nu", f"{found['nu']:.4f}"],
        ["kappa", f"{1 / (found['q'] - 1):.4f}"],
        ["scale", "1.699"],
    ]
    assert rows[-1][-1] == "-50.918"


def test_a_peak_below_the_uniform_limit_says_so(qg):
    found = fitted(qg, [-51.0, -24, -19, -7, -2, -1, 5, 10, 13, 15, 19])
    assert [found["q"], found["log_likelihood"]] == pytest.approx([1.303, -48.34], abs=5e-3)
    assert found["uniform_log_likelihood"] == pytest.approx(-11 * np.log(70))
    assert "scores higher: -46.73" in qg("fit a.npy").stderr


def test_bounds_on_q(qg):
    x = np.linspace(0, 1, 20)
    found = fitted(qg, x, "--q-min 1")
    assert (found["q"], found["q_on_bound"], found["standard_error"]["q"], found["nu"]) == (1, True, None, None)
    assert found["scale"] == pytest.approx(x.std())
    assert "--q-min 1" in qg.error("fit a.npy")
    assert "on its bound" in qg("fit a.npy --q-min 1").stderr
    heavy = stats.t(1).rvs(500, random_state=1)
    assert fitted(qg, heavy, "--q-max 1.5")["scale"] == pytest.approx(stats.t.fit(heavy, f0=3)[2], rel=1e-3)
    assert not fitted(qg, heavy, "--q-min 1 --q-max 2.5")["q_on_bound"]
    for flags in ["--q-min 2 --q-max 1", "--q-min 3", "--q-min 1 --q 2"]:
        assert "--q-min" in qg.error("fit a.npy " + flags)


@pytest.mark.parametrize("kind", ["t", "two clusters", "outlier"])
def test_no_start_of_scipys_climbs_higher(qg, kind):
    pick = np.random.default_rng(5)
    for n in [20, 20, 20, 50, 3000]:
        x = pick.standard_t(3, n)
        x[: {"t": 0, "two clusters": n // 3, "outlier": 1}[kind]] += 10 ** pick.uniform(1, 5)
        best = fitted(qg, x, "--q-min 1")["log_likelihood"]
        for nu, centre in [(0.5, x[0]), (0.5, x[-1]), (20, x.mean())]:
            # Below this nu the likelihood has a spike at every value.
            climbed = optimize.minimize(
                lambda p, x=x: -stats.t.logpdf(x, np.exp(p[0]), p[1], np.exp(p[2])).sum(),
                [np.log(nu), centre, 0],
                bounds=[(np.log(0.15), 12), (None, None), (-20, 20)],
            )
            assert best >= -climbed.fun - 1e-5


def test_the_plot_and_the_note_about_ties(qg):
    fitted(qg, np.repeat([-2.0, -1, 0, 1, 2], [16, 222, 524, 222, 16]), "--plot a.svg")
    assert "q = 0.96" in "".join(ElementTree.parse("a.svg").getroot().itertext())
    assert "Rounding may be why" in qg("test a.npy --q 1 --scale 0.77", status=1).stderr
    np.save("a.npy", stats.norm.rvs(size=1000, random_state=1))
    assert qg("test a.npy --q 2", status=1).stderr == ""
