"""The command on the CUDA back end. Several devices and injected faults need the cuda-on-cpu emulator."""

import math
import os
import re
from pathlib import Path

import pytest

pytestmark = pytest.mark.cuda
RUN = "--q 1.5 --seed 42 "
FIRST_ROWS = ["sh", "-c", '"$0" "$@" | head -c 800']


@pytest.mark.parametrize(
    "flags",
    [
        RUN + "-n 70001 --offset 4294967000",
        RUN + "-n 5000 --dtype f32 --dim 3",
        "--q 0 --points points.txt -n 5000 --offset 1e15",
        "--q 2.5 --points points.txt -n 40000 --engine paper",
    ],
)
def test_cuda_gives_the_cpus_bytes(gpu, flags):
    Path("points.txt").write_text("0.1 1\n0.3 0.7\n")
    assert gpu.raw(flags + " --backend cuda") == gpu.raw(flags + " --backend cpu")


@pytest.mark.parametrize(
    "flags", ["-n 500 --trials 5", "-n 9000 --dtype f32 --pairs --column 2", "-n 9000 --histogram"]
)
def test_cuda_gives_the_cpus_statistics(gpu, flags):
    found, wanted = (gpu.json(f"test {RUN} {flags} --backend {backend}") for backend in ["cuda", "cpu"])
    assert (found["ks"], found["ad_sup"], found["tails"]) == (wanted["ks"], wanted["ad_sup"], wanted["tails"])
    assert found["ad"]["statistic"] == pytest.approx(wanted["ad"]["statistic"], rel=1e-12)


@pytest.mark.parametrize("engine", ["exact", "paper"])
def test_cuda_gives_the_cpus_exponents(gpu, engine):
    line = f"lyapunov --engine {engine} --seed 1 --orbits 64 --backend "
    assert gpu.json(line + "cuda") == gpu.json(line + "cpu")


def test_a_dead_orbit_is_found_on_the_device(gpu):
    assert "at step 2" in gpu.error("test --engine paper --q 1 --v0 0.5 --z0 1 -n 9 --backend cuda")


def test_a_fast_file_verifies_and_fits(gpu):
    gpu(f"generate {RUN} -n 20000 --dtype f32 --fast -o a.npy")
    assert b"only the checksum" in gpu("verify a.npy").stdout
    gpu("test a.npy")


def test_bench_does_the_same_work_on_both_back_ends(gpu):
    results = gpu.json("bench -n 4096 --repeats 1")["results"]
    cpu = {(row["dtype"], row["engine"]): row["checksum"] for row in results if row["device"].startswith("cpu")}
    cuda = {(row["dtype"], row["engine"]): row["checksum"] for row in results if row["device"].startswith("cuda")}
    assert cuda.pop(("f32", "fast")) not in cpu.values()
    assert cuda == cpu


def launches():
    return [line.split("\t") for line in Path("launches").read_text().splitlines()]


def test_every_device_works_and_nothing_is_left_to_fuse(emulated):
    env = {"CUDA_ON_CPU_DEVICES": "3", "CUDA_ON_CPU_STATS": "launches"}
    line = f"generate {RUN} -n 1500000 "
    assert emulated(line + "--devices all", env=env).stdout == emulated(line + "--backend cpu").stdout
    assert len({word for launch in launches() for word in launch if word.startswith("device=")}) == 3
    assert all("fusable=0" in launch for launch in launches())
    assert "--devices" in emulated.error(line + "--devices 0,3", env=env)
    line = f"test {RUN} -n 9000 --histogram "
    assert emulated.json(line + "--devices 2,1", env=env) == emulated.json(line + "--backend cpu")


def test_chunks_shrink_to_fit_a_small_gpu(emulated):
    line = RUN + "-n 300000 --backend "
    assert emulated.raw(line + "cuda", env={"CUDA_ON_CPU_MEMORY": "1M"}) == emulated.raw(line + "cpu")
    assert emulated.raw(line + "cuda", env={"CUDA_ON_CPU_FAIL": "cudaMalloc:2"}) == emulated.raw(line + "cpu")


@pytest.mark.parametrize(
    ("fault", "call"),
    [
        ("launch:7", "launch"),
        ("kernel:7", "cuda"),
        ("cudaMemcpyAsync:5", "cudaMemcpyAsync"),
        ("cudaMalloc:2+", "cudaMalloc"),
    ],
)
def test_a_cuda_error_is_named_and_the_run_resumes(emulated, fault, call):
    line = f"generate {RUN} -n 500000 -o a.csv --backend cuda"
    message = emulated(line, env={"CUDA_ON_CPU_FAIL": fault}, status=2).stderr.splitlines()[-1]
    assert call in message
    assert "device 0" in message
    assert not os.path.exists("a.csv")
    emulated(line + " --resume")
    emulated("verify a.csv --backend cpu")


