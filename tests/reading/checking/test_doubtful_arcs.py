"""Inputs that open, but probably do not mean what was read. Each gets a note with the remedy."""

import io
import shlex
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from helpers import lines, put, read

from clumpcli import InputError, read_edges
from clumpcli.measures.facts import summarise
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import Source, read_networks
from clumpcli.support.file_names import layer_names, natural_order
from clumpcli.writing.binary import write_xlsx
from clumpcli.writing.pages import summary_tables
from clumpcli.writing.style import Style

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
SYNAPSES = lines(
    "source,target,layer / a,b,chem / b,a,chem / b,c,chem / c,a,chem / "
    "a,b,gap / b,c,gap / a,c,gap / c,d,gap"
)


def note(network, kind):
    """The text of the note of this kind, or "" if there is none."""
    return "".join(each.message for each in network.typed_notes if each.topic == kind)


def flows(size, seed=0):
    matrix = np.random.default_rng(seed).lognormal(5, 2, (size, size)) * (1 - np.eye(size))
    names = [f"n{at}" for at in range(size)]
    return pd.DataFrame(matrix, names, names)


def as_rows(frame):
    rows = frame.stack().rename_axis(["source", "target"]).reset_index(name="weight")
    return rows[rows.weight > 0]


def friendships(size=12):
    return (np.random.default_rng(0).random((size, size)) < 0.3) * (1 - np.eye(size))


@pytest.mark.parametrize("size", [3, 20, 300])
@pytest.mark.parametrize("transpose", [False, True])
def test_a_node_that_sums_the_rest(size, transpose):
    frame = flows(size)
    assert not note(read_edges(as_rows(frame)), "summing-nodes")
    frame["X"] = frame.sum(axis=1)
    network = read_edges(as_rows(frame.round()), transpose=transpose)
    assert note(network, "summing-nodes").endswith("pass --drop-nodes 'X'")
    assert not note(read_edges(as_rows(frame), drop_nodes="X"), "summing-nodes")


def test_totals_with_self_loops_repeats_and_a_wrong_sum():
    frame = flows(9) + 5000 * np.eye(9)
    frame["In"] = frame.sum(axis=1)
    frame.loc["Out"] = frame.sum()
    frame.loc["n0", "In"] *= 2
    network = read_edges(pd.concat([as_rows(frame)] * 2))
    assert note(network, "summing-nodes").endswith("--drop-nodes 'In,Out'")


def test_totals_in_one_layer_and_in_an_undirected_graph():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 2), ("b", "c", 5), ("c", "a", 4)])
    graph.add_weighted_edges_from([("a", "W", 6), ("b", "W", 7), ("c", "W", 9)])
    assert "'W'" in note(read_edges({"x": graph, "y": as_rows(flows(9))}), "summing-nodes")


def test_a_hub_of_equal_weights_is_no_total():
    ring = "".join(f"{n},{(n + 1) % 9},2\n{n},hub,2\n" for n in range(9))
    assert not note(read(ring), "summing-nodes")


def test_whole_rows_of_codes():
    matrix = friendships()
    matrix[1], matrix[4], matrix[:, 4] = 9, 10, 10
    for data in matrix, [friendships(), matrix], as_rows(pd.DataFrame(matrix)):
        assert note(read_edges(data), "missing-codes").endswith("pass --missing 9,10")


@pytest.mark.parametrize(("scale", "code"), [(1, 9), (4.5, 999), (1, -99)])
def test_scattered_nines(scale, code):
    matrix = friendships() * scale
    matrix[0, 1] = matrix[5, 3] = code
    network = read_edges(matrix, negative="absolute")
    assert note(network, "missing-codes").endswith(f"--missing {code}")


def test_ratings_and_strong_ties_are_no_codes():
    ratings = np.random.default_rng(0).integers(0, 11, (12, 12))
    ratings[3] = 10
    strong_and_weak = friendships() * np.random.default_rng(1).choice([1, 10], (12, 12))
    assert not note(read_edges(ratings), "missing-codes")
    assert not note(read_edges(strong_and_weak), "missing-codes")


