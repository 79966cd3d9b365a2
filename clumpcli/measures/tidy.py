"""Many small tables, sorted and cut, as one with a column for each part of their keys."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from clumpcli.measures.scales import Scales, TableKey, Tables
from clumpcli.notes import Note
from clumpcli.options.measuring import Order
from clumpcli.request import Request
from clumpcli.result_columns import LEVELS
from clumpcli.support.arrays import Floats, Ints, labelled, strings, to_arrow


def _chosen_rows(columns: dict[str, Floats], order: Order) -> Ints | slice:
    if not order.sort:
        return slice(None)
    values = columns[order.sort]
    return np.argsort(values if order.ascending else -values, kind="stable")[: order.top]


def _rows_by_table(tables: Tables, keys: list[TableKey], order: Order) -> list[Ints | slice]:
    if not order.wide:
        return [_chosen_rows(tables[key], order) for key in keys]
    # Side by side, every variant shows the rows that the first one chose.
    first_of = {key.scale: key for key in reversed(keys)}
    chosen = {scale: _chosen_rows(tables[key], order) for scale, key in first_of.items()}
    return [chosen[key.scale] for key in keys]


def _in_order(tables: Tables, request: Request) -> list[TableKey]:
    """By the columns from left to right. Tables arrive cut by cut, each in order already."""

    def place(key: TableKey) -> tuple[int, int]:
        return request.selection.weightings.index(key.weighting), request.selection.classes.index(
            key.triangle_class
        )

    return sorted(tables, key=place) if "weighting" in request.variants else list(tables)


def tidy(tables: Tables, scales: Scales, request: Request) -> pa.Table:
    """This empties `tables`, so that no number is held twice."""
    keys = _in_order(tables, request)
    rows = _rows_by_table(tables, keys, request.order)
    labels = {scale: scales.keys(scale) for scale in request.selection.scales}
    nodes, layers = (
        [labels[key.scale][axis][chosen] for key, chosen in zip(keys, rows, strict=True)]
        for axis in (0, 1)
    )
    lengths = [len(part) for part in nodes]

    def repeated(column: str) -> pa.Array:
        if column in LEVELS:
            return to_arrow(np.array([key.level for key in keys]).repeat(lengths))
        texts = [getattr(key, "triangle_class" if column == "class" else column) for key in keys]
        names = list(dict.fromkeys(texts))
        codes = np.array([names.index(text) for text in texts], np.int32)
        return labelled(codes.repeat(lengths), strings(names))

    network = scales.network
    result = {"scale": repeated("scale")}
    result["node"] = labelled(np.concatenate(nodes, dtype=np.int32), network.node_labels)
    if "layer" in request.command.label_columns:
        result["layer"] = labelled(np.concatenate(layers, dtype=np.int32), network.layer_labels)
    result |= {column: repeated(column) for column in request.variants}
    for name in request.columns:
        parts = [tables[key].pop(name)[chosen] for key, chosen in zip(keys, rows, strict=True)]
        values = np.concatenate(parts)
        values += 0.0  # no negative zero
        result[name] = to_arrow(values.astype(np.int64) if name.startswith("degree") else values)
    return pa.Table.from_pydict(result)


def top_ties(tables: Tables, order: Order) -> Iterator[Note]:
    """Where `--top` keeps some of several equal rows."""
    if not (order.top and order.sort):
        return
    for key, columns in tables.items():
        values = columns[order.sort]
        kept = values[_chosen_rows(columns, order)]
        ties = [np.isclose(some, kept[-1], 1e-12, 0).sum() for some in (kept, values)]
        if ties[0] < ties[1]:
            share = f"{ties[0]:,} of {ties[1]:,} {key.scale}s"
            yield Note(
                "top-splits-tie", f"--top {order.top} keeps {share} that tie at {kept[-1]:.3g}"
            )
            return
