"""What stays on the screen."""

import numpy as np
import pytest
from helpers import MULTIPLEX, WEIGHTED, put, screen_of

import clumpcli
from clumpcli.cli.console import wrapped
from clumpcli.writing.number_format import in_one_format


def test_the_whole_network_and_what_was_read_come_last():
    screen = " ".join(screen_of(MULTIPLEX).split())
    marks = "Node-layers", "Nodes", "Layers", "note: no arcs join", "Network", "Read "
    places = [screen.index(mark) for mark in marks]
    assert places == sorted(places)
    assert screen.endswith(
        f"3 layers and {clumpcli.read_edges(MULTIPLEX).arc_count} weighted, directed arcs."
    )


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


@pytest.mark.parametrize(
    ("values", "digits", "cells"),
    [
        ([0.5, 0, np.nan], None, "0.500 0.000 -"),
        ([0.5, 0.25, 0.000078], None, "0.50000 0.25000 0.00008"),
        ([0.5, 0.25, 1e-12], None, "0.500000 0.250000 <0.000001"),
        ([3e-9, 1e-12, 0], None, "3.00e-09 1.00e-12 0"),
        ([0.5, -0.0001], 2, "0.50 >-0.01"),
    ],
)
def test_a_column_has_one_format_and_never_shows_a_small_value_as_zero(values, digits, cells):
    assert in_one_format("closure", np.array(values), digits) == cells.split()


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
