"""One multiplex written in every shape and format, by other tools' writers where they exist.

A writer takes a stack of matrices, whose nodes and layers count from 1, and returns what to read
and the options that it needs.
"""

import zipfile
from functools import partial

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pymnet
import scipy.io
import scipy.sparse
from helpers import put

WRITERS = {}


def writer(function):
    WRITERS[function.__name__] = function
    return function


def random_stack(seed, nodes=7, layers=3):
    random = np.random.default_rng(seed)
    stack = random.integers(1, 4000, (layers, nodes, nodes)) / 16
    stack *= random.random(stack.shape) < random.uniform(0.2, 0.8)
    stack[:, np.arange(nodes), np.arange(nodes) - 1] = 0.5  # so that every node has an arc
    return stack * (1 - np.eye(nodes))


def arcs(stack):
    """Source, target, layer, weight."""
    return [
        (int(i) + 1, int(j) + 1, int(a) + 1, float(stack[a, i, j]))
        for a, i, j in np.argwhere(stack)
    ]


def frame(stack):
    return pd.DataFrame(arcs(stack), columns=["source", "target", "layer", "weight"])


def named(matrix):
    names = range(1, len(matrix) + 1)
    return pd.DataFrame(matrix, names, names).rename_axis("name")


def supra(stack):
    return scipy.sparse.block_diag(list(stack)).toarray()


def multigraph(stack):
    graph = nx.MultiDiGraph()
    graph.add_edges_from((s, t, {"layer": a, "weight": w}) for s, t, a, w in arcs(stack))
    return graph


def layer_graph(matrix):
    return nx.relabel_nodes(nx.from_numpy_array(matrix, create_using=nx.DiGraph), lambda n: n + 1)


def each_layer(stack, suffix, write):
    paths = [f"wave{layer}{suffix}" for layer in range(1, len(stack) + 1)]
    for path, matrix in zip(paths, stack, strict=True):
        write(path, matrix)
    return paths, {}


def saved(path, write, **options):
    write(path)
    return path, options


PER_LAYER = {
    "bare.txt": np.savetxt,
    "bare.csv.gz": lambda path, m: np.savetxt(path, m, delimiter=","),
    "named.csv": lambda path, m: named(m).iloc[::-1].to_csv(path),
    "european.csv": lambda path, m: (
        named(m).replace(0, np.nan).to_csv(path, sep=";", decimal=",", encoding="utf-16")
    ),
    "column_names.tsv": lambda path, m: named(m).to_csv(path, sep="\t", index=False),
    "dense.mtx": scipy.io.mmwrite,
    "sparse.mtx": lambda path, m: scipy.io.mmwrite(path, scipy.sparse.coo_array(m)),
    "sparse.npz": lambda path, m: scipy.sparse.save_npz(path, scipy.sparse.csr_array(m)),
    "sparse.mat": lambda path, m: scipy.io.savemat(path, {"W": scipy.sparse.csc_array(m)}),
    "dicts.edgelist": lambda path, m: nx.write_edgelist(layer_graph(m), path),
    "networkx.net": lambda path, m: nx.write_pajek(layer_graph(m), path),
    "igraph.net": lambda path, m: igraph.Graph.Weighted_Adjacency(m.tolist()).write_pajek(path),
}
WRITERS |= {
    name: partial(each_layer, suffix=f".{name.partition('.')[2]}", write=write)
    for name, write in PER_LAYER.items()
}


def as_igraph(stack):
    return igraph.Graph.TupleList(arcs(stack), directed=True, edge_attrs=["layer", "weight"])


