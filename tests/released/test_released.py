"""Every later version is held to what each release did. Never edit a record to make these pass."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import arcs_of

import clumpcli
from released import record

RELEASES = [path.parent for path in sorted(record.HERE.glob("*/commands.json"))]
COMMANDS = [
    pytest.param(release, case, id=case["command"])
    for release in RELEASES
    for case in json.loads((release / "commands.json").read_text())
]
NUMBER = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?)")
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.fixture(autouse=True)
def among_the_files(release, in_empty_folder, monkeypatch):
    shutil.copytree(release, "release")
    monkeypatch.chdir("release/inputs")


def load(path):
    return json.loads(Path(path).read_text())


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


@pytest.mark.parametrize(("release", "case"), COMMANDS)
def test_commands(clump, case):
    arguments = shlex.split(case["command"])
    ran = clump(*arguments)
    assert ran.code == case["code"], ran.err
    lines = ran.out.splitlines()
    if arguments[0] == "info" and "json" in arguments:
        assert_only_grew(json.loads(ran.out), json.loads("".join(case["out"])))
    elif arguments[0] == "info" and "jsonl" in arguments:
        assert_only_grew(list(map(json.loads, lines)), list(map(json.loads, case["out"])))
    else:
        assert_same_lines(lines, case["out"])


@every_release
@pytest.mark.parametrize("suffix", record.RESULT_SUFFIXES)
def test_a_stored_result_opens_whole_and_agrees(clump, suffix):
    ran = clump(*record.RESULT.split(), "--expect", f"../stored/result.{suffix}")
    header, *rows = Path("../stored/result.csv").read_text().splitlines()
    cells = len(rows) * len(header.split(",")[5:])
    assert ran.code == 0 and f"all {cells:,} cells agree" in ran.err


@every_release
@pytest.mark.parametrize("suffix", record.EDGE_SUFFIXES)
def test_a_generated_edge_list_opens_whole(suffix):
    rows = [line.split(",") for line in Path("../stored/edges.csv").read_text().splitlines()[1:]]
    expected = {tuple(row[:4]): float(row[4]) for row in rows}
    assert arcs_of(clumpcli.read_edges(f"../stored/edges.{suffix}")) == expected


@every_release
def test_a_resume_folder_is_taken_over_and_the_manifest_only_grows(clump, release):
    arguments = [*record.BATCH.split(), "--output-dir", "../stored/folder", "--resume"]
    first = clump(*arguments, "--manifest", "manifest.json")
    is_same_version = release.name == clumpcli.__version__
    assert first.code == 0 and ("skipped 2 inputs" in first.err) == is_same_version
    assert "skipped 2 inputs" in clump(*arguments).err
    assert_only_grew(load("manifest.json"), load("../stored/manifest.json"))
    for name in "weighted.csv", "ids_multiplex.csv":
        now, then = (Path(root, "stored/folder", name).read_text() for root in ("..", release))
        assert_same_lines(now.splitlines(), then.splitlines())


@every_release
def test_how_a_network_was_read():
    for name, reading in load("../readings.json").items():
        assert_only_grew(clumpcli.read_edges(name).reading, reading)


@every_release
def test_python_names_and_signatures_only_grow():
    def by_position(parameters):
        return [parameter for parameter in parameters if parameter[1].startswith("POSITIONAL")]

    names = record.public_names()
    for name, then in load("../python.json").items():
        now = names[name]
        assert set(then["bases"]) <= set(now["bases"])
        assert set(then["attributes"]) <= set(now["attributes"])
        assert all(parameter in now["parameters"] for parameter in then["parameters"])
        old_positions = by_position(then["parameters"])
        assert by_position(now["parameters"])[: len(old_positions)] == old_positions
        for added in (new for new in now["parameters"] if new not in then["parameters"]):
            assert "_empty" not in added[2] or added[1].startswith("VAR"), "it needs a default"
