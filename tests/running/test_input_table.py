"""`--inputs`: each row must give what its file gives alone, with its flags."""

import csv
import io
import json
import os
import shlex
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from distributed import LocalCluster
from helpers import MULTIPLEX, ROOT, WEIGHTED, YEARS, put, shell

import clumpcli
from clumpcli.running import scheduling

CYCLE = "from,to,weight\na,b,1\nb,c,2\nc,a,4\nb,a,3\nc,d,1\n"
ROWS = [
    ("cycle.csv", "--undirected", "007"),
    ("cycle.csv", "--transpose --drop-nodes=d", "1.50"),
    ("my data.csv", "--layers email --node-labels names.txt", "NA"),
    ("years", "--stack", "=1+1"),
]
TABLE = "study/inputs.csv"
MEASURING = "-w", "barrat", "-c", "out"


def table_of(rows, header=("file", "flags", "code"), path=TABLE):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def as_numbers(rows):
    return pd.read_csv(io.StringIO(pd.DataFrame(rows).to_csv()))


@pytest.fixture(autouse=True)
def study():
    put("study/cycle.csv", CYCLE)
    put("study/names.txt", "A Ada\n")
    shutil.copy(WEIGHTED, "study/my data.csv")
    shutil.copytree(YEARS[0].parent, "study/years")
    table_of(ROWS)


@pytest.mark.parametrize("command", ["compute", "degrees", "edges"])
def test_each_row_gives_what_its_file_gives_alone(clump, command, monkeypatch):
    together = clump(command, "--inputs", TABLE, "--raw-labels").rows
    assert list(together[0])[:2] == ["file", "code"]
    monkeypatch.chdir("study")
    alone = [
        {"file": file, "code": code} | row
        for file, flags, code in ROWS
        for row in clump(command, file, *shlex.split(flags), "-q").rows
    ]
    assert [row["code"] for row in together] == [row["code"] for row in alone]
    pd.testing.assert_frame_equal(*(as_numbers(rows) for rows in (together, alone)), rtol=1e-12)


def test_a_rows_flags_win(clump):
    table_of([("cycle.csv", "--directed", "x"), ("cycle.csv", "", "y")])
    rows = clump("info", "--inputs", TABLE, "--undirected", "--format", "csv").rows
    assert [(row["code"], row["arcs"]) for row in rows] == [("x", "5"), ("y", "8")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("absent.csv", ""), "no file 'absent.csv'"),
        (("$HOME/*.csv", ""), "no pattern is expanded"),
        (("", "--undirected"), "names no file"),
        (("cycle.csv", "-o taken.csv"), "'-o' is neither"),
        (("cycle.csv", "--undirectd"), "did you mean --undirected?"),
        (("cycle.csv", "--sheet a b"), "'b' follows no flag"),
        (("cycle.csv", "--sheet 'a"), "inside a quote"),
        (("cycle.csv", "--sheet"), "needs a value"),
        (("cycle.csv", "--skip-lines x"), "whole number"),
        (("cycle.csv", "--negative maybe"), "is unknown"),
        (("cycle.csv", "--directed --undirected"), "contradict"),
        (("cycle.csv", "--accept nothing"), "not a kind"),
        (("cycle.csv", "--node-labels absent.txt"), "no file 'absent.txt'"),
    ],
)
def test_a_bad_row_is_named_before_any_work(clump, row, cause):
    table_of([("cycle.csv", ""), row], ("file", "flags"))
    ran = clump("--inputs", TABLE, "--output-dir", "out")
    assert ran.code == 2 and f"{TABLE}, line 3: " in ran.err and cause in ran.err
    assert not os.path.exists("out")


def test_a_path_is_from_the_table_or_else_from_here(clump):
    table_of([(put("here.csv", CYCLE), "", "")])
    assert clump("--inputs", TABLE).code == 0
    put("study/here.csv", CYCLE)
    assert "which are two files" in clump("--inputs", TABLE).err


def test_short_rows_do_not_hide_the_delimiter(clump):
    put(TABLE, "File\tflags\tcode\nmy data.csv\ncycle.csv\t--drop-nodes d,c\n")
    rows = clump("degrees", "--inputs", TABLE, "-s", "global").rows
    assert [row["file"] for row in rows] == ["my data.csv", "cycle.csv"]


