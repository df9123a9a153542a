#!/usr/bin/env python3
"""Counts machine instructions a sample, by pipe, in our kernels and cuRAND's, and estimates rates from them.

Each kernel's main loop is followed along the path with the most floating-point work that calls no slow-path routine.
Where our regime is a run-time choice, that is the costliest regime; the `fast` policy's cheaper one is counted too.
The ziggurat's rows also count each tile's seeding, the leftover draws, and shared memory's bank conflicts.
"""

import math
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

from machine_code import ROOT, Kernel, Loop, compile_kernels, count_kinds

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

    def rate(self, counts: dict[str, float], stored: int) -> float:
        """Samples a second, were the busiest pipe or the issue slots never idle."""
        multiply_adds = (counts["FP32"] + counts["IMAD"] + counts["wide"]) / self.fp32
        integer = max(counts["IMAD"] + counts["wide"], counts["ALU"]) / 64
        conversions = counts["convert64"] / min(self.fp64, 16)
        on_fp64 = counts["FP64"] / self.fp64 + (conversions if self.fp64 < 16 else 0)
        memory_turns = (counts["LDS"] * BANK_TURNS + stored / 4) / WARP
        return (
            self.multiprocessors
            * self.clock
            / max(counts["all"] / 128, multiply_adds, integer, counts["XU"] / 16, on_fp64, memory_turns)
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


# Label, a pattern in the mangled name, q, and bytes stored a sample.
ZIGGURATS = [
    (f"{kind} ziggurat, bulk, q = {q}", f"fill_ziggurat\\w+extentE{int(q < 1)}E{letter}", q, stored)
    for kind, letter, stored in [("f32", "f", 4), ("f64", "d", 8)]
    for q in [0.5, 1.5, 2.5]
]
COUNTED = ["all", "wide", "convert64", "local", "LDS", "STG", *PIPES]
TILE_DRAWS, WARP = 64, 32
# A warp's load from shared memory takes as many turns as its fullest bank has words: for 32 random ones, this many.
BANK_TURNS = 3.53

LEFTOVER_SHARE = """#include <cstdio>
#include <qgauss/ziggurat.hpp>
using namespace qgauss::detail;
ziggurat_table table;
int main(int, char** q) {
  build_ziggurat(make_ziggurat_frame({std::atof(q[1])}, -infinity(), infinity()).profile, table);
  std::printf("%g", 1 - 1. * table.rectangles / ziggurat_slots);
}"""


def leftover_shares() -> dict[float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        command = ["c++", "-std=c++17", f"-I{ROOT}/kernels/include", "-xc++", "-", "-o", f"{scratch}/share"]
        subprocess.run(command, input=LEFTOVER_SHARE, text=True, check=True)
        return {q: float(subprocess.check_output([f"{scratch}/share", str(q)])) for _, _, q, _ in ZIGGURATS}


def ziggurat_counts(kernel: Kernel, leftover_share: float) -> tuple[dict[str, float], dict[str, float]]:
    """What a warp pays a sample: in the main loop alone, and in all."""

    def inside(span: Loop) -> list[Loop]:
        return [loop for loop in kernel.loops if span[0] <= loop[0] and loop[1] <= span[1] and loop != span]

    def length(loop: Loop) -> int:
        return loop[1] - loop[0]

    redo = kernel.routine("redo_row")
    storing = [loop for loop in kernel.loops if loop[1] < redo[0] and kernel.counts(loop)["STG"]]
    main = min((loop for loop in storing if kernel.counts(loop)["STG"] >= 8), key=length)
    tile = min((loop for loop in storing if main in inside(loop)), key=length)
    part_tile = min(storing, key=length)
    queue = max((loop for loop in inside(tile) if loop[0] > max(main[1], part_tile[1])), key=length)
    seeding, orbit = inside(redo)[:2]

    # The queue's loop runs as often as the unluckiest lane has leftovers.
    chances = [
        math.comb(TILE_DRAWS, n) * leftover_share**n * (1 - leftover_share) ** (TILE_DRAWS - n)
        for n in range(TILE_DRAWS)
    ]
    queue_trips = sum(1 - at_most**WARP for at_most in accumulate(chances))
    batch = kernel.counts(main)["STG"]
    # 32 leftovers are redone together. They take every branch, the longest orbit, and one more Philox for a miss.
    trips = [
        (main, 1 / batch - 1 / TILE_DRAWS),
        (tile, 1 / TILE_DRAWS),
        (part_tile, -1 / TILE_DRAWS),
        (queue, max(queue_trips - 1, 0) / TILE_DRAWS),
        (redo, leftover_share),
        (seeding, leftover_share),
        (orbit, leftover_share * (TILE_DRAWS / 4 - 1)),
    ]
    return (
        {kind: kernel.counts(main)[kind] / batch for kind in COUNTED},
        {kind: sum(kernel.counts(span)[kind] * times for span, times in trips) for kind in COUNTED},
    )


def check_registers_suffice(label: str, main_loop: dict[str, float]) -> None:
    if main_loop["local"]:
        raise SystemExit(f"{label}: the main loop uses local memory")


def table_for(gpu: Gpu, leftovers: dict[float, float]) -> str:
    kernels: dict[str, tuple[str, int]] = {}
    for source in ["kernels/cuda/fill.cu", "kernels/cuda/ziggurat.cu", "bench/counted.cu"]:
        kernels |= compile_kernels(source, gpu.arch)
    rows = [
        f"| sm_{gpu.arch}, a sample | all | {' | '.join(PIPES)} | registers | est. G/s, {gpu.name} | of bandwidth |",
        "|---" * (len(PIPES) + 5) + "|",
    ]

    def find(pattern: str) -> tuple[Kernel, int]:
        listing, registers = next(found for name, found in kernels.items() if re.search(pattern, name))
        return Kernel(listing), registers

    def add_row(label: str, counts: dict[str, float], registers: int, stored: int) -> None:
        rate = gpu.rate(counts, stored)
        share = f"{min(1, rate * stored / gpu.bandwidth):.0%}" if stored else ""
        cells = " | ".join(f"{counts[kind]:.1f}" for kind in ["all", *PIPES])
        rows.append(f"| {label} | {cells} | {registers} | {rate / 1e9:.1f} | {share} |")

    for label, pattern, q, stored in ZIGGURATS:
        kernel, registers = find(pattern)
        main_loop, whole = ziggurat_counts(kernel, leftovers[q])
        check_registers_suffice(label, main_loop)
        add_row(label, whole, registers, stored)
        if q == 1.5:
            add_row(label + ", main loop alone", main_loop, registers, stored)
    for label, pattern, samples, stored in KERNELS:
        kernel, registers = find(pattern)
        counts = count_kinds(kernel.main_path(is_cheapest="kernel, q = 1.5" in label))
        each = {kind: counts[kind] / samples for kind in COUNTED}
        check_registers_suffice(label, each)
        add_row(label, each, registers, stored)
    return "\n".join(rows) + "\n"


if __name__ == "__main__":
    with ThreadPoolExecutor() as pool:
        chosen = [gpu for gpu in GPUS if sys.argv[1:] in ([], [str(gpu.arch)])]
        print("\n".join(pool.map(partial(table_for, leftovers=leftover_shares()), chosen)))
