"""Coupling, and the input rules of free jumps."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from helpers import MULTIPLEX, WEIGHTED, assert_close, put, random_tensor, read

import clumpcli
from clumpcli import InputError, cohesion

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
