"""A file as people save it reads like a clean one, or gets a message that names the trouble."""

import json
import os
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
        ([1j, 2], "only integers and floats"),
        (np.ones((2, 2, 2)), "3 dimensions"),
    ]:
        np.save("a.npy", array)
        assert message in qg.error("test a.npy --q 1")
    np.save("a.npy", np.ones(100))
    assert "cut short" in qg.error("test - --q 1", stdin=Path("a.npy").read_bytes()[:-9])
    assert "whole number" in qg.error("test - --q 1 --format raw", stdin=bytes(12))
    assert "No such file" in qg.error("test missing.csv --q 1")


def read(qg, text, flags=""):
    """How many values, their mean, and the notes."""
    done = qg(f"fit - --q 1 --json {flags}", stdin=text.replace("⏎", "\n").encode())
    found = json.loads(done.stdout)
    return found["n"], pytest.approx(found["loc"], rel=1e-9), done.stderr


R_TABLE = '"a" "b"⏎"r1" 1 101⏎"r2" 4 104⏎"r3" 6 106⏎"r4" 9 109'
WEEK = "day,change⏎Mon,1.5⏎Tue,2.5⏎Wed,0.5⏎Thu,3.5⏎Fri,2.0⏎"
FRAME = "⏎1001.5,7.25⏎999.25,8.5⏎1000.75,6.5⏎998.5,7.75"


@pytest.mark.parametrize(
    ("text", "flags", "n", "mean", "note"),
    [
        (R_TABLE, "--column b", 4, 105, "row names"),
        (R_TABLE.replace(" ", "\t").replace('"', ""), "--column a", 4, 5, "row names"),
        (R_TABLE.replace(" ", ",").replace("r", ""), "--column b", 4, 105, "row names"),
        ('"x"⏎"1" 1.5⏎"2" 2.5⏎"3" 3.5⏎"4" 4.5', "", 4, 3, ""),
        ('"" ' + R_TABLE, "--column b", 4, 105, ""),
        (WEEK + "Total,10.0", "", 5, 2, "left out a summary row"),
        (WEEK + "TOTAL (EUR):,10.0⏎Mean,2⏎Max,3.5", "", 5, 2, "3 summary rows"),
        (WEEK + "Subtotal,10⏎Sat,9⏎Grand Total,19", "", 6, 19 / 6, "2 summary rows"),
        (WEEK + ",10.0", "", 5, 2, "summary row"),
        (WEEK + "Total,10.0", "--keep-totals", 6, 20 / 6, ""),
        (WEEK + "Yhteensä,10.0", "", 6, 20 / 6, "is the sum of the rows before it"),
        ("1.5⏎2.5⏎3⏎5⏎Total: 12", "", 4, 3, "summary row"),
        ("t;x⏎2020-01;1,5⏎2020-02;2,5⏎2020-03;3⏎2020-04;5⏎Yhteensä;12", "", 4, 3, "summary row"),
        ("name,x⏎Ann,1⏎Max,2⏎Min,3⏎Bob,10", "", 4, 4, ""),
        ("kind,x⏎Total,1⏎Total,2⏎Total,3⏎Total,10", "", 4, 4, ""),
        ("0,1" + FRAME, "--column 1", 4, 1000, "--no-header makes it data"),
        ("0,1" + FRAME, "--column 1 --no-header", 5, 800, ""),
        ("2019,2020" + FRAME, "--column 1", 4, 1000, "as a heading"),
        ("5,9" + FRAME, "--column 1", 5, 801, "--header makes it a heading"),
        ("5,9" + FRAME, "--column 1 --header", 4, 1000, ""),
        ("5,9⏎⏎7,7" + FRAME, "--column 1 --skip-rows 3", 4, 1000, ""),
        ("0⏎1001.5⏎999.25⏎1000.75⏎998.5", "", 4, 1000, "as a heading"),
        ("0⏎1.5⏎-2.5⏎3.5⏎2.5", "", 5, 1, "as data"),
        ("0,1⏎1,5⏎2,7⏎3,3", "--column 2 --decimal point", 4, 4, "as data"),
        (
            "4,2,low,high⏎10.5,1.5,2.5,3.5,0⏎11.5,1.0,2.0,3.0,1⏎9.5,1.2,2.2,3.2,0⏎10.5,1.1,2.1,3.1,1",
            "--column 1",
            4,
            10.5,
            "as a heading",
        ),
        ("4" + FRAME.replace(",", " "), "--column 1", 4, 1000, "as a heading"),
        ("0,price" + FRAME, "--column 1", 4, 1000, "as a heading"),
        (
            "d,x⏎a,.⏎b,1⏎c,NA⏎d,n/a⏎e,2⏎f,#N/A⏎g,NaN⏎h,⏎i,3⏎j,-⏎k,10",
            "--skip-missing",
            4,
            4,
            "left out 7 missing values",
        ),
        (".⏎1⏎2⏎3⏎10", "--skip-missing", 4, 4, "left out 1 missing value"),
        ("(2.5)⏎2.5-⏎(1,000.5)⏎7", "", 4, -998.5 / 4, ""),
        ("a;(2,5)⏎b;2,5-⏎c;( 1 )⏎d;7", "", 4, 0.25, ""),
        ("1\t2.5⏎2 3.5⏎3 \t 4.5⏎4\t5.5", "--column 2", 4, 4, ""),
        ("1 7\t2.5⏎2 8\t3.5⏎3 9\t4.5⏎4 8\t5.5", "--column 2", 4, 8, ""),
        ("my name\tx⏎a b\t1 234⏎c 5\t2⏎d\t3⏎e f\t1", "--column x", 4, 310, ""),
        ('Date,Close⏎01/02/2024,$10.5⏎01/03/2024,-$1.5⏎01/04/2024,"$1,000"⏎01/05/2024,($9)', "", 4, 250, "2 ('Close')"),
        ("a;1,5 €⏎b;-2,5 €⏎c;€ 3⏎d;2 €", "", 4, 1, ""),
        ("2%⏎-1.5%⏎3 %⏎0.5%", "", 4, 1, "took '2%' as 2"),
        ("1⏎-99.99⏎2⏎3⏎-99.990⏎10⏎-99.99", "--missing=-99.99", 4, 4, "left out 3 missing"),
        ("1⏎-99.99⏎2⏎3⏎-99.99⏎4⏎-99.99⏎5⏎4.97", "", 9, -280 / 9, "--missing=-99.99"),
        ("# run 7⏎# x px⏎1.5 101⏎4.5 104⏎2.5 106⏎9.5 109", "--column px", 4, 105, ""),
        ("#x,px⏎1.5,101⏎4.5,104⏎2.5,106⏎9.5,109", "--column x", 4, 4.5, ""),
        (
            "Price,Close,High⏎Ticker,X,X⏎Date,,⏎" + "2024-01-02,101,1⏎2024-01-03,103,2⏎" * 2,
            "--column Close",
            4,
            102,
            "",
        ),
        ("day,x⏎yyyy-mm-dd,⏎" + "2024-01-02,101⏎2024-01-03,103⏎" * 2, "--column x", 4, 102, ""),
        ("day,x⏎,-⏎" + "2024-01-02,101⏎2024-01-03,103⏎" * 2, "", 4, 102, ""),
        ("t,rate⏎s,1/s" + FRAME, "--column t", 4, 1000, ""),
        (
            '@ TYPE %08s "TRACK"⏎' + "@ ENERGY %le 7000⏎" * 40 + "* TURN X⏎$ %d %le⏎1 101.0⏎2 104.0⏎3 106⏎4 109",
            "--column X",
            4,
            105,
            "",
        ),
        ("3.140000-114⏎1e-400⏎-.1+001⏎5", "", 4, 1, ""),
        ("id,x⏎#1,2.5⏎#2,3.5⏎a,1⏎b,5", "", 4, 3, ""),
        ("id,x⏎#1,2.5⏎#2,3.5⏎#3,1⏎#4,5", "", 4, 3, ""),
        ("1,2.5⏎#2,9⏎3,3.5⏎4,1⏎5,5", "--column 2", 4, 3, "left out 1 line like '#2,9'"),
    ],
    ids=range(50),
)
def test_rows_and_columns_are_taken_for_what_they_are(qg, text, flags, n, mean, note):
    found = read(qg, text, flags)
    assert found[:2] == (n, mean)
    assert note in found[2]


