#!/usr/bin/env python3
"""Runs clang-tidy on every C, C++ and CUDA source, with the build's flags: tidy.py BUILD_DIRECTORY [FILE...]"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CLANG_HEADERS = subprocess.check_output(["clang", "-print-resource-dir"], text=True).strip() + "/include"
# The environment holds oneMKL's headers, and the system's clang has omp.h.
COMMON = ["-I.", "-Ikernels/include", "-Ihost/include", f"-isystem{sys.prefix}/include", f"-idirafter{CLANG_HEADERS}"]


def flags_for(source: str, commands: dict[str, str]) -> list[str] | None:
    """Clang takes only the build's definitions, paths and architecture. None if this machine cannot parse the file."""
    words = shlex.split(commands.get(str(ROOT / source), ""))
    kept = [
        word
        for before, word in zip(["", *words], words, strict=False)
        if word.startswith(("-D", "-I", "-isystem", "-march")) or before == "-isystem"
    ]
    flags = [word.replace("-isystem=", "-isystem") for word in kept] + COMMON
    if source.endswith(".cu"):
        nvcc = shutil.which("nvcc")
        if nvcc is None:
            return None
        toolkit = Path(nvcc).resolve().parent.parent
        flags += [
            "-xcuda",
            "--cuda-host-only",
            "-nocudalib",
            f"--cuda-path={toolkit}",
            f"-isystem{toolkit}/include/cccl",
        ]
        flags += ["-Wno-unknown-cuda-version"]
    elif source.endswith("kokkos.cpp"):
        flags += ["-isystem/usr/include/trilinos"]
    elif source.endswith("avx512_instructions.cpp"):
        flags += ["-march=skylake-avx512"]
    elif (
        not words
        and source.endswith(".cpp")
        and source.startswith(("kernels/runtime/cuda/", "tests/cuda_", "tests/kernels/cuda_"))
    ):
        return None
    return flags + (["-std=c99"] if source.endswith(".c") else ["-std=c++17"])


def main() -> int:
    build = Path(sys.argv[1])
    commands = {entry["file"]: entry["command"] for entry in json.loads((build / "compile_commands.json").read_text())}
    # Sources that are compiled as one file have that file's flags.
    for group in [name for name in commands if "/groups/" in name]:
        commands |= dict.fromkeys(re.findall(r'#include "(.*)"', Path(group).read_text()), commands[group])
    sources = (
        sys.argv[2:]
        or subprocess.check_output(["git", "ls-files", "*.c", "*.cpp", "*.cu"], cwd=ROOT, text=True).split()
    )

    def passes(source: str) -> bool:
        flags = flags_for(source, commands)
        if flags is None:
            print(f"clang-tidy: {source} is left out: it needs the CUDA toolkit")
            return True
        command = [str(Path(sys.executable).parent / "clang-tidy"), "--quiet", source, "--", *flags]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        if done.returncode != 0:
            print(done.stdout, done.stderr, flush=True)
        return done.returncode == 0

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(passes, sorted(sources, key=lambda source: not source.endswith(".cu"))))
    print(f"clang-tidy: {sum(results)} of {len(results)} files are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
