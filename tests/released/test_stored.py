"""What releases wrote. The files and digests of each version came from the first command to write that version."""

import hashlib
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests/data"
MATRIX = "4 1 -1\n1 1 0\n-1 0 2\n"
INTERRUPTED = "generate --q 1.5 --seed 42 --offset 261844 -n 3000 --backend cpu --resume "


def digests(name):
    lines = [line.split(maxsplit=1) for line in (DATA / name).read_text().splitlines()[1:]]
    assert len(lines) > 5
    return lines


def digest_of(data):
    return hashlib.sha256(data).hexdigest()[:16]


def resumed_from(qg, arithmetic, flags):
    """The whole file, from the journal that an earlier release would have left before its first row."""
    qg(f"generate {flags} --force -o old.raw")
    about = json.loads(Path("old.raw.json").read_text())
    assert about["arithmetic"] == arithmetic + 1
    about |= {"arithmetic": arithmetic, "complete": False, "rows_written": 0, "bytes": 0, "checksum": "0" * 16}
    Path("old.raw.partial.json").write_text(json.dumps(about))
    qg(f"generate {flags} --force --resume -o old.raw")
    assert b"only the checksum" not in qg("verify old.raw").stdout
    return Path("old.raw").read_bytes()


def resumed_from_arithmetic_1(qg, flags):
    old, new = resumed_from(qg, 1, flags), qg.samples(flags)
    np.testing.assert_allclose(new, np.frombuffer(old, new.dtype), rtol=max(1e-12, np.finfo(new.dtype).eps))
    return old


def changed_rows(qg, backend):
    Path("points.txt").write_text("0.1 1\n0.3 0.7\n0.9 0.2\n")
    Path("matrix.txt").write_text(MATRIX)
    changed = []
    for name in ["v1_digests.txt", "v2_digests.txt", "v3_digests.txt", "v4_digests.txt"]:
        for digest, flags in digests(name):
            line = f"{flags} --backend {backend}"
            has_moved = name == "v1_digests.txt" and "--lower" in flags
            if digest_of(resumed_from_arithmetic_1(qg, line) if has_moved else qg.raw(line)) != digest:
                changed.append(flags)
    for digest, flags in digests("v2_mended_digests.txt"):
        if digest_of(resumed_from(qg, 2, f"{flags} --backend {backend}")) != digest:
            changed.append(flags)
    return changed


def changed_tables(printer):
    pinned = digests("v2_tables.txt")
    return [law for digest, law in pinned if digest_of(subprocess.check_output([printer, *law.split()])) != digest]


def test_every_engine_type_and_shape_keeps_its_bits(qg):
    assert changed_rows(qg, "cpu") == []


@pytest.mark.cuda
def test_a_gpu_keeps_them_too(gpu):
    assert changed_rows(gpu, "cuda") == []


def test_every_ziggurat_table_keeps_its_bits():
    assert changed_tables(ROOT / "build/bin/print_ziggurat") == []


@pytest.mark.package
@pytest.mark.parametrize(
    "build",
    [
        "g++ -O0 -DQGAUSS_PORTABLE_UINT128",
        "g++ -O3 -march=native -ffp-contract=fast",
        "clang++ -O2",
        "clang++ -O3 -march=native -ffp-contract=fast",
    ],
)
def test_users_compilers_build_the_same_tables(tmp_path, build):
    source, printer = ROOT / "tests/kernels/print_ziggurat.cpp", tmp_path / "printer"
    subprocess.run([*build.split(), "-std=c++17", f"-I{ROOT}/kernels/include", source, "-o", printer], check=True)
    assert changed_tables(printer) == []


@pytest.mark.parametrize(("name", "flags"), [("v1_stopped.npy", ""), ("v1_stopped_cut.csv", "--lower -1 --upper 3")])
def test_an_interrupted_run_resumes_to_the_file_that_the_release_made(qg, name, flags):
    for suffix in [".partial", ".partial.json"]:
        shutil.copy(DATA / (name + suffix), ".")
    assert "resuming after 300 of 3000 rows" in qg(f"{INTERRUPTED} {flags} -o {name}").stderr
    finished = json.loads(Path(name + ".json").read_text())
    assert (finished["format_version"], finished["checksum"]) == (
        1,
        {"npy": "e3a1effc156ab212", "csv": "af8fb7b47734cc65"}[name[-3:]],
    )
    assert qg("verify", name).stdout.endswith(finished["checksum"].encode() + b"\n")


def test_an_interrupted_run_of_version_2_does_too(qg):
    for suffix in [".partial", ".partial.json"]:
        shutil.copy(DATA / f"v2_stopped.npy{suffix}", ".")
    Path("matrix.txt").write_text(MATRIX)
    line = "generate --q 1.5 --seed 42 --offset 163540 -n 3000 --dtype f32 --cov matrix.txt --backend cpu --resume"
    assert "resuming after 300 of 3000 rows" in qg(line + " -o v2_stopped.npy").stderr
    assert qg("verify v2_stopped.npy").stdout.endswith(b"e222f38235fcbee2\n")


@pytest.mark.parametrize(("version", "name"), [(3, "v3_vectors.csv"), (4, "v4_cut.csv")])
def test_a_file_of_a_later_version_verifies(qg, version, name):
    assert json.loads((DATA / f"{name}.json").read_text())["format_version"] == version
    assert b"only the checksum" not in qg("verify", DATA / name).stdout
