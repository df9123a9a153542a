import os
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("mpirun"), reason="needs mpirun")
RUN = "--q 1.5 --seed 42 --backend cpu "


def ranks(count):
    # Shared memory only: these ranks are all on this machine.
    transport = ["--mca", "pml", "ob1", "--mca", "btl", "self,vader"]
    return ["mpirun", "--allow-run-as-root", "--oversubscribe", *transport, "-np", str(count)]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_ranks_give_one_processs_file_and_statistics(qg, count):
    line = f"generate {RUN} -n 500001 --offset 77 --pairs -o "
    qg(line + "one.npy")
    assert (f"{count} ranks" in qg(line + "many.npy", before=ranks(count)).stderr) == (count > 1)
    for suffix in ["", ".json"]:
        assert Path("many.npy" + suffix).read_bytes() == Path("one.npy" + suffix).read_bytes()
    line = f"test {RUN} -n 300001 --histogram"
    assert qg.json(line, before=ranks(count)) == qg.json(line)


def test_ranks_give_one_processs_ziggurat(qg):
    line = f"generate {RUN} --engine ziggurat -n 700001 -o "
    qg(line + "one.npy")
    assert "3 ranks" in qg(line + "many.npy", before=ranks(3)).stderr
    assert Path("many.npy").read_bytes() == Path("one.npy").read_bytes()


def test_ranks_share_a_drawn_seed_and_resume_a_single_processs_run(qg):
    line = "generate --q 1.5 -n 1e6 --backend cpu -o a.raw"
    qg(line, before=["prlimit", "--fsize=3000000"], status=2)
    assert "resuming" in qg(line + " --resume", before=ranks(2)).stderr
    qg("verify a.raw")
    assert "wrote 0 rows" in qg(line + " --resume", before=ranks(2)).stderr


def test_a_failing_rank_ends_the_job(qg):
    line = f"generate {RUN} -n 1e6 -o a.npy"
    second = [":", "-np", "1", "env", "QGAUSS_ISA=mmx", *qg.words(line)]
    done = qg(line, *second, before=ranks(1), status=2)
    assert "rank 1: QGAUSS_ISA" in done.stderr
    assert not os.path.exists("a.npy")
    assert "npy or raw" in qg(f"generate {RUN} -n 10", before=ranks(2), status=2).stderr


def test_a_plain_run_needs_no_mpi_library(qg):
    assert b"mpi" not in subprocess.run(["ldd", qg.path], capture_output=True, check=True).stdout


@pytest.mark.cuda
def test_each_rank_takes_its_own_gpu(gpu):
    env = {"CUDA_ON_CPU_DEVICES": "2", "CUDA_ON_CPU_STATS": os.path.abspath("launches")}
    gpu("generate --q 1.5 -n 200000 --backend cuda -o a.npy", before=ranks(2), env=env)
    gpu("verify a.npy --backend cpu")
    if "QGAUSS_EMULATED" in os.environ:
        assert {"device=0", "device=1"} <= set(Path("launches").read_text().split())
