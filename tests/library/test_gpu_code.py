"""What the GPU compilers make of our code: the things that an emulator cannot see."""

import json
import re
import shutil
from pathlib import Path

import pytest

pytestmark = [pytest.mark.package, pytest.mark.skipif(not shutil.which("nvcc"), reason="needs nvcc")]
FLAGS = '-std=c++17 -I "$ROOT" -I "$ROOT/kernels/include"'
KERNELS = Path(__file__).resolve().parents[2] / "kernels/cuda"
# A block of 1,024 threads has this many each.
MOST_REGISTERS = 64
# This makes a law in the kernel, and then holds its constants. The manual names it.
LARGER = {"own_q<qgauss::multivariate<double": 80}


def ptxas_counts(sh, source, arch, ptx=None):
    """Each kernel's registers and bytes of local memory."""
    log = sh(
        f'nvcc {FLAGS} -arch=compute_{ptx or arch} -code=sm_{arch} -cubin -Xptxas=-v "$ROOT/{source}" 2>&1 | c++filt'
    )
    assert set(re.findall(r"(\d+) bytes spill", log)) == {"0"}
    found = re.findall(r"entry function '(.*?)' for.*?(\d+) bytes stack frame.*?Used (\d+) registers", log, re.S)
    return {name: (int(registers), int(stack)) for name, stack, registers in found}


@pytest.mark.parametrize("arch", [80, 90, 120])
def test_a_walk_fits_a_block_of_1024_with_no_local_memory(sh, arch):
    counts = ptxas_counts(sh, "tests/kernels/walks.cu", arch)
    assert len(counts) == 53
    for name, (registers, stack) in counts.items():
        assert registers <= next((most for kind, most in LARGER.items() if kind in name), MOST_REGISTERS), name
        assert stack == 0 or "own_limits" in name, name


@pytest.mark.parametrize("arch", [80, 120])
@pytest.mark.parametrize("source", sorted(path.name for path in KERNELS.glob("*.cu")))
def test_no_kernel_uses_local_memory(sh, source, arch):
    counts = ptxas_counts(sh, f"kernels/cuda/{source}", arch, ptx=arch if source == "fast.cu" else 75)
    assert {stack for _, stack in counts.values()} == {0}


def test_the_fast_fill_is_compiled_for_each_architecture(sh):
    """From another's PTX, its last bits would not be those of the header on the same GPU."""
    commands = json.loads(sh('cat "$ROOT/build/compile_commands.json"'))
    (command,) = (one["command"] for one in commands if one["file"].endswith("cuda/fast.cu"))
    made = re.findall(r"arch=compute_(\d+),code=\[(.*?)\]", command)
    assert made
    assert all(set(re.findall(r"\d+", codes)) == {ptx} for ptx, codes in made)


def test_floats_are_mixed_without_doubles(sh):
    ptx = sh(f'nvcc {FLAGS} -ptx "$ROOT/kernels/cuda/mix.cu" -o - | c++filt')
    uses_doubles = {entry.partition("(")[0]: ".f64" in entry for entry in ptx.split(".entry")[1:]}
    assert len(uses_doubles) == 6
    assert uses_doubles == {name: "double" in name for name in uses_doubles}


ROUNDED = """#include <qgauss/qgauss.hpp>
namespace ops = qgauss::detail;
extern "C" __global__ void product(float* x, double* y) {
  x[0] = ops::product(x[1], x[2]) + x[3];
  y[0] = ops::product(y[1], y[2]) + y[3];
}
extern "C" __global__ void contracted(float* x) { x[0] = x[1] * x[2] + x[3]; }
extern "C" __global__ void root(float* x) { x[0] = ops::root(x[1]); }
extern "C" __global__ void rough_root(float* x) { x[0] = __fsqrt_rn(x[1]); }
"""


def test_hip_compiles_the_header_with_every_operation_rounded_once(sh, tmp_path):
    hipcc = f"HIP_PLATFORM=amd hipcc {FLAGS} -O2 --offload-arch=gfx90a -x hip"
    sh(f'{hipcc} -c "$ROOT/tests/kernels/walks.cu"')
    Path(tmp_path / "a.cpp").write_text(ROUNDED)
    assembly = sh(f"{hipcc} --cuda-device-only -S a.cpp -o -")
    fused = {name: "v_fma" in code for name, code in re.findall(r"^(\w+):.*?\n(.*?)s_endpgm", assembly, re.M | re.S)}
    # The hardware's root is good to an ulp, and fused steps then correct it.
    assert fused == {"product": False, "contracted": True, "root": True, "rough_root": False}
