"""--drop-nodes, --undirected-layers and --flatten, on every kind of input."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import arcs_of, lines, put, read

from clumpcli import InputError, InputWarning, cohesion, read_edges

HEADER = "source,target,layer,weight / "
SYNAPSES = lines(
    "source,target,layer / a,b,chem / b,a,chem / b,c,chem / c,a,chem / "
    "a,b,gap / b,c,gap / a,c,gap / c,d,gap"
)


def weights_of(network):
    """{"ab": weight} for a network of one layer."""
    assert network.layers == ["1"]
    return {source + target: weight for (source, _, target, _), weight in arcs_of(network).items()}


def two_way_layers(network):
    arcs = arcs_of(network)
    one_way = {arc[1] for arc in arcs if (*arc[2:], *arc[:2]) not in arcs}
    return sorted(set(network.layers) - one_way)


def test_a_dropped_node_is_as_if_it_had_never_been_there():
    matrix = np.arange(1.0, 17).reshape(4, 4) * (1 - np.eye(4))
    frame = pd.DataFrame(matrix, list("abWc"), list("abWc"))
    graph = nx.from_pandas_adjacency(frame, nx.DiGraph)
    expected = arcs_of(read_edges(frame.drop(index="W", columns="W")))
    for data in frame, graph, nx.to_pandas_edgelist(graph), put("m.csv", frame.to_csv()):
        network = read_edges(data, drop_nodes="W", isolated=True)
        assert (arcs_of(network), network.nodes) == (expected, ["a", "b", "c"])
        assert network.reading["rows"] == 12 and network.left_out == 0
        assert "dropped 6 arcs to or from 'W'" in network.notes
    assert read_edges([matrix, matrix], drop_nodes=[3, 4]).nodes == ["1", "2"]


@pytest.mark.parametrize("names", [["Korea, Rep.", "c"], "Korea, Rep.,c", "c, Korea, Rep."])
def test_a_name_may_hold_commas(names):
    text = lines('source,target / a,b / b,c / "Korea, Rep.",a')
    assert read(text, drop_nodes=names).nodes == ["a", "b"]


def test_nodes_are_dropped_by_their_names_in_the_result():
    named = read(lines("1,2 / 2,3"), node_labels=put("n.txt", "1 a\n2 b\n3 c\n"), drop_nodes="c")
    assert named.nodes == ["a", "b"]
    text = lines("source,target / a_x,b_x / b_x,c_y / c_x,a_x / a_x,Total")
    assert read(text, split_labels="{node}_{layer}", drop_nodes="c,Total").nodes == ["a", "b"]


def test_a_node_without_arcs_can_be_dropped():
    graph = nx.path_graph(3)
    graph.add_node(7)
    assert read_edges(graph, drop_nodes=7).left_out == 0


def test_errors_after_dropping_nodes():
    text = lines("source,target / World,a / a,b / a,b")
    with pytest.raises(InputError, match=r"no node 'world' \(did you mean 'World'\?\)"):
        read(text, drop_nodes="world")
    with pytest.raises(InputError, match="no arcs are left without 'a'"):
        read(text, drop_nodes="a")
    with pytest.raises(InputError, match="line 4: the arc 'a' -> 'b' repeats line 3"):
        read(text, drop_nodes="world", ignore_case=True, duplicates="error")


def test_only_the_named_layers_become_undirected():
    network = read(SYNAPSES, undirected_layers="gap")
    assert two_way_layers(network) == ["gap"] and network.reading["direction"] == "mixed"
    assert cohesion(network, scale="layer").clustering.tolist() == pytest.approx([0.6, 0.6])
    with pytest.raises(InputError, match="no layer 'Gap'"):
        read(SYNAPSES, undirected_layers="Gap")


def test_naming_every_layer_is_the_same_as_undirected():
    text = lines("from,from_layer,to,to_layer,w / a,x,b,x,1 / b,x,a,x,4 / a,x,b,y,2 / b,y,c,y,3")
    assert arcs_of(read(text, undirected_layers="x,y")) == arcs_of(read(text, undirected=True))
    assert ("b", "y", "a", "x") not in arcs_of(read(text, undirected_layers="x"))


def test_in_a_stack_a_layer_goes_by_its_own_name_or_its_full_one():
    files = [put(f"worm{n}.csv", SYNAPSES) for n in (1, 2)]
    assert two_way_layers(read_edges(files, undirected_layers="gap")) == ["1:gap", "2:gap"]
    assert two_way_layers(read_edges(files, undirected_layers="2:gap")) == ["2:gap"]
    files = [put(name, SYNAPSES.replace("chem", "1").replace("gap", "2")) for name in files]
    assert two_way_layers(read_edges(files, undirected_layers=2)) == ["1:2", "2:2"]


def test_overriding_an_undirected_input_is_a_warning():
    layers = {"x": nx.Graph(["ab", "bc"]), "y": nx.DiGraph(["ab", "bc"])}
    with pytest.warns(InputWarning, match="each row of 'x' as one arc"):
        assert two_way_layers(read_edges(layers, undirected_layers="y")) == ["y"]


@pytest.mark.parametrize(
    ("rule", "weight"), [("sum", 9), ("mean", 3), ("max", 6), ("first", 2), ("last", 1)]
)
def test_flattening_merges_by_the_rule_for_repeats(rule, weight):
    text = lines(HEADER + "a,b,z,2 / b,a,z,7 / a,b,x,6 / a,b,y,1")
    assert weights_of(read(text, flatten=True, duplicates=rule)) == {"ab": weight, "ba": 7}


def test_direction_is_settled_before_flattening():
    text = lines(HEADER + "a,b,x,2 / b,a,y,3")
    assert weights_of(read(text, flatten=True, undirected=True)) == {"ab": 5, "ba": 5}
    assert weights_of(read(text, flatten=True, undirected_layers="y")) == {"ab": 5, "ba": 3}
    last = read(text, flatten=True, undirected_layers="y", duplicates="last")
    assert weights_of(last) == {"ab": 3, "ba": 3}
    assert weights_of(read(text, flatten=True, layers="y")) == {"ba": 3}


def test_flattening_a_cube_adds_its_layers_and_keeps_its_nodes():
    cube = np.random.default_rng(0).random((7, 5, 5)) * (1 - np.eye(5))
    cube += cube.transpose(0, 2, 1)
    cube[:, 0] = cube[:, :, 0] = 0
    flat = read_edges(cube, flatten=True)
    assert arcs_of(flat) == pytest.approx(arcs_of(read_edges(cube.sum(axis=0))))
    assert flat.shape == (5, 1) and flat.pairs.is_symmetric


def test_flattening_drops_arcs_between_replicas_and_weights_that_cancel():
    header = "from,from_layer,to,to_layer,w / "
    text = lines(header + "a,x,b,y,1 / c,x,c,y,1 / b,x,d,x,2 / b,y,d,y,-2")
    network = read(text, flatten=True, negative="signed")
    assert weights_of(network) == {"ab": 1} and network.nodes == ["a", "b"]
    with pytest.raises(InputError, match="'b' -> 'd' starts in both 'x' and 'y'"):
        read(text, flatten=True, negative="signed", duplicates="error")
    with pytest.raises(InputError, match="drop flatten"):
        read(lines(header + "c,x,c,y,1"), flatten=True)


def test_info_shows_the_flags(clump):
    flags = put("e.csv", SYNAPSES), "--drop-nodes", "d", "--undirected-layers", "gap", "--flatten"
    words = " ".join(clump("info", *flags).out.split())
    assert "dropped nodes 'd' undirected layers 'gap' flattened all layers into one" in words
    entry = json.loads(clump("info", *flags, "--format", "jsonl").out)
    assert (entry["drop_nodes"], entry["undirected_layers"]) == (["d"], ["gap"])
    assert entry["flatten"] and (entry["rows"], entry["layers"], entry["arcs"]) == (8, 1, 6)


@pytest.mark.parametrize(
    ("given", "remedy"),
    [
        ({"undirected": "gap"}, "undirected_layers='gap' for some"),
        ({"undirected": ["gap"]}, r"undirected_layers=\[...\]"),
        ({"transpose": "False"}, "pass transpose=True or transpose=False"),
        ({"header": "infer"}, "header takes True or False, not 'infer'"),
    ],
)
def test_a_switch_refuses_text(given, remedy):
    with pytest.raises(InputError, match=remedy):
        read(SYNAPSES, **given)
