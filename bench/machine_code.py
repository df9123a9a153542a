"""Compiles CUDA kernels, and finds the loops and paths in their machine code."""

import re
import shutil
import subprocess
import sysconfig
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Loop = tuple[int, int]  # its first instruction, and the branch back to it


@dataclass(frozen=True)
class Instruction:
    opcode: str
    targets: tuple[str, ...]
    is_conditional: bool
    callee: str

    def is_arithmetic(self) -> bool:
        return bool({"FP32", "FP64", "XU"} & set(self.kinds())) and not self.opcode.startswith("HFMA2")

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
        if base in ("LDL", "STL"):
            return ["local"]
        if base in ("LDS", "STG"):
            return [base]
        return [] if re.match("BR|BS|CALL|ST|LD|U|NOP|WARPSYNC|YIELD", base) else ["ALU"]


def disassembler() -> str:
    found = shutil.which("nvdisasm") or next(Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin/nvdisasm"), None)
    if found is None:
        raise SystemExit("nvdisasm is missing: pip install nvidia-cuda-nvdisasm")
    return str(found)


def compile_kernels(source: str, arch: int) -> dict[str, tuple[str, int]]:
    """Each kernel's listing and registers."""
    is_ours = source.startswith("kernels")
    shares_ptx = is_ours and not source.endswith("fast.cu")
    with tempfile.TemporaryDirectory() as scratch:
        cubin = f"{scratch}/kernels.cubin"
        flags = [
            "-std=c++17",
            "-I.",
            "-Ikernels/include",
            f"-arch=compute_{75 if shares_ptx else arch}",
            f"-code=sm_{arch}",
            "-cubin",
            "-Xptxas=-v",
        ]
        command = ["nvcc", *flags, *(["--fmad=false"] if is_ours else []), source, "-o", cubin]
        log = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stderr
        listing = subprocess.check_output([disassembler(), "-c", cubin], text=True)
    registers = dict(re.findall(r"entry function '(\w+)'.*?Used (\d+) registers", log, re.S))
    parts = re.split(r"^\.text\.(\w+):", listing, flags=re.M)
    return {name: (body, int(registers[name])) for name, body in zip(parts[1::2], parts[2::2], strict=True)}


class Kernel:
    def __init__(self, listing: str) -> None:
        self.code: list[Instruction] = []
        self.labels: dict[str, int] = {}  # the routines that it calls come after it, under names that start with $
        for line in listing.splitlines():
            if label := re.match(r"(\.L_x_\d+|\$\S+):", line):
                self.labels[label[1]] = len(self.code)
            elif found := re.match(r"\s*/\*\w+\*/\s+(@\S+\s+)?([A-Z][\w.]+)(.*)", line):
                # A call of a plain label is a long branch.
                targets = tuple(re.findall(r"\.L_x_\d+", found[3])) if found[2].startswith(("BR", "CALL")) else ()
                callee = re.search(r"\$[\w$]+", found[3]) if found[2].startswith("CALL") else None
                is_conditional = bool(found[1] or re.search(r"P\d,", found[3]))
                self.code.append(Instruction(found[2], targets, is_conditional, callee[0] if callee else ""))
        ends = {
            self.labels[one.targets[0]]: at
            for at, one in reversed(list(enumerate(self.code)))
            if one.targets and self.labels[one.targets[0]] < at
        }
        self.loops: list[Loop] = sorted(ends.items())

    def routine(self, name: str) -> Loop:
        starts = sorted((at, label) for label, at in self.labels.items() if label.startswith("$"))
        first = next(at for at, label in starts if name in label.rpartition("$")[2])
        return first, min((at for at, _ in starts if at > first), default=len(self.code)) - 1

    def counts(self, span: Loop) -> Counter[str]:
        return count_kinds(self.code[span[0] : span[1] + 1])

    def path(self, span: Loop, is_cheapest: bool = False) -> list[Instruction]:
        """The way through with the most floating-point work, or the shortest. It goes once round each inner loop, and
        into our own routines, but calls none of the compiler's slow paths. Empty if there is no such way."""
        start, end = span
        best: dict[int, tuple[int, int, list[Instruction], int]] = {end: (0, 0, [self.code[end]], -1)}
        for at in range(end - 1, start - 1, -1):
            one = self.code[at]
            following = [self.labels[target] for target in one.targets]
            is_ours = "qgauss" in one.callee
            steps = [one, *(self.routine_path(one.callee.rpartition("$")[2], is_cheapest) if is_ours else [])]
            if one.is_conditional or is_ours or not (one.targets or one.opcode.startswith(("CALL", "EXIT", "RET"))):
                following.append(at + 1)
            work = 0 if is_cheapest else sum(step.is_arithmetic() for step in steps)
            options = [(best[to][0] + work, best[to][1] - len(steps), to) for to in following if to > at and to in best]
            if options:
                score, shortness, to = max(options)
                best[at] = (score, shortness, steps, to)
        found = []
        while start in best:
            found += best[start][2]
            start = best[start][3]
        return found

    def routine_path(self, name: str, is_cheapest: bool) -> list[Instruction]:
        return self.path(self.up_to_return(name), is_cheapest)

    def up_to_return(self, name: str) -> Loop:
        first, last = self.routine(name)
        return first, max(at for at in range(first, last + 1) if self.code[at].opcode.startswith("RET"))

    def cheapest_through(self, span: Loop, is_wanted: Callable[[Instruction], bool]) -> list[Instruction]:
        """By way of the first such instruction."""
        stop = next(at for at in range(*span) if is_wanted(self.code[at]))
        return self.path((span[0], stop), True) + self.path((stop + 1, span[1]), True)

    def longest_loop(self) -> Loop:
        return max(self.loops, key=length)

    def loops_in(self, span: Loop) -> list[Loop]:
        return [loop for loop in self.loops if span[0] <= loop[0] and loop[1] <= span[1] and loop != span]


def length(loop: Loop) -> int:
    return loop[1] - loop[0]


def count_kinds(code: list[Instruction]) -> Counter[str]:
    return Counter(kind for one in code for kind in ["all", *one.kinds()])
