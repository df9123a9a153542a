#!/usr/bin/env python3
"""Counts the machine instructions that the GPU benchmarks execute, ours and cuRAND's, and estimates rates from them.

The benchmarks run under cuda-on-cpu, an emulator that interprets machine code. scripts/machine-code builds them, and
QGAUSS_EMULATOR names the emulator's `run`. Usage: gpu_counts.py BUILD_DIRECTORY
"""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

WARP = 32
Launch = dict[str, Any]
Counts = dict[str, float]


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

    def rate(self, counts: Counts, moved: float) -> float:
        """Values a second, were the busiest pipe, the issue slots or the memory never idle."""
        multiply_adds = (counts["FP32"] + counts["IMAD"] + counts["wide"]) / self.fp32
        integer = max(counts["IMAD"] + counts["wide"], counts["ALU"]) / 64
        conversions = counts["convert64"] / min(self.fp64, 16)
        on_fp64 = counts["FP64"] / self.fp64 + (conversions if self.fp64 < 16 else 0)
        memory_turns = counts["memory turns"] / WARP
        cycles = max(counts["all"] / 128, multiply_adds, integer, counts["XU"] / 16, on_fp64, memory_turns)
        return min(self.multiprocessors * self.clock / cycles, self.bandwidth / moved if moved else math.inf)


GPUS = [
    Gpu("A100 40 GB", 80, 108, 1.41e9, 1555e9, 64, 32),
    Gpu("H100 SXM", 90, 132, 1.98e9, 3350e9, 128, 64),
    Gpu("RTX 5090", 120, 170, 2.41e9, 1792e9, 128, 2),
]
PIPES = ["all", "wide", "convert64", "FP32", "IMAD", "ALU", "XU", "FP64", "memory turns"]


def pipes_of(opcode: str) -> list[str]:
    """Where an instruction counts. A wide multiplication takes its pipe twice."""
    base = opcode.split(".")[0]
    if base == "NOP":
        return []
    if base in ("DFMA", "DMUL", "DADD", "DSETP"):
        return ["all", "FP64"]
    if base in ("FFMA", "FMUL", "FADD", "HFMA2"):
        return ["all", "FP32"]
    if base == "IMAD":
        return ["all", "IMAD", "wide"] if re.search("WIDE|HI", opcode) else ["all", "IMAD"]
    if base in ("I2F", "F2I", "F2F", "FRND") and "64" in opcode:
        return ["all", "XU", "convert64"]
    if base in ("MUFU", "I2F", "F2I", "F2F", "FRND", "FLO", "POPC"):
        return ["all", "XU"]
    return ["all"] if re.match("BR|BS|BAR|CALL|RET|EXIT|ST|LD|U|WARPSYNC|YIELD", base) else ["all", "ALU"]


def run_counted(command: list[str], arch: int, **environment: str) -> tuple[str, list[Launch]]:
    """A command's output, and the counters of each kernel that it launched. One multiprocessor makes a fill large."""
    with tempfile.NamedTemporaryFile("r") as counters:
        emulated = {"MACHINE_CODE": "1", "ARCH": str(arch), "SMS": "1", "COUNTERS": counters.name}
        environment |= {f"CUDA_ON_CPU_{name}": value for name, value in emulated.items()}
        output = subprocess.check_output([os.environ["QGAUSS_EMULATOR"], *command], env=os.environ | environment)
        return output.decode(), [json.loads(line) for line in counters]


