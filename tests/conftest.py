import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent


class Command:
    """Runs the built command, by default in the test's own directory."""

    def __init__(self):
        self.path = os.environ.get("QGAUSS_COMMAND", str(ROOT / "build/bin/qgauss"))

    def words(self, line, *more):
        return [self.path, *line.split(), *map(str, more)]

    def __call__(self, line, *more, status=0, stdin=b"", env=None, before=(), **options):
        done = subprocess.run(
            [*before, *self.words(line, *more)],
            input=stdin,
            capture_output=True,
            env={**os.environ, **(env or {})},
            timeout=900,
            **options,
        )
        done.stderr = done.stderr.decode(errors="replace")
        assert status is None or done.returncode == status, done.stderr + done.stdout[:2000].decode(errors="replace")
        return done

    def start(self, line):
        return subprocess.Popen(self.words(line), stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def peak_megabytes(self, line):
        """Through a small process in between, because a child's peak starts at that of whoever forked it."""
        script = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL); "
        script += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
        return int(self(line, before=[sys.executable, "-c", script]).stdout) * 1024 / 1e6

    def raw(self, line, **options):
        return self("generate --format raw " + line, **options).stdout

    def samples(self, line, **options):
        return np.frombuffer(self.raw(line, **options), "<f4" if "f32" in line else "<f8")

    def json(self, line, *more, **options):
        return json.loads(self(line, *more, "--json", **options).stdout)

    def error(self, line, *more, **options):
        done = self(line, *more, status=2, **options)
        lines = [line for line in done.stderr.splitlines() if not line.startswith("qgauss: note")]
        assert len(lines) == 1, lines
        assert done.stdout == b""
        return lines[0]


@pytest.fixture
def qg(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command()


@pytest.fixture
def gpu(qg):
    report = qg("info").stdout.decode()
    if "cuda: off" in report:
        reason = report.splitlines()[-1]
        assert "QGAUSS_REQUIRE_GPU" not in os.environ, reason
        pytest.skip(reason)
    return qg


@pytest.fixture
def emulated(gpu):
    if "QGAUSS_EMULATED" not in os.environ:
        pytest.skip("needs the cuda-on-cpu emulator")
    return gpu


@pytest.fixture
def stand_in(emulated):
    """The environment that puts tests/cuda_stand_in.cpp in front of the emulator."""
    return {"LD_PRELOAD": f"{ROOT}/build/tests/stand_in/libcuda_stand_in.so:{os.environ['LD_PRELOAD']}"}


@pytest.fixture
def oracle_rows():
    """The oracle's pairs for seed 42 at the default maps, by (q, row)."""
    rows = [line.split() for line in (ROOT / "tests/data/known_answers.txt").read_text().splitlines()[1:]]
    usual = [row for row in rows if row[1:6] == rows[0][1:6] and row[7] == "2"]
    return {(float(row[0]), int(row[6])): [float(x) for x in row[8:]] for row in usual}
