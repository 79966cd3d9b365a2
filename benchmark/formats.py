"""One network in any format: `python formats.py PATH`, as in graphml-100000.graphml."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

LINES = {
    "csv": ("source,target,weight\n", "{},{},{}\n", ""),
    "dicts": ("", "{} {} {{'weight': {}}}\n", ""),
    "net": ("*Vertices {size}\n*Arcs\n", "{} {} {}\n", ""),
    "dl": ("dl n={size} format=edgelist1\ndata:\n", "{} {} {}\n", ""),
    "sif": ("", "{} pp {}\n", ""),
    "mpx": ("#EDGE ATTRIBUTES\nweight,NUMERIC\n#EDGES\n", "{},{},a,{}\n", ""),
}
# The text around the nodes and the edges, and that of each, laid out as networkx writes them.
GRAPHS = {
    "gml": (
        "graph [\n  directed 1\n{nodes}{edges}]\n",
        '  node [\n    id {0}\n    label "{0}"\n  ]\n',
        "  edge [\n    source {1}\n    target {2}\n    weight {3}\n  ]\n",
    ),
    "gexf": (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
        '  <graph defaultedgetype="directed" mode="static" name="">\n'
        "    <nodes>\n{nodes}    </nodes>\n    <edges>\n{edges}    </edges>\n  </graph>\n</gexf>\n",
        '      <node id="{0}" label="{0}" />\n',
        '      <edge source="{1}" target="{2}" id="{0}" weight="{3}" />\n',
    ),
    "graphml": (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '  <key id="d0" for="edge" attr.name="weight" attr.type="double" />\n'
        '  <graph edgedefault="directed">\n{nodes}{edges}  </graph>\n</graphml>\n',
        '    <node id="{0}" />\n',
        '    <edge source="{1}" target="{2}">\n      <data key="d0">{3}</data>\n    </edge>\n',
    ),
    "json": (
        '{{"directed": true, "multigraph": false, "graph": {{}}, '
        '"nodes": [{nodes}], "edges": [{edges}]}}',
        '{{"id": {0}}}, ',
        '{{"weight": {3}, "source": {1}, "target": {2}}}, ',
    ),
}


def write(path, kind, arcs):
    """Dense kinds get a complete network, and the others 16 arcs per node."""
    random = np.random.default_rng(1)
    if kind in ("matrix", "complete", "npy"):
        size = round(arcs**0.5)
        weights = random.lognormal(size=(size, size)).round(6) * (1 - np.eye(size))
    else:
        size = arcs // 16
        weights = scipy.sparse.random_array((size, size), density=16 / size, rng=random)
    matrix = scipy.sparse.coo_array(weights)
    edges = pd.DataFrame(
        {"source": matrix.row + 1, "target": matrix.col + 1, "weight": matrix.data.round(6)}
    )
    if kind in LINES:
        top, line, bottom = LINES[kind]
        rows = (line.format(*row) for row in edges.itertuples(index=False))
        path.write_text(top.format(size=size) + "".join(rows) + bottom)
    elif kind in GRAPHS:
        whole, node, edge = GRAPHS[kind]
        nodes = "".join(map(node.format, range(1, size + 1))).removesuffix(", ")
        rows = "".join(edge.format(*row) for row in edges.itertuples()).removesuffix(", ")
        path.write_text(whole.format(nodes=nodes, edges=rows))
    elif kind == "stack":
        path.mkdir()
        for layer in range(1000):
            edges.iloc[layer::1000].to_csv(path / f"{layer}.csv", index=False)
    else:
        writers = {
            "layered": lambda file: edges.assign(layer=edges.index % 1000).to_csv(
                file, index=False
            ),
            "complete": lambda file: edges.to_csv(file, index=False),
            "matrix": lambda file: np.savetxt(file, weights, "%.7g", ","),
            "npy": lambda file: np.save(file, weights),
            "npz": lambda file: scipy.sparse.save_npz(file, matrix),
            "mat": lambda file: scipy.io.savemat(file, {"W": matrix}),
            "mtx": lambda file: scipy.io.mmwrite(file, matrix),
            "parquet": edges.to_parquet,
            "xlsx": lambda file: edges.to_excel(file, index=False),
            "zip": lambda file: edges.to_csv(file, index=False, compression="zip"),
        }
        with open(path, "wb") as file:
            writers[kind](file)


if __name__ == "__main__":
    target = Path(sys.argv[1])
    kind, arcs = target.stem.split("-")
    write(draft := target.with_suffix(".draft"), kind, int(arcs))
    draft.rename(target)
