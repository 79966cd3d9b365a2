"""A stack of small files read as one text is the stack of each read alone."""

import re
from pathlib import Path

import pytest
from helpers import put
from plain_files import random_files

from clumpcli.reading import inputs, joined

FLAGS = ["", "--undirected --duplicates error", "--ignore-case --transpose", "--negative drop"]


@pytest.mark.parametrize("seed", range(48))
def test_results_findings_notes_and_errors_are_the_same(clump, monkeypatch, seed):
    files = random_files(seed, [f"layers/{place}.csv" for place in range(8, 13)])
    flags = FLAGS[seed // 6 % 4].split()
    given = [*(files if seed % 5 % 2 else ["layers"]), "--stack", *flags]

    def runs():
        return clump(*given), clump("info", *given, "--format", "json")

    alone = runs()
    monkeypatch.setattr(joined, "FEWEST_FILES", 2)
    assert runs() == alone


def test_plain_files_take_that_route_and_keep_their_digests(clump, monkeypatch):
    files = [put(f"{n}.csv", f"source,target,weight\na,b,{n + 1}\nb,c,1.5\n") for n in range(20)]

    def manifest_parts():
        assert clump(*files, "--stack", "--manifest", "run.json").code == 0
        text = Path("run.json").read_text()
        return re.findall(r'"sha256": "(\w+)"', text)

    with monkeypatch.context() as patch:
        patch.delattr(inputs, "_read_layers")
        together = manifest_parts()
    monkeypatch.setattr(joined, "FEWEST_FILES", 100)
    assert len(together) > len(files) and together == manifest_parts()
