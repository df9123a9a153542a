"""What release 0.1.0 wrote. Every file and digest here came from that release's own command."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

DATA = Path(__file__).parent.parent / "data"
DIGESTS = [line.split(maxsplit=1) for line in (DATA / "v1_digests.txt").read_text().splitlines()[1:]]
INTERRUPTED = "generate --q 1.5 --seed 42 --offset 261844 -n 3000 --backend cpu --resume "


def digest_of(data):
    return hashlib.sha256(data).hexdigest()[:16]


def changed_rows(qg, backend):
    Path("points.txt").write_text("0.1 1\n0.3 0.7\n0.9 0.2\n")
    assert len(DIGESTS) > 50
    return [flags for digest, flags in DIGESTS if digest_of(qg.raw(f"{flags} --backend {backend}")) != digest]


def test_every_engine_type_and_shape_keeps_its_bits(qg):
    assert changed_rows(qg, "cpu") == []


@pytest.mark.cuda
def test_a_gpu_keeps_them_too(gpu):
    assert changed_rows(gpu, "cuda") == []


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
