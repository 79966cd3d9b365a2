"""A stack of small files read as one text is the stack of each read alone."""

import re
from pathlib import Path

import pytest
from helpers import put
from plain_files import HEADERS, LABELS, ODD_ROWS, files_with_odd_rows, random_files
from reading_flags import READING_FLAGS

from clumpcli.reading import concatenation, inputs

FLAGS = ["", "--undirected --duplicates error", "--ignore-case --transpose", "--negative drop"]


NAMES = [f"layers/{place}.csv" for place in range(8, 13)]
# The rules for these apply after stacking, so they do not keep the files apart.
STILL_AS_ONE = [
    "self-loop",
    "repeat",
    "zero",
    "tiny weight",
    "no last line end",
    "Windows line end",
]


def is_read_as_one(clump, monkeypatch, *arguments):
    """Check that both routes agree, and return whether the quick one was taken."""

    def runs():
        return clump(*arguments, "--stack"), clump(
            "info", *arguments, "--stack", "--format", "json"
        )

    def spy(*given):
        stacks.append(concatenation.stack_concatenated(*given))
        return stacks[-1]

    alone, stacks = runs(), []
    monkeypatch.setattr(concatenation, "FEWEST_FILES", 2)
    monkeypatch.setattr(inputs, "stack_concatenated", spy)
    assert runs() == alone
    return stacks[0] is not None


@pytest.mark.parametrize("flags", FLAGS)
@pytest.mark.parametrize("given", [NAMES, ["layers"]], ids=["files", "folder"])
@pytest.mark.parametrize("header", HEADERS[:2])
def test_results_findings_and_notes_are_the_same(clump, monkeypatch, header, given, flags):
    seed = FLAGS.index(flags)
    random_files(NAMES, header, LABELS[seed % 2], seed)
    assert is_read_as_one(clump, monkeypatch, *given, *flags.split())


@pytest.mark.parametrize("oddity", ODD_ROWS)
def test_a_doubtful_row_has_each_file_read_alone(clump, monkeypatch, oddity):
    files = files_with_odd_rows(NAMES, oddity)
    assert is_read_as_one(clump, monkeypatch, *files) == (oddity in STILL_AS_ONE)


def test_files_with_layers_of_their_own_are_read_alone(clump, monkeypatch):
    assert not is_read_as_one(clump, monkeypatch, *random_files(NAMES, HEADERS[2], LABELS[0], 0))


def test_plain_files_take_that_route_and_keep_their_digests(clump, monkeypatch):
    files = [put(f"{n}.csv", f"source,target,weight\na,b,{n + 1}\nb,c,1.5\n") for n in range(20)]

    def manifest_parts():
        assert clump(*files, "--stack", "--manifest", "run.json").code == 0
        text = Path("run.json").read_text()
        return re.findall(r'"sha256": "(\w+)"', text)

    with monkeypatch.context() as patch:
        patch.delattr(inputs, "_read_layers")
        together = manifest_parts()
    monkeypatch.setattr(concatenation, "FEWEST_FILES", 100)
    assert len(together) > len(files) and together == manifest_parts()


def test_both_routes_note_files_out_of_order_and_without_common_nodes(clump, monkeypatch):
    files = [put(f"{n}.csv", f"source,target\na{n % 2},b{n % 2}\n") for n in (1, 10, 2)]
    assert is_read_as_one(clump, monkeypatch, *files)
    notes = clump(*files, "--stack").err
    assert "share no node" in notes and "'10' is before '2'" in notes


@pytest.mark.parametrize("flag", READING_FLAGS)
def test_a_reading_flag_has_each_file_read_alone(clump, monkeypatch, flag):
    files = [put(f"{n}.csv", "source,target,weight\na,b,1\nb,c,1\n") for n in range(3)]
    assert not is_read_as_one(clump, monkeypatch, *files, *flag.split())
