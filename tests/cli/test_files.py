"""Nothing is lost: real processes, real signals and real files."""

import json
import os
import pty
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import xxhash

RUN = "generate --q 1.5 --seed 42 --backend cpu "
DATA = Path(__file__).parent.parent / "data"


def digest(name):
    return xxhash.xxh3_64(Path(name).read_bytes()).hexdigest()


def about(name):
    return json.loads(Path(name + ".json").read_text())


def wait_until_written(name, size):
    deadline = time.monotonic() + 60
    while not (os.path.exists(name) and os.path.getsize(name) >= size):
        assert time.monotonic() < deadline
        time.sleep(0.001)


def size_limit(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def test_the_checksum_is_as_documented_and_adds_up_over_shards(qg):
    qg(RUN + "-n 200000 --offset 1000 -o all.npy")
    values, total = np.load("all.npy"), 0
    for first in [1000, 65536, 131072, 196608]:
        block = values[first - 1000 : (first // 65536 + 1) * 65536 - 1000]
        total += xxhash.xxh3_64_intdigest(block.tobytes(), seed=first)
    assert int(about("all.npy")["checksum"], 16) == total % 2**64
    for k in range(2):
        qg(RUN + f"-n 200000 --offset 1000 --shard {k}/2 -o {k}.csv")
    assert sum(int(about(f"{k}.csv")["checksum"], 16) for k in range(2)) % 2**64 == total % 2**64


@pytest.mark.parametrize("name", ["a.npy", "a.raw", "a.csv"])
def test_verify_names_the_first_bad_row(qg, name):
    qg(RUN + f"-n 100000 --pairs -o {name}")
    assert b"intact" in qg(f"verify {name}").stdout
    good = Path(name).read_bytes()
    start = len(b"".join(good.splitlines(True)[:70000])) if name == "a.csv" else len(good) - 30000 * 16
    for bad, message in [
        (good[: start + 3] + b"?" + good[start + 4 :], b"row 70000,"),
        (good[: start + 3], b"row 70000,"),
        (good + b"0", b"bytes"),
    ]:
        Path(name).write_bytes(bad)
        assert message in qg(f"verify {name}", status=1).stdout


@pytest.mark.parametrize("name", ["v1.npy", "v1.csv"])
def test_version_1_files_open_whole(qg, name):
    assert b"intact" in qg("verify", DATA / name).stdout
    assert qg.json("test", DATA / name)["n"] == 50


@pytest.mark.parametrize("name", ["v1.npy", "v1.csv"])
def test_rows_of_other_arithmetic_are_verified_by_checksum(qg, name):
    shutil.copy(DATA / name, name)
    Path(name + ".json").write_text(json.dumps({**about(str(DATA / name)), "arithmetic": 0}), "utf-16")
    assert b"only the checksum" in qg(f"verify {name}").stdout
    good = Path(name).read_bytes()
    Path(name).write_bytes(good[:-4] + bytes([good[-4] ^ 1]) + good[-3:])
    assert b"checksum" in qg(f"verify {name}", status=1).stdout


@pytest.mark.parametrize(
    "change", [{"format_version": 2}, {"format_version": 4}, {"q": 3}, {"n": -1}, {"dtype": "f16"}, {"checksum": "x"}]
)
def test_bad_metadata_is_named(qg, change):
    qg(RUN + "-n 10 -o a.npy")
    Path("a.npy.json").write_text(json.dumps({**about("a.npy"), **change}))
    assert "a.npy.json" in qg.error("verify a.npy")


def test_an_old_file_stays_until_the_new_one_is_whole(qg):
    Path("a.raw").write_bytes(b"old")
    assert "--force" in qg.error(RUN + "-n 10 -o a.raw")
    assert os.listdir() == ["a.raw"]
    qg(RUN + "-n 1e6 -o a.raw --force", status=2, preexec_fn=size_limit(3_000_000))
    assert Path("a.raw").read_bytes() == b"old"
    assert "n = 1000000, not 2000000" in qg.error(RUN + "-n 2e6 -o a.raw --force --resume")
    assert "resuming" in qg(RUN + "-n 1e6 -o a.raw --force --resume").stderr
    assert Path("a.raw").read_bytes() == qg(RUN + "-n 1e6 --format raw").stdout
    assert sorted(os.listdir()) == ["a.raw", "a.raw.json"]


def test_someone_elses_json_is_not_replaced(qg):
    Path("a.npy.json").write_text("{}")
    assert "a.npy.json" in qg.error(RUN + "-n 1 -o a.npy")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_resumes_with_the_seed_it_drew(qg, stop):
    line = "generate --q 1.5 -n 4e6 --threads 1 -o a.csv"
    run = qg.start(line)
    wait_until_written("a.csv.partial", 2_000_000)
    run.send_signal(signal.SIGSTOP)
    assert "another run" in qg.error(line + " --force")
    run.send_signal(stop)
    run.send_signal(signal.SIGCONT)
    told = run.communicate()[1].decode()
    assert run.returncode == -stop
    assert not os.path.exists("a.csv")
    assert "--resume" in qg.error(line)
    qg(line + " --resume")
    assert f"seed {about('a.csv')['seed']}" in told
    qg("verify a.csv")


def test_resume_finishes_between_the_renames_and_accepts_a_finished_run(qg):
    line = RUN + "-n 1000 -o a.npy --resume"
    qg(line)
    os.rename("a.npy.json", "a.npy.partial.json")
    for _ in range(2):
        assert "wrote 0 rows" in qg(line).stderr
        assert sorted(os.listdir()) == ["a.npy", "a.npy.json"]
    assert "cannot resume" in qg.error(line + " --loc 1")


def change_byte(path, index, change):
    data = bytearray(Path(path).read_bytes())
    data[index] = change(data[index])
    Path(path).write_bytes(data)


@pytest.mark.parametrize("name", ["a.npy", "a.csv"])
@pytest.mark.parametrize("damage", ["rows_written", "bytes", "a value", "the start", "a line's end"])
def test_resume_checks_what_it_keeps(qg, name, damage):
    line, partial = f"{RUN}-n 1e6 -o {name} --resume", name + ".partial"
    qg(line, status=2, preexec_fn=size_limit(7_000_000))
    journal = about(partial)
    assert journal["rows_written"] > 0
    if damage in journal:
        Path(partial + ".json").write_text(json.dumps(journal | {damage: journal[damage] - 2**16}))
    else:
        index = {"a value": 100_003, "the start": 1, "a line's end": journal["bytes"] - 1}[damage]
        change_byte(partial, index, lambda byte: byte ^ 1)
    kept = Path(partial).read_bytes()
    assert "is damaged" in qg.error(line)
    assert (Path(partial).read_bytes(), os.path.exists(name)) == (kept, False)


def test_resume_checks_a_finished_run(qg):
    line = RUN + "-n 1000 -o a.npy --resume"
    qg(line)
    change_byte("a.npy", 500, lambda byte: byte ^ 1)
    assert "its checksum is" in qg.error(line)


@pytest.mark.parametrize("engine", ["exact", "ziggurat"])
@pytest.mark.parametrize("q", [1, 2.9])
def test_a_file_between_very_close_limits_opens_again(qg, engine, q):
    line = f"generate --q {q} --loc -1e20 --lower 0 --upper 1e-21 --engine {engine} --seed 1 -n 999 -o a.npy --resume"
    qg(line)
    qg(line)
    assert b"only the checksum" not in qg("verify a.npy").stdout


def test_a_run_that_cannot_fit_is_refused_at_once(qg):
    assert "not enough disk space" in qg.error(RUN + "-n 1e18 -o a.npy")
    assert "No such file" in qg.error(RUN + "-n 1 -o missing/a.npy")
    assert os.listdir() == []


def test_pipes_devices_and_links_are_written_through(qg):
    wanted = qg(RUN + "-n 10").stdout
    os.mkfifo("pipe")
    run = qg.start(RUN + "-n 10 -o pipe --force")
    assert Path("pipe").read_bytes() == wanted
    assert run.wait() == 0
    os.symlink("target.txt", "link.txt")
    qg(RUN + "-n 10 -o link.txt")
    assert Path("target.txt").read_bytes() == wanted
    assert Path("pipe").is_fifo()
    assert Path("link.txt").is_symlink()
    assert "No space left" in qg.error(RUN + "-n 10 -o /dev/full")


@pytest.mark.parametrize("line", [RUN + "-n 1e15", "bits --seed 1"])
def test_a_closed_pipe_ends_the_run_quietly(qg, line):
    run = qg.start(line)
    run.stdout.read(10)
    run.stdout.close()
    assert (run.stderr.read(), run.wait()) == (b"", 0)


def test_the_progress_bar_is_only_for_terminals(qg):
    line = RUN + "-n 1e12 -o /dev/null"
    ours, theirs = pty.openpty()
    run = subprocess.Popen(qg.words(line), stderr=theirs)
    shown = os.read(ours, 200)
    run.kill()
    run.wait()
    assert b"rows/s" in shown
    assert b"left" in shown
    assert qg(RUN + "-n 1e7 -o /dev/null").stderr.count("\n") == 1


@pytest.mark.slow
def test_fifty_kills_at_random_moments_always_end_with_the_same_bytes(qg):
    moments = random.Random(1)
    lines = [RUN + "-n 3e7 -o a.npy", RUN + "-n 4e7 --threads 1 -o a.csv"]
    for line, rounds in zip(lines, [45, 5], strict=True):
        name, began = line.split()[-1], time.monotonic()
        qg(line)
        wanted, duration = (digest(name), about(name)), time.monotonic() - began
        for _ in range(rounds):
            for old in os.listdir():
                os.remove(old)
            run = qg.start(line)
            time.sleep(moments.uniform(0, duration))
            run.kill()
            run.communicate()
            assert not os.path.exists(name) or digest(name) == wanted[0]
            qg(line + " --resume")
            assert (digest(name), about(name)) == wanted


@pytest.mark.slow
def test_a_disk_that_fills_leaves_a_run_to_resume(qg):
    os.mkdir("disk")
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=120m", "tmpfs", "disk"]).returncode != 0:
        pytest.skip("needs the right to mount a small tmpfs")
    try:
        line = RUN + "-n 4e6 --threads 1 -o disk/a.txt"
        run = qg.start(line)
        wait_until_written("disk/a.txt.partial", 1)
        run.send_signal(signal.SIGSTOP)
        Path("disk/other").write_bytes(bytes(80_000_000))
        run.send_signal(signal.SIGCONT)
        assert b"No space left" in run.communicate()[1]
        os.remove("disk/other")
        assert "resuming" in qg(line + " --resume").stderr
        qg("verify disk/a.txt")
    finally:
        subprocess.run(["umount", "disk"], check=True)


@pytest.mark.slow
def test_numpy_maps_a_file_past_2_to_the_32_rows(qg, oracle_rows):
    if shutil.disk_usage(".").free < 20e9:
        pytest.skip("needs 20 GB of disk")
    try:
        qg(RUN + f"-n {2**32 + 4100} --dtype f32 -o big.npy")
        rows = np.load("big.npy", mmap_mode="r")
        assert rows.shape == (2**32 + 4100,)
        for row in [2**31, 2**32, 2**32 + 4099]:
            assert rows[row] == pytest.approx(oracle_rows[1.5, row][0], rel=1e-6)
    finally:
        for name in os.listdir():
            os.remove(name)
