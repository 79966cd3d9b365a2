"""Many small tables, sorted and cut, as one with a column for each part of their keys."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from clumpcli.measures.scales import Scales, TableKey, Tables
from clumpcli.request import CUTS, Request
from clumpcli.support.arrays import Floats, Ints, labelled, strings, to_arrow


def _chosen_rows(columns: dict[str, Floats], request: Request) -> Ints | slice:
    if not request.sort:
        return slice(None)
    values = columns[request.sort]
    return np.argsort(values if request.ascending else -values, kind="stable")[: request.top]


def _rows_by_table(tables: Tables, keys: list[TableKey], request: Request) -> list[Ints | slice]:
    if not request.wide:
        return [_chosen_rows(tables[key], request) for key in keys]
    # Side by side, every variant shows the rows that the first one chose.
    first_of = {key.scale: key for key in reversed(keys)}
    chosen = {scale: _chosen_rows(tables[key], request) for scale, key in first_of.items()}
    return [chosen[key.scale] for key in keys]


def _in_order(tables: Tables, request: Request) -> list[TableKey]:
    """By the columns from left to right. Tables arrive cut by cut, each in order already."""

    def place(key: TableKey) -> tuple[int, int]:
        return request.weightings.index(key.weighting), request.classes.index(key.triangle_class)

    return sorted(tables, key=place) if request.command == "compute" else list(tables)


def tidy(tables: Tables, scales: Scales, request: Request) -> pa.Table:
    """This empties `tables`, so that no number is held twice."""
    keys = _in_order(tables, request)
    rows = _rows_by_table(tables, keys, request)
    labels = {scale: scales.keys(scale) for scale in request.scales}
    nodes, layers = (
        [labels[key.scale][axis][chosen] for key, chosen in zip(keys, rows, strict=True)]
        for axis in (0, 1)
    )
    lengths = [len(part) for part in nodes]

    def repeated(column: str) -> pa.Array:
        if column in CUTS:
            return to_arrow(np.array([key.cut for key in keys]).repeat(lengths))
        texts = [getattr(key, "triangle_class" if column == "class" else column) for key in keys]
        names = list(dict.fromkeys(texts))
        codes = np.array([names.index(text) for text in texts], np.int32)
        return labelled(codes.repeat(lengths), strings(names))

    network = scales.network
    result = {"scale": repeated("scale")}
    result["node"] = labelled(np.concatenate(nodes, dtype=np.int32), network.node_labels)
    if request.command != "multiplex":
        result["layer"] = labelled(np.concatenate(layers, dtype=np.int32), network.layer_labels)
    result |= {column: repeated(column) for column in request.variants}
    for name in request.columns:
        parts = [tables[key].pop(name)[chosen] for key, chosen in zip(keys, rows, strict=True)]
        values = np.concatenate(parts)
        values += 0.0  # no negative zero
        result[name] = to_arrow(values.astype(np.int64) if name.startswith("degree") else values)
    return pa.Table.from_pydict(result)


def cut_ties(tables: Tables, request: Request) -> Iterator[str]:
    """Where `--top` keeps some of several equal rows."""
    if not (request.top and request.sort):
        return
    for key, columns in tables.items():
        values = columns[request.sort]
        kept = values[_chosen_rows(columns, request)]
        ties = [np.isclose(some, kept[-1], 1e-12, 0).sum() for some in (kept, values)]
        if ties[0] < ties[1]:
            share = f"{ties[0]:,} of {ties[1]:,} {key.scale}s"
            yield f"--top {request.top} keeps {share} that tie at {kept[-1]:.3g}"
            return
