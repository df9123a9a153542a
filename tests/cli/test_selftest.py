"""The checks that a machine makes of itself, and that each can fail."""

import json
import os
import subprocess
from pathlib import Path

import pytest


def failed(report):
    return {
        one["name"]: [check for check in one["checks"] if check["result"] == "failed"]
        for one in report["back_ends"]
        if one["failures"]
    }


def test_every_instruction_set_passes(qg):
    env = {"CUDA_VISIBLE_DEVICES": ""}
    report = qg.json("selftest", env=env)
    usable = qg("info").stdout.decode().split("usable: ")[1].split(")")[0].split(", ")
    assert [one["name"] for one in report["back_ends"]] == [f"cpu, {name}" for name in usable]
    assert (report["passed"], failed(report)) == (True, {})
    assert min(len(one["checks"]) for one in report["back_ends"]) > 40
    assert qg("selftest", env=env).stdout.endswith(b" 0 failed\nPASS\n")


def test_a_cpu_that_rounds_wrongly_fails(qg):
    source = "#include <fenv.h>\n__attribute__((constructor)) void start(void) { fesetround(FE_UPWARD); }"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-lm", "-o", "up.so"], input=source, text=True, check=True)
    said = qg("selftest", env={"LD_PRELOAD": os.path.abspath("up.so")}, status=1).stdout.decode()
    assert "FAILED --q 1 --seed 42 --offset 2000 -n 4500 --dtype f64: checksum" in said
    assert said.endswith("FAIL\n")


@pytest.mark.cuda
def test_a_gpu_passes(gpu):
    report = gpu.json("selftest")
    assert report["back_ends"][-1]["name"].startswith("cuda device")
    assert all(report[field] != "none" for field in ["driver", "toolkit", "architectures"])


@pytest.mark.cuda
def test_only_the_gpu_that_differs_fails(emulated, stand_in):
    env = stand_in | {"CUDA_ON_CPU_DEVICES": "2", "STAND_IN_DEVICE": "1", "STAND_IN_FLIP": "17", "STAND_IN_HMM": "1"}
    report = emulated.json("selftest", env=env, status=1)
    assert {check["result"] for check in report["back_ends"][-2]["checks"]} == {"passed"}
    ((name, checks),) = failed(report).items()
    assert name.startswith("cuda device 1")
    assert "row 2200 has" in checks[0]["problem"]
    for family in ["ziggurat", "--fast", "each row", "functions", "--histogram", "capture"]:
        assert any(family in check["name"] for check in checks), family


@pytest.mark.cuda
@pytest.mark.parametrize(
    ("line", "bit"),
    [
        ("generate --q 1.5 -n 1e5 -o a.npy", 0),
        ("generate --q 1.5 -n 1e5 --engine ziggurat --devices all -o a.npy", 0),
        ("generate --q 1.5 --seed 1 -n 1e5 --dtype f32 --fast -o a.npy", 17),
        ("test --q 1.5 -n 1e4", 0),
        ("test good.npy", 0),
        ("verify good.npy", 0),
    ],
)
def test_a_gpu_that_is_one_bit_off_is_not_used(emulated, stand_in, line, bit):
    emulated("generate --q 1.5 -n 1000 --backend cuda -o good.npy", env=stand_in)
    device = "1" if "all" in line else "0"
    env = stand_in | {"CUDA_ON_CPU_DEVICES": "2", "STAND_IN_DEVICE": device, "STAND_IN_FLIP": str(bit)}
    assert f"CUDA device {device} makes wrong samples: row " in emulated.error(line + " --backend cuda", env=env)
    assert sorted(os.listdir()) == ["good.npy", "good.npy.json"]
    assert json.loads(Path("good.npy.json").read_text())["complete"]


@pytest.mark.cuda
@pytest.mark.parametrize(
    "law", ["--q -1e6 --loc 1e6", "--q 2.99", "--q 1 --scale 1e38", "--q 2 --scale 2e-38", "--q 0.999 --loc 3"]
)
def test_a_right_gpu_is_not_refused_at_extreme_laws(gpu, law):
    assert gpu.samples(f"{law} --seed 1 -n 4096 --dtype f32 --fast").size == 4096


@pytest.mark.cuda
def test_host_memory_is_refused_even_where_a_gpu_could_page_it_in(stand_in):
    tests = Path(__file__).resolve().parents[2] / "build/bin/cuda_tests"
    chosen = "--gtest_filter=Cuda.RefusesHostMemory:*ReadsEachRowsLaw*"
    assert b"PASSED  ] 3 tests" in subprocess.check_output(
        [tests, chosen], env=os.environ | stand_in | {"STAND_IN_HMM": "1"}
    )
