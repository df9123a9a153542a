#!/usr/bin/env python3
"""Fails on an include that points the wrong way, or a source outside the known folders: layers.py [ROOT]"""

import re
import sys
from pathlib import Path

# Lowest first. A folder may include itself, the folders that it names, and whatever those may.
RESTS_ON = {
    "kernels/include": [],
    "kernels/runtime": ["kernels/include"],
    "kernels/rows": ["kernels/include"],
    "kernels/statistics": ["kernels/rows"],
    "kernels/cpu": ["kernels/rows", "kernels/runtime"],
    "kernels/cuda": ["kernels/statistics", "kernels/runtime"],
    "kernels/statistics/cpu": ["kernels/statistics", "kernels/runtime"],
    "kernels/statistics/cuda": ["kernels/cuda"],
    "kernels/runtime/executor": ["kernels/cpu", "kernels/statistics/cpu", "kernels/statistics/cuda"],
    "host/include": ["kernels/include"],
    "host/support": ["kernels/include"],
    "host/sampling": ["host/include", "host/support", "kernels/runtime/executor"],
    "host/mpi": ["host/include", "host/support"],
    "host/estimation": ["host/include", "host/support", "kernels/cpu", "kernels/statistics/cpu"],
    "host/goodness": ["host/sampling", "host/mpi"],
    "host/chaos": ["host/sampling"],
    "host/api": ["host/estimation", "host/goodness"],
    "host/files": ["host/sampling", "host/mpi"],
    "host/readers": ["host/files"],
    "host/plot": ["host/estimation", "host/files", "host/goodness"],
    "host/paper": ["host/plot"],
    "host/cli": ["host/chaos", "host/paper", "host/readers"],
    "python": ["host/include"],
    "examples": ["host/include"],
}
PUBLIC_ONLY = {"python", "examples"}
SUFFIXES = {".c", ".h", ".cpp", ".hpp", ".cu", ".cuh"}


def allowed(folder: str) -> set[str]:
    return {folder}.union(*map(allowed, RESTS_ON[folder]))


def folder_of(path: str) -> str | None:
    """The innermost of the listed folders that holds the path."""
    return max((folder for folder in RESTS_ON if path.startswith(folder + "/")), key=len, default=None)


def faults_in(root: Path, source: Path) -> list[str]:
    name, text = source.relative_to(root).as_posix(), source.read_text()
    folder = folder_of(name)
    if folder is None:
        return [f"{name} is in no folder that .ci/layers.py knows"]
    faults = []
    if folder in PUBLIC_ONLY and re.search(r"qgauss(/|::)detail|\bdetail::", text):
        faults.append(f"{name} may use only the public API, and uses detail")
    for header in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', text, re.MULTILINE):
        for base in (root, root / "kernels/include", root / "host/include", source.parent):
            if (base / header).is_file():
                found = folder_of((base / header).resolve().relative_to(root).as_posix())
                if found not in allowed(folder):
                    faults.append(f"{name} includes {header}, but {folder} may not depend on {found}")
                break
    return faults


def main() -> int:
    root = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent.parent).resolve()
    tops = sorted({folder.split("/")[0] for folder in RESTS_ON})
    sources = [path for top in tops for path in sorted((root / top).rglob("*")) if path.suffix in SUFFIXES]
    faults = [fault for source in sources for fault in faults_in(root, source)]
    print("\n".join(faults) or f"layers: the includes of {len(sources)} files point one way")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
