import io
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

RUN = "--q 1.5 --seed 42 "


def test_prints_the_oracles_rows_in_the_shortest_digits(qg, oracle_rows):
    lines = qg("generate -n 3 " + RUN).stdout.decode().splitlines()
    assert [float(x) for x in lines] == pytest.approx([oracle_rows[1.5, i][0] for i in range(3)], rel=2e-15)
    assert lines == [repr(float(x)) for x in lines]


@pytest.mark.parametrize("dtype", ["f32", "f64"])
@pytest.mark.parametrize("shape", ["", "--pairs", "--dim 3"])
def test_every_format_holds_the_same_values(qg, dtype, shape):
    line = f"--q 2.9 --seed 1 -n 3001 --dtype {dtype} {shape}"
    wanted = qg.samples(line)
    for name in ["a.npy", "a.csv", "a.txt", "a.raw"]:
        qg(f"generate {line} -o {name}")
    loaded = np.load("a.npy")
    assert loaded.dtype == wanted.dtype
    assert loaded.shape == ((3001, wanted.size // 3001) if shape else (3001,))
    piped = np.load(io.BytesIO(qg(f"generate {line} --format npy").stdout))
    tables = [np.loadtxt("a.csv", wanted.dtype, delimiter=","), np.loadtxt("a.txt", wanted.dtype)]
    for found in [loaded, piped, np.fromfile("a.raw", wanted.dtype), *tables]:
        assert found.tobytes() == wanted.tobytes()


@pytest.mark.parametrize("flags", ["--seed 3", "--seed 3 --dtype f32 --pairs", "--v0 0.1 --z0 1 --dim 3"])
def test_bytes_do_not_depend_on_how_the_work_is_done(qg, flags):
    line = f"--q 1.5 --backend cpu {flags} "
    whole = qg.raw(line + "-n 150001")
    for isa in re.search(r"usable: (.*)\)", qg("info").stdout.decode())[1].split(", "):
        assert f"instruction set: {isa}" in qg("info", env={"QGAUSS_ISA": isa}).stdout.decode()
        assert qg.raw(line + "-n 150001", env={"QGAUSS_ISA": isa}) == whole
    assert qg.raw(line + "-n 150001 --threads 1") == qg.raw(line + "-n 150001 --threads 5") == whole
    assert qg.raw(line + "-n 70003") + qg.raw(line + "-n 79998 --offset 70003") == whole
    assert b"".join(qg.raw(line + f"-n 150001 --shard {k}/3") for k in range(3)) == whole


def test_counts_are_read_exactly_in_every_spelling(qg, oracle_rows):
    for spelling, count in [("1000", 1000), ("1e3", 1000), ("1_000", 1000), ("2^10", 1024), ("1.5e2", 150), ("0", 0)]:
        assert qg.samples(f"{RUN} -n {spelling}").size == count
    last = qg.samples(RUN + "-n 1 --offset 1.8446744073709551615e19")
    assert last[0] == pytest.approx(oracle_rows[1.5, 2**64 - 1][0], rel=2e-15)


@pytest.mark.parametrize(
    ("flags", "q", "scale"),
    [
        ("--nu 3", 1.5, 1),
        ("--nu inf --scale 2", 1, 2),
        ("--q -0.5 --beta 2", -0.5, 7**-0.5),
        ("--q 1.5 --std 3", 1.5, 3**0.5),
        ("--kappa 2 --thermal-speed 3", 1.5, 6**0.5),
        ("--q 2.5 --temperature 3", 2.5, 9 * 2**0.5),
    ],
)
def test_each_fields_flags_name_its_law(qg, flags, q, scale):
    standard = qg.samples(f"--q {q} --seed 1 -n 100")
    assert qg.samples(f"{flags} --loc -4 --seed 1 -n 100") == pytest.approx(-4 + scale * standard, rel=1e-12)


def test_a_drawn_seed_is_printed_and_gives_the_same_rows(qg):
    first, second = qg("generate --q 1 -n 5"), qg("generate --q 1 -n 5")
    seed = re.search(r"seed (\d+)", first.stderr)[1]
    assert qg(f"generate --q 1 -n 5 --seed {seed}").stdout == first.stdout != second.stdout


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        *[(f"--q {q} -n 1", "--q must be a finite number below 3") for q in ["3", "nan", "-inf", "1,5", "1x"]],
        *[(f"--q 1 -n {n}", "-n must be a whole number") for n in ["1.5", "-1", "1e20", "2^64", "1,000", "1e-1", "_1"]],
        *[(f"--q 1 -n 1 --scale {s}", "--scale must be") for s in ["0", "-1", "inf", "1e39 --dtype f32"]],
        ("-n 1", "--q is required"),
        ("--q 1", "-n is required"),
        ("--q 1 --q 2 -n 1", "--q"),
        ("--nu 0 -n 1", "--nu must be above 0"),
        ("--q 1 --nu 3 -n 1", "--nu cannot be used with --q"),
        ("--q 1 -n 1 --scale 1 --beta 1", "--beta cannot be used with --scale"),
        ("--q 1.7 -n 1 --std 1", "--std needs q below 5/3"),
        ("--q 1 -n 2 --offset 18446744073709551615", "--offset plus -n must be at most 2^64"),
        ("--q 1 -n 1 --v0 1 --z0 1", "--v0 must be between 0 and 1"),
        ("--q -1 -n 1 --v0 0.1 --z0 1.5", "--z0 must be between 0 and 1.414"),
        ("--q 1 -n 1 --v0 0.1 --z0 30", "--z0 must be smaller"),
        ("--q 1 -n 1 --v0 0.1", "--v0 and --z0"),
        ("--q 1 -n 1 --v0 0.1 --z0 1 --seed 1", "--v0 cannot be used with --seed"),
        ("--q 1 -n 1 --degree 1", "--degree must be a whole number from 2"),
        ("--q 1 -n 1 --threads 0", "--threads must be"),
        ("--q 1 -n 1 --dtype f16", "--dtype must be f32 or f64"),
        ("--q -1 -n 1 --dim 3", "--dim is too large"),
        ("--q 0 -n 1 --lower 2", "--lower and --upper must enclose"),
        ("--q 1 -n 1 --format csv", "--format csv contradicts"),
        ("--q 1 -n 1 --seed 1 --shard 3/3", "--shard must be K/N"),
        ("--q 1 -n 1 --shard 0/3", "--shard needs --seed"),
        ("--q 1 -n 1 --backend cuda", "--backend cuda needs a GPU"),
        ("--q 1 -n 1 --colour red", "--colour"),
    ],
)
def test_bad_input_gets_one_line_and_touches_no_file(qg, flags, named):
    assert named in qg.error(f"generate -o out.npy {flags}", env={"CUDA_VISIBLE_DEVICES": ""})
    assert os.listdir() == []


