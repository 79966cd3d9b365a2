"""Combining the result tables into one tidy table, after applying `--sort` and `--top`."""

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
    # With --wide, all variants of a scale share the rows and order of the first variant.
    first_of = {key.scale: key for key in reversed(keys)}
    chosen = {scale: _chosen_rows(tables[key], order) for scale, key in first_of.items()}
    return [chosen[key.scale] for key in keys]


def _sorted_keys(tables: Tables, request: Request) -> list[TableKey]:
    """Return the keys sorted by weighting, then class.

    The tables arrive level by level, each level in order, so a stable sort orders the rest.
    """
    weightings, classes = request.selection.weightings, request.selection.classes

    def position(key: TableKey) -> tuple[int, int]:
        return weightings.index(key.weighting), classes.index(key.triangle_class)

    return sorted(tables, key=position) if "weighting" in request.variants else list(tables)


def tidy(tables: Tables, scales: Scales, request: Request) -> pa.Table:
    """Combine the tables into one. This empties `tables`, so that no number is held twice."""
    keys = _sorted_keys(tables, request)
    rows = _rows_by_table(tables, keys, request.order)
    labels = {scale: scales.keys(scale) for scale in request.selection.scales}
    nodes, layers = (
        [labels[key.scale][axis][chosen] for key, chosen in zip(keys, rows, strict=True)]
        for axis in (0, 1)
    )
    lengths = [len(part) for part in nodes]

    def key_column(column: str) -> pa.Array:
        if column in LEVELS:
            return to_arrow(np.array([key.level for key in keys]).repeat(lengths))
        texts = [getattr(key, "triangle_class" if column == "class" else column) for key in keys]
        names = list(dict.fromkeys(texts))
        codes = np.array([names.index(text) for text in texts], np.int32)
        return labelled(codes.repeat(lengths), strings(names))

    network = scales.network
    result = {"scale": key_column("scale")}
    result["node"] = labelled(np.concatenate(nodes, dtype=np.int32), network.node_labels)
    if "layer" in request.command.label_columns:
        result["layer"] = labelled(np.concatenate(layers, dtype=np.int32), network.layer_labels)
    result |= {column: key_column(column) for column in request.variants}
    for name in request.columns:
        parts = [tables[key].pop(name)[chosen] for key, chosen in zip(keys, rows, strict=True)]
        values = np.concatenate(parts)
        values += 0.0  # no negative zero
        is_integer = name in request.command.integer_columns
        result[name] = to_arrow(values.astype(np.int64) if is_integer else values)
    return pa.Table.from_pydict(result)


def top_ties(tables: Tables, order: Order) -> Iterator[Note]:
    """Yield a note for the first table in which `--top` keeps only some of the rows that tie."""
    if not (order.top and order.sort):
        return
    for key, columns in tables.items():
        values = columns[order.sort]
        kept = values[_chosen_rows(columns, order)]
        kept_ties = np.isclose(kept, kept[-1], 1e-12, 0).sum()
        all_ties = np.isclose(values, kept[-1], 1e-12, 0).sum()
        if kept_ties < all_ties:
            share = f"{kept_ties:,} of {all_ties:,} {key.scale}s"
            yield Note(
                "top-splits-tie", f"--top {order.top} keeps {share} that tie at {kept[-1]:.3g}"
            )
            return
