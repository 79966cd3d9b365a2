"""What every command gets from going through the one run."""

import gc
import json
import os
import subprocess
import weakref
from pathlib import Path

import pytest
from helpers import CLUMP, ROOT, put

import clumpcli
from clumpcli.commands.measuring import DEGREES_COMMAND
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import Source
from clumpcli.running import job, scheduling
from clumpcli.running.inputs import Input

CYCLE = "source,target\na,b\nb,c\nc,a\nb,a\n"
SAMPLES = ROOT / "sample_data"
STUDY = [
    *("compare", SAMPLES / "subjects", "--subjects", SAMPLES / "participants.tsv"),
    *"--undirected --negative drop --seed 1 --permutations 99".split(),
]


def into_closed_pipe(*arguments):
    """Run with a stdout whose reader has gone before anything is written."""
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as stdout:
        command = [*CLUMP, *map(str, arguments)]
        return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True)


def test_a_closed_pipe_hides_neither_a_comparisons_difference_nor_its_manifest():
    wrong = put("wrong.csv", "scale,coefficient,t\nglobal,clustering,99.123\n")
    ran = into_closed_pipe(*STUDY, "--expect", wrong, "--manifest", "run.json")
    assert ran.returncode == 1 and "expected 99.123" in ran.stderr
    manifest = json.loads(Path("run.json").read_text())
    assert len(manifest["inputs"]) == 10 and manifest["study"]["sizes"] == [5, 5]


@pytest.mark.parametrize("command", ["compute", "degrees", "multiplex", "info", "edges"])
def test_a_failed_file_spares_the_others_and_is_counted(clump, command):
    files = put("first.csv", CYCLE), "missing.csv", put("last.csv", CYCLE)
    ran = clump(command, *files, "--undirected", "--format", "csv")
    assert ran.code == 2 and "first.csv" in ran.out and "last.csv" in ran.out
    assert "error: missing.csv" in ran.err and ran.err.endswith("error: 1 of 3 files failed\n")


@pytest.mark.parametrize("command", [STUDY, ["cite", SAMPLES / "edges.csv"]])
def test_a_command_that_needs_every_file_stops_at_a_failed_one(clump, command):
    ran = clump(*command, "missing.csv")
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.startswith("error: missing.csv") and ran.err.count("error:") == 1


def test_python_gets_an_unexpected_error_as_it_was_raised(monkeypatch):
    def run_out_of_memory(*_):
        raise MemoryError

    monkeypatch.setattr(job, "read_network", run_out_of_memory)
    with pytest.raises(MemoryError):
        clumpcli.degrees(put("net.csv", CYCLE))


def test_each_input_has_its_own_reading_and_columns():
    path = put("net.csv", CYCLE)
    inputs = [
        Input(path, Source(path), ReadOptions.parse({"undirected": both}), columns={"ways": ways})
        for both, ways in [(None, "one"), (True, "both")]
    ]
    outcomes = job.Job(DEGREES_COMMAND, DEGREES_COMMAND.request({"scale": "global"}))(inputs)
    rows = [row for outcome in outcomes for row in outcome.result.table.to_pylist()]
    assert [(row["ways"], row["degree_out"]) for row in rows] == [("one", 4), ("both", 6)]


@pytest.mark.parametrize("command", ["compute", "info", "edges", "cite"])
def test_networks_are_let_go_as_a_batch_proceeds(clump, monkeypatch, command):
    files = [put(f"{n}.csv", CYCLE) for n in range(40)]
    read_networks, seen, alive = job.read_networks, [], []

    def watched(*arguments):
        gc.collect()
        alive.append(sum(reference() is not None for reference in seen))
        networks = list(read_networks(*arguments))
        seen.extend(map(weakref.ref, networks))
        return networks

    monkeypatch.setattr(job, "read_networks", watched)
    monkeypatch.setattr(scheduling, "MOST_FILES", 4)
    one_worker = [] if command == "cite" else ["-j1"]
    assert clump(command, *files, *one_worker).code == 0
    assert len(seen) == 40 and max(alive) <= 8
