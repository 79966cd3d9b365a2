"""Every format reads back as it was written, and labels stay text in each."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import COEFFICIENTS, EXAMPLE, KEYS, WEIGHTED, on_terminal, put

import clumpcli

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


def test_a_terminal_under_another_name_gets_no_control_characters(odd):
    screen = on_terminal(odd, "-o", "/dev/fd/1")
    assert "gene[a]" in screen and "\x1b[31m" not in screen
