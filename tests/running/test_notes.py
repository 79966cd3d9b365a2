"""Notes of one kind are merged across the files of a batch, and the layers of a stack."""

import json
from pathlib import Path

import pytest
from helpers import put

import clumpcli

CYCLE = "source,target\na,b\nb,c\nc,a\nb,a\n"


@pytest.fixture
def files():
    """File n has n self-loops."""
    return [put(f"{n}.csv", CYCLE + "a,a\n" * n) for n in range(6)]


@pytest.mark.parametrize("command", ["compute", "degrees", "info"])
def test_counts_are_added_up_and_a_few_files_named(clump, files, command):
    assert clump(command, *files).err.splitlines() == [
        "note: 5 files (1.csv, 2.csv, 3.csv, ...) together: dropped 15 self-loops",
        "note: -v lists the notes of each file",
    ]
    listed = [line for line in clump(command, *files, "-v").err.splitlines() if "note" in line]
    assert listed[0] == "note: 1.csv: dropped 1 self-loop" and len(listed) == 5


def test_one_file_with_a_note_is_named_alone(clump, files):
    assert clump(*files[:2]).err == "note: 1.csv: dropped 1 self-loop\n"


def test_merged_warnings_outlive_quiet_and_an_early_stop(clump):
    files = [put(f"{n}.csv", CYCLE + f"x{n}\n") for n in range(4)]
    ran = clump(*files, "absent.csv", "--skip-bad-rows", "-q", "--fail-fast")
    warning, error = ran.err.splitlines()
    assert warning.startswith("warning: 4 files (0.csv, 1.csv, 2.csv, ...), such as 0.csv: skipped")
    assert "absent.csv" in error


def test_a_manifest_keeps_the_notes_of_each_file(clump, files):
    clump(*files, "--manifest", "run.json")
    inputs = json.loads(Path("run.json").read_text())["inputs"]
    assert [each["notes"] for each in inputs[:3]] == [
        [],
        ["dropped 1 self-loop"],
        ["dropped 2 self-loops"],
    ]


def test_a_stack_merges_notes_and_keeps_each_warning():
    files = [put(f"{n}.csv", f",a,b,c\na,{n},1,1\nb,1,{n},1\nc,1,1,0\n") for n in (1, 2)]
    (note,) = clumpcli.read_edges(files).typed_notes
    assert (note.topic, note.count.number) == ("diagonal", 4)
    files = [put(f"{n}.csv", CYCLE + f"x{n}\n") for n in (1, 2)]
    with pytest.warns(clumpcli.InputWarning):
        notes = clumpcli.read_edges(files, skip_bad_rows=True).typed_notes
    assert [note.place for note in notes if note.topic == "bad-rows"] == ["'1': ", "'2': "]
