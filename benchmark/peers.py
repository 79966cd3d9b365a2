"""Each peer's best reasonable script: `python peers.py PEER EDGES OUT`.

All read with pandas, flatten the layers, build in bulk and write one value per node-layer.
"""

import sys

import numpy as np
import pandas as pd


def flatten(edges):
    """Source and target as consecutive integers, and the node and layer of each integer."""
    node, nodes = pd.factorize(pd.concat([edges.source, edges.target]))
    layer, layers = pd.factorize(pd.concat([edges.source_layer, edges.target_layer]))
    cell = layer * len(nodes) + node
    names = pd.MultiIndex.from_product([layers, nodes], names=["layer", "node"])
    return cell[: len(edges)], cell[len(edges) :], names


def with_networkx(source, target, weight, size):
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(range(size))
    graph.add_weighted_edges_from(
        zip(source.tolist(), target.tolist(), weight.tolist(), strict=True)
    )
    return list(nx.clustering(graph, weight="weight").values())


def with_igraph(source, target, weight, size):
    import igraph

    graph = igraph.Graph(size, np.stack([source, target], axis=1), edge_attrs={"weight": weight})
    graph.simplify(combine_edges="max")
    return graph.transitivity_local_undirected(mode="zero", weights="weight")


def with_networkit(source, target, weight, size):
    import networkit as nk

    graph = nk.GraphFromCoo((source.astype(np.uint64), target.astype(np.uint64)), n=size)
    graph.removeMultiEdges()
    return nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run().scores()


def with_pymnet(edges):
    import pymnet

    network = pymnet.MultiplexNetwork(couplings="categorical", fullyInterconnected=True)
    for source, layer, target in zip(edges.source, edges.source_layer, edges.target, strict=True):
        network[source, target, layer] = 1
    cells = [(layer, node) for layer in network.get_layers() for node in network]
    values = [pymnet.cc.lcc_aw(network, node, layer, 0.5, 0.5) for layer, node in cells]
    return pd.Series(values, pd.MultiIndex.from_tuples(cells, names=["layer", "node"]))


if __name__ == "__main__":
    peer, path, out = sys.argv[1:]
    edges = pd.read_csv(path, engine="pyarrow")
    if peer == "pymnet":
        values = with_pymnet(edges)
    else:
        source, target, names = flatten(edges)
        weight = edges.weight.to_numpy()
        del edges
        values = pd.Series(globals()[f"with_{peer}"](source, target, weight, len(names)), names)
    values.rename("clustering").to_csv(out)