def test_files_choose_their_rows(clump):
    rows = clump("study/cycle.csv", "--inputs", TABLE, "-s", "global").rows
    assert [row["code"] for row in rows] == ["007", "1.50"]
    put("ids.csv", "net,species\n2022,b\n2020,z\n2021,a\n")
    for files in YEARS[:2], YEARS[:1]:
        rows = clump(*files, "--inputs", "ids.csv", "-s", "global").rows
        assert [row["species"] for row in rows] == ["a", "b"][: len(files)]
    assert "no row for" in clump(YEARS[3], "study/cycle.csv", "--inputs", TABLE).err


def test_only_a_name_in_use_gets_a_prefix(clump):
    header = "file", "class", "input_class", "density", "degree", "clustering_barrat"
    table_of([("cycle.csv", *"abcde"), ("my data.csv", *"fghij")], header)
    flags = "--inputs", TABLE, "-s", "global", "-w", "barrat,binary"
    names = ["file", "input_input_class", "input_class", "density", "degree"]
    long = clump(*flags, "--report", "r.html", "--plot", "p.svg").rows[0]
    assert list(long)[:7] == [*names, "clustering_barrat", "scale"] and long["class"] == "total"
    wide = clump(*flags, "--wide").rows[1]
    assert list(wide.items())[:6] == list(
        zip([*names, "input_clustering_barrat"], ["my data.csv", *"fghij"], strict=True)
    )
    assert "density" in clump(*flags, "--format", "table").out


def test_text_stays_text_in_every_output(clump):
    heading = '=a,"b"|<c>_%'
    table_of(ROWS, ("file", "flags", heading))
    flags = "--inputs", TABLE, "-s", "global", *MEASURING
    codes = [code for _, _, code in ROWS]
    assert [row[f"'{heading}"] for row in clump(*flags).rows] == [*codes[:3], "'=1+1"]
    assert [row[heading] for row in json.loads(clump(*flags, "--format", "json").out)] == codes
    clump(*flags, "-o", "t.xlsx", "--report", "t.html")
    cells = openpyxl.load_workbook("t.xlsx").active["B"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(x, "s") for x in (heading, *codes)]
    assert "<c>" not in Path("t.html").read_text() and ">007<" in Path("t.html").read_text()
    for wide in [], ["--wide"]:
        assert r"\|\<c\>\_%" in clump(*flags, *wide, "--format", "md").out
        assert r"\textgreater{}\_\%" in clump(*flags, *wide, "--format", "tex").out


@pytest.mark.parametrize("table", ["pinned.csv", "study/pinned.tsv"])
def test_the_table_that_info_writes_runs(clump, table):
    files = [put("=odd name.csv", CYCLE), "study/my data.csv", MULTIPLEX]
    clump("info", *files, "--undirected", "-o", table)
    pinned, plain = clump("--inputs", table).rows, clump(*files, "--undirected").rows
    assert [{name: row[name] for name in plain[0]} for row in pinned] == plain


def test_rows_that_are_read_alike_are_read_together(clump, monkeypatch):
    from clumpcli.running import job

    sizes, read = [], job.read_networks

    def counting(sources, *others):
        sizes.append(len(sources))
        return read(sources, *others)

    monkeypatch.setattr(job, "read_networks", counting)
    table_of([("cycle.csv", ["--transpose", "", " --transpose "][n % 3], n) for n in range(9)])
    assert clump("--inputs", TABLE).code == 0 and sizes == [6, 3]


def test_the_manifest_and_the_methods_name_each_rows_flags(clump):
    clump("--inputs", TABLE, "--manifest", "m.json")
    manifest = json.loads(Path("m.json").read_text())
    assert [each["flags"] for each in manifest["inputs"]] == [flags for _, flags, _ in ROWS]
    assert {each["file"] for each in manifest["label_files"]} == {TABLE, "study/names.txt"}
    methods = " ".join(clump("cite", "--inputs", TABLE).out.split())
    assert "on 4 networks" in methods and "cycle.csv (007) with --undirected" in methods


