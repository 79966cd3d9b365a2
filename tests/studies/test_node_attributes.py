"""`--node-groups-column` alone takes the groups from an attribute of a graph's nodes."""

import json
from pathlib import Path

import igraph
import networkx as nx
import pandas as pd
import pytest
from helpers import WEIGHTED, put

import clumpcli

KARATE = nx.karate_club_graph()
CLUBS = dict(KARATE.nodes(data="club"))
WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "json": lambda graph, path: put(path, json.dumps(nx.node_link_data(graph, edges="edges"))),
}


def groups(data, **choices):
    table = clumpcli.cohesion(data, "binary", scale="group", counts=True, **choices)
    return table.set_index("node").actual.to_dict()


@pytest.mark.parametrize("kind", [*WRITERS, "networkx", "igraph"])
def test_an_attribute_gives_what_a_table_of_it_gives(kind):
    graph = nx.relabel_nodes(KARATE, lambda node: f"member {33 - node}")
    data = igraph.Graph.from_networkx(graph) if kind == "igraph" else graph
    if kind in WRITERS:
        WRITERS[kind](graph, data := f"karate.{kind}")
    assert groups(data, node_groups_column="Club") == groups(KARATE, node_groups=CLUBS)
    with pytest.raises(clumpcli.InputError, match=r"no attribute 'team'.*club"):
        groups(data, node_groups_column="team")
    assert not clumpcli.read_edges(data).node_attribute


@pytest.mark.parametrize("kind", ["graphml", "gexf"])
def test_a_default_fills_in(kind):
    graph = nx.complete_graph("abc")
    graph.graph["node_default"] = {"team": "rest"}
    graph.nodes["a"]["team"] = "first"
    WRITERS[kind](graph, f"g.{kind}")
    assert groups(f"g.{kind}", node_groups_column="team") == {"first": 8, "rest": 16}


def test_groups_follow_their_nodes_through_renaming_and_splitting():
    graph = nx.complete_graph(["a_1", "b_1", "c_1"])
    nx.set_node_attributes(graph, {"a_1": 1, "b_1": 2.0}, "team")
    choices = {"node_groups_column": "team"}
    assert groups(graph, split_labels="{node}_{layer}", **choices) == {"1": 8, "2": 8}
    names = put("names.csv", "id,name\na_1,b_1\nb_1,Ben\nc_1,Cleo\n")
    assert groups(graph, node_labels=names, **choices) == {"1": 8, "2": 8}


def test_stacked_graphs_must_agree():
    other = KARATE.copy()
    once = groups(KARATE, node_groups=CLUBS)
    assert groups([KARATE, other], node_groups_column="club")["Officer"] == 2 * once["Officer"]
    other.nodes[0]["club"] = "Officer"
    with pytest.raises(
        clumpcli.InputError, match=r"the club of '0' is both 'Mr\. Hi' and 'Officer'"
    ):
        groups([KARATE, other], node_groups_column="club")


def test_a_network_that_was_read_first_must_have_kept_it():
    kept = clumpcli.read_edges(KARATE, node_groups_column="club")
    assert groups(kept, node_groups_column="club") == groups(KARATE, node_groups=CLUBS)
    with pytest.raises(clumpcli.InputError, match="to read_edges too"):
        groups(clumpcli.read_edges(KARATE), node_groups_column="club")


def test_an_edge_list_has_no_attributes(clump):
    ran = clump(WEIGHTED, "--node-groups-column", "team")
    assert ran.code == 2 and "as --node-groups FILE" in ran.err


def test_compare_takes_it_too(clump):
    Path("study").mkdir()
    for subject in range(20):
        graph = nx.gnm_random_graph(12, 40, seed=subject)
        nx.set_node_attributes(graph, {node: "ab"[node % 2] for node in graph}, "side")
        nx.write_graphml(graph, f"study/s{subject}.graphml")
    people = pd.DataFrame({"id": [f"s{at}" for at in range(20)], "group": ["x", "y"] * 10})
    people.to_csv("people.csv", index=False)
    sides = put("sides.csv", "node,side\n" + "".join(f"{at},{'ab'[at % 2]}\n" for at in range(12)))
    run = "compare study --subjects people.csv -s group --seed 1 --permutations 99".split()
    by_table = clump(*run, "--node-groups", sides).rows
    assert clump(*run, "--node-groups-column", "side").rows == by_table
