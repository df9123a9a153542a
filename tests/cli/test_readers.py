"""A file as people save it reads like a clean one, or gets a message that names the trouble."""

from pathlib import Path

import numpy as np
import pytest

VALUES = [-1.25, 0.5, 1234.5, -0.0625, 3e-7, 2.0]
PLAIN = [repr(x) for x in VALUES]
COMMAS = [x.replace(".", ",") for x in PLAIN]


def lines(rows, end="\n"):
    return "".join(row + end for row in rows)


def numbered(cells, separator):
    return [f"{i}{separator}{cell}" for i, cell in enumerate(cells)]


def fingerprint(qg, line, **options):
    found = qg.json(f"test {line} --q 2", status=None, **options)
    return found["n"], found["ks"], found["ad"]


@pytest.fixture
def clean(qg):
    np.save("clean.npy", VALUES)
    return fingerprint(qg, "clean.npy")


@pytest.mark.parametrize(
    ("contents", "flags"),
    [
        *[
            (lines(["größe", *PLAIN], "\r\n").encode(e), "")
            for e in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
        ],
        (lines(PLAIN, "\r").rstrip().encode(), ""),
        (lines(["# note", "Run 7, 2024", "", "x", *PLAIN[:3], "", *PLAIN[3:]]).encode(), ""),
        (lines(COMMAS).encode(), ""),
        (lines(f'"{x}"' for x in COMMAS).encode(), ""),
        (lines(["Title;;", ";;", "id;x;", *numbered(COMMAS, ";"), ";;"]).encode(), "--column x"),
        (lines(["sep=;", *numbered(PLAIN, ";")]).encode(), "--column 2"),
        (lines(['"a, b","x\n(m)"', *numbered([f'"{x}"' for x in COMMAS], ",")]).encode(), "--column 2"),
        (lines(["name,x", *(f'"row, {i}",{x}' for i, x in enumerate(PLAIN))]).encode(), ""),
        (lines([",0", *numbered(PLAIN, ",")]).encode(), "--column 2"),
        (lines(numbered(COMMAS, "\t")).encode("utf-16"), "--column 2"),
        (lines(numbered(PLAIN, "   ")).encode(), "--column 2"),
        (lines(["id,X", "-,m/s", *numbered(PLAIN, ",")]).encode(), "--column x"),
        (lines(numbered(PLAIN, ", ")).encode(), "--column 2"),
        (lines(["\u22121.25", " +.5\u00a0", '"1,234.5"', "-6.25D-2", "3E-07", "2"]).encode(), ""),
    ],
)
def test_saved_text_reads_like_a_clean_file(qg, clean, contents, flags):
    Path("a.csv").write_bytes(contents)
    assert fingerprint(qg, f"a.csv {flags}") == fingerprint(qg, f"- {flags}", stdin=contents) == clean


def test_npy_and_raw_read_in_every_layout(qg, clean):
    table = np.column_stack([np.zeros(6), VALUES])
    for array, flags in [
        (np.array(VALUES, ">f8"), ""),
        (table, "--column 2"),
        (np.asfortranarray(table), "--column 2"),
    ]:
        np.save("a.npy", array)
        assert fingerprint(qg, f"- {flags}", stdin=Path("a.npy").read_bytes()) == clean
    np.array(VALUES).tofile("a.bin")
    assert fingerprint(qg, "a.bin") == clean
    np.save("a.npy", np.array(VALUES, ">f4"))
    np.array(VALUES, "<f4").tofile("a.bin")
    assert fingerprint(qg, "a.npy") == fingerprint(qg, "a.bin --dtype f32")


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"1.5\n2.5\nNaN\n", "line 3: 'NaN'"),
        (b"nan\n2.5\n", "line 1: 'nan'"),
        (b"1.5x\n2.5\n", "line 1: '1.5x'"),
        (b"x\n1.5\n\nword\n2.5\n", "line 4: 'word'"),
        (b"1.5\n" * 2000 + b"2,5\n", "line 2001"),
        (b"1,5\n2,7\n", "--decimal"),
        (b'"1,500"\n"2,700"\n', "--decimal"),
        (b"1.5,2.5\n3.5,4.5\n", "--column"),
        (b"a,1.5\nb,\nc,2.5\n", "line 2: column 2 is empty"),
        (b"", "no numbers"),
        (b"\x00\x01\x02\x00\x00\x03", "--format raw"),
        (b"PK\x03\x04...", "workbook"),
    ],
    ids=range(12),
)
def test_trouble_is_named_with_its_line(qg, contents, message):
    assert message in qg.error("test - --q 1", stdin=contents)


def test_a_bad_first_row_does_not_pass_for_a_heading(qg):
    for cell in ["n/a", "about 1.5"]:
        assert "line 2" in qg.error("test - --q 1 --column a", stdin=f"a,b\n{cell},1\n2.5,3\n0.5,1\n".encode())


def test_damaged_metadata_is_not_passed_over(qg):
    qg("generate --q 1 --seed 1 -n 10 --dtype f32 -o a.raw")
    Path("a.raw.json").write_text(Path("a.raw.json").read_text()[:-9])
    assert "a.raw.json" in qg.error("test a.raw --q 1")


def test_decimal_settles_an_ambiguous_file(qg):
    assert fingerprint(qg, "- --decimal comma", stdin=b"1,5\n2,7\n") == fingerprint(qg, "-", stdin=b"1.5\n2.7\n")
    assert fingerprint(qg, "- --decimal point --column 2", stdin=b"1,5\n2,7\n") == fingerprint(qg, "-", stdin=b"5\n7\n")


def test_bad_binary_files_are_named(qg):
    for array, message in [
        ([1.0, np.nan], "row 1"),
        ([1, 2], "float32 and float64"),
        (np.ones((2, 2, 2)), "3 dimensions"),
    ]:
        np.save("a.npy", array)
        assert message in qg.error("test a.npy --q 1")
    np.save("a.npy", np.ones(100))
    assert "cut short" in qg.error("test - --q 1", stdin=Path("a.npy").read_bytes()[:-9])
    assert "whole number" in qg.error("test - --q 1 --format raw", stdin=bytes(12))
    assert "No such file" in qg.error("test missing.csv --q 1")