def test_an_unknown_instruction_set_or_extension_is_refused(qg):
    assert "QGAUSS_ISA" in qg.error("generate -n 1 " + RUN, env={"QGAUSS_ISA": "mmx"})
    assert "extension" in qg.error("generate -n 1 -o a.h5 " + RUN)


def test_warnings_come_only_when_due(qg):
    warning = qg("generate --q 2.8 --dtype f32 -n 1e6 --seed 1 -o /dev/null --format raw").stderr
    assert "about 43 of the 1000000" in warning
    assert "--dtype f64" in warning
    assert "dependent" in qg("generate -n 1 --degree 8 " + RUN).stderr
    assert "short cycle" in qg("generate --q 1 -n 1 --v0 0.5 --z0 1").stderr
    assert qg("generate --q 2.8 -n 1000 --v0 0.1 --z0 1 --quiet").stderr == ""


def test_truncation_is_right_in_a_far_tail(qg):
    found = qg.samples("--q 1 --lower 35 --seed 1 -n 20000")
    assert found.min() >= 35
    assert stats.kstest(found, stats.truncnorm(35, np.inf).cdf).pvalue > 1e-4
    assert stats.kstest(found, stats.truncnorm(35, 35.1).cdf).pvalue < 1e-4


def test_vectors_have_the_joint_t_law(qg):
    squares = (qg.samples("--nu 3 --dim 5 --seed 1 -n 20000").reshape(-1, 5) ** 2).mean(axis=1)
    assert stats.kstest(squares, stats.f(5, 3).cdf).pvalue > 1e-4
    independent = (qg.samples("--nu 3 --seed 1 -n 100000").reshape(-1, 5) ** 2).mean(axis=1)
    assert stats.kstest(independent, stats.f(5, 3).cdf).pvalue < 1e-4


def test_memory_does_not_grow_with_n(qg):
    assert qg.peak_megabytes("generate -n 3e8 --backend cpu --format raw -o /dev/null " + RUN) < 200


@pytest.mark.skipif(not shutil.which("qemu-x86_64") or os.uname().machine != "x86_64", reason="needs qemu-user")
def test_a_processor_without_avx_or_fma_gives_the_same_bytes(qg):
    old = ["qemu-x86_64", "-cpu", "Nehalem"]
    line = RUN + "-n 5000 --backend cpu"
    done = qg("generate --format raw " + line, before=old)
    assert "portable" in done.stderr
    assert done.stdout == qg.raw(line)
    qg(f"generate {line} -o a.raw", before=old)
    qg("verify a.raw")


def test_bench_checksums_are_those_of_the_files(qg):
    results = qg.json("bench -n 100000 --repeats 1 --backend cpu")["results"]
    assert len(results) == 8
    for row in results[:2] + results[3:5]:
        qg(f"generate --q 1.5 --seed 0 -n 1e5 --dtype {row['dtype']} --engine {row['engine']} -o a.raw --force")
        assert row["checksum"] in Path("a.raw.json").read_text()


def test_workers_are_not_bound_to_one_core_by_openmp(qg, monkeypatch):
    monkeypatch.setenv("OMP_PROC_BIND", "true")
    with qg.start("generate --q 1.5 -n 1e9 --seed 1 --threads 2 --backend cpu") as run:
        run.stdout.read(100)
        cores = [os.sched_getaffinity(int(task)) for task in os.listdir(f"/proc/{run.pid}/task")]
        run.kill()
    assert cores == [os.sched_getaffinity(0)] * 2


@pytest.mark.parametrize("engine", ["exact", "ziggurat"])
@pytest.mark.parametrize(
    ("flags", "cdf"),
    [
        ("--nu 1e-8 --lower 0 --upper 1", lambda x: np.arcsinh(1e4 * x) / np.arcsinh(1e4)),
        ("--q 1 --loc -1e9 --lower 0 --upper 1e-9", lambda x: np.expm1(-1e9 * x) / np.expm1(-1)),
        ("--q 1 --loc -1e6 --lower 0", lambda x: -np.expm1(-1e6 * x)),
        ("--q 2 --lower -1e-200 --upper 1e-200", lambda x: x / 2e-200 + 0.5),
    ],
)
def test_limits_between_which_masses_from_loc_would_cancel(qg, engine, flags, cdf):
    x = qg.samples(f"{flags} --engine {engine} -n 1e5 --seed 1")
    assert len(np.unique(x)) == len(x)
    assert stats.kstest(x, cdf).pvalue > 1e-4
    qg(f"test {flags} --engine {engine} -n 1e5 --seed 1")
