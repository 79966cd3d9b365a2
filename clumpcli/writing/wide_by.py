"""`--wide-by`: moving the layers or the files of a wide result from its rows to its columns.

A row is then a node, a group or the whole network. A value that sums over the layers gets a column
beside theirs.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.core.network import label_order
from clumpcli.options.measuring import Order
from clumpcli.result_columns import SCALE_OVER_LAYERS, SCALES
from clumpcli.support.arrays import TEXT, Ints, call, cast, labelled, strings, take, to_numpy
from clumpcli.support.file_names import input_labels, natural_order

Columns = Mapping[str, pa.ChunkedArray]


class Crossing(NamedTuple):
    """Where each row of a result goes, once the layers or the files are side by side."""

    input_columns: dict[str, pa.ChunkedArray]
    labels: dict[str, pa.ChunkedArray]
    headings: list[str | None]  # of the new columns; None heads the sums over the layers
    sources: Ints  # the old row of each cell, by heading and then by new row; -1 if it has none

    def spread(self, values: pa.ChunkedArray) -> list[pa.ChunkedArray]:
        """Return a column of the result as a column for each heading."""
        # Only their codes matter, which are null where a cell has no source.
        places = (labelled(rows, strings([])).indices for rows in self.sources)
        return [call("take", values, rows) for rows in places]


def _encoded(column: pa.ChunkedArray) -> tuple[Ints, pa.Array]:
    """Return a code for each label, in order of appearance, and the labels. Null becomes -1."""
    encoded = call("dictionary_encode", cast(column, TEXT).combine_chunks())
    codes = np.nan_to_num(to_numpy(encoded.indices), nan=-1).astype(np.int64)
    return codes, encoded.dictionary


def _recoded(codes: Ints, order: Iterable[int]) -> Ints:
    """Return each code's place in `order`. A null comes after them all."""
    places = np.argsort(np.array(list(order), np.int64))
    return np.append(places, len(places))[codes]


def _distinct_rows(keys: Sequence[Ints], count: int) -> tuple[Ints, Ints]:
    """Return the first row with each combination of the keys, in order, and every row's place."""
    places = np.zeros(count, np.int64)
    for key in keys:
        places = np.unique(places * (int(key.max()) + 2) + key + 1, return_inverse=True)[1]
    return np.unique(places, return_index=True)[1], places


def _inputs(input_columns: Columns, count: int) -> tuple[Ints, Ints]:
    """Return the first row of each input, in the order of the run, and every row's input."""
    keys = [_encoded(column)[0] for column in input_columns.values()]
    first_rows, places = _distinct_rows(keys, count)
    return np.sort(first_rows), _recoded(places, np.argsort(first_rows))


def _in_order_of_time(layers: Sequence[str]) -> list[int]:
    """Return the order of the layers: by value if all are numbers, or else wave2 before wave10."""
    keys: list[Any]
    try:
        keys = list(map(float, layers))
    except ValueError:
        keys = list(map(natural_order, layers))
    return sorted(range(len(layers)), key=keys.__getitem__)


def _layer_headings(column: pa.ChunkedArray) -> tuple[Ints, list[str | None]]:
    codes, labels = _encoded(column)
    layers = labels.to_pylist()
    order = _in_order_of_time(layers)
    sums = [None] if (codes < 0).any() else []
    return _recoded(codes, order), [*(layers[at] for at in order), *sums]


def _file_headings(input_columns: Columns, first_rows: Ints) -> list[str | None]:
    if not input_columns:
        return [None]
    cells = {name: take(column, first_rows).to_pylist() for name, column in input_columns.items()}
    rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    return list(input_labels(rows))


def _scale_codes(column: pa.ChunkedArray, by_layer: bool) -> Ints:
    """Return each row's place in `SCALES`. By layer, a node-layer stands in the row of its node."""
    codes, labels = _encoded(column)
    scales = labels.to_pylist()
    if by_layer:
        scales = [SCALE_OVER_LAYERS.get(scale, scale) for scale in scales]
    return np.array(list(map(SCALES.index, scales)))[codes]


def _label_codes(column: pa.ChunkedArray) -> Ints:
    codes, labels = _encoded(column)
    return _recoded(codes, label_order(labels)) if len(labels) else codes


def _ranked_rows(sources: Ints, values: pa.ChunkedArray, table_of: Ints, order: Order) -> Ints:
    """Return the rows that `--sort` and `--top` keep of each table, by the mean of their values."""
    cells = np.where(sources < 0, np.nan, to_numpy(values)[sources])
    with np.errstate(invalid="ignore"):
        means = np.nansum(cells, axis=0) / np.count_nonzero(~np.isnan(cells), axis=0)
    ranked = np.lexsort((means if order.ascending else -means, table_of))
    if order.top is None:
        return ranked
    places = np.arange(len(ranked)) - np.searchsorted(table_of, table_of)
    return ranked[places < order.top]


def cross(rows: pa.Table, input_columns: Columns, labels: Columns, order: Order) -> Crossing:
    """Arrange the rows of one variant, whose `labels` tell apart those of one input."""
    by_layer = order.wide_by == "layer"
    first_of_input, input_of = _inputs(input_columns, len(rows))
    scale_of = _scale_codes(rows["scale"], by_layer)
    if by_layer:
        heading_of, headings = _layer_headings(rows["layer"])
        table_keys = [input_of, scale_of]
    else:
        heading_of, headings = input_of, _file_headings(input_columns, first_of_input)
        table_keys, input_columns = [scale_of], {}
    labels = {key: column for key, column in labels.items() if key not in ("scale", order.wide_by)}
    # A result is ordered by layer before node, though its columns come the other way round.
    label_keys = [_label_codes(column) for column in reversed(labels.values())]
    first_rows, row_of = _distinct_rows([*table_keys, *label_keys], len(rows))
    sources = np.full((len(headings), len(first_rows)), -1)
    sources[heading_of, row_of] = np.arange(len(rows))

    if order.sort:
        table_of = _distinct_rows(table_keys, len(rows))[1][first_rows]
        ranking = sources
        if by_layer and None in headings:
            in_layers, sums = sources[:-1], sources[-1]
            # A group has no value in any one layer, so it goes by its sum over them.
            ranking = np.where((in_layers < 0).all(axis=0), sums, in_layers)
        kept = _ranked_rows(ranking, rows[order.sort], table_of, order)
        first_rows, sources = first_rows[kept], sources[:, kept]
    if len(np.unique(scale_of)) > 1:
        labels = {"scale": pa.chunked_array([labelled(scale_of, strings(SCALES))]), **labels}
    return Crossing(
        {name: take(column, first_rows) for name, column in input_columns.items()},
        {name: take(column, first_rows) for name, column in labels.items()},
        headings,
        sources,
    )
