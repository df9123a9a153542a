#!/usr/bin/env python3
"""Counts machine instructions a sample, by pipe, in our kernels and cuRAND's, and estimates rates from them.

Each kernel's main loop is followed along the path with the most floating-point work that calls no slow-path routine.
Where our regime is a run-time choice, that is the costliest regime; the `fast` policy's cheaper one is counted too.
"""

import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PIPES = ["FP32", "IMAD", "ALU", "XU", "FP64"]


@dataclass(frozen=True)
class Gpu:
    """Results a clock and multiprocessor are from NVIDIA's programming guide; the rest, from the data sheets."""

    name: str
    arch: int
    multiprocessors: int
    clock: float
    bandwidth: float
    fp32: int
    fp64: int

    def rate(self, counts: dict[str, float]) -> float:
        """Samples a second, were the busiest pipe or the issue slots never idle."""
        multiply_adds = (counts["FP32"] + counts["IMAD"] + counts["wide"]) / self.fp32
        integer = max(counts["IMAD"] + counts["wide"], counts["ALU"]) / 64
        conversions = counts["convert64"] / min(self.fp64, 16)
        on_fp64 = counts["FP64"] / self.fp64 + (conversions if self.fp64 < 16 else 0)
        return (
            self.multiprocessors
            * self.clock
            / max(counts["all"] / 128, multiply_adds, integer, counts["XU"] / 16, on_fp64)
        )


GPUS = [
    Gpu("A100 40 GB", 80, 108, 1.41e9, 1555e9, 64, 32),
    Gpu("H100 SXM", 90, 132, 1.98e9, 3350e9, 128, 64),
    Gpu("RTX 5090", 120, 170, 2.41e9, 1792e9, 128, 2),
]

# Label, a pattern in the mangled name, samples a trip of the loop, and bytes stored a sample.
KERNELS = [
    ("f32 fast, bulk, q = 1.5", r"regimeE2ENS\w+_10fast_shape", 8, 4),
    ("f32 fast, bulk, q = 2.9", r"regimeE3ENS\w+_10fast_shape", 8, 4),
    ("f32 fast, in a kernel, q = 1.5", r"oursIfNS_4fast", 4, 0),
    ("f32 fast, in a kernel, worst q", r"oursIfNS_4fast", 4, 0),
    ("f32 curand_normal4", r"philox_normalIf", 4, 0),
    ("f32 precise, bulk, q = 1.5", r"regimeE2ENS\w+_5shapeIf", 8, 4),
    ("f32 precise, in a kernel, worst q", r"oursIfNS_7precise", 4, 0),
    ("f32 GBMM on Philox", r"box_mullerIf\d+curandStatePhilox", 4, 0),
    ("f32 GBMM on XORWOW", r"box_mullerIf\d+curandStateXORWOW", 4, 0),
    ("f64 precise, bulk, q = 1.5", r"regimeE2ENS\w+_5shapeId", 8, 8),
    ("f64 precise, in a kernel, worst q", r"oursIdNS_7precise", 4, 0),
    ("f64 GBMM on Philox", r"box_mullerId\d+curandStatePhilox", 4, 0),
    ("f64 GBMM on XORWOW", r"box_mullerId\d+curandStateXORWOW", 4, 0),
    ("f64 curand_normal4_double", r"philox_normalId", 4, 0),
]


@dataclass(frozen=True)
class Instruction:
    opcode: str
    targets: tuple[str, ...]
    is_conditional: bool

    def kinds(self) -> list[str]:
        base = self.opcode.split(".")[0]
        if base in ("DFMA", "DMUL", "DADD", "DSETP"):
            return ["FP64"]
        if base in ("FFMA", "FMUL", "FADD", "HFMA2"):
            return ["FP32"]
        if base == "IMAD":
            return ["IMAD", "wide"] if re.search("WIDE|HI", self.opcode) else ["IMAD"]
        if base in ("MUFU", "I2F", "F2I", "F2F", "FRND", "FLO", "POPC"):
            return ["XU", "convert64"] if base != "MUFU" and "64" in self.opcode else ["XU"]
        return [] if re.match("BR|BS|CALL|ST|LD|U|NOP|WARPSYNC|YIELD", base) else ["ALU"]