@pytest.mark.parametrize("cell", [".", "NA", "n/a", "#N/A", "NaN", "", "-"])
def test_a_missing_value_names_the_way_on(qg, cell):
    for rows in [f"a,{cell}\nb,1\nc,2", f"a,1\nb,{cell}\nc,2"]:
        assert "--skip-missing" in qg.error("fit -", stdin=f"day,x\n{rows}".encode())


def test_a_column_of_gaps_is_still_a_column(qg):
    assert "--column" in qg.error("fit - --skip-missing", stdin=b"1,NA\n2,NA\n3,NA\n4,1.5\n5,2.5\n6,NA")


@pytest.mark.parametrize("text", ["time (s) x⏎1.5 2.5⏎2.5 3.5", "x y⏎1.5 2.5 3.5⏎2.5 3.5 4.5"])
def test_names_that_do_not_match_the_columns_are_not_guessed_at(qg, text):
    assert "give its number" in qg.error("fit - --column x", stdin=text.replace("⏎", "\n").encode())


def test_the_laws_functions_answer_every_line(qg):
    assert len(qg("cdf --q 1", stdin=b"0\n101.5\n102.5\n103.5\n307.5\n").stdout.split()) == 5


def test_points_share_the_reader(qg):
    Path("plain").write_text("0.1 1.5\n0.3 0.7\n")
    Path("from_r").write_text('"z0" "v0"\n"1" 1.5 0.1\n"2" NA 0.2\n"3" 0.7 0.3\n')
    assert qg.raw("--q 1 -n 9 --points from_r --skip-missing") == qg.raw("--q 1 -n 9 --points plain")


