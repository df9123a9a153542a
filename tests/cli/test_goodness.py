import xml.etree.ElementTree as ET

import numpy as np
import pytest
from scipy import stats

TESTS = ["ks", "ad", "ad_sup"]


def of_array(qg, values, flags, status=0):
    np.save("a.npy", values)
    return qg.json("test a.npy " + flags, status=status)


def scipy_law(q):
    if q >= 1:
        return stats.t((3 - q) / (q - 1)) if q > 1 else stats.norm()
    edge, a = np.sqrt((3 - q) / (1 - q)), (2 - q) / (1 - q)
    return stats.beta(a, a, -edge, 2 * edge)


@pytest.mark.parametrize("q", [-1, 1, 1.5, 2.5])
@pytest.mark.parametrize("n", [1, 2, 10, 140, 1000, 1001, 100_000])
def test_statistics_and_p_values_are_scipys(qg, q, n):
    law = scipy_law(q)
    x = np.sort(law.rvs(n, random_state=n))
    found, wanted = of_array(qg, x, f"--q {q}", status=None), stats.kstest(x, law.cdf, method="exact")
    assert found["n"] == n
    assert found["ks"]["statistic"] == pytest.approx(wanted.statistic, rel=1e-9)
    # SciPy itself approximates from n = 141 up.
    assert found["ks"]["p_value"] == pytest.approx(wanted.pvalue, rel=1e-9 if n <= 140 else 1e-6)
    due = (np.arange(n) + 0.5) / n
    ad = -n - 2 * np.sum(due * law.logcdf(x) + (1 - due) * law.logsf(x))
    assert found["ad"]["statistic"] == pytest.approx(ad, rel=1e-8)
    weighted = (np.abs(law.cdf(x) - due) + 0.5 / n) * np.sqrt(n / (law.cdf(x) * law.sf(x)))
    assert found["ad_sup"]["statistic"] == pytest.approx(weighted.max(), rel=1e-8)


def test_small_p_values_are_scipys_too(qg):
    x = stats.norm.rvs(0.15, size=3000, random_state=1)
    assert of_array(qg, x, "--q 1", 1)["ks"]["p_value"] == pytest.approx(stats.kstest(x, "norm").pvalue, rel=1e-8)


def test_the_ad_p_value_agrees_with_scipys_simulation(qg):
    x = stats.norm.rvs(0.3, size=20, random_state=2)
    wanted = stats.goodness_of_fit(stats.norm, x, known_params={"loc": 0, "scale": 1}, n_mc_samples=99_999, rng=1)
    assert of_array(qg, x, "--q 1", None)["ad"]["p_value"] == pytest.approx(wanted.pvalue, abs=0.007)


@pytest.mark.parametrize("n", [20, 30_000])
def test_p_values_are_uniform_over_1000_trials(qg, n):
    found = qg.json(f"test --q 1.5 --seed 1 -n {n} --trials 1000")
    for name in TESTS:
        uniformity = stats.kstest(found[name]["p_values"], "uniform").pvalue
        assert uniformity > 1e-4
        assert found[name]["uniformity_p_value"] == pytest.approx(uniformity, rel=1e-4)
    assert qg.json(f"test --q 1.5 --seed 1 -n {n} --offset {7 * n}")["ks"]["statistic"] == pytest.approx(
        found["ks"]["statistics"][7], rel=1e-9
    )


def test_trials_expose_dependent_samples(qg):
    qg("test --q 1 --v0 0.1 --z0 1 --degree 2 --order 2 -n 1000 --trials 1000", status=1)


def test_the_exact_engine_passes_at_all_40_values_of_q(qg):
    for row in range(40):
        qg(f"test --q {(row - 10) / 10} --seed {row} -n 1e6 --alpha 1e-5")


@pytest.mark.parametrize("q", [1, 1.5, 2.5])
def test_q_off_by_a_hundredth_is_rejected(qg, q):
    found = qg.json(f"test - --format raw --q {q}", stdin=qg.raw(f"--q {q + 0.01} --seed 1 -n 1e7"), status=1)
    assert max(found["ks"]["p_value"], found["ad"]["p_value"]) < 1e-3


def test_every_check_rejects_too_heavy_a_tail(qg):
    # The weighted supremum's own law has a tail of 2/z^2, so it takes more than the others to move it.
    found = qg.json("test - --format raw --q 1.4", stdin=qg.raw("--q 1.6 --seed 1 -n 1e6"), status=1)
    assert max(found[name]["p_value"] for name in [*TESTS, "tails"]) < 1e-3


def cut_tail_report(qg, n, least_u):
    rng = np.random.default_rng(1)
    x = np.sqrt(-2 * np.log(rng.uniform(least_u, 1, n))).astype("f4") * np.cos(2 * np.pi * rng.random(n, "f4"))
    return of_array(qg, x, "--q 1", status=1)


def test_the_tail_counts_reject_a_cut_tail(qg):
    found = cut_tail_report(qg, 10**6, 1e-3)
    assert found["tails"]["p_value"] < 1e-20


