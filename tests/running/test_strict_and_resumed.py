"""`--strict`, `--accept`, `--skip-bad-files`, and what a resumed or broken run leaves."""

import io
import json
import os
from pathlib import Path

import pandas as pd
import pytest
from helpers import YEARS, put

import clumpcli
from clumpcli.running.result_folder import ResultFolder

CLEAN = "from,to,weight\na,b,1\nb,c,2\nc,a,4\nb,a,3\n"
TWO_SPELLINGS = CLEAN + "A,c,1\n"
BAD = "from,to,weight\na,b,1\nb,c,-1\n"


@pytest.fixture
def files():
    return [put("clean.csv", CLEAN), put("doubtful.csv", TWO_SPELLINGS)]


def results():
    return sorted(path.name for path in Path("out").glob("[!.]*"))


def test_under_strict_a_warning_costs_its_input(clump, files):
    ran = clump(*files, "--strict")
    assert ran.code == 2 and "clean.csv," in ran.out and "doubtful" not in ran.out
    assert "error: doubtful.csv" in ran.err and "[similar-labels]" in ran.err
    for command in ["info"], ["edges"], ["cite"], ["explain", "--node", "a"]:
        assert clump(*command, files[1], "--strict")[:2] == (2, "")
    with pytest.raises(clumpcli.InputError, match="accept='similar-labels'"):
        clumpcli.cohesion(files[1], strict=True)


def test_a_warning_about_the_whole_run_leaves_no_table(clump):
    ran = clump(*YEARS, "--strict", "-o", "out.csv")
    assert ran.code == 2 and "[different-scales]" in ran.err and not os.path.exists("out.csv")
    assert clump(*YEARS, "--strict", "--accept", "different-scales")[::2] == (0, "")


@pytest.mark.filterwarnings("error")
def test_an_accepted_warning_is_only_recorded(clump, files):
    flags = "--strict", "--accept", "two-mode,similar-labels"
    assert clump(*files, *flags, "--manifest", "m.json", "--report", "r.html")[::2] == (0, "")
    (recorded,) = json.loads(Path("m.json").read_text())["warnings"]
    assert recorded["kind"] == "similar-labels" and recorded["accepted"]
    assert "[similar-labels]" in Path("r.html").read_text()
    table = clumpcli.cohesion(files[1], strict=True, accept="similar-labels")
    assert sum("[similar-labels]" in note for note in table.attrs["notes"]) == 1


@pytest.mark.parametrize("command", [["compute"], ["compare", "-s", "global", "--seed", 1]])
def test_a_row_accepts_only_for_itself(clump, command):
    names = [put(f"s{number}.csv", TWO_SPELLINGS) for number in range(4)]
    rows = [f"{name},{'ab'[at % 2]},--accept similar-labels" for at, name in enumerate(names)]
    put("inputs.csv", "\n".join(["file,group,flags", *rows[:3], "s3.csv,b,"]))
    ran = clump(*command, "--inputs", "inputs.csv")
    (warning,) = (line for line in ran.err.splitlines() if "[similar-labels]" in line)
    assert ran.code == 0 and warning.startswith("warning: s3.csv: ")
    ran = clump(*command, "--inputs", "inputs.csv", "--strict")
    assert ran.code == 2 and "error: s3.csv" in ran.err and "s0.csv" not in ran.err


def test_skip_bad_files(clump, files):
    bad = put("bad.csv", BAD)
    ran = clump(bad, *files, "--skip-bad-files", "-s", "global")
    assert [row["file"] for row in ran.rows] == files and "[failed-file]" in ran.err
    ran = clump(bad, *files, "--skip-bad-files", "--strict", "-s", "global")
    assert [row["file"] for row in ran.rows] == files[:1]
    assert clump(bad, "absent.csv", "--skip-bad-files").code == 2
    put("inputs.csv", "file\nbad.csv\nclean.csv\n")
    with pytest.warns(clumpcli.InputWarning, match="left out bad.csv"):
        table = clumpcli.degrees(inputs="inputs.csv", skip_bad_files=True)
    assert set(table.file) == {"clean.csv"}


@pytest.mark.parametrize(
    ("summary", "flags"),
    [("all.csv", "--format xlsx"), ("all.txt", "--digits 2"), ("all.tex", "--wide -c out,in")],
)
def test_a_resumed_run_says_and_writes_what_a_full_run_does(clump, files, summary, flags):
    inputs = [*YEARS[:2], *files]
    own_flags = [] if "--format" in flags else flags.split()
    full = clump(*inputs, *own_flags, "-o", summary)
    expected = Path(summary).read_text()
    os.remove(summary)
    for some in inputs[:1], inputs[1:]:
        clump(*some, *flags.split(), "--output-dir", "out")
    resumed = clump(*inputs, *flags.split(), "--output-dir", "out", "--resume", "-o", summary)
    notice = "note: skipped 4 inputs whose result is up to date\n"
    assert notice in resumed.err and resumed.err.replace(notice, "") == full.err
    assert "[different-scales]" in full.err and "[similar-labels]" in full.err
    if summary == "all.csv":
        expected, found = (pd.read_csv(each) for each in (io.StringIO(expected), summary))
        pd.testing.assert_frame_equal(found, expected, rtol=1e-12)
    else:
        assert Path(summary).read_text() == expected


def test_expect_and_the_report_cover_resumed_inputs(clump, files):
    flags = *files, "-s", "global", "-w", "barrat", "--output-dir", "out", "--resume"
    clump(*flags)
    ran = clump(*flags, "--report", "r.html")
    assert "skipped 2" in ran.err and ">doubtful.csv</td>" in Path("r.html").read_text()
    ran = clump(*flags, "--expect", put("t.csv", "file,clustering\ndoubtful.csv,0.001\n"))
    assert ran.code == 1 and "skipped 2" in ran.err


def test_the_result_of_an_input_that_fails_is_stale_until_it_succeeds(clump, files):
    flags = *files, "--output-dir", "out", "--resume"
    clump(*flags)
    assert "out/doubtful.csv.stale" in clump(*flags, "--strict").err
    put("clean.csv", BAD)
    assert "out/clean.csv.stale" in clump(*flags).err
    assert results() == ["clean.csv.stale", "doubtful.csv"]
    put("clean.csv", CLEAN)
    assert clump(*flags).code == 0 and results() == files


def test_a_run_that_stops_half_way_leaves_no_old_result_among_the_new(clump, files, monkeypatch):
    clump(*files, "--output-dir", "out")
    save = ResultFolder.save

    def save_and_stop(*arguments):
        save(*arguments)
        raise SystemExit(143)

    monkeypatch.setattr(ResultFolder, "save", save_and_stop)
    clump(*files, "--output-dir", "out", "--undirected")
    assert results() == ["clean.csv", "doubtful.csv.stale"]


def test_a_damaged_record_is_measured_again(clump, files):
    flags = *files, "--output-dir", "out", "--resume", "-o", "-"
    whole = clump(*flags)
    for record in Path("out/.clump-resume").iterdir():
        record.write_bytes(record.read_bytes()[:-20])
    assert clump(*flags) == whole
