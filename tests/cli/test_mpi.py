import os
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("mpirun"), reason="needs mpirun")
RUN = "--q 1.5 --seed 42 --backend cpu "


def ranks(count):
    # .ci/run also runs these tests on a copy of the command that has MPICH's module.
    if "QGAUSS_MPIEXEC" in os.environ:
        return [os.environ["QGAUSS_MPIEXEC"], "-np", str(count)]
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


@pytest.mark.parametrize("rows", ["", "--scale 1,2,3"])
def test_ranks_give_one_processs_ziggurat(qg, rows):
    line = f"generate {RUN} --engine ziggurat {rows} -n 700001 -o "
    qg(line + "one.npy")
    assert "3 ranks" in qg(line + "many.npy", before=ranks(3)).stderr
    assert Path("many.npy").read_bytes() == Path("one.npy").read_bytes()


def test_ranks_give_one_processs_correlated_vectors(qg):
    Path("m.csv").write_text("2,1\n1,2")
    line = f"generate {RUN} --cov m.csv -n 300001 -o "
    qg(line + "one.npy")
    qg(line + "many.npy", before=ranks(2))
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


def each_rank(qg, script, count=2, **options):
    """Runs a shell script on each rank, with $R as the rank, and qgauss as the command."""
    start = f'R=${{OMPI_COMM_WORLD_RANK:-$PMI_RANK}}; qgauss() {{ {qg.path} "$@"; }}; '
    return subprocess.run(
        [*ranks(count), "sh", "-c", start + script], capture_output=True, text=True, timeout=100, **options
    )


@pytest.mark.parametrize(
    ("script", "named"),
    [
        ("qgauss generate --q $R -n 1e6 --seed 1 -o sweep$R.npy", "q is 1.0 here and 0.0 on rank 0"),
        ("qgauss generate --q 1 -n 1e6 --seed $R -o a.npy", "seed is 1 here"),
        ("qgauss generate --q 1 -n 1e6 -o a$R.npy", "-o is"),
        ("mkdir d$R; cd d$R; qgauss generate --q 1 -n 1e6 -o a.npy", "-o is"),
        ("echo 0.1 1.$R | qgauss generate --q 1 -n 9 --points /dev/stdin -o a.npy", "points is"),
        ("qgauss generate --q 1 -n 9 --loc 0,0,$R -o a.npy", "geometry_checksum is"),
        ("qgauss test --q 1 -n 1e3 --trials $((R + 1))", "--trials is 2 here"),
        ("qgauss test --q 1 -n 1e$((R + 7))", "n is 100000000 here"),
        ("[ $R = 0 ] && qgauss generate --q 1 -n 9 -o a.npy || qgauss test --q 1 -n 9", "the command is test here"),
    ],
)
def test_ranks_that_differ_are_refused_before_anything_is_written(qg, script, named):
    done = each_rank(qg, script)
    assert (done.returncode != 0, named in done.stderr, "QGAUSS_MPI=off" in done.stderr) == (True,) * 3, done.stderr
    assert [path for path in Path().rglob("*") if path.is_file()] == []


def test_the_switch_allows_a_sweep(qg):
    assert (
        each_rank(
            qg, "export QGAUSS_MPI=off; qgauss generate --q $R -n 9 -o sweep$R.npy; qgauss verify sweep$R.npy"
        ).returncode
        == 0
    )
    assert Path("sweep1.npy").exists()


def test_a_second_call_in_one_script_names_the_switch(qg):
    done = each_rank(
        qg, "qgauss generate --q 1 -n 9 -o a.npy; sleep 0.2; qgauss generate --q 1 -n 9 -o b.npy; echo status $?"
    )
    assert done.stdout.count("status 2") == done.stderr.count("has used MPI already") == 2, done.stderr
    assert sorted(os.listdir()) == ["a.npy", "a.npy.json"]


def test_slurms_variables_alone_start_no_mpi(qg):
    """test_slurm.py has the rest, under the real thing."""
    assert len(qg("generate --q 1 -n 3", env={"SLURM_STEP_NUM_TASKS": "8"}).stdout.split()) == 3


def test_an_mpi_that_cannot_start_is_followed_by_the_switch(qg):
    done = each_rank(qg, "OMPI_MCA_pml=none_such UCX_TLS=none_such qgauss generate --q 1 -n 9 -o a.npy; sleep 0.2")
    assert "QGAUSS_MPI=off" in done.stderr


def test_a_colon_is_part_of_the_name(qg):
    os.mkdir("12:30")
    qg(f"generate {RUN} -n 300000 -o 12:30/x.npy", before=ranks(2), env={"OMPI_MCA_io": "^ompio"})
    qg("verify 12:30/x.npy")


@pytest.mark.cuda
def test_a_run_of_several_rounds_has_one_pipeline(emulated, stand_in):
    line = "generate --q 1.5 --seed 1 --engine ziggurat --dtype f32 --offset 120000000 -n 30000000 -o a.raw"
    line += " --backend cuda"
    emulated(line, before=ranks(2), env=stand_in | {"STAND_IN_LOG": os.path.abspath("made")})
    emulated("verify a.raw --backend cpu")
    # On each rank, one for the first comparison and three for the run.
    assert Path("made").read_text().count("pinned") <= 8


def test_a_plain_run_needs_no_mpi_library(qg):
    assert b"mpi" not in subprocess.run(["ldd", qg.path], capture_output=True, check=True).stdout


@pytest.mark.cuda
def test_each_rank_takes_its_own_gpu(gpu):
    env = {"CUDA_ON_CPU_DEVICES": "2", "CUDA_ON_CPU_STATS": os.path.abspath("launches")}
    gpu("generate --q 1.5 -n 200000 --backend cuda -o a.npy", before=ranks(2), env=env)
    gpu("verify a.npy --backend cpu")
    if "QGAUSS_EMULATED" in os.environ:
        assert {"device=0", "device=1"} <= set(Path("launches").read_text().split())


STEP = {"SLURM_JOB_ID": "7", "SLURM_STEP_ID": "2", "SLURM_STEP_NUM_TASKS": "4", "PMI_RANK": "0", "PMI_JOBID": "7"}


def test_a_cray_step_starts_mpi_and_one_that_inherits_its_variables_does_not(qg):
    """With no real launcher MPI cannot join the step, and says so. test_slurm.py has the real plugin."""
    assert "MPI" in qg("test --q 1 -n 9", env=STEP | {"PALS_APID": "7.2"}, status=2).stderr
    assert "step has 4 tasks" in qg("generate --q 1 -n 9", env=STEP | {"PALS_APID": "7.1"}).stderr


def test_running_alone_among_slurms_tasks_is_told(qg):
    assert "job has 8 tasks" in qg("generate --q 1 -n 3", env={"SLURM_NTASKS": "8"}).stderr
    for env in [{"QGAUSS_MPI": "off"}, {"SLURM_STEP_NUM_TASKS": "1"}]:
        assert "tasks" not in qg("generate --q 1 -n 3", env={"SLURM_NTASKS": "8"} | env).stderr
