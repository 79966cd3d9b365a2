"""Formats, labels that stay text, and files that appear whole."""

import io
import json
import os
import resource
import signal
import time
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import COEFFICIENTS, EXAMPLE, KEYS, WEIGHTED, on_terminal, put, shell, spawn
from hypothesis import given
from hypothesis import strategies as st

import clumpcli
from clumpcli.writing.number_format import round_half_up

ODD = [
    "=1+1",
    "+SUM(A1)",
    "@ada",
    "-1",
    "gene[a]",
    "[/x]",
    "a|b*",
    "5%_&",
    "\x1b[31m",
    'q"t,\tz',
    "NA",
]


@pytest.fixture
def odd():
    pd.DataFrame({"source": ODD, "target": ODD[1:] + ODD[:1]}).to_csv("odd.csv", index=False)
    return "odd.csv"


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "jsonl", "parquet", "xlsx"])
def test_data_formats_read_back_exactly(clump, suffix):
    path = Path(f"out.{suffix}")
    assert clump(WEIGHTED, "-w", "all", "-c", "out", "--counts", "-o", path) == (0, "", "")
    table = {
        "csv": lambda: pd.read_csv(path),
        "tsv": lambda: pd.read_csv(path, sep="\t"),
        "json": lambda: pd.DataFrame(json.loads(path.read_text())),
        "jsonl": lambda: pd.DataFrame(map(json.loads, path.read_text().splitlines())),
        "parquet": lambda: pd.read_parquet(path),
        "xlsx": lambda: pd.read_excel(path, engine="openpyxl"),
    }[suffix]()
    expected = clumpcli.cohesion(WEIGHTED, "all", "out", counts=True)
    pd.testing.assert_frame_equal(table, expected, check_exact=True, check_dtype=False)


def test_a_pipe_gets_csv_in_the_stated_order(clump):
    lines = clump(put("e.csv", "10,9\n9,2\n2,10\n"), "-s", "global,node").out.splitlines()
    assert lines == [
        ",".join(KEYS + COEFFICIENTS),
        *(f"node,{node},,binary,total,0.5,0.5,0.5" for node in (2, 9, 10)),
        "global,,,binary,total,0.5,0.5,0.5",
    ]


def test_json_has_string_labels_and_nulls(clump):
    rows = json.loads(clump(EXAMPLE, "--format", "json").out)
    assert (rows[5]["node"], rows[5]["clustering"], rows[-1]["layer"]) == ("2", None, None)


@given(st.decimals(-1000, 1000, places=5), st.integers(0, 30))
def test_rounding_is_half_up_on_the_printed_decimal(number, digits):
    expected = number.quantize(Decimal(10) ** -min(digits, 5), ROUND_HALF_UP)
    assert round_half_up(np.array([float(number)]), digits)[0] == float(expected)


def test_digits(clump):
    row = clump(EXAMPLE, "-s", "node", "--digits", "3", "--counts").rows[3]
    assert (row["clustering"], row["clumping"], row["actual"]) == ("0.063", "0.060", "1")


@pytest.mark.parametrize("name", ["markdown", "latex"])
def test_people_never_see_a_small_value_as_zero(clump, name):
    put("e.csv", "a,b,1\nb,c,1\nc,a,0.000078\n")
    assert "7.8e-05" in clump("e.csv", "-w", "dedomenico", "--counts", "--format", name).out


def test_formulas_are_guarded_in_csv(clump, odd):
    ran = clump(odd, "-s", "node")
    guarded = {"'=1+1", "'+SUM(A1)", *ODD[2:]}
    assert {row["node"] for row in ran.rows} == guarded and "2 labels" in ran.err
    assert {row["node"] for row in clump(odd, "-s", "node", "--raw-labels").rows} == set(ODD)


