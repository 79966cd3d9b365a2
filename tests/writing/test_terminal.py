"""What stays on the screen."""

import re
from pathlib import Path

import pytest
from helpers import MULTIPLEX, WEIGHTED, put, screen_of

import clumpcli
from clumpcli.cli.console import wrapped


def test_the_whole_network_and_what_was_read_come_last():
    screen = " ".join(screen_of(MULTIPLEX, "--density", "0.9").split())
    marks = "Node-layers", "Nodes", "Layers", "note: a layer is sparser", "Network", "Read "
    places = [screen.index(mark) for mark in marks]
    assert places == sorted(places)
    arcs = f"{clumpcli.read_edges(MULTIPLEX).arc_count} weighted, directed arcs"
    assert screen.endswith(f"3 layers and {arcs}. Each layer was measured apart.")


def test_a_cut_table_shows_its_highest_rows_and_counts_the_undefined():
    edges = clumpcli.erdos_renyi(90, 1, 0.03, seed=2)
    edges.to_csv("e.csv", index=False)
    table = clumpcli.cohesion(edges, scale="node")
    screen = screen_of("e.csv", "-s", "node", "-q")
    shown = [line.split()[0] for line in screen.splitlines()[3:23]]
    assert (
        shown == table.sort_values("clustering", ascending=False, kind="stable").node[:20].tolist()
    )
    undefined = table.clustering.isna().sum()
    assert undefined and f"The 20 highest of 90 by clustering; {undefined} undefined." in screen
    assert "highest" not in screen_of("e.csv", "--format", "table")


def test_long_labels_stay_within_80_columns():
    rows = "".join(f"{'long name ' * 9}{n},{'long name ' * 9}{(n + 1) % 50}\n" for n in range(50))
    screen = screen_of(put("e.csv", "from,to\n" + rows), "-wall", "--counts")
    assert max(map(len, screen.splitlines())) <= 80


@pytest.mark.parametrize(
    ("flags", "is_once"),
    [
        ("", True),
        ("-c cycle", True),
        ("-c out", False),
        ("--average", False),
        ("-w arithmetic", False),
    ],
)
def test_columns_equal_by_identity_appear_once(clump, flags, is_once):
    out = clump(WEIGHTED, "-s", "global", "--format", "table", *flags.split()).out
    assert ("= closure" in out) == ("equal by identity" in out) == is_once


def test_notes_wrap_at_words_and_keep_a_flag_with_its_value():
    note = "note: some words here, then --columns 'source=A B,target=C' and more"
    assert wrapped(note, 36).split("\n") == [
        "note: some words here, then",
        "  --columns 'source=A B,target=C'",
        "  and more",
    ]


def test_one_huge_weight_earns_a_note_whose_advice_holds(clump):
    put("e.csv", "from,to,weight\na,b,1\nb,c,2\nc,a,1\nx,y,1e6\n")
    assert "-w barrat and -w binary do not depend on that scale" in clump("e.csv").err
    ran = clump("e.csv", "-w", "barrat", "--undirected")
    assert ran.rows[-1]["clustering"] == "1" and "immune" not in ran.err + clump(WEIGHTED).err


def test_a_ranking_shows_its_triads_and_no_table_for_programs_does(clump):
    counts = clumpcli.cohesion(MULTIPLEX, "binary", scale="node", counts=True, sort="closure")
    flags = "-w", "barrat", "-s", "node", "--coefficient", "closure", "--sort", "closure"
    rows = [line.split() for line in clump(MULTIPLEX, *flags, "--format", "table").out.splitlines()]
    assert rows[1] == ["node", "closure", "triads"]
    shown = {row[0]: float(row[2]) for row in rows[3:9]}
    assert shown == counts.set_index("node").potential_end.to_dict()
    assert clump(MULTIPLEX, *flags, "--plot", "p.svg").out == clump(MULTIPLEX, *flags).out


def test_a_series_of_layers_stays_in_order():
    rows = (f"{a},{b},wave{n}" for n in range(10, 40) for a, b in ["ab", "bc", "ca"][: 2 + n % 2])
    Path("e.csv").write_text("\n".join(["source,target,layer", *rows]))
    screen = screen_of("e.csv", "-s", "layer", "-q")
    assert re.findall(r"wave(\d+)", screen) == list(map(str, range(10, 30)))


def test_each_test_in_a_wide_table_has_a_table_of_its_own(clump):
    flags = "-s", "node", "-w", "binary,barrat", "--null", "9", "--seed", "1", "--wide"
    rows = clump(MULTIPLEX, *flags, "--format", "markdown").out.splitlines()
    headers = [row for row in rows if "null mean" in row]
    assert len(headers) == 6 and {row.count("|") for row in headers} == {8}
    assert max(map(len, clump(MULTIPLEX, *flags, "--format", "table").out.splitlines()[1:5])) < 80
