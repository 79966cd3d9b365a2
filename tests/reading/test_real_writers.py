"""Random networks come back whole from what pandas, networkx and igraph write.

Set CLUMP_SEEDS to try more networks than the quick run does.
"""

import os

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import arcs_of

import clumpcli

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
SEEDS = range(int(os.environ.get("CLUMP_SEEDS", 8)))
COUNTRIES = """Austria Australia Bolivia Brazil Chile Cuba Gambia Iran Iraq Mali Malta Niger Nigeria
    Peru Slovakia Slovenia Zambia""".split()
LABELS = [
    list(range(17)),
    list(range(1, 18)),
    [3, 7, 12, 20, 21, 35, 48, 100, 101, 250, 333, 404, 512, 777, 901, 1999, 2020],
    COUNTRIES,
    [f"n{number}" for number in range(17)],
]


def random_graph(seed):
    """Return a weighted digraph. Some nodes only send, some only receive, and one has no arc."""
    random = np.random.default_rng(seed)
    nodes = LABELS[seed % len(LABELS)][: random.integers(7, 18)]
    *linked, _ = (nodes[at] for at in random.permutation(len(nodes)))
    senders, receivers = random.integers(0, 3, 2)
    core = linked[senders + receivers :]
    sources, targets = linked[:senders] + core, linked[senders:]
    density, is_whole = random.uniform(0.2, 0.8), random.random() < 0.6
    arcs = [(one, other) for one in sources for other in targets if random.random() < density]
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    for source, target in [*zip(core, core[1:] + core[:1], strict=True), *arcs]:
        if source != target:
            weight = int(random.integers(1, 7)) if is_whole else round(random.uniform(0.1, 9), 2)
            graph.add_edge(source, target, weight=weight)
    return graph


def assert_read_back(graph, data, is_weighted=True, **options):
    expected = {
        (str(source), "1", str(target), "1"): weight if is_weighted else 1
        for source, target, weight in graph.edges(data="weight")
    }
    assert arcs_of(clumpcli.read_edges(data, **options)) == pytest.approx(expected)


def saved(frame, method, name, **options):
    getattr(frame, method)(name, **options)
    return name


def with_text_header(frame):
    return frame.rename(columns=str)


def with_one_type_of_name(frame):
    """Return the frame as Parquet and Stata need it, where "All" is beside numbers."""
    return with_text_header(frame.rename(index=str) if frame.index.dtype == object else frame)


def with_names_in_a_column(frame):
    return frame.rename_axis(frame.index.name or "id").reset_index()


LIST_WRITERS = {
    "frame": lambda frame: frame,
    "csv": lambda frame: saved(frame, "to_csv", "x.csv", index=False),
    "csv with its index": lambda frame: saved(frame, "to_csv", "x.csv"),
    "tsv": lambda frame: saved(frame, "to_csv", "x.tsv", sep="\t"),
    "decimal comma": lambda frame: saved(frame, "to_csv", "x.csv", sep=";", decimal=","),
    "excel": lambda frame: saved(frame, "to_excel", "x.xlsx"),
    "parquet": lambda frame: saved(frame, "to_parquet", "x.parquet"),
    "indexed parquet": lambda frame: saved(frame.set_index("source"), "to_parquet", "x.parquet"),
    "stata": lambda frame: saved(frame, "to_stata", "x.dta"),
    "json lines": lambda frame: saved(frame, "to_json", "x.jsonl", orient="records", lines=True),
    **{
        f"json {orient}": lambda frame, to=orient: saved(frame, "to_json", "x.json", orient=to)
        for orient in ("columns", "records", "split", "table")
    },
}
MATRIX_WRITERS = {
    "frame": lambda frame: frame,
    "csv": lambda frame: saved(frame, "to_csv", "x.csv"),
    "csv with an empty corner": lambda frame: saved(frame.rename_axis(None), "to_csv", "x.csv"),
    "tsv": lambda frame: saved(frame, "to_csv", "x.tsv", sep="\t"),
    "excel": lambda frame: saved(frame, "to_excel", "x.xlsx"),
    "frame with names in a column": with_names_in_a_column,
    "parquet": lambda frame: saved(with_one_type_of_name(frame), "to_parquet", "x.parquet"),
    "stata": lambda frame: saved(with_one_type_of_name(frame), "to_stata", "x.dta"),
    "json split": lambda frame: saved(frame, "to_json", "x.json", orient="split"),
    "json records": lambda frame: saved(
        with_names_in_a_column(frame), "to_json", "x.json", orient="records"
    ),
}
MATRICES = {
    "crosstab": lambda edges: pd.crosstab(edges.source, edges.target),
    "crosstab with margins": lambda edges: pd.crosstab(edges.source, edges.target, margins=True),
    "pivot": lambda edges: edges.pivot(index="source", columns="target", values="weight"),
    "filled pivot": lambda edges: edges.pivot_table("weight", "source", "target", fill_value=0),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("writer", LIST_WRITERS)
def test_pandas_lists(writer, seed):
    graph = random_graph(seed)
    assert_read_back(graph, LIST_WRITERS[writer](nx.to_pandas_edgelist(graph)))


@pytest.mark.filterwarnings("ignore::pandas.errors.InvalidColumnName")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("writer", MATRIX_WRITERS)
def test_pandas_matrices(writer, seed):
    graph, write = random_graph(seed), MATRIX_WRITERS[writer]
    for name, tabulate in MATRICES.items():
        matrix = tabulate(nx.to_pandas_edgelist(graph))
        assert_read_back(graph, write(matrix), is_weighted="pivot" in name)
    assert_read_back(graph, write(nx.to_pandas_adjacency(graph)))


@pytest.mark.parametrize("seed", SEEDS)
def test_networkx(seed):
    graph = random_graph(seed)
    assert_read_back(graph, graph)
    for kind in "graphml gexf gml pajek edgelist weighted_edgelist multiline_adjlist".split():
        getattr(nx, f"write_{kind}")(graph, "graph.txt")
        assert_read_back(graph, "graph.txt")
    nx.write_edgelist(graph, "bare.txt", data=False)
    assert_read_back(graph, "bare.txt", is_weighted=False)
    nx.write_adjlist(graph, "graph.adjlist")
    assert_read_back(graph, "graph.adjlist", is_weighted=False, read_as="neighbours")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_igraph(seed):
    graph = random_graph(seed)
    peer = igraph.Graph.TupleList(
        [(str(one), str(other), weight) for one, other, weight in graph.edges(data="weight")],
        directed=True,
        weights=True,
    )
    peer.add_vertices([str(node) for node in nx.isolates(graph)])
    assert_read_back(graph, peer)
    for kind in "graphml gml ncol lgl".split():
        getattr(peer, f"write_{kind}")(f"graph.{kind}")
        assert_read_back(graph, f"graph.{kind}")
    peer.vs["id"] = peer.vs["name"]
    peer.write_pajek("graph.net")
    assert_read_back(graph, "graph.net")
