"""Vectors with a list or a matrix."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import qgauss
from scipy import stats

MATRIX = np.array([[4, 1, -1], [1, 1.5, 0], [-1, 0, 2]])
ROWS = ["4,1,-1", "1,1.5,0", "-1,0,2"]
RUN = "--nu 4 --seed 1 "


@pytest.fixture
def matrix(qg):
    np.save("m.npy", MATRIX)


@pytest.mark.usefixtures("matrix")
def test_rows_are_the_isotropic_ones_times_numpys_cholesky_factor(qg):
    plain, factor = qg.samples(RUN + "-n 3000 --dim 3").reshape(-1, 3), np.linalg.cholesky(MATRIX)
    for flag, gain in [("--scale-matrix", 1), ("--cov", 0.5**0.5)]:
        found = qg.samples(RUN + f"-n 3000 {flag} m.npy --loc -1,0,1e3").reshape(-1, 3)
        np.testing.assert_allclose(found, gain * plain @ factor.T + [-1, 0, 1e3], rtol=1e-12, atol=1e-12)
        keyword = {flag[2:].replace("-", "_"): MATRIX}
        assert np.array_equal(qgauss.Generator(1).sample(1.4, 3000, [-1, 0, 1e3], **keyword), found)


def test_a_list_gives_each_coordinate_its_own_law(qg):
    found = qg.samples("--kappa 3 --thermal-speed 2e5,2e5,4e5 --loc 0,0,1e5 -n 99 --seed 1").reshape(-1, 3)
    plain = qg.samples("--kappa 3 --dim 3 -n 99 --seed 1").reshape(-1, 3)
    np.testing.assert_allclose(found, plain * [2e5, 2e5, 4e5] + [0, 0, 1e5], rtol=1e-13, atol=1e-9)
    assert qg.samples("--q 1 --scale 1,5 --dim 2 -n 9 --seed 1")[1] == pytest.approx(
        5 * qg.samples("--q 1 --pairs -n 1 --seed 1")[1]
    )


def named(names, separator=",", corner=None, rows=ROWS):
    heading = separator.join(([] if corner is None else [corner]) + names)
    return "\n".join(
        [heading, *(name + separator + row.replace(",", separator) for name, row in zip(names, rows, strict=True))]
    )


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(ROWS),
        "a,b,c\n" + "\n".join(ROWS),
        "0,1,2\n" + "\n".join(ROWS),
        named(["a", "Total", "Mean"], corner=""),
        named(["0", "1", "2"], corner=""),
        named(["2019", "2021", "2030"], corner=""),
        named(["a", "b", "c"], corner="asset"),
        named(["2", "5", "10"], corner="tenor"),
        named(['"a"', '"b"', '"c"'], " "),
        named(['"1"', '"2"', '"3"'], corner='""'),
        '"V1" "V2" "V3"\n' + named(['"1"', '"2"', '"3"'], " ").split("\n", 1)[1],
        "Covariances\r\n\r\n" + named(["a", "b", "c"], ";", "").replace(".", ","),
    ],
    ids=range(12),
)
@pytest.mark.usefixtures("matrix")
def test_a_matrix_is_read_as_people_save_it(qg, text):
    Path("m.csv").write_text(text, "utf-16")
    assert qg.raw(RUN + "-n 9 --cov m.csv") == qg.raw(RUN + "-n 9 --cov m.npy")


@pytest.mark.usefixtures("matrix")
def test_names_that_could_be_entries_need_the_header_flag(qg):
    Path("m.csv").write_text(named(["0.25", "0.5", "1"], corner=""))
    assert "--header" in qg.error(f"generate {RUN} -n 9 --cov m.csv")
    assert qg.raw(RUN + "-n 9 --cov m.csv --header") == qg.raw(RUN + "-n 9 --cov m.npy")


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        ("1,0,0\n0,1,0", "", "has 2 rows and 3 columns"),
        ("1,0.5\n0.25,1", "", "symmetric: row 2, column 1 is 0.25, but row 1, column 2 is 0.5"),
        ("1,2\n2,1", "", "semidefinite: row 2, column 1 is 2"),
        ("1,0\n0,-1", "", "row 2, column 2 is -1"),
        ("1,-.6,-.6\n-.6,1,-.6\n-.6,-.6,1", "", "row 3, column 3"),
        ("1,0\n0,inf", "", "finite: row 2, column 2"),
        ("1,0,0\n0,1,NA\n0,0,1", "", "line 2: 'NA'"),
        ("1,0\n0,1", "--loc 1,2,3", "lists 3 values, but the matrix gives 2"),
        ("1,0\n0,1", "--scale 2", "--scale cannot be used with --cov"),
        ("1e80,0\n0,1", "--dtype f32", "range of the sample type"),
        ("1," * 2100 + "1\n", "", "more than 2048"),
        (",1.25,-0.5\n1.25,2.5,0.75\n-0.5,0.75,1.5", "", "no entry in row 1, column 1; if its first row"),
        (",0,0\n0,1,0\n0,0,1", "", "no entry in row 1, column 1"),
        (",0\n0,1", "", "no entry in row 1, column 1"),
        (",1,2\n1,5,0\n2,0,6", "--no-header", "no entry in row 1, column 1"),
        ("a,b,c\n,1,2\n1,5,0\n2,0,6", "", "no entry in row 1, column 1"),
        (",0.5,0\n,1,0\n,0,1", "", "no entry in row 1, column 1"),
        ("a,b,c\n,0.5,0\n0.5,5,0\n0,0,6", "", "no entry in row 1, column 1"),
        ("x,0,0\n0,1,0\n0,0,1", "", "2 rows and 3 columns"),
        ("2,5\n1,0.5\n0.5,1", "", "give --header"),
    ],
    ids=range(20),
)
def test_a_bad_matrix_is_refused_by_its_entry(qg, text, flags, said):
    Path("m.csv").write_text(text)
    assert said in qg.error(f"generate {RUN} -n 9 --cov m.csv {flags}")


@pytest.mark.usefixtures("matrix")
def test_what_could_be_misread_is_refused(qg):
    assert "--scale-matrix" in qg.error("generate --nu 2 --cov m.npy -n 9")
    for flags, dim in [("--scale 1,5", 2), ("--loc -0,5", 2), ("--std 1,500.5", 2), ("--loc 1,000,000", 3)]:
        assert f"--dim {dim}" in qg.error(f"generate --q 1 -n 9 {flags}")
    for flags in ["--scale 1,2,", "--scale 1,-2,3", "--scale 1,2,3 --loc 1,2,3,4", "--scale 1,2,3 --lower 0"]:
        assert "--" in qg.error(f"generate --q 1 -n 9 {flags}")


def test_a_large_singular_covariance_keeps_its_rank():
    pick = np.random.default_rng(1)
    covariance = np.cov(pick.standard_normal((300, 40)) * pick.uniform(0.01, 9, (300, 1)))
    x = qgauss.Generator(1).sample(1, 400, cov=covariance)
    plain = qgauss.Generator(1).sample(1, 400, dim=300)
    factor = np.linalg.lstsq(plain, x)[0].T
    np.testing.assert_allclose(factor @ factor.T, covariance, atol=1e-6)


def test_python_names_a_bad_matrix_and_takes_a_scale_for_each_row():
    for keywords, said in [
        ({"cov": [[1, 2], [2, 1]]}, "cov must be positive semidefinite: row 1, column 0"),
        ({"cov": np.ones((2, 3))}, "square"),
        ({"cov": MATRIX, "loc": [1, 2]}, "loc"),
        ({"cov": MATRIX, "scale_matrix": MATRIX}, "cannot"),
    ]:
        with pytest.raises(ValueError, match=said):
            qgauss.Generator(1).sample(1.5, 9, **keywords)
    plain = qgauss.Generator(1).sample(2, 4, scale_matrix=[1, 4])
    assert np.array_equal(plain, qgauss.Generator(1).sample(2, 4, dim=2) * [1, 2])
    assert np.array_equal(
        qgauss.Generator(1).sample(2, scale=[1, 2, 4, 8], scale_matrix=[1, 4]), plain * [[1], [2], [4], [8]]
    )


@pytest.mark.usefixtures("matrix")
@pytest.mark.parametrize("flags", ["--cov m.npy --loc 1,2,1e22", "--scale 1,2,3"])
def test_the_metadata_is_all_that_it_takes(qg, flags):
    line = f"generate {RUN} {flags} -n 200000 --backend cpu -o "
    qg(line + "whole.raw")
    qg(line + "a.raw", before=["prlimit", "--fsize=3000000"], status=2)
    assert "another matrix" in qg.error(f"generate {RUN} --dim 3 -n 200000 -o a.raw --resume")
    assert "resuming" in qg(line + "a.raw --resume").stderr
    assert Path("a.raw").read_bytes() == Path("whole.raw").read_bytes()
    os.remove("m.npy")
    assert b"only the checksum" not in qg("verify a.raw").stdout
    about = json.loads(Path("a.raw.json").read_text())
    assert about["format_version"] == 2
    about["geometry_loc"][0] += 1
    Path("a.raw.json").write_text(json.dumps(about))
    assert "geometry_checksum" in qg.error("verify a.raw")


def test_a_stored_version_2_file_verifies(qg):
    for suffix in ["", ".json"]:
        shutil.copy(Path(__file__).parent.parent / f"data/v2_cov.csv{suffix}", ".")
    assert b"only the checksum" not in qg("verify v2_cov.csv").stdout


@pytest.mark.usefixtures("matrix")
@pytest.mark.parametrize(
    "flags",
    [
        "--nu 4 --cov m.npy -o a.csv",
        "--q -0.5 --scale-matrix m.npy --dtype f32 -o a.raw",
        "--q 1 --scale 1,2,3 --loc 9,-9,1e3 -o a.npy",
        "--q 2.9 --scale-matrix m.npy -o a.npy",
        "--q 1.5 --scale-matrix flat.npy -o a.npy",
    ],
)
def test_right_vectors_pass(qg, flags):
    np.save("flat.npy", [[1, 1, 0], [1, 1, 0], [0, 0, 0]])
    qg(f"generate {flags} -n 20000 --seed 1")
    report = qg.json("test " + flags.split()[-1])
    names = ["coordinate 1", "coordinate 2", "coordinate 3", *["tied coordinates"] * ("flat" in flags), "radius"]
    assert [check["name"] for check in report["checks"]] == names
    assert qg.json(f"test {flags.split(' -o')[0]} -n 20000 --seed 1")["checks"] == report["checks"]


@pytest.mark.usefixtures("matrix")
def test_only_the_radius_sees_wrong_dependence(qg):
    def failing(x):
        np.save("x.npy", x)
        report = qg.json("test x.npy --nu 4 --scale-matrix m.npy", status=None)
        return [check["name"] for check in report["checks"] if check["p_value"] < 1e-4]

    x = stats.multivariate_t(shape=MATRIX, df=4, seed=1).rvs(20000)
    assert failing(np.asfortranarray(x)) == []
    assert failing(x * [-1, 1, 1]) == ["radius"]
    assert failing(np.random.default_rng(1).permuted(x, axis=0)) == ["radius"]
    assert "coordinate 2" in failing(x * [1, 1.1, 1])


@pytest.mark.cuda
@pytest.mark.parametrize("size", [3, 45])
def test_a_gpu_gives_the_cpus_vectors(gpu, size):
    np.save("m.npy", np.eye(size) + 0.5)
    for flags in ["--cov m.npy", "--cov m.npy --dtype f32", f"--scale {','.join(['2.5'] * size)}"]:
        assert gpu.raw(f"{RUN} {flags} -n 300 --backend cuda") == gpu.raw(f"{RUN} {flags} -n 300 --backend cpu")


@pytest.mark.parametrize("q", [0.5, 1.5, 2.9])
def test_a_coordinate_that_the_matrix_fixes_must_have_that_value(qg, q):
    Path("m.txt").write_text("1 1\n1 1")
    x = qg.samples(f"--q {q} -n 2000 --seed 1")
    for other, status in [(x, 0), (-x, 1), (np.where(x == np.sort(x)[1200], 0, x), 1 if q < 2 else None)]:
        np.save("a.npy", np.c_[x, other])
        qg(f"test a.npy --q {q} --scale-matrix m.txt", status=status)


@pytest.mark.parametrize(
    "flags",
    [
        "--q 1.2 -n 1e4 --cov m.txt",
        "--q 0 --scale 1,1,1,2 --dtype f32 -n 1e6",
        "--q 1 --loc 1e6,1e6 --dim 2 --dtype f32 -n 1e5",
        "--q 2.9 --scale 1e-3,1,1e3 --dtype f32 -n 1e5",
    ],
)
def test_rounding_and_overflow_fail_no_vectors(qg, flags):
    Path("m.txt").write_text("1 1 0\n1 1.0000000025 4e-5\n0 4e-5 1")
    assert qg.json(f"test {flags} --seed 1")["checks"][-1]["name"] == "radius"


def test_isotropic_vectors_have_their_radius_tested(qg):
    found = qg.json("test --q 1.5 --dim 3 -n 5000 --seed 1")
    assert [check["name"] for check in found["checks"]] == ["coordinate 1", "coordinate 2", "coordinate 3", "radius"]
    assert (found["n"], found["ks"]) == (5000, qg.json("test --q 1.5 --dim 3 -n 5000 --seed 1 --column 1")["ks"])
    qg("generate --q 1.5 --dim 3 -n 5000 --seed 1 -o a.npy")
    assert qg.json("test a.npy")["checks"] == found["checks"]
    np.save("a.npy", qg.samples("--q 1.5 -n 15000 --seed 1").reshape(-1, 3))
    for line in ["test a.npy", "test a.npy --q 1.5 --dim 3"]:
        checks = qg.json(line, status=1)["checks"]
        assert [check["p_value"] < 1e-4 for check in checks] == [False, False, False, True]


@pytest.mark.parametrize("saved", ["float32", "%.7g", "%.6f"])
def test_a_matrix_need_only_be_as_good_as_its_precision(qg, saved):
    rng = np.random.default_rng(1)
    data = rng.normal(size=(40, 10))
    matrix = np.corrcoef(data, dtype=np.float32) if saved == "float32" else np.corrcoef(data)
    np.savetxt("m.txt", matrix, "%.18e" if saved == "float32" else saved)
    qg("generate --q 1 --cov m.txt -n 20000 --seed 1 -o a.npy")
    qg("verify a.npy")
    qg("test a.npy")
    assert np.abs(np.cov(np.load("a.npy").T) - matrix).max() < 0.05
    np.savetxt("m.txt", matrix - 1e-3 * np.eye(40), "%.7g")
    assert "semidefinite" in qg.error("generate --q 1 --cov m.txt -n 1")