@pytest.mark.slow
def test_only_the_tails_show_the_papers_cut_at_1e8_samples(qg):
    found = cut_tail_report(qg, 10**8, 1e-5)
    assert found["tails"]["p_value"] < 1e-20
    assert found["ks"]["p_value"] > 1e-4


AWKWARD = [
    "--q 1.5",
    "--q 2.99",
    "--q 2.99 --dtype f32",
    "--q -1000 --dtype f32",
    "--q -1000 --dtype f32 --loc 1000000.03",
    "--q 1 --dtype f32 --loc 1e6",
    "--q 1 --scale 1e-300",
    "--q 2 --scale 1e307",
    "--q 1 --lower 35",
    "--q 2.9 --dtype f32 --lower -1 --upper 1e5",
    "--q 0.5 --dim 3 --column 3",
    "--q 2.5 --engine gbmm",
]


@pytest.mark.parametrize("flags", AWKWARD)
def test_rounding_and_overflow_pass_and_the_histogram_bounds_hold(qg, flags):
    line = f"test {flags} --seed 1 -n 200000 --alpha 1e-4"
    exact, counted = qg.json(line), qg.json(line + " --histogram")
    for name in TESTS:
        # Sorting takes a finely rounded value at its middle, which can move a statistic a little further.
        slack = 1 + (1e-3 if "f32" in flags else 1e-9)
        assert counted[name]["lower_bound"] / slack <= exact[name]["statistic"] <= counted[name]["upper_bound"] * slack
    assert counted["ks"]["upper_bound"] - counted["ks"]["lower_bound"] < 0.3 / 200000**0.5
    assert counted["ad"]["statistic"] == pytest.approx(exact["ad"]["statistic"], rel=0.01)
    assert counted["tails"] == exact["tails"]


@pytest.mark.parametrize("method", ["", "--histogram"])
def test_censoring_does_not_hide_a_wrong_sample(qg, method):
    x = qg.samples("--q 2.95 --dtype f32 --seed 1 -n 1e5")
    assert of_array(qg, x, f"--q 2.95 {method}")["overflowed"] == np.isinf(x).sum() > 0
    of_array(qg, np.where(np.abs(x) > 1e19, x * np.float32("inf"), x), f"--q 2.95 {method}", status=1)
    inside = qg.samples("--q -1 --seed 1 -n 1000")
    of_array(qg, np.append(inside, 2**0.5), f"--q -1 {method}")
    assert of_array(qg, np.append(inside, 1.4143), f"--q -1 {method}", status=1)["ad"]["p_value"] == 0
    of_array(qg, np.append(inside, np.inf), f"--q 1 {method}", status=1)


def test_a_generated_file_brings_its_parameters(qg):
    line = "--q 2.9 --loc 3 --scale 2 --dtype f32 --pairs --seed 1 -n 5000"
    wanted = qg.json("test " + line)["ks"]
    for name in ["a.raw", "a.csv"]:
        qg(f"generate {line} -o {name}")
        assert qg.json(f"test {name}")["ks"] == wanted
    qg("test a.raw --q 2", status=1)
    assert "cannot be used with a FILE" in qg.error("test a.raw -n 5")


def test_a_files_name_stays_text_in_json_and_svg(qg):
    name = "<b>&\"'\t\\ é.txt"
    np.savetxt(name, stats.t(3).rvs(2000, random_state=1))
    assert qg.json("test --q 1.5 --plot fit.svg", name)["source"] == name
    labels = [element.text or "" for element in ET.parse("fit.svg").iter()]
    assert any(label.startswith(name.replace("\t", " ")) for label in labels)
    assert {"Density", "Tails"} <= set(labels)


@pytest.mark.slow
def test_ten_billion_samples_take_under_a_gigabyte(qg):
    assert qg.peak_megabytes("test --q 1.5 --seed 1 -n 1e10 --backend cpu") < 1000


def test_an_interval_next_to_loc(qg):
    qg("test --q 1 --lower 0 --upper 1e-12 -n 1e5 --seed 1")


@pytest.mark.parametrize("flags", ["--q 1 --lower 0 --upper 1", "--q -3"])
def test_a_histograms_bounds_hold_with_samples_on_an_edge_and_next_to_it(qg, flags):
    x = qg.samples(flags + " -n 20000 --seed 1").copy()
    x[:2] = np.array([0, 1e-12]) + (0 if "lower" in flags else float(qg(f"quantile {flags} 0").stdout))
    np.save("a.npy", x)
    exact, bounded = (qg.json(f"test a.npy {flags} {more}", status=None) for more in ["", "--histogram"])
    for name in ["ks", "ad", "ad_sup"]:
        least, most = bounded[name]["lower_bound"], bounded[name]["upper_bound"] or np.inf
        assert least * (1 - 1e-9) <= exact[name]["statistic"] <= most * (1 + 1e-9)


def test_rounding_next_to_a_sharp_edge_fails_no_run(qg):
    assert qg.json("test --q -100 --dtype f32 -n 2e9 --seed 1 --backend cpu")["passed"]