def test_labels_stay_text_everywhere(clump, odd):
    assert {row["node"] for row in json.loads(clump(odd, "-snode", "--format", "json").out)} == set(
        ODD
    )
    assert r"a\|b\*" in clump(odd, "--format", "markdown").out
    latex = clump(odd, "--format", "latex").out
    assert r"5\%\_\&" in latex and "gene{[}a{]}" in latex and r"\bottomrule" in latex
    clump(odd, "-s", "node", "-o", "out.xlsx")
    cells = openpyxl.load_workbook("out.xlsx").active["B"][1:]
    assert {cell.data_type for cell in cells} == {"s"} and "=1+1" in {cell.value for cell in cells}
    for flags in [], ["--format", "csv"]:
        screen = on_terminal(odd, *flags)
        assert "gene[a]" in screen and "[/x]" in screen and "\x1b[31m" not in screen


def test_a_long_table_in_a_file_is_whole(clump):
    clumpcli.small_world(600, 1, 4, 0, seed=1).to_csv("e.csv", index=False)
    clump("e.csv", "-s", "node", "-o", "out.txt")
    assert Path("out.txt").read_text().count("0.500") == 3 * 600


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "e.csv"], "overwrite the input"),
        (["-o", "link.csv"], "overwrite the input"),
        (["--manifest", "e.csv"], "overwrite the input"),
        (["-o", "x.json", "--manifest", "x.json"], "overwrite the output"),
        (["-o", "absent/x.csv"], "cannot be written"),
        (["-o", "."], "is a directory"),
        (["-o", "x.doc"], "names no format"),
        (["--plot", "x.jpg"], ".png, .svg, .pdf"),
    ],
)
def test_bad_outputs_are_found_before_the_input_is_read(clump, flags, message):
    os.symlink(put("e.csv", "not an edge list at all, \0"), "link.csv")
    ran = clump("e.csv", *flags)
    assert ran.code == 2 and message in ran.err
    assert sorted(os.listdir()) == ["e.csv", "link.csv"]


def test_a_full_disk_leaves_the_previous_file():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    process = spawn(WEIGHTED, "-wall", "-o", put("out.csv", "previous"), preexec_fn=limit)
    assert b"cannot be written" in process.communicate()[1] and process.returncode == 2
    assert (os.listdir(), Path("out.csv").read_text()) == (["out.csv"], "previous")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_signal_leaves_the_previous_file(number, code):
    os.mkfifo("slow")
    process = spawn(WEIGHTED, "slow", "-o", put("out.csv", "previous"))
    with open("slow", "wb"):
        time.sleep(0.05)
        process.send_signal(number)
        assert (process.communicate()[1], process.returncode) == (b"", code)
    assert Path("out.csv").read_text() == "previous"
    assert number == signal.SIGKILL or sorted(os.listdir()) == ["out.csv", "slow"]


def test_replacing_keeps_a_link_and_its_mode(clump):
    os.symlink(put("real.csv", "previous"), "link.csv")
    os.chmod("real.csv", 0o640)
    clump(EXAMPLE, "-o", "link.csv")
    assert os.path.islink("link.csv") and os.stat("real.csv").st_mode & 0o777 == 0o640
    assert len(pd.read_csv("real.csv")) == 20


@pytest.mark.slow
def test_streams_as_outputs():
    ran = shell(
        f"mkfifo pipe; cat pipe > a & clump {EXAMPLE} -o pipe; wait; echo first > b; "
        f"clump {EXAMPLE} -o /dev/stdout >> b; clump {EXAMPLE} --format parquet | cat > c; cat b"
    )
    assert ran.stdout == "first\n" + Path("a").read_text()
    assert len(pd.read_csv(io.StringIO(ran.stdout), skiprows=1)) == len(pd.read_parquet("c")) == 20


def test_a_closed_pipe_ends_quietly():
    ran = shell("set -o pipefail; clump generate er --nodes 900 --p 0.5 --seed 1 | head -1")
    assert (ran.returncode, ran.stderr) == (0, "")


@pytest.mark.parametrize("flag", ["--version", "-h", "compute --help"])
def test_help_into_a_full_disk(flag):
    ran = shell(f"clump {flag} > /dev/full")
    assert ran.returncode == 2 and ran.stderr.startswith("error: standard output")


def test_a_terminal_under_another_name_gets_no_control_characters(odd):
    screen = on_terminal(odd, "-o", "/dev/fd/1")
    assert "gene[a]" in screen and "\x1b[31m" not in screen
