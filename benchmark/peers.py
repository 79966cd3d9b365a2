"""Each peer's quickest script: `python peers.py PEER OUT EDGES...`.

Arrow reads and writes, integer ids are used as they are, and nothing is imported that is not used.
"""

import sys

# NetworKit, igraph and Arrow would each load some of these if they could.
UNUSED = "pandas matplotlib seaborn networkx IPython".split()
NULL_SAMPLES = 99
SMALL_NULL_SAMPLES = 9999
BATCH_NULL_SAMPLES = 199


class Without:
    def find_spec(self, name, *_):
        if name in UNUSED and name != sys.argv[1]:
            raise ModuleNotFoundError(name)


class Flat:
    """The layers side by side, as one graph over consecutive integers."""

    def __init__(self, path, has_weights=True):
        import pyarrow as pa
        from pyarrow import csv

        names = ["source", "source_layer", "target", "target_layer"]
        if has_weights:
            names.append("weight")
        edges = csv.read_csv(path, convert_options=csv.ConvertOptions(include_columns=names))
        (source, target), self.nodes = self.numbered(edges["source"], edges["target"])
        (one, other), self.layers = self.numbered(edges["source_layer"], edges["target_layer"])
        self.weight = edges["weight"] if has_weights else None
        self.size = len(self.nodes) * len(self.layers)
        del edges
        pa.default_memory_pool().release_unused()
        self.source = one * len(self.nodes) + source
        del one, source
        self.target = other * len(self.nodes) + target
        del other, target
        pa.default_memory_pool().release_unused()

    @staticmethod
    def numbered(*columns):
        import numpy as np
        import pyarrow as pa

        if pa.types.is_integer(columns[0].type):
            ids = [column.to_numpy() for column in columns]
            return ids, pa.array(np.arange(max(part.max() for part in ids) + 1))
        joined = pa.chunked_array(columns[0].chunks + columns[1].chunks)
        encoded = joined.dictionary_encode().combine_chunks()
        return np.split(encoded.indices.to_numpy().astype(np.int64), 2), encoded.dictionary

    def write(self, out, **columns):
        import numpy as np
        import pyarrow as pa
        from pyarrow import csv

        layer, node = np.divmod(np.arange(self.size), len(self.nodes))
        labels = {"layer": self.layers.take(layer), "node": self.nodes.take(node)}
        csv.write_csv(pa.table(labels | columns), out)


def with_networkx(out, path):
    import networkx as nx

    flat, graph = Flat(path), nx.DiGraph()
    graph.add_nodes_from(range(flat.size))
    arcs = zip(flat.source.tolist(), flat.target.tolist(), flat.weight.to_pylist(), strict=True)
    graph.add_weighted_edges_from(arcs)
    flat.write(out, clustering=list(map(float, nx.clustering(graph, weight="weight").values())))


def barrat(size, ends, weights):
    import igraph

    graph = igraph.Graph(size, ends, edge_attrs={"weight": weights})
    graph.simplify(combine_edges="max")
    return graph.transitivity_local_undirected(mode="zero", weights="weight")


def with_igraph(out, path):
    flat = Flat(path)
    ends = zip(flat.source.tolist(), flat.target.tolist(), strict=True)
    flat.write(out, clustering=barrat(flat.size, ends, flat.weight.to_numpy().tolist()))


def with_igraph_loop(out, *paths):
    """Plain Python reads so small a file sooner than Arrow does."""
    with open(out, "w") as table:
        table.write("file,node,layer,clustering\n")
        for path in paths:
            with open(path) as file:
                rows = [line.split(",") for line in file.read().split()[1:]]
            ids = {}
            ends = [
                (ids.setdefault((s, a), len(ids)), ids.setdefault((t, b), len(ids)))
                for s, a, t, b, _ in rows
            ]
            values = zip(ids, barrat(len(ids), ends, [float(row[4]) for row in rows]), strict=True)
            table.writelines(f"{path},{node},{layer},{value}\n" for (node, layer), value in values)


def with_igraph_tsv_loop(out, *paths):
    with open(out, "w") as table:
        table.write("file,node,layer,clustering\n")
        for path in paths:
            with open(path) as file:
                rows = [line.split("\t") for line in file.read().splitlines()[1:]]
            ids = {}
            ends = [
                (ids.setdefault(a, len(ids)), ids.setdefault(b, len(ids))) for a, b, _, _ in rows
            ]
            values = zip(ids, barrat(len(ids), ends, [float(row[2]) for row in rows]), strict=True)
            table.writelines(f"{path},{node},1,{value}\n" for node, value in values)


def with_igraph_graphml(out, *paths):
    import igraph

    with open(out, "w") as table:
        table.write("file,node,layer,clustering\n")
        for path in paths:
            graph = igraph.Graph.Read_GraphML(path)
            if graph.is_directed():
                graph.to_undirected("each")
                graph.simplify(combine_edges="max")
            values = graph.transitivity_local_undirected(mode="zero", weights="weight")
            rows = zip(graph.vs["id"], values, strict=True)
            table.writelines(f"{path},{node},1,{value}\n" for node, value in rows)


