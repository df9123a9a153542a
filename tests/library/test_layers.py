"""The check of the source's layout must be able to fail."""

import subprocess
import sys
from pathlib import Path

import pytest

CHECK = Path(__file__).resolve().parents[2] / ".ci/layers.py"
HEADERS = ["host/files/pipeline.hpp", "host/include/qgauss/bulk.hpp", "kernels/cpu/fill.hpp", "host/support/text.hpp"]


@pytest.mark.parametrize(
    ("source", "text", "fault"),
    [
        ("host/files/a.cpp", '#include "host/support/text.hpp"', None),
        ("python/a.cpp", "#include <qgauss/bulk.hpp>", None),
        ("host/goodness/a.cpp", '#include "host/files/pipeline.hpp"', "host/goodness may not depend on host/files"),
        ("host/goodness/a.cpp", '#include "../files/pipeline.hpp"', "host/goodness may not depend on host/files"),
        ("kernels/rows/a.hpp", "#include <qgauss/bulk.hpp>", "kernels/rows may not depend on host/include"),
        ("python/a.cpp", '#include "kernels/cpu/fill.hpp"', "python may not depend on kernels/cpu"),
        ("python/a.cpp", "#include <qgauss/detail/layout.hpp>", "uses detail"),
        ("host/loose.cpp", "", "is in no folder"),
    ],
)
def test_an_include_that_points_the_wrong_way_is_named(tmp_path, source, text, fault):
    for name in [*HEADERS, source]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text if name == source else "")
    done = subprocess.run([sys.executable, CHECK, tmp_path], capture_output=True, text=True)
    assert done.returncode == (0 if fault is None else 1)
    assert (fault or "point one way") in done.stdout