WRITERS |= {
    "npy": lambda s: saved("x.npy", lambda path: np.save(path, s)),
    "npz": lambda s: saved("x.npz", lambda path: np.savez_compressed(path, w=s, n=np.arange(3))),
    "npz_variables": lambda s: saved(
        "x.npz", lambda path: np.savez(path, **{str(a): m for a, m in enumerate(s, 1)}), stack=True
    ),
    "mat": lambda s: saved(
        "x.mat", lambda path: scipy.io.savemat(path, {"W": np.moveaxis(s, 0, 2)})
    ),
    "mat_struct": lambda s: saved(
        "x.mat", lambda path: scipy.io.savemat(path, {"s": {"W": s}}, do_compression=True)
    ),
    "supra": lambda s: saved("x.txt", lambda path: np.savetxt(path, supra(s)), supra=len(s)),
    "graphml": lambda s: saved("x.graphml", partial(nx.write_graphml, multigraph(s))),
    "igraph_graphml": lambda s: saved("x.graphml", as_igraph(s).write_graphml),
    "gexf": lambda s: saved("x.gexf", partial(nx.write_gexf, multigraph(s))),
    "gml": lambda s: saved("x.gml", partial(nx.write_gml, multigraph(s))),
    "parquet": lambda s: saved("x.parquet", frame(s).to_parquet),
    "parquet_folder": lambda s: saved(
        "parts", partial(frame(s).to_parquet, partition_cols=["layer"])
    ),
    "csv": lambda s: saved("x.csv", frame(s).to_csv),
    "xlsx": lambda s: saved("x.xlsx", frame(s).to_excel),
    "array": lambda s: (s, {}),
    "networkx": lambda s: (multigraph(s), {}),
    "igraph": lambda s: (as_igraph(s), {}),
    "polars": lambda s: (polars.from_pandas(frame(s)), {}),
    "arrow": lambda s: (pa.table(frame(s)), {}),
    "list_of_sparse": lambda s: (list(map(scipy.sparse.csr_array, s)), {}),
    "dict_of_frames": lambda s: (dict(enumerate(map(named, s), 1)), {}),
    "dict_of_graphs": lambda s: (dict(enumerate(map(layer_graph, s), 1)), {}),
}


@writer
def sheets(stack):
    with pd.ExcelWriter("x.xlsx") as book:
        pd.DataFrame({"About": ["made up"]}).to_excel(book, sheet_name="notes", index=False)
        for layer, matrix in enumerate(stack, 1):
            named(matrix).to_excel(book, sheet_name=str(layer), startrow=2, startcol=1)
    return "x.xlsx", {"stack": True}


@writer
def zipped(stack):
    with zipfile.ZipFile("x.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for layer, matrix in enumerate(stack, 1):
            archive.writestr(f"data/w{layer}.csv", named(matrix).to_csv())
    return "x.zip", {"stack": True}


@writer
def weight_columns(stack):
    wide = frame(stack).pivot(index=["source", "target"], columns="layer", values="weight")
    return saved("x.csv", wide.to_csv, columns="weight=" + "+".join(map(str, wide.columns)))


@writer
def compound_labels(stack):
    names = [f"{i + 1}@{a + 1}" for a in range(len(stack)) for i in range(len(stack[0]))]
    return saved(
        "x.csv", pd.DataFrame(supra(stack), names, names).to_csv, split_labels="{node}@{layer}"
    )


@writer
def events(stack):
    timed = frame(stack).rename(columns={"layer": "time"})
    timed["time"] += np.arange(len(timed)) % 4 / 4
    return saved("x.csv", timed.to_csv, window=1)


@writer
def pajek_relations(stack):
    rows = "".join(f"{a}: {s} {t} {w}\n" for s, t, a, w in arcs(stack))
    return put("x.paj", f"*Network x\n*Vertices {len(stack[0])}\n*Arcs\n{rows}"), {}


@writer
def pajek_matrices(stack):
    blocks = (
        f"*Matrix :{a}\n{named(m).to_csv(sep=' ', header=False, index=False)}"
        for a, m in enumerate(stack, 1)
    )
    return put("x.net", f"*Vertices {len(stack[0])}\n" + "".join(blocks)), {}


@writer
def dl_matrices(stack):
    values = " ".join(map(str, stack.ravel()))
    return put("x.dat", f"DL N={len(stack[0])} NM={len(stack)}\nDATA:\n{values}\n"), {}


@writer
def dl_lists(stack):
    lists = ("".join(f"{s} {t} {w}\n" for s, t, _, w in arcs(m[None])) for m in stack)
    heading = f"dl n={len(stack[0])} nm={len(stack)} format=edgelist1\ndata:\n"
    return put("x.dl", heading + "!\n".join(lists)), {}


@writer
def multinet(stack):
    layers = "".join(f"{a + 1},DIRECTED\n" for a in range(len(stack)))
    edges = frame(stack).to_csv(header=False, index=False)
    return put("x.mpx", f"#LAYERS\n{layers}#EDGE ATTRIBUTES\nweight,NUMERIC\n#EDGES\n{edges}"), {}


@writer
def sif(stack):
    return put("x.sif", "".join(f"{s} {a} {t}\n" for s, t, a, _ in arcs(stack))), {}


@writer
def pymnet_multiplex(stack):
    network = pymnet.MultiplexNetwork(couplings="none", directed=True)
    for source, target, layer, weight in arcs(stack):
        network[source, target, layer] = weight
    return network, {}


@writer
def node_layer_pairs(stack):
    graph = nx.DiGraph([((s, a), (t, a), {"weight": w}) for s, t, a, w in arcs(stack)])
    return graph, {"columns": "node,layer"}
