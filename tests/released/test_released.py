"""Every later version is held to what each release did. Never edit a record to make these pass."""

import csv
import inspect
import json
import re
import shlex
import shutil
from functools import partial
from pathlib import Path

import pytest
from helpers import arcs_of

import clumpcli
from released import record

RELEASES = [path.parent for path in sorted(record.HERE.glob("*/commands.json"))]
KEY_COLUMNS = "scale node layer weighting class threshold density span".split()
NUMBER = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?)")
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.fixture(autouse=True)
def among_the_files(release, in_empty_folder, monkeypatch):
    shutil.copytree(release, "release")
    monkeypatch.chdir("release/inputs")


def load(path):
    return json.loads(Path(path).read_text())


def recorded(names, cases):
    """A test for each case that `cases` finds in a release's folder. Its last value names it."""
    found = [
        pytest.param(release, *case, id=f"{release.name} {case[-1]}")
        for release in RELEASES
        for case in cases(release)
    ]
    return pytest.mark.parametrize(f"release,{names}", found)


def commands(release):
    return [(case, case["command"]) for case in load(release / "commands.json")]


def calls(release):
    found = load(release / "calls.json") if (release / "calls.json").exists() else {}
    return [(result, expression) for expression, result in found.items()]


def stored(kind, release):
    """Each file, after the command that wrote it and the CSV that holds the same."""
    by_command = load(release / "stored.json")[kind].items()
    return [(command, names[0], name) for command, names in by_command for name in names]


def batches(release):
    return [
        (*names, command) for command, names in load(release / "stored.json")["batches"].items()
    ]


def assert_same_lines(now, then):
    assert len(now) == len(then)
    for line, old_line in zip(now, then, strict=True):
        parts, old_parts = NUMBER.split(line), NUMBER.split(old_line)
        assert parts[::2] == old_parts[::2]
        numbers, old_numbers = (list(map(float, texts[1::2])) for texts in (parts, old_parts))
        assert numbers == pytest.approx(old_numbers, rel=1e-9, abs=1e-14)


def assert_only_grew(now, then):
    """Objects may gain keys. Notes and messages are for people, and may be reworded."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys()
        for key in then.keys() - {"notes", "version"}:
            assert_only_grew(now[key], then[key])
    elif isinstance(then, list):
        for item, old_item in zip(now, then, strict=True):
            assert_only_grew(item, old_item)
    else:
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then)


@recorded("case,command", commands)
@pytest.mark.slow
def test_commands(clump, case, command):
    arguments = shlex.split(command)
    ran = clump(*arguments)
    assert ran.code == case["code"], ran.err
    lines = record.without_wrong_columns(ran.out.splitlines())
    if arguments[0] == "info" and "json" in arguments:
        assert_only_grew(json.loads(ran.out), json.loads("".join(case["out"])))
    elif arguments[0] == "info" and "jsonl" in arguments:
        assert_only_grew(list(map(json.loads, lines)), list(map(json.loads, case["out"])))
    elif arguments[0] == "info" and "csv" in arguments:  # it may gain columns at its end
        width = case["out"][0].count(",") + 1
        assert_same_lines([",".join(row[:width]) for row in csv.reader(lines)], case["out"])
    else:
        assert_same_lines(lines, case["out"])


@recorded("result,expression", calls)
@pytest.mark.slow
def test_python_calls(result, expression):
    assert_only_grew(record.call(expression), result)


@recorded("command,as_csv,name", partial(stored, "results"))
def test_a_stored_result_opens_whole_and_agrees(clump, command, as_csv, name):
    ran = clump(*command.split(), "--expect", f"../stored/{name}")
    header, *rows = Path("../stored", as_csv).read_text().splitlines()
    measured = [column for column in header.split(",") if column not in KEY_COLUMNS]
    assert ran.code == 0 and f"all {len(rows) * len(measured):,} cells agree" in ran.err


@recorded("command,as_csv,name", partial(stored, "edges"))
def test_a_generated_edge_list_opens_whole(command, as_csv, name):
    rows = [line.split(",") for line in Path("../stored", as_csv).read_text().splitlines()[1:]]
    expected = {tuple(row[:4]): float(row[4]) for row in rows}
    assert arcs_of(clumpcli.read_edges(f"../stored/{name}")) == expected


@recorded("folder,manifest,command", batches)
def test_a_resume_folder_is_taken_over_and_the_manifest_only_grows(
    clump, release, folder, manifest, command
):
    arguments = [*command.split(), "--output-dir", f"../stored/{folder}", "--resume"]
    results = list((release / "stored" / folder).glob("*.csv"))
    skipped = f"skipped {len(results)} input"
    first = clump(*arguments, "--manifest", "manifest.json")
    assert first.code == 0 and (skipped in first.err) == (release.name == clumpcli.__version__)
    assert skipped in clump(*arguments).err
    assert_only_grew(load("manifest.json"), load(f"../stored/{manifest}"))
    for then in results:
        now = Path("../stored", folder, then.name)
        assert_same_lines(now.read_text().splitlines(), then.read_text().splitlines())


@every_release
def test_how_a_network_was_read():
    for name, reading in load("../readings.json").items():
        assert_only_grew(clumpcli.read_edges(name).reading, reading)


EMPTY = repr(inspect.Parameter.empty)


@every_release
def test_python_names_and_signatures_only_grow():
    def by_position(parameters):
        return [parameter for parameter in parameters if parameter[1].startswith("POSITIONAL")]

    names = record.public_names()
    for name, then in load("../python.json").items():
        now = names[name]
        assert set(then["bases"]) <= set(now["bases"])
        assert set(then["attributes"]) <= set(now["attributes"])
        now["parameters"] = [
            required if (required := [*each[:2], EMPTY]) in then["parameters"] else each
            for each in now["parameters"]
        ]  # a parameter may gain a default
        assert all(parameter in now["parameters"] for parameter in then["parameters"])
        old_positions = by_position(then["parameters"])
        assert by_position(now["parameters"])[: len(old_positions)] == old_positions
        for added in (new for new in now["parameters"] if new not in then["parameters"]):
            assert "_empty" not in added[2] or added[1].startswith("VAR"), "it needs a default"
