"""Runs each page's snippets in order, in one directory. Blocks marked `text` or `cmake` are only for reading.

test_cupy.py runs the one marked `cupy`.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.package
ROOT = Path(__file__).resolve().parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_snippets_run_and_its_links_lead_somewhere(sh, tmp_path, page):
    text = page.read_text()
    for language, code in re.findall(r"^```([\w ]+)\n(.*?)^```", text, re.M | re.S):
        if language in ("text", "cmake", "python cupy") or (language == "cuda" and not shutil.which("nvcc")):
            continue
        (tmp_path / f"snippet.{language}").write_text(code)
        sh(RUNNERS[language], PATH=f"{ROOT}/build/bin:{os.environ['PATH']}")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
