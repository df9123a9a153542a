"""What the fills execute on a GPU. These are counts and not times, so they are the same on every run."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "bench"))
import gpu_counts  # noqa: E402

pytestmark = pytest.mark.machine_code
BUILD = ROOT / "build/machine-code"

# The most instructions, and operations on doubles, for a value on sm_80. A fill of floats that takes up to 50 and 1.8
# keeps up with the memory of an A100 and of an RTX 5090.
BUDGETS = {
    "`fast` float": (32.5, 1),
    "`ziggurat` float": (22, 0.2),
    "`exact` float": (79, 0),
    "`ziggurat` float, 3 coordinates": (50, 1.8),
    "`ziggurat` float, 3 widths": (50, 1.8),
    "`ziggurat` float, a matrix of 3": (50, 1.8),
    "`exact` float, 3 widths": (115, 0),
    "`exact` float, a matrix of 3": (115, 0),
    "`ziggurat` float, a matrix of 10": (60, 1.8),
    "`ziggurat` float, a scale for each row": (60, 5),
    "`exact` float, a scale for each row": (120, 5),
    "`exact` float, a matrix of 500": (450, 0),
    "`ziggurat` double, 3 coordinates": (np.inf, 6),
    "`ziggurat` double, a matrix of 3": (np.inf, 6),
}


@pytest.mark.parametrize(("arch", "allowance"), [(80, 1), (120, 1.1)])
@pytest.mark.parametrize("label", BUDGETS)
def test_a_fill_keeps_to_its_budget(label, arch, allowance):
    (row,) = (row for row in gpu_counts.ROWS if row.moved and row.label == label)
    counts, _ = gpu_counts.measure(BUILD, row, arch)
    instructions, doubles = BUDGETS[label]
    assert 10 < counts["all"] <= instructions * allowance
    assert gpu_counts.doubles(counts) <= doubles * allowance


def counts_of(label, is_fill):
    (row,) = (row for row in gpu_counts.ROWS if bool(row.moved) == is_fill and row.label == label)
    return gpu_counts.measure(BUILD, row, 80)[0]


def test_a_vector_in_a_kernel_keeps_to_its_budget():
    isotropic, placed = (counts_of(f"`fast` float, a {kind}3-vector", False) for kind in ["", "placed "])
    assert isotropic["all"] <= 100 < 3 * counts_of("cuRAND's Gaussian float", False)["all"]
    assert isotropic["all"] < placed["all"] <= isotropic["all"] + 20
    assert gpu_counts.doubles(placed) == gpu_counts.doubles(isotropic)
    assert gpu_counts.doubles(counts_of("`ziggurat` double, a 3-vector", False)) <= 25


@pytest.mark.parametrize("name", ["float", "double"])
def test_a_cut_takes_at_most_twice_the_instructions_wherever_it_is(name):
    whole = counts_of(f"`ziggurat` {name}, 3 coordinates", True)["all"]
    centre, far = (counts_of(f"{name}, 3 coordinates, {cut}", True)["all"] for cut in ["cut", "a far shell"])
    assert max(centre, far) <= 2 * whole
    assert far <= 1.05 * centre


@pytest.mark.parametrize("dtype", ["f32", "f64"])
@pytest.mark.parametrize(
    ("engine", "dim", "has_matrix"),
    [("exact", dim, False) for dim in [1, 2, 3, 7, 12, 17, 23, 100, 1031]]
    + [("ziggurat", dim, False) for dim in [1, 2, 3, 9, 16, 19]]
    + [("ziggurat", dim, True) for dim in [2, 16, 17, 71, 73, 145]],
)
def test_stores_fill_whole_sectors_in_one_pass(tmp_path, engine, dim, has_matrix, dtype):
    rows = min(32768, 300000 // dim // 32 * 32)
    flags = f"generate --q 1.5 --seed 1 --backend cuda --engine {engine} --dtype {dtype} --dim {dim} -n {rows}".split()
    if has_matrix:
        np.savetxt(tmp_path / "matrix.csv", np.eye(dim) + 1, delimiter=",", fmt="%g")
        flags += ["--scale-matrix", str(tmp_path / "matrix.csv")]
    _, launches = gpu_counts.run_counted([f"{BUILD}/bin/qgauss", *flags, "-o", str(tmp_path / "rows.raw")], 80)
    # The command's own check of the GPU comes first.
    passes = launches[-2:] if has_matrix and dim > 16 else launches[-1:]
    assert "fill_" in passes[0]["kernel"] or "plain_piece" in passes[0]["kernel"]
    fewest = len(passes) * (tmp_path / "rows.raw").stat().st_size / 32
    assert fewest <= sum(launch["global_stores"]["sectors"] for launch in passes) <= 1.1 * fewest


@pytest.mark.parametrize(("dtype", "size"), [("f32", 4), ("f64", 8)])
@pytest.mark.parametrize("dim", [3, 10, 500])
@pytest.mark.parametrize("peer", ["qgauss", "qgauss ziggurat"])
def test_widths_take_one_pass(peer, dim, dtype, size):
    row = gpu_counts.Row("", f"gpu/{peer}/{dtype}/1.5/{dim} widths", size)
    _, launches = gpu_counts.measure(BUILD, row, 80)
    fewest = row.samples // 8 // dim * dim * size / 32
    assert all(fewest <= launch["global_stores"]["sectors"] <= 1.1 * fewest for launch in launches)
    assert len({launch["kernel"] for launch in launches}) == 1


def test_the_manual_has_these_counts():
    if "V13.0.88" not in subprocess.check_output(["nvcc", "--version"], text=True):
        pytest.skip("the manual's counts are from another nvcc")
    assert gpu_counts.tables(BUILD) in (ROOT / "docs/performance.md").read_text()
