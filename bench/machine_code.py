"""Compiles CUDA kernels, and finds the loops and paths in their machine code."""

import re
import shutil
import subprocess
import sysconfig
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Loop = tuple[int, int]  # its first instruction, and the branch back to it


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
    with tempfile.TemporaryDirectory() as scratch:
        cubin = f"{scratch}/kernels.cubin"
        flags = ["-std=c++17", "-I.", "-Ikernels/include", f"-arch=sm_{arch}", "-cubin", "-Xptxas=-v"]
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
                targets = tuple(re.findall(r"\.L_x_\d+", found[3])) if found[2].startswith("BR") else ()
                self.code.append(Instruction(found[2], targets, bool(found[1] or re.search(r"P\d,", found[3]))))
        ends = {
            self.labels[one.targets[0]]: at
            for at, one in reversed(list(enumerate(self.code)))
            if one.targets and self.labels[one.targets[0]] < at
        }
        self.loops: list[Loop] = sorted(ends.items())

    def routine(self, name: str) -> Loop:
        starts = sorted((at, label) for label, at in self.labels.items() if label.startswith("$"))
        first = next(at for at, label in starts if name in label)
        return first, min((at for at, _ in starts if at > first), default=len(self.code)) - 1

    def counts(self, span: Loop) -> Counter[str]:
        return count_kinds(self.code[span[0] : span[1] + 1])

    def best_path(self, loop: Loop, is_cheapest: bool) -> list[Instruction]:
        """The path with the most floating-point work, or the least, that calls no slow-path routine."""
        (start, end), code, labels = loop, self.code, self.labels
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

    def main_path(self, is_cheapest: bool) -> list[Instruction]:
        inner = [(a, b) for a, b in self.loops if not any(a < c and d < b and d - c > 20 for c, d in self.loops)]
        paths = (self.best_path(loop, is_cheapest) for loop in inner)
        return max(paths, key=lambda path: sum(one.opcode.startswith("MUFU") for one in path))


def count_kinds(code: list[Instruction]) -> Counter[str]:
    return Counter(kind for one in code for kind in ["all", *one.kinds()])