def disassembler() -> str:
    found = shutil.which("nvdisasm") or next(Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin/nvdisasm"), None)
    if found is None:
        raise SystemExit("nvdisasm is missing: pip install nvidia-cuda-nvdisasm")
    return str(found)


def compile_kernels(source: str, arch: int) -> dict[str, tuple[str, int]]:
    """Each kernel's listing and registers. Fails if one of ours uses local memory."""
    is_ours = source.startswith("kernels")
    with tempfile.TemporaryDirectory() as scratch:
        cubin = f"{scratch}/kernels.cubin"
        flags = ["-std=c++17", "-I.", "-Ikernels/include", f"-arch=sm_{arch}", "-cubin", "-Xptxas=-v"]
        command = ["nvcc", *flags, *(["--fmad=false"] if is_ours else []), source, "-o", cubin]
        log = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stderr
        listing = subprocess.check_output([disassembler(), "-c", cubin], text=True)
    if is_ours and re.search(r"\b[1-9]\d* bytes (stack|spill)", log):
        raise SystemExit(f"a kernel uses local memory on sm_{arch}:\n{log}")
    registers = dict(re.findall(r"entry function '(\w+)'.*?Used (\d+) registers", log, re.S))
    parts = re.split(r"^\.text\.(\w+):", listing, flags=re.M)
    return {name: (body, int(registers[name])) for name, body in zip(parts[1::2], parts[2::2], strict=True)}


def main_loop(listing: str, is_cheapest: bool) -> list[Instruction]:
    code: list[Instruction] = []
    labels: dict[str, int] = {}
    for line in listing.splitlines():
        if label := re.match(r"(\.L_x_\d+):", line):
            labels[label[1]] = len(code)
        elif found := re.match(r"\s*/\*\w+\*/\s+(@\S+\s+)?([A-Z][\w.]+)(.*)", line):
            targets = tuple(re.findall(r"\.L_x_\d+", found[3])) if found[2].startswith("BR") else ()
            code.append(Instruction(found[2], targets, bool(found[1] or re.search(r"P\d,", found[3]))))

    def best_path(start: int, end: int) -> list[Instruction]:
        best: dict[int, tuple[int, int, int]] = {end: (0, 0, -1)}  # arithmetic, minus the length, the next index
        for at in range(end - 1, start - 1, -1):
            one = code[at]
            following = [labels[target] for target in one.targets]
            if one.is_conditional or not (one.targets or one.opcode.startswith(("CALL", "EXIT", "RET"))):
                following.append(at + 1)
            work = int(bool({"FP32", "FP64", "XU"} & set(one.kinds())) and not one.opcode.startswith("HFMA2"))
            if options := [
                (best[to][0] + (-work if is_cheapest else work), best[to][1] - 1, to)
                for to in following
                if to > at and to in best
            ]:
                best[at] = max(options)
        path = []
        while start in best:
            path.append(code[start])
            start = best[start][2]
        return path

    loops = [(labels[one.targets[0]], at) for at, one in enumerate(code) if one.targets and labels[one.targets[0]] < at]
    inner = [(a, b) for a, b in loops if not any(a < c and d < b and d - c > 20 for c, d in loops)]
    return max(
        (best_path(*loop) for loop in inner), key=lambda path: sum(one.opcode.startswith("MUFU") for one in path)
    )


def table_for(gpu: Gpu) -> str:
    kernels = compile_kernels("kernels/cuda/fill.cu", gpu.arch) | compile_kernels("bench/counted.cu", gpu.arch)
    rows = [
        f"| sm_{gpu.arch}, a sample | all | {' | '.join(PIPES)} | registers | est. G/s, {gpu.name} | of bandwidth |"
    ]
    rows.append("|---" * (len(PIPES) + 5) + "|")
    for label, pattern, samples, stored in KERNELS:
        listing, registers = next(found for name, found in kernels.items() if re.search(pattern, name))
        tally = Counter(
            kind for one in main_loop(listing, "kernel, q = 1.5" in label) for kind in ["all", *one.kinds()]
        )
        counts = {kind: tally[kind] / samples for kind in ["all", "wide", "convert64", *PIPES]}
        rate = gpu.rate(counts)
        share = f"{min(1, rate * stored / gpu.bandwidth):.0%}" if stored else ""
        cells = " | ".join(f"{counts[kind]:.1f}" for kind in ["all", *PIPES])
        rows.append(f"| {label} | {cells} | {registers} | {rate / 1e9:.1f} | {share} |")
    return "\n".join(rows) + "\n"


if __name__ == "__main__":
    with ThreadPoolExecutor() as pool:
        print("\n".join(pool.map(table_for, [gpu for gpu in GPUS if sys.argv[1:] in ([], [str(gpu.arch)])])))
