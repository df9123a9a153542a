from pathlib import Path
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
        ([1.0, 2, 3, 9], "--upper 8", "outside the limits"),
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
    assert "--q-min 1" in qg("fit a.npy").stderr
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


def test_a_far_value_past_a_thousand_is_seen(qg):
    found = fitted(qg, np.r_[np.linspace(-1, 1, 2000), 100])
    assert [found["q"], found["log_likelihood"]] == pytest.approx([1.13750, -1841.629], abs=6e-4)


def test_flat_data_get_the_bound_and_an_open_interval(qg):
    found = fitted(qg, np.linspace(0, 1, 30))
    assert (found["q"], found["q_on_bound"], found["q_interval"][0]) == (-100, True, None)
    assert "warning: the data are as flat" in qg("fit a.npy").stderr


def test_a_cut_file_is_fitted_by_a_cut_law(qg):
    qg("generate --q 1.2 --std 2 --lower -6 --upper 6 --engine ziggurat -n 1M --seed 1 -o beam.npy")
    found = qg.json("fit beam.npy --plot a.svg")
    assert abs(found["q"] - 1.2) < 4 * found["standard_error"]["q"] < 0.02
    assert found == fitted(qg, np.load("beam.npy"), "--lower -6 --upper 6")
    assert qg.json("fit beam.npy --lower=-inf --upper inf")["q"] < 1.1


TABLE = "x,n\n" + "".join(f"{x - 4},{n}\n" for x, n in enumerate([14, 41, 152, 560, 1090, 842, 251, 63, 19]))


def test_counts_and_bins(qg):
    Path("a.csv").write_text(TABLE)
    assert qg.json("fit a.csv --weights n --plot a.svg")["q"] == pytest.approx(1.2184, abs=1e-4)
    found = qg.json("fit a.csv --weights n --binned --plot a.svg")
    assert [found[name] for name in [*NAMES, "n"]] == pytest.approx([1.3407, 0.1984, 0.9612, 3032], abs=1e-4)
    curve = max((path.get("d") for path in ElementTree.parse("a.svg").iterfind(".//{*}path")), key=len)
    assert curve.count("L") > 200
    np.save("a.npy", np.asfortranarray(np.loadtxt("a.csv", delimiter=",", skiprows=1)[::-1] * [1, 0.001]))
    signal = qg.json("fit a.npy --weights 2 --binned")
    assert (signal["q"], signal["q_interval"], signal["standard_error"]["q"]) == (pytest.approx(found["q"]), None, None)
    told = qg.json("fit a.npy --weights 2 --binned --observations 3032")
    assert told["q_interval"] == pytest.approx(found["q_interval"], abs=1e-4)
    Path("a.csv").write_text(TABLE + "5,-2\n")
    assert all(words in qg.error("fit a.csv --weights n") for words in ["line 11", "baseline"])


@pytest.mark.parametrize("edges", [[-9, -6, -3, -2, -1, 0, 1, 2, 3, 6, 9, 12], np.arange(-30, 31.0)])
def test_centres_give_uneven_bins_and_those_left_out(qg, edges):
    counts = np.round(300 * np.diff(stats.t(2).cdf(edges)))
    counts[[0, -1]] = 1
    centres = np.convolve(edges, [0.5, 0.5], "valid")
    np.savetxt("a.txt", np.c_[centres, counts][counts > 0])
    found = qg.json("fit a.txt --weights 2 --binned")
    masses = np.diff(stats.t(found["nu"], found["loc"], found["scale"]).cdf(edges))
    assert found["log_likelihood"] == pytest.approx(counts @ np.log(masses / masses.sum()))


def test_columns_are_fitted_together_and_drawn_from_again(qg):
    matrix = [[4, 1, 0], [1, 2, -1], [0, -1, 3]]
    np.savetxt("m.txt", matrix)
    rows = qg.samples("--q 1.4 --scale-matrix m.txt --loc 1,2,3 -n 20000 --seed 1").reshape(-1, 3)
    np.savetxt("a.csv", np.c_[np.arange(len(rows)), rows], "%.17g", ",", header=",a,b,c", comments="")
    for saved in ["s.csv", "s.npy"]:
        found = qg.json(f"fit a.csv --columns all --save-matrix {saved} --plot a.svg")
        qg(f"test a.csv --q {found['q']} --loc {','.join(map(str, found['loc']))} --scale-matrix {saved}")
    assert [found["q"], *found["loc"]] == pytest.approx([1.4, 1, 2, 3], abs=0.06)
    assert np.array(found["scale_matrix"]) == pytest.approx(np.array(matrix), abs=0.2)
    assert np.array(found["covariance"]) == pytest.approx(np.load("s.npy") * found["nu"] / (found["nu"] - 2))
    assert qg.json("fit a.csv --columns c,a")["loc"] == pytest.approx([3, 1], abs=0.06)
    assert b"scale matrix" in qg("fit a.csv --columns a,b").stdout
    for table, said in [
        (rows[:4], "at least 6 rows"),
        (np.c_[rows, rows.sum(1)], "column 4 is tied"),
        (rows * [1, 0, 1], "2 does not vary"),
    ]:
        np.save("a.npy", table)
        assert said in qg.error("fit a.npy --columns all")