def test_results_keep_their_names_and_a_changed_row_is_redone_alone(clump):
    def run():
        ran = clump("--inputs", TABLE, *MEASURING, "--output-dir", "out", "--resume")
        return ran.err, sorted(path.name for path in Path("out").glob("[!.]*"))

    _, names = run()
    assert names[:2] == ["cycle-transpose-drop-nodes-d.csv", "cycle-undirected.csv"]
    table_of(ROWS[::-1])
    assert "skipped 4" in run()[0]
    table_of([("cycle.csv", "--symmetrise min", "007"), *ROWS[1:]])
    errors, names = run()
    assert "skipped 3" in errors and "cycle-undirected.csv.stale" in names


@pytest.mark.slow
def test_workers_and_a_cluster_change_nothing(clump, monkeypatch):
    monkeypatch.setattr(scheduling, "FEWEST_FILES", 2)
    flags = "--inputs", TABLE, "--max-weight", "shared"
    alone = clump(*flags, "-j1")
    assert alone.code == 0 and clump(*flags, "-j2") == alone
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert clump(*flags, "--scheduler", cluster.scheduler_address) == alone


@pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
def test_it_is_the_table_of_subjects(clump):
    folder, people = ROOT / "sample_data" / "subjects", ROOT / "sample_data" / "participants.tsv"
    table = pd.read_csv(people, sep="\t")
    files = [folder / f"{name}.csv" for name in table.pop(table.columns[0])]
    table = table.assign(file=files, flags="--undirected --negative drop")
    table.to_csv("subjects.csv", index=False)
    test = "--covariates", "age", "--seed", 1, "--permutations", 99
    reading = "--undirected", "--negative", "drop"
    expected = clump("compare", folder, "--subjects", people, *reading, *test).rows
    assert clump("compare", "--inputs", "subjects.csv", *test).rows == expected
    assert clump("compare", folder, "--inputs", people, *reading, *test).rows == expected
    frame = clumpcli.compare(inputs=table, covariates="age", seed=1, permutations=99)
    assert frame.p.tolist() == [float(row["p"]) for row in expected]


def test_python_takes_a_path_or_a_frame(clump, monkeypatch):
    expected = clump("--inputs", TABLE, "-s", "global", *MEASURING).rows
    table = clumpcli.cohesion(None, "barrat", "out", "global", inputs=Path(TABLE))
    assert table.code.tolist() == [code for _, _, code in ROWS]
    assert table.clustering.tolist() == [float(row["clustering"]) for row in expected]
    assert len(clumpcli.plot(table).axes[0].get_yticklabels()) == 4
    monkeypatch.chdir("study")
    frame = pd.DataFrame(
        {"file": "cycle.csv", "flags": ["--undirected", None], "year": [1999, None]}
    )
    entries = clumpcli.info(inputs=frame)
    assert [(each["year"], each["arcs"]) for each in entries] == [("1999", 8), ("", 5)]
    with pytest.raises(clumpcli.InputError, match="there is no network"):
        clumpcli.cohesion()


def test_a_result_has_one_name_whichever_rows_are_run(clump):
    table_of([(put(f"{site}/net.csv", CYCLE), "", site) for site in ("north", "south")])
    clump("south/net.csv", "--inputs", TABLE, "--output-dir", "out")
    assert "skipped" not in clump("north/net.csv", "--inputs", TABLE, "--output-dir", "out").err
    assert sorted(os.listdir("out"))[1:] == ["north-net.csv", "south-net.csv"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_sample_study_checks_its_manuscript():
    shutil.copytree(ROOT / "sample_data" / "herds", "herds")
    ran = shell("make -B -C herds")
    assert ran.returncode == 0 and "all 8 cells agree" in ran.stderr and "warning" not in ran.stderr
    manuscript = Path("herds/manuscript.tex")
    manuscript.write_text(manuscript.read_text().replace("0.402", "0.420"))
    ran = shell("make -B -C herds")
    assert "skipped 4" in ran.stderr and "1 of 8 cells" in ran.stderr
    assert ran.returncode and not os.path.exists("herds/summary.csv")
