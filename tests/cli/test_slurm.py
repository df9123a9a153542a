"""The command under a real Slurm, which these tests start as one node on this machine's loopback address."""

import json
import os
import pty
import re
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("slurmctld"), reason="needs root, and Slurm's daemons"),
]
ROOT = Path(__file__).resolve().parents[2]
TEST = "qgauss test --q 1.5 -n 1e6 --json"
SETTINGS = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
NodeName={host} NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=ALL Default=YES
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_until(holds, seconds=60):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture(scope="module")
def slurm():
    """Runs a shell line as a user of the cluster, and gives its output."""
    with tempfile.TemporaryDirectory() as home:
        os.chmod(home, 0o755)
        host = socket.gethostname().partition(".")[0]
        Path(home, "slurm.conf").write_text(SETTINGS.format(host=host, home=home, ports=[free_port(), free_port()]))
        Path(home, "munge.key").write_bytes(os.urandom(128))
        Path(home, "munge.key").chmod(0o600)
        env = os.environ | {"SLURM_CONF": f"{home}/slurm.conf", "PATH": f"{ROOT}/build/bin:{os.environ['PATH']}"}
        env |= {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader"}

        def run(line, status=0):
            done = subprocess.run(["bash", "-c", line], env=env, capture_output=True, text=True, timeout=60)
            assert status is None or done.returncode == status, done.stdout + done.stderr
            return done.stdout + done.stderr

        run.env = env
        munge = [f"--{name}-file={home}/munge.{name}" for name in ["key", "pid", "seed", "log"]]
        daemons = [subprocess.Popen(["munged", "--foreground", f"--socket={home}/munge.socket", *munge])]
        try:
            wait_until(Path(home, "munge.socket").exists)
            daemons += [subprocess.Popen([name, "-D"], env=env, cwd=home) for name in ["slurmctld", "slurmd"]]
            wait_until(lambda: "idle" in run("sinfo", None))
            yield run
            run("scancel --user root")
            wait_until(lambda: run("squeue --noheader") == "")
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()


@pytest.fixture(autouse=True)
def _in_own_directory(qg):
    pass


def reports(output):
    return [json.loads(line) for line in re.findall(r'\{"source.*\}', output)]


def script(name, body):
    Path(name).write_text(f"#!/bin/bash\n{body}\n")
    Path(name).chmod(0o755)
    return f"./{name}"


def typed_at(slurm, shell, line):
    """What a line prints, when it is typed at a terminal."""
    ours, theirs = pty.openpty()
    words = ["setsid", "--ctty", "--wait", *shell.split()]
    session = subprocess.Popen(words, env=slurm.env, stdin=theirs, stdout=theirs, stderr=theirs)
    try:
        seen = b""
        while b"# " not in seen:
            seen += os.read(ours, 4096)
        os.write(ours, f"{line} >typed.txt 2>&1; exit\n".encode())
        session.wait(30)
    finally:
        session.kill()
        os.close(ours)
        os.close(theirs)
    return Path("typed.txt").read_text()


@pytest.mark.parametrize("shell", ["srun --pty -n 2", "srun --pty -n 2 --mpi=pmix", "salloc -n 2"])
@pytest.mark.parametrize("launcher", ["", "srun --overlap -n 2 --mpi=pmix", "srun --overlap -n 1 --mpi=pmix"])
def test_an_interactive_shell_gives_one_report(slurm, shell, launcher):
    said = typed_at(slurm, f"{shell} bash --norc", f"{launcher} {TEST} --seed 1")
    assert reports(said) == reports(slurm(f"{TEST} --seed 1")), said


@pytest.mark.parametrize("shell", ["srun --pty -n 2 --mpi=pmix", "salloc -n 2"])
def test_tasks_without_mpi_are_refused_whatever_they_inherit(slurm, shell):
    said = typed_at(slurm, f"{shell} bash --norc", f"srun --overlap -n 2 --mpi=none {TEST}")
    assert (reports(said), "--mpi=pmix" in said) == ([], True), said


@pytest.mark.parametrize("launcher", ["srun", "salloc -n 2 srun"])
def test_a_wrapper_scripts_ranks_share_a_drawn_seed(slurm, launcher):
    assert len(reports(slurm(f"{launcher} -n 2 --mpi=pmix {script('wrapper', TEST + '; exit $?')}"))) == 1


def test_a_wrapper_with_no_mpi_is_a_sweep(slurm):
    wrapper = script("wrapper", TEST + " --seed $SLURM_PROCID; exit $?")
    said = slurm(f"srun -n 2 --mpi=none {wrapper}")
    assert ({one["seed"] for one in reports(said)}, said.count("does all the work alone")) == ({0, 1}, 2)


def test_crays_plugin_starts_mpi_even_under_a_wrapper(slurm):
    """Only Cray's own MPI can join such a step, so ours must fail to, and no task may run the job alone."""
    said = slurm(f"srun -n 2 --mpi=cray_shasta {script('wrapper', TEST + '; exit $?')}", None)
    assert (reports(said), "without MPI" in said, "QGAUSS_MPI=off to run" in said) == ([], False, True), said


@pytest.mark.parametrize("submitter", ["", "srun -n 2 --mpi=pmix"])
def test_a_batch_script_runs_alone_and_its_steps_together(slurm, submitter):
    job = script("job", f"{TEST} --seed 1; srun --mpi=pmix {TEST} --seed 2; exec {TEST} --seed 3")
    submit = script("submit", f"[[ ${{SLURM_PROCID:-0}} != 0 ]] || sbatch --wait -n 2 -o said.txt {job}")
    slurm(f"{submitter} {submit}", None)
    said = Path("said.txt").read_text()
    assert [one["seed"] for one in reports(said)] == [1, 2, 3], said


def manuals_script(index, smaller):
    body = re.findall(r"```slurm\n#!/bin/bash\n(.*?)```", (ROOT / "docs/guides/long-runs.md").read_text(), re.S)[index]
    for large, small in smaller.items():
        assert large in body
        body = body.replace(large, small)
    return script("job", body)


def test_the_manuals_job(slurm):
    job = manuals_script(0, {"--nodes=4 --ntasks-per-node=4 --gpus-per-node=4": "--ntasks=2", "1e12": "6e7"})
    slurm(f"SCRATCH=$PWD sbatch --wait {job}")
    assert json.loads(Path("fit.json").read_text())["passed"]
    assert "60000000 rows" in slurm("qgauss verify run/samples.npy")


def test_the_manuals_job_array(slurm):
    slurm(f"sbatch --wait {manuals_script(1, {'0-99': '0-2', '/100': '/3', '1e12': '1e6'})}")
    slurm("cat part[012].raw | cmp - <(qgauss generate --q 1.5 -n 1e6 --seed 42 --format raw)")


def test_a_requeued_job_resumes(slurm):
    line = "qgauss generate --q 1.5 --lower 0 -n 3e8 --dtype f32 --threads 1 -o a.npy --resume"
    job = slurm(f"sbatch --parsable --requeue -n 2 -o said.txt {script('job', 'srun --mpi=pmix ' + line)}").strip()
    progress = Path("a.npy.partial.json")
    wait_until(lambda: progress.exists() and json.loads(progress.read_text())["rows_written"] > 0)
    slurm(f"scontrol requeue {job}")
    wait_until(lambda: slurm(f"squeue --noheader -j {job} -o %t").strip() == "PD")
    # Not within the second of the requeue, whose credentials Slurm has revoked.
    slurm(f"scontrol update JobId={job} StartTime=now+3seconds")
    wait_until(Path("a.npy").exists, 300)
    wait_until(lambda: slurm("squeue --noheader") == "")
    assert "resuming" in Path("said.txt").read_text()
    slurm("qgauss verify a.npy && rm a.npy")
