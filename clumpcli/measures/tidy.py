"""Combining the result tables into one tidy table, after applying `--sort` and `--top`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.core.network import Network
from clumpcli.core.scales import Scales, TableKey, Tables
from clumpcli.notes import Note
from clumpcli.options.measuring import Order
from clumpcli.request import Request
from clumpcli.result_columns import LEVELS
from clumpcli.support.arrays import Floats, Ints, call, labelled, strings, to_arrow, to_numpy

P_VALUES = ("p", "p_fwe", "q")


def _chosen_rows(columns: dict[str, Floats], order: Order) -> Ints | slice:
    if not order.sort:
        return slice(None)
    values = columns[order.sort]
    keys = values if order.ascending else -values
    statistic = columns.get("t", columns.get("F"))
    if statistic is None or order.sort not in P_VALUES:
        return np.argsort(keys, kind="stable")[: order.top]
    # Permutations give few distinct p-values. Among equal ones, a larger |t| is more significant.
    size = np.abs(statistic)
    return np.lexsort((-size if order.ascending else size, keys))[: order.top]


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


def _nodes_and_groups(network: Network) -> list[pa.Array]:
    return [network.node_labels, network.groups.labels] if network.groups else [network.node_labels]


def _label_column(
    codes: list[Ints], labels: list[list[pa.Array]], row_counts: list[int]
) -> pa.Array:
    """Join the codes of several networks, each of which counts within that network's labels."""
    joined = np.concatenate(codes, dtype=np.int32)
    arrays = list(chain.from_iterable(labels))
    if len(arrays) == 1:
        return labelled(joined, arrays[0])
    offsets = np.cumsum([0, *(sum(map(len, own)) for own in labels[:-1])]).repeat(row_counts)
    encoded = call("dictionary_encode", pa.concat_arrays(arrays))  # pandas needs distinct labels
    shared = to_numpy(encoded.indices).take(joined + offsets)
    return labelled(np.where(joined < 0, -1, shared), encoded.dictionary)


def tidy(
    results: Sequence[Tables], networks: Sequence[Network], request: Request
) -> list[pa.Table]:
    """Combine each network's tables into one. This empties them, so that no number is held twice.

    The tables that are returned are slices of one, as Arrow is slow to make many small ones.
    """
    keys = _sorted_keys(results[0], request)  # the same for every network
    order = replace(request.order, top=None) if request.keeps_all_rows else request.order
    parts, nodes, layers = [], [], []
    for tables, network in zip(results, networks, strict=True):
        scales = Scales(network, request.selection.aligned)
        labels = {scale: scales.keys(scale) for scale in request.selection.scales}
        for key, rows in zip(keys, _rows_by_table(tables, keys, order), strict=True):
            parts.append((tables[key], rows))
            nodes.append(labels[key.scale][0][rows])
            layers.append(labels[key.scale][1][rows])
    lengths = np.array(list(map(len, nodes)))
    row_counts = lengths.reshape(len(networks), -1).sum(axis=1).tolist()

    def in_each_row(value_of_key: NDArray[Any]) -> NDArray[Any]:
        return np.tile(value_of_key, len(networks)).repeat(lengths)

    def key_column(column: str) -> pa.Array:
        if column in LEVELS:
            return to_arrow(in_each_row(np.array([key.level for key in keys])))
        texts = [getattr(key, "triangle_class" if column == "class" else column) for key in keys]
        names = list(dict.fromkeys(texts))
        codes = np.array([names.index(text) for text in texts], np.int32)
        return labelled(in_each_row(codes), strings(names))

    result = {"scale": key_column("scale")}
    result["node"] = _label_column(nodes, list(map(_nodes_and_groups, networks)), row_counts)
    if "layer" in request.command.label_columns:
        layer_labels = [[each.layer_labels] for each in networks]
        result["layer"] = _label_column(layers, layer_labels, row_counts)
    result |= {column: key_column(column) for column in request.variants}
    for name in (*request.columns, *request.evidence_columns):
        values = np.concatenate([columns.pop(name)[rows] for columns, rows in parts])
        values += 0.0  # no negative zero
        is_integer = name in request.command.integer_columns
        result[name] = to_arrow(values.astype(np.int64) if is_integer else values)
    table = pa.Table.from_pydict(result)
    starts = accumulate(row_counts, initial=0)
    return list(map(table.slice, starts, row_counts))


def top_ties(tables: Tables, order: Order) -> Iterator[Note]:
    """Yield a note for the first table in which `--top` keeps only some of the rows that tie."""
    if not (order.top and order.sort) or order.wide_by:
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