def counts_per_value(launches: list[Launch], values: int) -> Counts:
    """A warp's instruction counts for all its 32 lanes, whether they work or idle."""
    issued: Counter[str] = Counter()
    for launch in launches:
        for opcode, count in launch["opcodes"].items():
            issued.update(dict.fromkeys(pipes_of(opcode), count["issued"]))
        for way in ["loads", "stores"]:
            issued["memory turns"] += launch[f"shared_{way}"]["wavefronts"]
            issued["memory turns"] += max(launch[f"global_{way}"]["requests"], launch[f"global_{way}"]["sectors"] // 4)
    return {pipe: issued[pipe] * WARP / values for pipe in PIPES}


def doubles(counts: Counts) -> float:
    return counts["FP64"] + counts["convert64"]


@dataclass(frozen=True)
class Row:
    label: str
    benchmark: str
    moved: float = 0  # bytes a value that go to or from the GPU's memory, in a fill
    samples: int = 1 << 19  # QGAUSS_BENCH_SAMPLES


def measure(build: Path, row: Row, arch: int) -> tuple[Counts, list[Launch]]:
    only = "^" + re.sub(r"[.+()]", r"\\\g<0>", row.benchmark) + "/manual_time$"
    options = [f"--benchmark_filter={only}", "--benchmark_min_time=0", "--benchmark_format=json"]
    output, launches = run_counted([f"{build}/bin/qgauss_bench", *options], arch, QGAUSS_BENCH_SAMPLES=str(row.samples))
    (result,) = json.loads(output)["benchmarks"]
    return counts_per_value(launches, int(result["values made"])), launches


def rows_of(name: str, size: int) -> Iterator[Row]:
    """The fills and the draws in one type."""

    def row(label: str, peer: str, variant: str, moved: float = 0, samples: int = 1 << 19, q: float = 1.5) -> Row:
        return Row(label, f"gpu/{peer}/f{8 * size}/{q:g}/{variant}", moved, samples)

    if name == "float":
        yield row("`fast` float", "qgauss fast", "bulk", size)
        yield row("`fast` float", "qgauss fast", "in kernel")
        yield row("`fast` float, a 3-vector", "qgauss fast, vectors of 3", "in kernel", samples=1 << 16)
        yield row("`fast` float, a placed 3-vector", "qgauss fast, vectors of 3, placed", "in kernel", samples=1 << 16)
    for engine, peer in [("ziggurat", "qgauss ziggurat"), ("exact", "qgauss")]:
        label = f"`{engine}` {name}"
        yield row(label, peer, "bulk", size, 1 << 22 if engine == "ziggurat" else 1 << 19)
        yield row(label, peer, "in kernel")
        yield row(f"{label}, truncated", peer, "truncated", size, 1 << 24 if engine == "ziggurat" else 1 << 19)
        # The check reads an array, and the kernel reads it again.
        yield row(f"{label}, a scale for each row", peer, "a scale for each row", size + 16, 1 << 23)
        if engine == "exact":
            yield row(f"{label}, a q for each row", peer, "a q for each row", size + 16, 1 << 20)
        for variant in ["3 coordinates", "3 widths", "a matrix of 3", "a matrix of 10"]:
            yield row(f"{label}, {variant}", peer, variant, size, 1 << 24 if engine == "ziggurat" else 1 << 22)
    for variant in ["3 coordinates, cut", "3 coordinates, a far shell"]:
        yield row(f"{name}, {variant}", "qgauss ziggurat", variant, size, 1 << 24)
    yield row(f"`exact` {name}, 500 coordinates", "qgauss", "500 coordinates", size, 1 << 24)
    # A second pass reads the vectors and writes them again.
    yield row(f"`exact` {name}, a matrix of 500", "qgauss", "a matrix of 500", 3 * size, 1 << 24)
    yield row(f"`exact` {name}, a 3-vector", "qgauss, vectors of 3", "in kernel", samples=1 << 16)
    yield row(f"`ziggurat` {name}, a 3-vector", "qgauss ziggurat, vectors of 3", "in kernel", samples=1 << 17)
    yield row(f"`ziggurat` {name}, a 3-vector, cut", "qgauss ziggurat, vectors of 3, cut", "in kernel", samples=1 << 17)
    yield row(f"`exact` {name}, truncated", "qgauss, truncated", "in kernel", samples=1 << 16)
    yield row(f"`exact` {name}, a q for each draw", "qgauss, a new q each draw", "in kernel", samples=1 << 16)
    for variant, moved in [("bulk", size), ("in kernel", 0)]:
        yield row(f"cuRAND's Gaussian {name}", "curand_normal4", variant, moved, q=1)
        yield row(f"Box-Muller for this law on cuRAND, {name}", "cuRAND GBMM Philox", variant, moved)


ROWS = [*rows_of("float", 4), *rows_of("double", 8)]


def cells_of(build: Path, row: Row) -> list[str]:
    measured = [measure(build, row, gpu.arch) for gpu in GPUS]
    counts, launches = measured[0]
    cells = [row.label, f"{counts['all']:.0f}", f"{float(f'{doubles(counts):.2g}'):g}"]
    if not row.moved:
        cells.append(str(launches[-1]["registers"]))
    for gpu, (on_gpu, _) in zip(GPUS, measured, strict=True):
        rate = gpu.rate(on_gpu, row.moved)
        cells.append(f"{float(f'{rate / 1e9:.2g}'):g}" + "\\*" * (rate * row.moved > 0.999 * gpu.bandwidth))
    return cells


def tables(build: Path) -> str:
    names = [gpu.name for gpu in GPUS]
    fills = [["a fill, 10⁹ values a second", "instructions", "FP64", *names]]
    draws = [["in a kernel, 10⁹ draws a second", "instructions", "FP64", "registers", *names]]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for row, cells in zip(ROWS, pool.map(lambda row: cells_of(build, row), ROWS), strict=True):
            (fills if row.moved else draws).append(cells)
    return "\n".join(
        f"| {' | '.join(heading)} |\n{'|---' * len(heading)}|\n" + "".join(f"| {' | '.join(line)} |\n" for line in body)
        for heading, *body in [fills, draws]
    )


if __name__ == "__main__":
    if len(sys.argv) != 2 or "QGAUSS_EMULATOR" not in os.environ:
        raise SystemExit(__doc__)
    print(tables(Path(sys.argv[1])), end="")
