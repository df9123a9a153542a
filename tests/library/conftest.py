import importlib
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def sh(tmp_path):
    """Runs a shell line in the test's own directory, with $ROOT set, and gives its output."""

    def run(line, **env):
        variables = {**os.environ, "ROOT": str(ROOT), **{name: str(value) for name, value in env.items()}}
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", line], cwd=tmp_path, env=variables, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, line + "\n" + done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    return run


@pytest.fixture
def gpu_module(gpu):
    """Imports a package that a GPU's tests need. Where those tests are required, so is the package."""
    return importlib.import_module if "QGAUSS_REQUIRE_GPU" in os.environ else pytest.importorskip


@pytest.fixture
def cp(gpu_module):
    return gpu_module("cupy")