def test_the_hint_on_direction_goes_by_layer_and_can_be_pasted(clump):
    files = [put(f"{n}.csv", SYNAPSES.replace("gap", '"gap, big"')) for n in (1, 2)]
    for given in files[:1], [*files, "--stack"]:
        flag = clump(*given, "-v").err.partition("both ways, pass ")[2].partition(" (")[0]
        assert flag == "--undirected-layers 'gap, big'"
        ran = clump(*given, *shlex.split(flag), "-s", "layer", "-v")
        assert {row["clustering"] for row in ran.rows} == {"0.6"} and "reverse" not in ran.err
    assert "reverse" not in clump(files[0], "--directed", "-v").err


def test_the_hint_keeps_the_layers_that_are_undirected_already():
    layers = {"x": nx.cycle_graph(3), "y": np.triu(np.ones((4, 4))), "z": nx.DiGraph(["ab", "bc"])}
    assert "--undirected-layers 'y,x'" in note(read_edges(layers), "no-reverse-by-chance")


def test_small_layers_among_many_are_one_way_by_chance():
    random = np.random.default_rng(0)
    layers = (random.random((40, 20, 20)) < 0.05) * 1
    assert not note(read_edges(layers), "no-reverse")
    layers[7] = np.triu(np.ones((20, 20)))
    assert "--undirected-layers '8'" in note(read_edges(layers), "no-reverse")


def test_no_label_at_both_ends():
    network = read(lines("source,target / ann,e1 / bob,e1 / ann,e2"))
    assert [(each.topic, each.is_warning) for each in network.typed_notes] == [("two-mode", True)]
    lists = read(lines('source,target / 1,"[2, 5]" / 2,[5] / 5,"[1, 2]"'))
    assert "'[2, 5]' is a list" in note(lists, "two-mode")
    assert not note(read(lines("source,target,layer / a,b,x / a,c,x / b,c,y")), "two-mode")


def test_targets_that_are_lists_of_nodes():
    network = read(lines("source,target / a,b;c / b,c / c,a;b"))
    assert "'a;b' are lists" in note(network, "listed-nodes")
    names = read(lines('source,target / "Lee, A",Lee / Lee,"Wu, B" / "Wu, B","Lee, A"'))
    assert not note(names, "listed-nodes")


def test_layers_that_share_no_node():
    named = [nx.Graph([edge]) for edge in ("ab", "cd", "bc")]
    assert not note(read_edges(named), "no-shared-nodes")
    text = note(read_edges([friendships(), *named, friendships()]), "no-shared-nodes")
    assert "'1', '5' (with '1') and '2', '3', '4' (with 'a') share no node" in text


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("thr{}", ["0.1", "0.15", "0.2"]),
        ("d_{}.csv.gz", ["0.5", "1.5", "10.5"]),
        ("p{}.txt", ["1e-5", "1e-3"]),
        ("net.{}.csv", ["0,25", "0,5"]),
        ("2020.{}.csv", ["9", "10"]),
        ("v1.2.{}.csv", ["9", "10"]),
    ],
)
def test_a_number_in_a_file_name_stays_whole(pattern, names):
    paths = list(map(pattern.format, names))
    assert layer_names(paths) == names
    assert sorted([*paths[1:], paths[0]], key=natural_order) == paths


@pytest.mark.parametrize(
    ("names", "is_in_order"),
    [
        ("wave1 wave10 wave2", False),
        ("1_jan 10_oct 2_feb", False),
        ("t0.2 t0.15", False),
        ("wave1 wave2 wave10", True),
        ("lag-2 lag-1 lag0", True),
        ("pre2 post1 end", True),
    ],
)
def test_files_out_of_the_order_of_their_numbers(names, is_in_order):
    files = [put(f"{name}.csv", "source,target\na,b\nb,a\n") for name in names.split()]
    notes = [(each.topic, each.is_warning) for each in read_edges(files).typed_notes]
    assert notes == ([] if is_in_order else [("layers-out-of-order", False)])


def test_info_shows_the_account_of_cells():
    summary = summarise(replace(read("a,b\n"), reading={"cells": {"names": 2, "weights": 1200}}))
    (table,) = (table for table in summary_tables(summary) if table[0][0] == "cells")
    assert [column[1] for column in table] == [["names", "weights"], ["2", "1,200"]]
    assert summary.as_dict()["cells"] == {"names": 2, "weights": 1200}


