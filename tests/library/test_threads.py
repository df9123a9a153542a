"""The package's threads, as a process sees them from outside."""

import os
import subprocess
import sys

import pytest

PRELUDE = """
import ctypes, os, signal, time
import numpy as np, qgauss

def helpers(**keywords):
    # Those of earlier calls end first.
    while len(os.listdir("/proc/self/task")) > 1:
        time.sleep(0.05)
    qgauss.Generator(1, **keywords).sample(1.5, 10**6)
    return len(os.listdir("/proc/self/task")) - 1
"""


def run(script, before=(), **variables):
    env = {name: value for name, value in os.environ.items() if not name.startswith("OMP_")}
    env |= {"PYTHONPATH": ":".join(sys.path), "OPENBLAS_NUM_THREADS": "1", **variables}
    done = subprocess.run(
        [*before, sys.executable, "-c", PRELUDE + script], env=env, capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


needs_two_cores = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")


@needs_two_cores
def test_the_current_openmp_limit_holds():
    script = """
from threadpoolctl import threadpool_limits
with threadpool_limits(1, "openmp"):
    print(helpers(), helpers(threads=3))
print(helpers())
ctypes.CDLL("libgomp.so.1").omp_set_num_threads(1)
print(helpers())
"""
    assert run(script, OMP_NUM_THREADS="2") == ["0", "2", "1", "0"]


@needs_two_cores
def test_so_does_the_current_affinity():
    script = "print(helpers()); os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); print(helpers())"
    assert run(script, OMP_NUM_THREADS="2") == ["1", "0"]
    assert run("print(helpers())", OMP_NUM_THREADS="1") == ["0"]


@needs_two_cores
def test_helpers_leave_the_core_that_openmp_binds_the_caller_to():
    script = """
helpers()
time.sleep(0.3)
print(*sorted(len(os.sched_getaffinity(int(task))) > 1 for task in os.listdir("/proc/self/task")))
"""
    assert run(script, OMP_NUM_THREADS="2", OMP_PROC_BIND="true", OMP_PLACES="threads") == ["False", "True"]


@pytest.mark.parametrize("threads", [128, 4096])
def test_a_call_runs_on_the_threads_that_it_could_start_and_leaves_room(threads):
    script = f"""
wanted = qgauss.Generator(1, threads=1).sample(1.5, 3 * 10**7, dtype="f4")[::999].copy()
for _ in range(2):
    assert np.array_equal(qgauss.Generator(1, threads={threads}).sample(1.5, 3 * 10**7, dtype="f4")[::999], wanted)
"""
    run(script, before=["prlimit", "--as=1024000000"])


def test_so_does_the_command(qg):
    line = "--q 1.5 --seed 1 -n 2e7 --dtype f32 --backend cpu"
    assert qg.raw(line + " --threads 128", before=["prlimit", "--as=300000000"]) == qg.raw(line)


# The handler runs only when the call lets it. It raises at its third turn, which a call that is handled once it is done
# never gets to.
INTERRUPTED = """
turns = []
def handler(*_):
    turns.append(source.offset)
    if len(turns) == 3:
        signal.setitimer(signal.ITIMER_REAL, 0)
        raise KeyboardInterrupt
source = qgauss.Generator(1, offset=7)
x = qgauss.Generator(2).sample(1.5, 3 * 10**7)
signal.signal(signal.SIGALRM, handler)
signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
try:
    CALL
except KeyboardInterrupt:
    print(*turns, source.offset, source.sample(1.5) == qgauss.Generator(1, offset=7).sample(1.5))
"""


@pytest.mark.parametrize(
    "call",
    [
        "source.sample(1.5, out=x, lower=1)",
        "source.sample(1.5, 30_000, scale_matrix=np.eye(1000) + 1)",
        "qgauss.fit(x)",
        "qgauss.fit(x, weights=np.abs(x))",
        "qgauss.fit_profile(x, x)",
        "qgauss.fit_vectors(x.reshape(-1, 1000))",
        "source.sample(1.5, 1, scale_matrix=np.eye(2048) + 1)",
        "qgauss.test_fit(x, 1.5)",
    ],
)
def test_ctrl_c_ends_a_long_call_and_leaves_the_offset(call):
    assert run(INTERRUPTED.replace("CALL", call), OMP_NUM_THREADS="1") == ["7"] * 4 + ["True"]


@pytest.mark.parametrize("ends", ["pass", "raise KeyboardInterrupt"])
def test_a_signals_handler_draws_rows_of_its_own(ends):
    script = f"""
source, x, drawn = qgauss.Generator(1), np.empty(3 * 10**7), []
def handler(*_):
    drawn.append(source.sample(1.5, lower=1))
    {ends}
signal.signal(signal.SIGALRM, handler)
signal.setitimer(signal.ITIMER_REAL, 0.02)
try:
    source.sample(1.5, out=x, lower=1)
except KeyboardInterrupt:
    pass
print(drawn == [qgauss.Generator(1, offset=x.size).sample(1.5, lower=1)], source.offset - x.size)
"""
    assert run(script, OMP_NUM_THREADS="1") == ["True", "1"]


@pytest.mark.parametrize(
    "call",
    [
        "source.sample(1.5, 10**5)",
        "source.sample(np.full((300, 300), 1.5).T.astype('f4'))",
        "source.sample(1.5, 1, scale_matrix=np.eye(50) * (1 + source.offset))",
        "qgauss.cdf(x, 1.5)",
        "qgauss.fit(x[:100])",
    ],
)
def test_python_exits_cleanly_while_a_daemon_thread_is_in_a_call(call):
    script = f"""
import threading
source, x = qgauss.Generator(1, engine="ziggurat"), np.random.default_rng(1).standard_t(3, 10**5)
def prefetch():
    while True:
        {call}
for _ in range(3):
    threading.Thread(target=prefetch, daemon=True).start()
time.sleep(0.1)
print("done")
"""
    for _ in range(3):
        assert run(script) == ["done"]
