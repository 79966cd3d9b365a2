"""Coupling, and the input rules of free jumps."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from helpers import MULTIPLEX, WEIGHTED, assert_close, put, random_tensor, read

import clumpcli
from clumpcli import InputError, cohesion
from clumpcli.models.layering import with_couplings
from clumpcli.notes import Note
from clumpcli.options.measuring import Layering

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


def test_free_jumps_on_one_layer_are_the_plain_coefficients():
    matrix = random_tensor(1, 9, 1)
    free, plain = (cohesion(matrix, "all", "all", jumps=jumps) for jumps in ("free", "arcs"))
    assert_close(free.iloc[:, 5:], plain.iloc[:, 5:])


def test_free_jumps_ignore_replica_arcs_and_refuse_others():
    table = cohesion(put("e.csv", MULTIPLEX.read_text() + "A,email,A,fax,999\n"), jumps="free")
    assert "ignored 1 arc between replicas" in table.attrs["notes"][0]
    assert_close(table.iloc[:, 5:], cohesion(MULTIPLEX, jumps="free").iloc[:, 5:])
    with pytest.raises(InputError, match="between different nodes in different layers"):
        cohesion(WEIGHTED, jumps="free")


@pytest.mark.parametrize("how", ["all", "adjacent"])
def test_coupling_equals_adding_the_arcs_by_hand(how):
    tensor = random_tensor(3, 5, 4, multiplex=True)
    tensor[1, 0, 1, 1] = 0.125
    by_hand = tensor.copy()
    for node, (one, other) in product(range(5), permutations(range(4), 2)):
        if (how == "all" or abs(one - other) == 1) and not tensor[node, one, node, other]:
            by_hand[node, one, node, other] = 50
    coupled = cohesion(tensor, "all", couple=how, coupling_weight=50, counts=True)
    assert_close(coupled.iloc[:, 5:], cohesion(by_hand, "all", counts=True).iloc[:, 5:])


def test_adjacent_layers_follow_their_ids_or_the_layers_option():
    text, names = "from,to,layer\na,b,1\na,b,2\na,b,10\n", put("l.txt", "1 Jan\n2 Feb\n10 Oct\n")
    for options, middle in ({}, "Feb"), ({"layers": "Feb,Jan,Oct"}, "Jan"):
        network = read(text, layer_labels=names, **options)
        assert clumpcli.degrees(network, "layer", couple="adjacent", top=1).layer[0] == middle


def test_too_many_couplings_are_refused():
    edges = pd.DataFrame({"source": range(9000), "target": range(1, 9001), "layer": range(9000)})
    with pytest.raises(InputError, match='arcs that couple="all" adds would need'):
        cohesion(edges, couple="all")


def test_an_ignored_arc_does_not_take_an_array_s_empty_layer_with_it():
    tensor = np.zeros((3, 3, 3, 3))
    tensor[:, 0, :, 0] = 1
    before = cohesion(tensor, jumps="free")
    tensor[0, 0, 0, 1] = 1
    assert cohesion(tensor, jumps="free").equals(before)


def warnings_of(network, couple="adjacent"):
    _, notes = with_couplings(network, Layering(couple=couple))
    return [str(note) for note in notes if note.is_warning]


@pytest.mark.parametrize(
    ("window", "times"),
    [
        ("hour", ["2020-01-31T23:10", "2020-02-01T00:50", "2020-02-01T02:00"]),
        ("day", ["2020-02-28", "2020-02-29", "2020-03-02"]),
        ("day", ["1 days", "2 days", "4 days"]),
        ("week", ["2020-01-05", "2020-01-06", "2020-01-20"]),
        ("month", ["2020-01", "2020-02", "2020-04"]),
        ("quarter", ["2019Q4", "2020Q1", "2020Q3"]),
        ("year", [2019, 2020, 2022]),
        (0.1, [-0.1, 0, 0.2]),
        (90, ["2020-01-01T00:00", "2020-01-01T00:02", "2020-01-01T00:05"]),
    ],
)
@pytest.mark.parametrize("layer", ["", ",layer"])
def test_coupling_across_a_missing_window_warns(window, times, layer):
    rows = [f"from,to,time{layer}\n", *(f"a,b,{time}{layer}\n" for time in times)]
    assert warnings_of(read("".join(rows[:-1]), window=window)) == []
    network = read("".join(rows), window=window)
    (warning,) = warnings_of(network)
    assert f"in 1 place, first {network.layers[1]!r} and {network.layers[2]!r}" in warning
    assert warnings_of(network, "all") == []


def test_a_window_that_loses_its_arcs_leaves_a_gap():
    assert warnings_of(read("from,to,time\na,b,1\na,a,2\na,b,3\n", window=1))


def test_layers_out_of_order_are_a_warning_only_where_the_order_counts():
    note = Note("layers-out-of-order", "the files are not in the order of their numbers", "sort")
    text = "from,to,layer\na,b,1\na,b,2\n"
    network = replace(read(text), typed_notes=(note,))
    (warning,) = warnings_of(network)
    assert warning.endswith(f"{note} [layer-order]")
    assert warnings_of(network, "all") == []
    assert warnings_of(replace(read(text, layers="2,1"), typed_notes=(note,))) == []
