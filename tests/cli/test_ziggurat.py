import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

Z = "--engine ziggurat --seed 42 "


@pytest.mark.parametrize("dtype", ["f32", "f64"])
@pytest.mark.parametrize(
    "law",
    [
        *(f"--q {q}" for q in [-1e6, -1, 0.5, 1, 1.5, 2.6, 2.9]),
        "--q 1.2 --loc 1000.1 --scale 0.001",
        "--q 1.5 --lower -1 --upper 3",
        "--q 1 --lower 35",
        "--q 0 --upper -1.73",
        "--q 1 --loc 1000 --scale 0.01 --lower 1000.01",
    ],
)
def test_the_tests_of_fit_pass(qg, law, dtype):
    assert qg.json(f"test {Z} {law} --dtype {dtype} -n 2e6 --alpha 1e-5 --backend cpu")["passed"]


def test_scipy_agrees_and_tells_a_neighbouring_law_apart(qg):
    x = qg.samples(Z + "--nu 3 --loc 2 --scale 5 -n 1e6")
    assert stats.kstest(x, stats.t(3, 2, 5).cdf).pvalue > 1e-4
    assert stats.kstest(x, stats.t(3.2, 2, 5).cdf).pvalue < 1e-4
    assert stats.kstest(qg.samples(Z + "--q 1 --lower 35 -n 1e5"), stats.truncnorm(35, np.inf).cdf).pvalue > 1e-4


def test_no_dependence_shows_and_the_exponents_hold(qg):
    assert qg.json("autocorr " + Z + "--lags 31")["passed"]
    assert "check passed" in qg("generate --q 1.5 -n 1 --check " + Z).stderr


@pytest.mark.parametrize("limits", ["", "--lower -1 --upper 3"])
def test_files_verify_resume_and_shard(qg, limits):
    line = f"generate {Z} --q 1.5 {limits} -n 1e6 --backend cpu "
    qg(line + "-o whole.raw")
    whole = Path("whole.raw").read_bytes()
    assert json.loads(Path("whole.raw.json").read_text())["engine"] == "ziggurat"
    qg("verify whole.raw")
    qg("test whole.raw")
    qg(line + "-o cut.raw", before=["prlimit", "--fsize=5000000"], status=2)
    assert "engine" in qg.error(line.replace("ziggurat", "exact") + "-o cut.raw --resume")
    assert "resuming" in qg(line + "-o cut.raw --resume").stderr
    assert Path("cut.raw").read_bytes() == whole
    assert b"".join(qg(f"{line} --format raw --shard {k}/3").stdout for k in range(3)) == whole


@pytest.mark.parametrize(
    "flags",
    ["--degree 8", "--order 2", "--iterations 2", "--v0 0.1 --z0 1", "--fast --dtype f32"],
)
def test_what_it_does_not_do_is_refused_by_name(qg, flags):
    assert flags.split()[0] in qg.error("generate --engine ziggurat --q 1.5 -n 1 " + flags)


def test_bench_times_the_rows_that_generate_writes(qg):
    results = qg.json("bench --engine ziggurat -n 1e5 --repeats 1 --backend cpu")["results"]
    qg("generate --engine ziggurat --q 1.5 --seed 0 -n 1e5 -o x.raw")
    assert [one["engine"] for one in results] == ["ziggurat"] * 2
    assert results[1]["checksum"] == json.loads(Path("x.raw.json").read_text())["checksum"]


@pytest.mark.cuda
def test_several_gpus_give_the_cpus_bytes_and_verdict(gpu):
    line = Z + "--q 2.5 --lower -7 -n 1.2e6"
    assert gpu.raw(line + " --devices all", env={"CUDA_ON_CPU_DEVICES": "3"}) == gpu.raw(line + " --backend cpu")
    assert gpu.json(f"test {Z} --q 1.5 -n 20000 --backend cuda")["passed"]


@pytest.mark.slow
@pytest.mark.parametrize("q", [0.5, 1.5, 2.5])
def test_ten_billion_samples_fit(qg, q):
    assert qg.json(f"test {Z} --q {q} -n 1e10")["passed"]
