"""The command as someone types it for the first time."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("generate --q 1 -n 1 --sead 1", "--seed"),
        ("generat --q 1", "generate"),
        ("generate -seed 1", "--seed"),
        ("fit a --colmun=2", "--column"),
        ("tset", "test"),
        ("generate --thermal 2", "--thermal-speed"),
        ("generate --df 3", "--nu"),
        ("generate --q 1 --sigma=2", "--std"),
        ("cdf --q 1 --mean 2", "--loc"),
        ("sample --q 1", "generate"),
        ("help fti", "fit"),
    ],
)
def test_a_slip_gets_a_suggestion(qg, typed, meant):
    assert qg.error(typed).endswith(f"did you mean {meant}?")


def test_nonsense_gets_none(qg):
    assert all(
        qg.error(typed).endswith("(see --help)") for typed in ["zzzzzz", "generate --xyzzyx", "info more", "--q 1"]
    )


def test_short_forms_are_taken(qg):
    assert qg.raw("-q 5/3 --loc -1/4 -n 2k --seed 1") == qg.raw(f"--q {5 / 3!r} --loc -0.25 -n 2000 --seed 1")
    for short, count in [("10M", 10**7), ("2G", 2 * 10**9), ("1.5T", 15 * 10**11)]:
        assert qg.raw(f"--q 1 -n 1 --offset {short} --seed 1") == qg.raw(f"--q 1 -n 1 --offset {count} --seed 1")
    for bad in ["--q 1/0 -n 1", "--q 1/ -n 1", "--q 1 -n M", "--q 1 -n 1.0001k", "--q 1 -n 5m"]:
        assert "must be" in qg.error("generate " + bad)


@pytest.mark.parametrize("name", ["generate", "test"])
def test_help_is_grouped(qg, name):
    page = qg(name + " --help").stdout.decode()
    groups = re.findall(r"^(\w[\w ]+):$", page, re.M)
    assert [group for group in groups if group in ("The law", "Rows", "The engine", "Output", "Where it runs")] == [
        "The law",
        "Rows",
        "The engine",
        "Output",
        "Where it runs",
    ]


def test_the_overview_speaks_the_users_words_and_leads_with_everyday_commands(qg):
    page = qg("--help").stdout.decode()
    assert page == qg("help").stdout.decode() == qg("-h").stdout.decode()
    assert all(word in page.split("Usage")[0] for word in ["Student's t", "kappa", "normal"])
    assert re.search(r"Everyday commands:\n  generate .*\n  fit ", page)
    assert qg("help fit").stdout == qg("fit --help").stdout


def test_every_commands_help_has_examples_that_run(qg):
    changes = qg.samples("--nu 4 --std 0.02 -n 198 --seed 1").reshape(-1, 2)
    x = np.linspace(-5, 5, 21)
    for name, heading, table in [
        ("prices", "change", changes[:, 0]),
        ("returns", "a,b", changes),
        ("scan", "x,signal", np.c_[x, 1 / (1 + x * x) + changes[:21, 0]]),
        ("histogram", "x,count", np.c_[x, 999 // (1 + x * x)]),
    ]:
        np.savetxt(name + ".csv", table, delimiter=",", header=heading, comments="")
    overview = qg("help").stdout.decode()
    names = re.findall(r"^  ([a-z]+)  +[A-Z]", overview, re.M)
    assert len(names) == 22
    for name in names:
        examples = re.findall(r"^  (.*qgauss .*)", qg(name, "--help").stdout.decode().split("Example")[-1], re.M)
        assert examples, name
        for example in examples:
            line = f'qgauss() {{ {qg.path} "$@"; }}; {example}'
            subprocess.run(["bash", "-c", line], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("gen", "generate"),
        ("generate --se", "--seed"),
        ("test --engine z", "ziggurat"),
        ("fit d", "data.csv"),
        ("generate --cov d", "data.csv"),
        ("completion z", "zsh"),
        ("generate --seed d", ""),
    ],
)
def test_bash_completes(qg, typed, offered):
    Path("data.csv").touch()
    script = (
        qg("completion bash").stdout.decode()
        + f'COMP_WORDS=(qgauss {typed}); COMP_CWORD={len(typed.split())}; _qgauss; echo "${{COMPREPLY[@]}}"'
    )
    assert subprocess.check_output(["bash", "-c", script], text=True).strip() == offered


@pytest.mark.skipif(not shutil.which("zsh"), reason="needs zsh")
def test_zsh_completes(qg):
    Path("_qgauss").write_bytes(qg("completion zsh").stdout)
    script = """zmodload zsh/zpty; zpty shell zsh -f
    zpty -w shell 'fpath=($PWD $fpath); autoload compinit; compinit -u; qgauss() { echo "$@" >typed; exit }'
    zpty -w shell $'qgauss gen\\t--eng\\tz\\t'
    zpty -r shell >/dev/null"""
    subprocess.run(["zsh", "-fc", script], timeout=30, check=False)
    assert Path("typed").read_text() == "generate --engine ziggurat\n"


@pytest.mark.skipif(not shutil.which("groff"), reason="needs groff")
def test_the_man_page_has_every_flag(qg):
    done = subprocess.run(
        ["groff", "-man", "-Tascii", "-ww", "-P-cbou"], input=qg("manual").stdout, capture_output=True, check=True
    )
    assert done.stderr == b""
    assert set(re.findall(rb"--[a-z0-9-]+", qg("generate --help").stdout)) - {b"--help"} <= set(
        re.findall(rb"--[a-z0-9-]+", done.stdout)
    )