def with_igraph_pajek(out, path):
    import igraph

    graph = igraph.Graph.Read_Pajek(path)
    graph.to_undirected("each")
    graph.simplify(combine_edges="max")
    values = graph.transitivity_local_undirected(mode="zero", weights="weight")
    with open(out, "w") as table:
        table.write("node,layer,clustering\n")
        table.writelines(f"{node},1,{value}\n" for node, value in enumerate(values, 1))


def rewired_rows(path, target_column, sample_count):
    """Each sample is a copy of the data, rewired with five trials for each arc."""
    import igraph

    with open(path) as file:
        rows = [line.split(",") for line in file.read().split()[1:]]
    ids = {}
    ends = [
        (ids.setdefault(row[0], len(ids)), ids.setdefault(row[target_column], len(ids)))
        for row in rows
    ]
    graph, samples = igraph.Graph(len(ids), ends, directed=True), []
    for _ in range(sample_count):
        sample = graph.copy()
        sample.rewire(5 * len(ends))
        samples.append(sample.transitivity_local_undirected(mode="zero"))
    means = [sum(values) / len(values) for values in zip(*samples, strict=True)]
    observed = graph.transitivity_local_undirected(mode="zero")
    rows = zip(ids, observed, means, strict=True)
    return (f"{path},{node},1,{value},{mean}\n" for node, value, mean in rows)


def with_igraph_rewire(out, path):
    with open(out, "w") as table:
        table.write("file,node,layer,clustering,null_mean\n")
        table.writelines(rewired_rows(path, 2, SMALL_NULL_SAMPLES))


def with_igraph_rewire_loop(out, *paths):
    with open(out, "w") as table:
        table.write("file,node,layer,clustering,null_mean\n")
        for path in paths:
            table.writelines(rewired_rows(path, 1, BATCH_NULL_SAMPLES))


def with_bctpy_loop(out, *paths):
    import bct
    import numpy as np

    with open(out, "w") as table:
        table.write("file,node,layer,clustering\n")
        for path in paths:
            matrix = np.loadtxt(path)
            values = enumerate(bct.clustering_coef_wu(matrix / matrix.max()).tolist(), 1)
            table.writelines(f"{path},{node},1,{value}\n" for node, value in values)


def networkit_graph(flat):
    """numpy drops the repeats sooner than `removeMultiEdges` does."""
    import networkit as nk
    import numpy as np

    keys = np.minimum(flat.source, flat.target) * flat.size + np.maximum(flat.source, flat.target)
    flat.source = flat.target = flat.weight = None
    keys.sort()
    keys = keys[np.append(True, keys[1:] != keys[:-1])].view(np.uint64)
    return nk.GraphFromCoo(np.divmod(keys, np.uint64(flat.size)), n=flat.size)


def networkit_clustering(graph):
    import networkit as nk

    return nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run().scores()


def with_networkit(out, path):
    flat = Flat(path, has_weights=False)
    flat.write(out, clustering=networkit_clustering(networkit_graph(flat)))


def with_curveball(out, path):
    import networkit as nk
    import numpy as np

    graph = networkit_graph(flat := Flat(path, has_weights=False))
    mean = np.zeros(flat.size)
    for _ in range(NULL_SAMPLES):
        mean += networkit_clustering(nk.randomization.GlobalCurveball(graph).run().getGraph())
    flat.write(out, clustering=networkit_clustering(graph), null_mean=mean / NULL_SAMPLES)


def with_arrow_alone(out, path, rows):
    """Not a peer but a limit: only read the file, and write a table as large as our result."""
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv

    csv.read_csv(path)
    values = np.random.default_rng(0).random((3, int(rows)))
    ids = pa.array(np.arange(int(rows)))
    labels = {name: pa.repeat(name, len(ids)) for name in ("scale", "weighting", "class")}
    columns = {name: pa.array(row) for name, row in zip("abc", values, strict=True)}
    csv.write_csv(pa.table(labels | {"node": ids, "layer": ids} | columns), out)


def with_pymnet(out, path):
    import pymnet

    flat = Flat(path)
    nodes, layers = len(flat.nodes), len(flat.layers)
    network = pymnet.MultiplexNetwork(couplings="categorical", fullyInterconnected=True)
    for source, target in zip(flat.source.tolist(), flat.target.tolist(), strict=True):
        network[source % nodes, target % nodes, source // nodes] = 1
    known = set(network.get_layers()), set(network)
    values = [
        pymnet.cc.lcc_aw(network, node, layer, 0.5, 0.5)
        if layer in known[0] and node in known[1]
        else 0.0
        for layer in range(layers)
        for node in range(nodes)
    ]
    flat.write(out, clustering=values)


if __name__ == "__main__":
    if sys.argv[1] != "pymnet":
        sys.meta_path.insert(0, Without())
    globals()[f"with_{sys.argv[1]}"](*sys.argv[2:])
