"""More writers for `shapes.WRITERS`: JSON, older workbooks and lists of neighbours."""

import json
from functools import partial

import igraph
import networkx as nx
import pandas as pd
import xlwt
from helpers import put
from shapes import WRITERS, arcs, each_layer, frame, layer_graph, multigraph, named, saved, writer

# These formats have no place for a weight.
UNWEIGHTED = ("neighbours", "neighbours_csv")


def put_json(content, name="x.json"):
    return put(name, json.dumps(content)), {}


def save_xls(path, sheets, hidden=()):
    """Write sheets, which are lists of rows by name. An error is a text that starts with #."""
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if str(cell).startswith("#"):
                    sheet.row(row).set_cell_error(column, cell)
                elif str(cell).startswith("="):
                    sheet.write(row, column, xlwt.Formula(cell[1:]))
                elif cell is not None:
                    sheet.write(row, column, cell)
    book.save(path)
    return path


@writer
def node_link(stack):
    return put_json(nx.node_link_data(multigraph(stack), edges="edges"))


@writer
def d3_positions(stack):
    size = len(stack[0])
    nodes = [{"name": str(size - position)} for position in range(size)]
    links = [
        {"source": size - s, "target": size - t, "layer": a, "value": w}
        for s, t, a, w in arcs(stack)
    ]
    return put_json({"nodes": nodes, "links": links})


@writer
def cytoscape(stack):
    return put_json(nx.cytoscape_data(multigraph(stack)), "x.cyjs")


@writer
def cytoscape_list(stack):
    elements = nx.cytoscape_data(multigraph(stack))["elements"]
    return put_json(elements["edges"] + elements["nodes"])


@writer
def json_graphs(stack):
    graphs = {a: nx.node_link_data(layer_graph(m), edges="links") for a, m in enumerate(stack, 1)}
    return put_json(graphs)[0], {"stack": True}


@writer
def json_lists(stack):
    return put_json([["source", "target", "layer", "weight"], *arcs(stack)])


@writer
def xls(stack):
    rows = [["source", "target", "layer", "weight"], *arcs(stack)]
    return save_xls("x.xls", {"arcs": rows}), {}


@writer
def xls_sheets(stack):
    sheets = {
        str(layer): [
            ["name", *range(1, len(matrix) + 1)],
            *([node, *row] for node, row in enumerate(matrix.tolist(), 1)),
        ]
        for layer, matrix in enumerate(stack, 1)
    }
    return save_xls("x.xls", sheets), {"stack": True}


@writer
def ods_sheets(stack):
    with pd.ExcelWriter("x.ods") as book:
        for layer, matrix in enumerate(stack, 1):
            named(matrix).to_excel(book, sheet_name=str(layer), startrow=2, startcol=1)
    return "x.ods", {"stack": True}


def write_neighbours(stack, suffix, delimiter):
    def write(path, matrix):
        nx.write_adjlist(layer_graph(matrix), path, delimiter=delimiter)

    return each_layer(stack, suffix, write)[0], {"read_as": "neighbours"}


def write_lgl(path, matrix):
    graph = igraph.Graph.Weighted_Adjacency(matrix.tolist())
    graph.vs["name"] = [str(node + 1) for node in range(len(matrix))]
    graph.write_lgl(path)


def write_multiline(path, matrix):
    nx.write_multiline_adjlist(layer_graph(matrix), path)


WRITERS |= {
    "json_rows": lambda s: saved("x.json", partial(frame(s).to_json, orient="records")),
    "json_columns": lambda s: saved("x.json", frame(s).to_json),
    "json_split": lambda s: saved("x.json", partial(frame(s).to_json, orient="split")),
    "json_lines": lambda s: saved(
        "x.jsonl.gz", partial(frame(s).to_json, orient="records", lines=True)
    ),
    "ods": lambda s: saved("x.ods", frame(s).to_excel),
    "neighbours": partial(write_neighbours, suffix=".adjlist", delimiter=" "),
    "neighbours_csv": partial(write_neighbours, suffix=".csv", delimiter=","),
    "lgl": partial(each_layer, suffix=".lgl", write=write_lgl),
    "multiline_adjlist": partial(each_layer, suffix=".txt", write=write_multiline),
}
