import numpy as np
import pytest
from scipy import stats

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
