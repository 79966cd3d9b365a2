"""Seeded batches, as people have them: `python batches.py FOLDER`, as in tsv-1000.batch.

The peers' Python runs this, since networkx and igraph write the GraphML files themselves.
"""

import sys
from pathlib import Path

import numpy as np

COLUMNS = "source=Actor,target=Recipient,weight=Count"
FLAG_SETS = ["", "--undirected", "--directed", "--transpose", "--duplicates max"]
GRAPHML_BYTES, SMALLEST_BYTES, LARGEST_BYTES = 100e6, 1e3, 2e6
BYTES_PER_EDGE = 82


def random_ends(nodes, arcs, random, is_directed=True):
    """Distinct arcs without loops, in shuffled order."""
    allowed = ~np.eye(nodes, dtype=bool) if is_directed else np.tri(nodes, k=-1, dtype=bool)
    return np.divmod(random.choice(np.flatnonzero(allowed), arcs, replace=False), nodes)


def write_tsv(folder, files, random):
    """Lists of 300 arcs, with spaces in their labels and a spare column; and a table of them."""
    for index in range(files):
        ends = zip(*random_ends(50, 300, random), random.integers(1, 40, 300), strict=True)
        rows = [f"animal {a}\tanimal {b}\t{count}\tseen by {a % 3}\n" for a, b, count in ends]
        (folder / f"{index:05}.tsv").write_text("Actor\tRecipient\tCount\tRemark\n" + "".join(rows))
    rows = [
        f"{index:05}.tsv\t--columns {COLUMNS} {FLAG_SETS[index % len(FLAG_SETS)]}\n"
        for index in range(files)
    ]
    (folder / "inputs.txt").write_text("file\tflags\n" + "".join(rows))


def write_small(folder, files, random):
    """Lists of 120 arcs, for a test of each against chance."""
    for index in range(files):
        rows = [f"{a},{b}\n" for a, b in zip(*random_ends(30, 120, random), strict=True)]
        (folder / f"{index:05}.csv").write_text("source,target\n" + "".join(rows))


def write_graphml(folder, files, random):
    """Undirected, weighted graphs with traits of their nodes, from networkx and igraph in turn."""
    import igraph
    import networkx as nx

    sizes = random.lognormal(0, 1.7, files)
    sizes = np.clip(1.1 * GRAPHML_BYTES * sizes / sizes.sum(), SMALLEST_BYTES, LARGEST_BYTES)
    for index, size in enumerate(sizes):
        edges = int(size / BYTES_PER_EDGE)
        nodes = 4 + int(3 * edges**0.5)
        ends = np.column_stack(random_ends(nodes, edges, random, is_directed=False)).tolist()
        weights = random.lognormal(size=edges).round(4).tolist()
        sexes = random.choice(["female", "male"], nodes).tolist()
        path = str(folder / f"{index:05}.graphml")
        if index % 2:
            graph = igraph.Graph(nodes, ends, edge_attrs={"weight": weights})
            graph.vs["sex"] = sexes
            graph.write_graphml(path)
        else:
            graph = nx.Graph()
            graph.add_nodes_from((node, {"sex": sex}) for node, sex in enumerate(sexes))
            graph.add_weighted_edges_from((*end, w) for end, w in zip(ends, weights, strict=True))
            nx.write_graphml(graph, path)


if __name__ == "__main__":
    target = Path(sys.argv[1])
    kind, files = target.stem.split("-")
    draft = target.with_suffix(".draft")
    draft.mkdir(exist_ok=True)
    globals()[f"write_{kind}"](draft, int(files), np.random.default_rng(1))
    draft.rename(target)
