"""`original_labels=True` gives nodes and layers back in their own types."""

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from helpers import put

import clumpcli

EDGES = pd.DataFrame({"source": [10, 2, 10], "target": [2, 3, 3], "layer": [2021] * 3})
CONTAINERS = {
    "pandas": lambda frame: frame,
    "arrow": pa.Table.from_pandas,
    "parquet": lambda frame: frame.to_parquet("e.parquet") or "e.parquet",
}


def cohesion(data, **choices):
    return clumpcli.cohesion(data, original_labels=True, **choices)


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("kind", [int, float, str, "category"])
@pytest.mark.parametrize("scale", ["node-layer", "all"])
def test_a_typed_table_joins_with_its_result(container, kind, scale):
    edges = EDGES.astype(kind)
    table = cohesion(CONTAINERS[container](edges), scale=scale)
    joined = table.merge(edges, left_on=["node", "layer"], right_on=["source", "layer"])
    assert len(joined) == 3


def test_dates_stay_dates():
    edges = EDGES.assign(layer=pd.Timestamp("2021-03-01"))
    assert len(cohesion(edges).merge(edges, on="layer")) == 4 * 3


def test_the_ids_of_files_and_arrays_become_integers():
    path = put("e.csv", EDGES.to_csv(index=False))
    table = cohesion(path)
    assert (table.node.dtype, table.layer.dtype) == ("Int64", "Int64")
    assert cohesion(path, scale="node").node.tolist() == [2, 3, 10]
    assert cohesion(np.ones((3, 3)), scale="node").node.tolist() == [1, 2, 3]
    assert clumpcli.edges(path, original_labels=True).source.tolist() == [2, 10, 10]
    by_inputs = cohesion(None, inputs=pd.DataFrame({"file": [path], "node": ["7"]}), scale="node")
    assert (by_inputs.node[0], by_inputs.input_node[0]) == (2, "7")


def test_one_padded_id_keeps_them_all_as_text():
    path = put("e.csv", "from,to\n1,2\n2,3\n1,3\n3,007\n")
    assert cohesion(path, scale="node", top=1).node.tolist() == ["1"]


def test_the_default_stays_text():
    assert clumpcli.cohesion(EDGES, scale="node").node.tolist() == ["2", "3", "10"]


def test_a_network_remembers_them():
    network = clumpcli.read_edges(EDGES.astype(float), original_labels=True)
    assert clumpcli.degrees(network, scale="node").node.dtype == float


def test_a_group_and_a_column_of_values_are_no_labels():
    table = cohesion(EDGES, scale="node", node_groups={10: "2", 2: "2", 3: "x"})
    assert table.node.tolist() == [2, 3, 10, "2", "x"]
    layers = {1: nx.complete_graph(3), 2: nx.complete_graph(3)}
    wide = cohesion(layers, scale="node-layer", wide_by="layer")
    assert wide.node.tolist() == [0, 1, 2] and wide.clustering_layer_1.dtype == float
