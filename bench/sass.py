#!/usr/bin/env python3
"""Counts machine instructions a sample, by pipe, in our kernels and cuRAND's, and estimates rates from them.

A kernel's main loop is followed along the path with the most floating-point work. Where our regime is a run-time
choice, that is the costliest regime. The ziggurat's draws also pay for their misses, and for shared memory's bank
conflicts. A fill that has no tuned kernel is counted as the same draw in a user's kernel. sass.py [ARCHITECTURE]
"""

import math
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import accumulate

from machine_code import ROOT, Instruction, Kernel, compile_kernels, count_kinds, length

Counts = dict[str, float]
KINDS = ["all", "wide", "convert64", "local", "LDS", "STG", "FP32", "IMAD", "ALU", "XU", "FP64"]
TILE_DRAWS, WARP, DRAWS_A_TRIP = 64, 32, 4
# A warp's load from shared memory takes as many turns as its fullest bank has words: for 32 random ones, this many.
BANK_TURNS = 3.53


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
        """Samples a second, were the busiest pipe, the issue slots or the memory never idle."""
        multiply_adds = (counts["FP32"] + counts["IMAD"] + counts["wide"]) / self.fp32
        integer = max(counts["IMAD"] + counts["wide"], counts["ALU"]) / 64
        conversions = counts["convert64"] / min(self.fp64, 16)
        on_fp64 = counts["FP64"] / self.fp64 + (conversions if self.fp64 < 16 else 0)
        memory_turns = (counts["LDS"] * BANK_TURNS + moved / 4) / WARP
        cycles = max(counts["all"] / 128, multiply_adds, integer, counts["XU"] / 16, on_fp64, memory_turns)
        return min(self.multiprocessors * self.clock / cycles, self.bandwidth / moved if moved else math.inf)


GPUS = [
    Gpu("A100 40 GB", 80, 108, 1.41e9, 1555e9, 64, 32),
    Gpu("H100 SXM", 90, 132, 1.98e9, 3350e9, 128, 64),
    Gpu("RTX 5090", 120, 170, 2.41e9, 1792e9, 128, 2),
]

FACTS = """#include <cstdio>
#include <qgauss/ziggurat.hpp>
using namespace qgauss::detail;
ziggurat_table table;
int main() {
  build_ziggurat(make_ziggurat_frame({1.5}, -infinity(), infinity()).profile, table);
  std::printf("%g %d", 1 - 1. * table.rectangles / ziggurat_slots,
              series_terms + fraction_terms + rough_series_terms + rough_fraction_terms);
}"""


def header_facts() -> tuple[float, float]:
    """The share of draws that miss a table's rectangles, and the terms that a quantile sums."""
    with tempfile.TemporaryDirectory() as scratch:
        command = ["c++", "-std=c++17", f"-I{ROOT}/kernels/include", "-xc++", "-", "-o", f"{scratch}/facts"]
        subprocess.run(command, input=FACTS, text=True, check=True)
        share, terms = map(float, subprocess.check_output([f"{scratch}/facts"]).split())
    return share, terms


def total(*parts: tuple[Counts | Counter[str], float]) -> Counts:
    return {kind: sum(counts[kind] * times for counts, times in parts) for kind in KINDS}


def each(path: list[Instruction], samples: int) -> Counts:
    counts = total((count_kinds(path), 1 / samples))
    if not path or counts["local"]:
        raise SystemExit("a main loop was not found, or uses local memory")
    return counts


def plain_fill(kernel: Kernel) -> Counts:
    batch = 8
    main = min((loop for loop in kernel.loops if kernel.counts(loop)["STG"] >= batch), key=length)
    return each(kernel.path(main), batch)


