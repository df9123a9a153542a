"""Which GPUs a build is for, with stand-ins for nvidia-smi and for each toolkit's list."""

import json
import os
import shutil

import pytest

CUDA_13, CUDA_11 = "75 80 86 87 88 89 90 100 110 103 120 121", "35 50 60 61 70 75 80 86 89 90"


def stand_ins(directory, cards, toolkit):
    for name, lines in {"nvidia-smi": cards.split(), "listing-nvcc": [f"sm_{n}" for n in toolkit.split()]}.items():
        (directory / name).write_text(f"#!/bin/sh\nprintf '%s\\n' {' '.join(lines)}\nexit {0 if lines else 9}\n")
        (directory / name).chmod(0o755)
    return f"{directory}:{os.environ['PATH']}"


@pytest.mark.parametrize(
    ("cards", "toolkit", "asked", "built", "left_out"),
    [
        ("", CUDA_13, "", "75;80-real;90-real", None),
        ("8.0 8.0 9.0", CUDA_13, "", "80;90", None),
        ("7.0", CUDA_13, "", "75;80-real;90-real", "sm_70"),
        ("6.1 8.6", CUDA_13, "", "86", "sm_61"),
        ("6.1", CUDA_11, "", "61", None),
        ("12.0", CUDA_11, "", "90-virtual", "sm_120"),
        ("7.0", CUDA_11, "75;100-real", "75;90-virtual", "sm_100"),
        ("", CUDA_13, "native", "native", None),
    ],
)
def test_a_build_takes_what_nvcc_supports_and_says_what_it_left_out(
    sh, tmp_path, cards, toolkit, asked, built, left_out
):
    (tmp_path / "choose.cmake").write_text(f"""cmake_minimum_required(VERSION 3.25)
        include($ENV{{ROOT}}/cmake/Architectures.cmake)
        qgauss_choose_architectures(chosen listing-nvcc "{asked}")
        message("=${{chosen}}")""")
    said, chosen = sh("cmake -P choose.cmake 2>&1", PATH=stand_ins(tmp_path, cards, toolkit)).split("=")
    assert chosen.strip() == built
    assert f"{left_out} is left out" in said if left_out else said == ""


@pytest.mark.package
@pytest.mark.skipif(not shutil.which("nvcc"), reason="needs nvcc")
def test_a_card_too_old_for_the_toolkit_still_configures(sh, tmp_path):
    said = sh(
        'cmake -S "$ROOT" -B b -DQGAUSS_TESTS=OFF -DCMAKE_EXPORT_COMPILE_COMMANDS=ON 2>&1',
        PATH=stand_ins(tmp_path, "2.1", ""),
    )
    assert "sm_21 is left out" in said
    (ours,) = [
        one for one in json.loads((tmp_path / "b/compile_commands.json").read_text()) if one["file"].endswith("fill.cu")
    ]
    assert all(f"sm_{number}" in ours["command"] for number in [75, 80, 90])
