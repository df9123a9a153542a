"""The paper and gbmm engines, and the commands that examine engines."""

import csv
import math
import os
import re
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from scipy import stats


def test_the_paper_engine_prints_what_the_papers_program_does(qg):
    found = qg.samples("--engine paper --q 1.5 --v0 0.1 --z0 1 --pairs -n 4")
    assert (
        " ".join(f"{x:.6f}" for x in found)
        == "0.622992 0.643178 1.098360 0.140838 0.358672 0.584275 -0.488535 1.536123"
    )


@pytest.mark.parametrize("maps", ["--degree 3 --order 3 --iterations 2", "--degree 20 --order 5 --iterations 1"])
def test_the_paper_engine_starts_on_the_exact_orbit(qg, maps):
    line = f"--q 0.5 --seed 1 --pairs -n 32 {maps}"
    assert qg.samples(line + " --engine paper") == pytest.approx(qg.samples(line), abs=5e-3)


def test_a_dead_orbit_is_reported_and_leaves_no_file(qg):
    assert "stuck at a fixed point at step 2" in qg.error("generate --engine paper --q 1 --v0 0.5 --z0 1 -n 9 -o a.npy")
    assert "escaped at step 1" in qg.error("test --engine paper --q 1 --v0 0.1 --z0 40 -n 9")
    assert re.search(
        r"stream \d+ .* at step \d+", qg.error("generate --engine paper --q 1 --seed 1 --pairs -n 1e8 -o a.raw")
    )
    assert os.listdir() == []


@pytest.mark.parametrize("engine", ["exact", "paper"])
def test_each_point_has_its_own_column(qg, engine):
    Path("points.csv").write_text("Start points\nz0;v0\n1;0,1\n\n0,7;0,3\n", "utf-16")
    line = f"--engine {engine} --q 1.5 --pairs "
    table = qg.samples(line + "--points points.csv -n 40000 --offset 5").reshape(-1, 2, 2)
    for column, point in enumerate(["--v0 0.1 --z0 1", "--v0 0.3 --z0 0.7"]):
        assert np.array_equal(table[:, column], qg.samples(line + point + " -n 40005").reshape(-1, 2)[5:])
    Path("points.csv").write_text("0.1 1\n1.5 1\n")
    assert "line 2: v0" in qg.error(f"generate {line} --points points.csv -n 1")


def test_gbmm_is_box_muller_on_its_words(qg):
    h = np.frombuffer(qg("bits --engine gbmm --seed 1 -n 6000").stdout, "<u8").reshape(-1, 2) / 2.0**64
    wanted = np.sqrt(((1 - np.abs(1 - 2 * h[:, 0])) ** (-2 / 3) - 1) * 3) * np.cos(2 * np.pi * h[:, 1])
    found = qg.samples("--engine gbmm --q 1.5 --seed 1 -n 3000")
    assert found == pytest.approx(wanted, abs=1e-9)
    assert stats.kstest(found, stats.t(3).cdf).pvalue > 1e-4


def test_bits_walks_the_orbits_in_three_orders(qg, oracle_rows):
    def words(flags):
        return np.frombuffer(qg("bits " + flags).stdout, "<u8")

    bulk = words("--seed 42 -n 8192").reshape(-1, 2)
    y, t = bulk[33] / 2.0**64
    assert math.sqrt(-2 * math.log(1 - abs(1 - 2 * y))) * math.cos(2 * math.pi * t) == pytest.approx(
        oracle_rows[1, 33][0]
    )
    assert np.array_equal(words("--seed 42 --stream 33 --orbit angle -n 64"), bulk[2049::32, 1])
    assert words("--seed 40 --walk seeds --orbit radius -n 3")[2] == bulk[0, 0]


@pytest.mark.parametrize(
    ("flags", "radius", "angle"),
    [
        ("", 0xFFC9EFC7 * 2**32, 0xFF84CDAD * 2**32),
        ("--degree 6 --order 2 --iterations 6", 64, 6),
        ("--degree 2 --order 3 --iterations 500", 3**500, 2),
        ("--engine paper --q -1", 2, 8),
        ("--engine paper --q 2.9 --degree 11 --order 3 --iterations 4", 81, 11),
    ],
    ids=range(5),
)
def test_lyapunov_exponents_are_the_logarithms_of_the_slopes(qg, flags, radius, angle):
    found = qg.json("lyapunov --seed 1 " + flags)
    for name, slope in [("radius", radius), ("angle", angle)]:
        assert found[name]["expected"] == pytest.approx(math.log(slope))
        assert found[name]["measured"] == pytest.approx(math.log(slope), rel=1e-4)


def test_check_stops_a_bad_run(qg):
    assert "check passed" in qg("generate --q 1.5 --seed 1 -n 1 --check").stderr
    assert "no maps" in qg.error("lyapunov --engine gbmm")
    # This orbit needs some 120 doublings to leave z0's corner, so its first samples are wild.
    assert "check failed" in qg("generate --q 1 --v0 0.1 --z0 13 --degree 8 --order 2 -n 1 --check", status=1).stderr


@pytest.mark.parametrize("q", [1, 1.5, 2.5])
def test_autocorr_exposes_small_maps_and_clears_the_defaults(qg, q):
    clean = qg.json(f"autocorr --q {q} --seed 1 -n 2^18 --alpha 1e-4")
    assert any(row["series"] == "x" for row in clean["correlations"]) == (q < 5 / 3)
    line = f"--q {q} --seed 1 -n 2^18 --degree 8 --order 2"
    worst = max(qg.json("autocorr " + line, status=1)["correlations"], key=lambda row: abs(row["z"]))
    assert (worst["series"], worst["direction"], worst["lag"]) == ("abs_rank", "along", 1)
    sizes = np.abs(qg.samples(line)).reshape(-1, 64, 32)
    wanted = stats.spearmanr(sizes[:, :-1].ravel(), sizes[:, 1:].ravel()).statistic
    assert worst["correlation"] == pytest.approx(wanted, abs=1e-3)


def test_paper_writes_both_tables_and_six_figures(qg):
    qg("paper -o out -n 500 --trials 20")
    figures = list(Path("out").glob("figure*.svg"))
    assert len(figures) == 6
    assert all(ET.parse(figure).getroot().tag.endswith("svg") for figure in figures)
    for name, published in [("table1", "0.875352"), ("table2", "0.928166")]:
        rows = list(csv.DictReader(Path(f"out/{name}.csv").read_text().splitlines()))
        assert [row["q"] for row in rows] == [f"{i / 10:.1f}" for i in range(-10, 30)]
        assert rows[34]["published_ks"] == published
        assert f"| 2.4 | {published} |" in Path(f"out/{name}.md").read_text()
        assert min(float(row["exact_default_ad_sup_uniformity"]) for row in rows) > 1e-5