def test_a_result_too_wide_for_a_sheet():
    table = pa.table([pa.array([0.5])] * 16_385, names=list(map(str, range(16_385))))
    with pytest.raises(InputError, match="a sheet holds 16,384 columns and the result has 16,385"):
        write_xlsx([table], io.BytesIO(), Style())


TRIANGLE = "source,target,weight / a,b,1 / b,a,2 / b,c,3 / c,a,4"
CODES = "source,target,weight / a,b,9 / a,c,9 / a,d,9 / b,c,1 / c,d,1 / d,a,1"
DOUBTFUL = {
    "two-mode": "source,target,weight / a,e1,1 / b,e1,2 / a,e2,3",
    "listed-nodes": "source,target,weight / a,b;c,1 / b,c,1 / c,a;b,1",
    "missing-codes": CODES,
    "summing-nodes": "source,target,weight / a,b,2 / a,c,3 / a,W,5 / b,c,4 / b,a,2 / b,W,6",
    "padding-as-node": "source,target,weight / a,b,1 / b,a,1 / a,NA,1",
    "node-case-variants": "source,target,weight / a,b,1 / b,a,1 / B,a,1",
    "node-number-variants": "source,target,weight / a,7,1 / 7,a,1 / 07,a,1",
    "node-look-alikes": "source,target,weight / a,b,1 / b,a,1 / b.,a,1",
}
# Beside these rows, most of those would look sound.
SOUND = (
    "source,target,weight / NA,a,20 / a,NA,1 / e1,a,1 / a,b,7 / b,c,3 / c,W,40 / a,W,90 / "
    "b,W,80 / W,a,1 / a,x;y,1 / a,y;z,1"
)


def kinds(network):
    return [each.topic for each in network.typed_notes]


@pytest.mark.parametrize("kind", DOUBTFUL)
def test_each_file_has_its_own_notes_in_a_batch_and_in_a_stack(kind):
    texts = [SOUND] * 9 + [DOUBTFUL[kind]] + [SOUND] * 9
    files = [put(f"{at}.csv", lines(text)) for at, text in enumerate(texts)]
    networks = list(read_networks(list(map(Source, files)), ReadOptions()))
    assert [at for at, network in enumerate(networks) if note(network, kind)] == [9]
    alone = read_edges(files[9])
    assert networks[9].typed_notes == alone.typed_notes
    assert note(read_edges(files), kind).removeprefix("'9': ") == note(alone, kind)


def test_a_warning_on_the_whole_stack_is_not_repeated_for_its_inputs():
    files = [put(f"{at}.csv", lines(CODES)) for at in range(2)]
    assert kinds(read_edges(files)).count("missing-codes") == 1


def test_a_two_mode_input_does_not_hide_the_direction_of_the_others():
    one_way = "source,target,weight / a,b,1 / b,c,1 / c,a,1"
    texts = [TRIANGLE, DOUBTFUL["two-mode"], one_way]
    network = read_edges([put(f"{at}.csv", lines(text)) for at, text in enumerate(texts)])
    assert kinds(network) == ["two-mode", "no-reverse-by-chance"]


def test_an_input_of_a_stack_may_have_no_rows_left():
    files = [put(f"{at}.csv", lines(text)) for at, text in enumerate([TRIANGLE, CODES, TRIANGLE])]
    assert note(read_edges(files, layers="1"), "missing-codes")
    assert not note(read_edges(files, layers="0"), "missing-codes")


def test_layers_from_python_share_one_largest_weight():
    light = flows(5)
    text = note(read_edges({"x": light, "y": 10 * light}), "shared-largest-weight")
    assert "layers of one network" in text and "'y' has the heaviest arc" in text
    for layers in [light, light.T], [nx.path_graph(3), nx.cycle_graph(3)]:
        assert not note(read_edges(layers), "shared-largest-weight")
    files = [put(f"{at}.csv", lines(text)) for at, text in enumerate([TRIANGLE, CODES])]
    assert not note(read_edges(files), "shared-largest-weight")