def ziggurat_fill(kernel: Kernel, missed: float) -> Counts:
    redo = kernel.routine("redo_row")
    storing = [loop for loop in kernel.loops if loop[1] < redo[0] and kernel.counts(loop)["STG"]]
    main = min((loop for loop in storing if kernel.counts(loop)["STG"] >= 8), key=length)
    tile = min((loop for loop in storing if main in kernel.loops_in(loop)), key=length)
    part_tile = min(storing, key=length)
    queue = max((loop for loop in kernel.loops_in(tile) if loop[0] > max(main[1], part_tile[1])), key=length)
    seeding, *later = kernel.loops_in(redo)
    # The queue's loop runs as often as the unluckiest lane has leftovers.
    chances = [math.comb(TILE_DRAWS, n) * missed**n * (1 - missed) ** (TILE_DRAWS - n) for n in range(TILE_DRAWS)]
    queue_trips = sum(1 - at_most**WARP for at_most in accumulate(chances))
    # 32 leftovers are redone together. They take every branch, and the longest orbit.
    trips = [
        (main, 1 / kernel.counts(main)["STG"] - 1 / TILE_DRAWS),
        (tile, 1 / TILE_DRAWS),
        (part_tile, -1 / TILE_DRAWS),
        (queue, max(queue_trips - 1, 0) / TILE_DRAWS),
        (redo, missed),
        (kernel.routine("try_word"), missed),
        (seeding, missed),
        (max(later, key=length), missed * (TILE_DRAWS / 4 - 1)),
    ]
    return total(*((kernel.counts(span), times) for span, times in trips))


def ziggurat_draw(kernel: Kernel) -> tuple[Counts, Counts]:
    """In a rectangle; and what a miss adds, when it falls well inside a trapezoid, as most do."""
    loop = kernel.longest_loop()
    hits = kernel.path(loop, True)
    with_miss = kernel.cheapest_through(loop, lambda one: "try_word" in one.callee)
    trapezoid = kernel.cheapest_through(kernel.up_to_return("try_word"), lambda one: one.opcode == "FADD")
    hit = each(hits, DRAWS_A_TRIP)
    return hit, total((each(with_miss + trapezoid, 1), 1), (hit, -DRAWS_A_TRIP))


def truncated_draw(kernel: Kernel, terms: float) -> Counts:
    """Some thread of a warp takes each of the two sums. The loops that hold loops are for q next to 3."""
    loop = kernel.longest_loop()
    four_terms = kernel.counts(next(inner for inner in kernel.loops_in(loop) if not kernel.loops_in(inner)))
    return total((each(kernel.path(loop), DRAWS_A_TRIP), 1), (four_terms, terms / 4 - 2))


def matrix_term(kernel: Kernel) -> Counts:
    """Of the loop over a panel with no overflow, which has the most multiply-adds of any innermost one."""
    paths = [kernel.path(loop) for loop in kernel.loops if not kernel.loops_in(loop)]
    sums, path = max(((sum(one.opcode.endswith("FMA") for one in path), path) for path in paths), key=lambda x: x[0])
    # Its loads from shared memory have no conflicts.
    return each(path, sums) | {"LDS": each(path, sums)["LDS"] / BANK_TURNS}


@dataclass(frozen=True)
class Row:
    label: str
    counts: Counts
    moved: float = 0  # bytes a sample, in a fill
    registers: int = 0
    miss: Counts | None = None


