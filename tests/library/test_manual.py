"""Runs each page's snippets in order, in one directory. Blocks marked `text` or `cmake` are only for reading.

test_cupy.py runs the one that needs a GPU, and scripts/docs checks the links.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.package
ROOT = Path(__file__).resolve().parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
INCLUDE = '-I "$ROOT/kernels/include" -I "$ROOT/host/include"'
LINK = '-L "$ROOT/build/lib" -lqgauss && LD_LIBRARY_PATH="$ROOT/build/lib" ./a.out'
RUNNERS = {
    "sh": "source snippet.sh",
    "slurm": "bash -n snippet.slurm",
    "python": f"{sys.executable} snippet.python",
    "c": f"cc {INCLUDE} snippet.c {LINK}",
    "cpp": f"c++ -std=c++17 {INCLUDE} snippet.cpp {LINK}",
    "fortran": f'gfortran "$ROOT/host/include/qgauss/qgauss.f90" -ffree-form -x f95 snippet.fortran {LINK}',
    "cuda": f"nvcc -std=c++17 {INCLUDE} -x cu -ptx snippet.cuda",
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_pages_snippets_run(sh, tmp_path, page):
    text = page.read_text()
    is_generated = "<!-- scripts/docs generates" in text
    for language, code in re.findall(r"^```([^\n]+)\n(.*?)^```", text, re.M | re.S):
        if language == "pycon":
            language, code = "python", "import qgauss\n" + code.replace(">>> ", "")
        elif is_generated or language in ("text", "cmake", 'python title="Needs a GPU"'):
            continue
        if language != "cuda" or shutil.which("nvcc"):
            (tmp_path / f"snippet.{language}").write_text(code)
            sh(RUNNERS[language], PATH=f"{ROOT}/build/bin:{os.environ['PATH']}")


def test_the_readmes_gpu_counts_are_those_of_the_full_tables():
    full = (ROOT / "docs/performance.md").read_text()
    tables = dict(zip(["filling", "kernel"], full.split("| a fill, 10⁹")[1].split("| in a kernel, 10⁹"), strict=True))
    rows = re.findall(
        r"^\| (.*float(32|64).*) \((`\w+`)\) \| \*\*(\d+)\*\* \| (\d+) \| (\d+) ",
        (ROOT / "README.md").read_text(),
        re.M,
    )
    assert len(rows) == 4
    for what, bits, engine, *counts in rows:
        table, kind = tables["filling" if "filling" in what else "kernel"], {"32": "float", "64": "double"}[bits]
        labels = [f"{engine} {kind}", f"cuRAND's Gaussian {kind}", f"Box-Muller for this law on cuRAND, {kind}"]
        assert all(f"| {label} | {count} |" in table for label, count in zip(labels, counts, strict=True)), what


@pytest.mark.parametrize(
    ("path", "old", "new", "said"),
    [
        (
            "host/include/qgauss/bulk.hpp",
            "int device_count();",
            "int device_count();\nint undescribed();",
            "undescribed",
        ),
        ("python/qgauss/_generator.py", "n_children: int)", "n_children: int, extra: int)", "spawn: extra"),
        ("python/qgauss/_functions.py", "The probability of a value up", "The chance of a value up", "out of date"),
        ("docs/guides/c.md", "../reference/c.md", "../reference/c.md#nowhere", "#nowhere"),
    ],
    ids=range(4),
)
def test_the_manuals_build_fails_on_what_it_should(sh, tmp_path, path, old, new, said):
    pytest.importorskip("mkdocs")
    sh('git -C "$ROOT" ls-files -z | tar -C "$ROOT" --null -T - -c | tar -x')
    (tmp_path / path).write_text((ROOT / path).read_text().replace(old, new, 1))
    check = f'{sys.executable} scripts/manual/reference.py "$ROOT/build/bin/qgauss" --check'
    assert said in sh(f"! {{ {check} && {sys.executable} -m mkdocs build --strict; }} 2>&1")