@pytest.mark.parametrize(
    "fault", ["cudaSetDevice:1{}:cudaErrorDevicesUnavailable", "launch:1{}:cudaErrorUnsupportedPtxVersion"]
)
def test_auto_tries_each_gpu_and_then_the_cpu(emulated, fault):
    line, env = f"generate {RUN} --format raw -n 1e12", {"CUDA_ON_CPU_DEVICES": "2", "CUDA_ON_CPU_STATS": "launches"}
    wanted = emulated.raw(RUN + "-n 100 --backend cpu")
    none_works = env | {"CUDA_ON_CPU_FAIL": fault.format("+")}
    done = emulated(line, before=FIRST_ROWS, env=none_works)
    assert (done.stdout, done.stderr.count("warning"), "running on the CPU" in done.stderr) == (wanted, 2, True)
    assert len(emulated.json("bench -n 100 --repeats 1 --engine exact", env=none_works)["results"]) == 2
    for flag in ["--backend cuda", "--devices 1"]:
        assert "CUDA device" in emulated.error(f"{line} {flag}", env=none_works)
    done = emulated(line, before=FIRST_ROWS, env=env | {"CUDA_ON_CPU_FAIL": fault.format("")})
    assert (done.stdout, "leaving that GPU out" in done.stderr) == (wanted, True)
    assert {word for launch in launches() for word in launch if word.startswith("device=")} == {"device=1"}


def threads_by_launch(emulated, line, kernel, env=None):
    Path("launches").write_text("")
    found = emulated(line + " --backend cuda", env={"CUDA_ON_CPU_STATS": "launches", **(env or {})}).stdout
    assert line.startswith("test") or found == emulated(line + " --backend cpu").stdout
    sizes = [dict(word.split("=", 1) for word in launch) for launch in launches() if kernel in launch[-1]]
    return [math.prod(map(int, re.findall(r"\d+", one["grid"] + " " + one["block"]))) for one in sizes]


def test_long_work_has_enough_threads_or_short_launches(emulated):
    generate = "generate --q 1.5 --format raw "
    assert max(threads_by_launch(emulated, generate + "--seed 1 --dim 1000 -n 512", "fill_long_rows")) >= 512
    paper = generate + "--engine paper --v0 0.1 --z0 1 --offset 20000 -n 20000"
    assert min(len(threads_by_launch(emulated, paper, kernel)) for kernel in ["paper_skip", "paper_orbit"]) >= 5
    truncated = generate + "--seed 1 --lower 1 -n 300000"
    assert len(threads_by_launch(emulated, truncated, "inversion_rows", {"CUDA_ON_CPU_SMS": "1"})) >= 300000 / 2**17
    trials = f"test {RUN} --dtype f32 --trials 2 -n "
    assert [bool(threads_by_launch(emulated, trials + n, "Segmented")) for n in ["500", "65536"]] == [True, False]


@pytest.mark.parametrize(
    ("line", "starts_cuda"),
    [
        (f"generate {RUN} -n 3", False),
        (f"generate {RUN} -n 1e7 --format raw", False),
        (f"test {RUN} -n 1000", False),
        ("lyapunov --seed 1", False),
        (f"generate {RUN} -n 1e9 --dim 5000 --format raw", False),
        ("generate --q 1.5 --engine paper --v0 0.1 --z0 1 -n 1e12", False),
        (f"generate {RUN} -n 1e12 --format raw", True),
        (f"generate {RUN} -n 3 --devices 0", True),
        (f"generate {RUN} -n 3 --dtype f32 --fast", True),
    ],
)
def test_auto_starts_cuda_only_for_long_work_of_many_threads(emulated, stand_in, line, starts_cuda):
    assert emulated(line, before=FIRST_ROWS, env=stand_in | {"STAND_IN_LOG": "made"}).stdout
    assert os.path.exists("made") == starts_cuda


def test_a_driver_that_is_too_old_is_named_with_the_toolkit(emulated, stand_in):
    refusals = ",".join(f"{call}:1+:cudaErrorInsufficientDriver" for call in ["cudaGetDeviceCount", "cudaSetDevice"])
    env = stand_in | {"STAND_IN_DRIVER": "11040", "CUDA_ON_CPU_FAIL": refusals}
    said = r"driver supports CUDA 11\.4, and this qgauss was built with CUDA \d+\.\d, which needs driver \d+"
    assert re.search(said, emulated.error(f"generate {RUN} -n 3 --backend cuda", env=env))
    long_job = emulated(f"generate {RUN} -n 1e12 --format raw", before=FIRST_ROWS, env=env)
    assert len(re.findall("running on the CPU, because the NVIDIA " + said, long_job.stderr)) == 1
    assert "driver" not in emulated(f"generate {RUN} -n 3", env=env).stderr
