"""Profiles and histograms, as instruments and spreadsheets save them."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import qgauss
from scipy import stats

LAW = stats.t(4)  # q = 1.4
EDGES = np.arange(-5.0, 6)
COUNTS = np.round(1e6 * np.diff(LAW.cdf(EDGES))).astype(int)
TAIL = round(1e6 * LAW.sf(5))


def save(heading, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    Path("a.csv").write_text("\n".join([heading, *rows]) + "\n")


def assert_finds_the_law(qg, flags):
    done = qg(f"fit a.csv --weights n --json --plot a.svg {flags}")
    found = json.loads(done.stdout)
    assert [found["q"], found["loc"], found["scale"]] == pytest.approx([1.4, 0, 1], abs=1e-3)
    return done.stderr


def test_a_profile_is_fitted_as_python_fits_it(qg):
    pick = np.random.default_rng(1)
    x, sigma = pick.uniform(-9, 9, 200), pick.uniform(0.01, 0.02, 200)
    y = 0.1 - 3 * LAW.pdf(x - 1) + pick.normal(0, sigma)
    y[5] = np.nan
    save("x <mm>,signal,error", x, [str(value).replace("nan", "") for value in y], sigma)
    for flags, keywords in [("", {}), ("--sigma error --baseline 0.1", {"sigma": sigma, "baseline": 0.1})]:
        found, wanted = qg.json("fit a.csv --column 1 --profile signal " + flags), qgauss.fit_profile(x, y, **keywords)
        for name, error in wanted.standard_error._asdict().items():
            assert (found[name], found["standard_error"][name]) == (getattr(wanted, name), error)
        assert (found["n"], found["q_interval"]) == (199, list(wanted.q_interval))
    done = qg("fit a.csv --column 1 --profile signal --plot a.svg")
    assert ("left out 1 missing" in done.stderr, b"fwhm" in done.stdout) == (True, True)
    assert {"x <mm>", "Residuals"} <= set(ElementTree.parse("a.svg").getroot().itertext())
    assert "--profile in place of --weights" in qg.error("fit a.csv --column 1 --weights signal --skip-missing")
    assert "--profile must be a heading" in qg.error("fit a.csv --column 1 --profile y")
    assert "--sigma cannot be used without --profile" in qg.error("fit a.csv --sigma error")


@pytest.mark.parametrize("dead", [0, 2, 5])
def test_a_dead_channel_is_not_an_empty_bin(qg, dead):
    save("x,n", EDGES[1:] - 0.5, ["NA" if i == dead else n for i, n in enumerate(COUNTS)])
    assert "left out 1 missing bin" in assert_finds_the_law(qg, "--binned --skip-missing")
    assert "--skip-missing" in qg.error("fit a.csv --weights n --binned")
    np.save("a.npy", np.c_[EDGES[1:] - 0.5, np.where(np.arange(10) == dead, -99, COUNTS)])
    assert qg.json("fit a.npy --weights 2 --binned --missing=-99")["q"] == pytest.approx(1.4, abs=1e-3)


def test_a_bin_with_no_position_is_refused(qg):
    save("x,n", [*EDGES[1:-1], "NA"], COUNTS)
    assert "line 11: a bin's position is missing" in qg.error("fit a.csv --weights n --binned --skip-missing")


def test_edges_in_one_column_or_two(qg):
    save("from,to,n", EDGES[:-1][::-1], EDGES[1:][::-1], COUNTS[::-1])
    assert "taken to end at 5" in assert_finds_the_law(qg, "--lower-edges from")
    assert "taken to start at -5" in assert_finds_the_law(qg, "--upper-edges to")
    assert_finds_the_law(qg, "--lower-edges from --upper-edges to")
    save("from,to,n", ["-inf", *EDGES], [*EDGES, "inf"], [TAIL, *COUNTS, TAIL])
    for flags in ["--lower-edges from --upper-edges to", "--lower-edges from --upper inf", "--upper-edges to"]:
        assert_finds_the_law(qg, flags)
    save("from,n", [*EDGES, "inf"], [*COUNTS, TAIL, ""])
    assert_finds_the_law(qg, "--lower-edges from --skip-missing")
    save("from,to,n", EDGES[:-1], EDGES[1:] + 0.5, COUNTS)
    assert "overlaps" in qg.error("fit a.csv --weights n --lower-edges from --upper-edges to")


def test_excels_histogram(qg):
    save("Bin,n", [*EDGES, "More"], [TAIL, *COUNTS, TAIL])
    assert "as in Excel" in assert_finds_the_law(qg, "--upper-edges Bin")
    assert "--upper-edges" in qg.error("fit a.csv --weights n --binned")


def test_heights_on_uneven_bins(qg):
    edges = np.array([-9, -5, -2, -1, 0, 1, 2, 5, 9])
    save("from,to,n", edges[:-1], edges[1:], np.diff(LAW.cdf(edges)) / np.diff(edges))
    assert "warning" not in assert_finds_the_law(qg, "--lower-edges from --upper-edges to --density")
    assert "for heights, give --density" in qg("fit a.csv --weights n --lower-edges from --upper-edges to").stderr


@pytest.mark.parametrize(("direction", "word"), [(1, "rises"), (-1, "falls")])
def test_a_column_of_dates_is_named(qg, direction, word):
    save("date,a,b", 20200101 + direction * (np.arange(200) // 2), *LAW.rvs((2, 200), random_state=1))
    done = qg("fit a.csv --columns all --json")
    assert (done.stderr.count("only ever"), f"column 1 ('date') only ever {word}" in done.stderr) == (1, True)
    assert json.loads(done.stdout)["columns"] == ["date", "a", "b"]