def rows_for(gpu: Gpu, missed: float, terms: float) -> Iterator[Row]:
    listings: dict[str, tuple[str, int]] = {}
    for source in [*(f"kernels/cuda/{name}.cu" for name in ["fill", "fast", "ziggurat", "mix"]), "bench/counted.cu"]:
        listings |= compile_kernels(source, gpu.arch)

    def find(pattern: str) -> tuple[Kernel, int]:
        listing, registers = next(found for name, found in listings.items() if re.search(pattern, name))
        return Kernel(listing), registers

    def draw(label: str, pattern: str, is_cheapest: bool = False) -> Row:
        kernel, registers = find(pattern)
        return Row(label, each(kernel.path(kernel.longest_loop(), is_cheapest), DRAWS_A_TRIP), 0, registers)

    yield Row("`fast` float", plain_fill(find(r"regimeE2ENS\w+_14fast_constants")[0]), 4)
    yield draw("`fast` float", "oursIfNS_4fast", True)
    for name, t, size in [("float", "f", 4), ("double", "d", 8)]:
        kernel, registers = find(f"from_tableI{t}")
        hit, miss = ziggurat_draw(kernel)
        table = Row(f"`ziggurat` {name}", total((hit, 1), (miss, 1 - (1 - missed) ** WARP)), 0, registers, miss)
        kernel, registers = find(f"between_limitsI{t}")
        cut = Row(f"`exact` {name}, truncated", truncated_draw(kernel, terms), 0, registers)
        plain = draw(f"`exact` {name}", f"oursI{t}NS_7precise")
        vector = draw(f"`exact` {name}, a 3-vector", f"three_coordinatesI{t}")
        own_q = draw(f"`exact` {name}, a q for each", f"changing_qI{t}")
        peers = [
            draw(f"cuRAND's Gaussian {name}", f"philox_normalI{t}"),
            draw(f"Box-Muller for this law on cuRAND, {name}", f"box_mullerI{t}"),
        ]
        yield from [table, plain, vector, cut, own_q, *peers]

        for label, extent in [(table.label, 0), (table.label + ", truncated", 2)]:
            yield Row(label, ziggurat_fill(find(rf"fill_ziggurat\w+extentE{extent}E{t}")[0], missed), size)
        yield Row(plain.label, plain_fill(find(rf"regimeE2ENS\w+_16sample_constantsI{t}")[0]), size)
        yield Row(cut.label, cut.counts, size)
        # The check reads an array, and the kernel reads it again.
        yield Row(plain.label + ", a scale for each", plain.counts, size + 16)
        yield Row(own_q.label, own_q.counts, size + 16)
        coordinate, term = total((vector.counts, 1 / 3)), matrix_term(find(f"mix_long_vectorsI{t}")[0])
        yield Row(plain.label + ", vectors of 3", coordinate, size)
        # A row's sum runs to the end of its square of 64. Each square reads the vectors up to there.
        yield Row(plain.label + ", a matrix of 500", total((coordinate, 1), (term, 288)), size * (2 + 288 / 64))
        yield from (Row(peer.label, peer.counts, size) for peer in peers)


def doubles(counts: Counts) -> float:
    return counts["FP64"] + counts["convert64"]


def main() -> None:
    gpus, facts = [gpu for gpu in GPUS if sys.argv[1:] in ([], [str(gpu.arch)])], header_facts()
    with ThreadPoolExecutor() as pool:
        found = list(zip(*pool.map(lambda gpu: list(rows_for(gpu, *facts)), gpus), strict=True))
    names = [gpu.name for gpu in gpus]
    fills = [["a fill, 10⁹ values a second", "instructions", "FP64", *names]]
    draws = [["in a kernel, 10⁹ draws a second", "instructions", "FP64", "registers", "a miss; its FP64", *names]]
    for rows in found:
        row = rows[0]
        cells = [row.label, f"{row.counts['all']:.0f}", f"{doubles(row.counts):.3g}"]
        if not row.moved:
            cells += [str(row.registers), f"{row.miss['all']:.0f}; {doubles(row.miss):.0f}" if row.miss else ""]
        for gpu, one in zip(gpus, rows, strict=True):
            rate = gpu.rate(one.counts, one.moved)
            cells.append(f"{float(f'{rate / 1e9:.2g}'):g}" + "\\*" * (rate * one.moved > 0.999 * gpu.bandwidth))
        (fills if row.moved else draws).append(cells)
    for heading, *body in [fills, draws]:
        print("".join(f"| {' | '.join(line)} |\n" for line in [heading, ["---"] * len(heading), *body]))
    print(f"Counts are for sm_{gpus[0].arch}, at q = 1.5. A star marks a rate that the memory's bandwidth caps.")


if __name__ == "__main__":
    main()