@pytest.mark.parametrize("dtype", ["i1", ">i2", "<i4", ">i8", "u1", "<u2", ">u4", "u8", "<f2", ">f2"])
def test_npy_of_integers_and_float16(qg, dtype):
    values = np.array(
        {"i": [-128, -3, 0, 127], "u": [0, 3, 200, 255], "f": [-2.5, 6e-8, 1e-5, 65504]}[dtype[-2]], dtype
    )
    np.save("a.npy", values)
    np.save("b.npy", values.astype(float))
    assert qg.json("fit a.npy --q 1") == qg.json("fit b.npy --q 1")


def test_nan_in_an_npy_can_be_skipped(qg):
    np.save("a.npy", [np.nan, 1, 2, np.nan, 3, 10])
    assert "--skip-missing" in qg.error("fit a.npy --q 1")
    assert "left out 2 missing values" in qg("test a.npy --q 2 --skip-missing").stderr
    assert qg.json("fit a.npy --q 1 --skip-missing")["loc"] == pytest.approx(4)


def test_metadata_past_a_limit_is_refused(qg):
    Path("a.raw").touch()
    for text, said in [
        ("[" * 2_000_000, "nested more than 8"),
        ('{"a":' * 9, "nested"),
        ("[" + "0," * 5_000_001, "more than 5000000 values"),
    ]:
        Path("a.raw.json").write_text(text)
        assert said in qg.error("verify a.raw")
    os.truncate("a.raw.json", 2**30)
    assert "larger than" in qg.error("verify a.raw")


def test_prices_with_a_currency_sign_are_a_column_too(qg):
    assert "2 ('Close'), 3 ('Volume')" in qg.error(
        "fit -", stdin=b"Date,Close,Volume\n" + b"01/02/2024,$10.5,1000\n" * 5
    )


@pytest.mark.parametrize(
    "text",
    [
        "4⏎1 2⏎0 -1 3",
        "4,,⏎1,2,⏎0,-1,3",
        ",a,b,c⏎a,4,,⏎b,1,2,⏎c,0,-1,3",
        "a;b;c⏎4⏎1;2,0⏎0;-1;3",
        ",0,1,2⏎0,4,,⏎1,1,2,⏎2,0,-1,3",
        "4 1 0⏎2 -1⏎3",
        "4 1 0⏎  2 -1⏎    3",
        "4,1,0⏎,2,-1⏎,,3",
        "a\tb\tc⏎4\t1\t0⏎\t2\t-1⏎\t\t3",
        ",a,b,c⏎a,4,1,0⏎b,,2,-1⏎c,,,3",
        ";0;1;2⏎0;4;1;0⏎1;;2,0;-1⏎2;;;3",
    ],
)
def test_a_triangle_is_its_matrix(qg, text):
    Path("half.csv").write_text(text.replace("⏎", "\n"))
    np.save("whole.npy", [[4, 1, 0], [1, 2, -1], [0, -1, 3]])
    assert qg.raw("--q 1 -n 9 --seed 1 --cov half.csv") == qg.raw("--q 1 -n 9 --seed 1 --cov whole.npy")


WIDE = np.eye(12) + np.arange(12) * np.arange(12)[:, None] / 128


def as_r_prints(matrix, columns_a_block):
    lines = []
    for first in range(0, len(matrix), columns_a_block):
        block = range(first, min(first + columns_a_block, len(matrix)))
        lines.append(" " * 5 + "".join(f"[,{j + 1}]".rjust(11) for j in block))
        lines += [f"[{i + 1},]".rjust(5) + "".join(f"{row[j]:11}" for j in block) for i, row in enumerate(matrix)]
    return "\n".join(lines)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [str(WIDE), ">>> cov\n" + repr(WIDE), str(WIDE.tolist()), as_r_prints(WIDE, 12), "> m\n" + as_r_prints(WIDE, 5)],
    ids=range(5),
)
def test_a_printed_matrix_is_read(qg, text, encoding):
    Path("m.txt").write_text(text, encoding)
    np.save("m.npy", WIDE)
    assert qg.raw("--q 1 -n 9 --seed 1 --cov m.txt") == qg.raw("--q 1 -n 9 --seed 1 --cov m.npy")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (str(np.eye(50)), "entries that were not printed"),
        (str(np.ones((2, 2, 2))), "more than two axes"),
        ("[[1 0]\n [0 1]", "last bracket"),
        ("[[1 0]\n [0]]", "1 entries in row 2"),
        ("[[1]]\n[[2]]", "a second matrix"),
        ("     [,1] [,2]\n[1,]    1   NA\n[2,]    0    1", "line 2: 'NA'"),
        ("     [,1] [,2]\n[1,]    1    0\n[3,]    0    1", "should start with [2,]"),
        ("4,1,0\n,2,-1\n,1,3", "column"),
    ],
    ids=range(8),
)
def test_a_damaged_printed_matrix_is_refused(qg, text, said):
    Path("m.txt").write_text(text)
    assert said in qg.error("generate --q 1 -n 9 --cov m.txt")
