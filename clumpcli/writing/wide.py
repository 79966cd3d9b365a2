"""Reshaping results for `--wide`: a row for each subject, with the variants side by side."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from clumpcli.request import Request
from clumpcli.result_columns import KEYS, LEVELS, STUDY_LABELS, input_column_count
from clumpcli.support.arrays import TEXT, call, cast
from clumpcli.writing.style import is_text
from clumpcli.writing.words import number_words


def _wide_name(column: str, variant: Mapping[str, Any]) -> str:
    """Return a wide column's name, such as `closure_barrat_out_density_0.1_span_2`."""
    words = [column]
    for key, value in variant.items():
        if key not in ("weighting", "class", "coefficient"):
            words.append(key)
        words.append(number_words(value) if key in LEVELS else value)
    return "_".join(words)


def wide_names(request: Request) -> list[str]:
    """Return the names of all the measured columns that a wide result may have."""
    return [
        _wide_name(name, variant) for name in request.columns for variant in request.comparisons
    ]


class WideColumn(NamedTuple):
    """The values of one result column under one variant."""

    column: str
    variant: dict[str, Any]
    values: pa.ChunkedArray
    heading: str | None = None  # its layer or file under `--wide-by`, unless it sums over layers


class WideTable(NamedTuple):
    """A wide result: the columns that name its rows, its values, and what all rows share."""

    input_columns: dict[str, pa.ChunkedArray]  # the file, and those of `--inputs`
    labels: dict[str, pa.ChunkedArray]
    measured: list[WideColumn]
    constants: dict[str, Any]
    across: str | None = None  # "layer" or "file", if those are side by side

    def _name_of(self, each: WideColumn) -> str:
        name = _wide_name(each.column, each.variant)
        return name if each.heading is None else f"{name}_{self.across}_{each.heading}"

    def table(self) -> pa.Table:
        """Return it as one Arrow table, with each variant spelled out in its columns' names."""
        values = {self._name_of(each): each.values for each in self.measured}
        return pa.Table.from_pydict(self.input_columns | self.labels | values)


def _distinct(column: pa.ChunkedArray) -> list[Any]:
    return call("unique", cast(column, TEXT) if is_text(column) else column).to_pylist()


def widen(tables: list[pa.Table], request: Request) -> WideTable:
    """Return one wide table. Each input is a network's result, with the same rows per variant."""
    variants = request.comparisons

    def of_variant(place: int) -> pa.Table:
        lengths = [table.num_rows // len(variants) for table in tables]
        return pa.concat_tables(
            table.slice(place * length, length)
            for table, length in zip(tables, lengths, strict=True)
        )

    by_variant = list(map(of_variant, range(len(variants))))
    names = by_variant[0].column_names
    count = input_column_count(names)
    input_columns = dict(zip(names[:count], by_variant[0].columns, strict=False))
    labels, constants = {}, {}
    keys = [key for key in KEYS if key in names[count:] and key not in request.compared]
    for key in keys:
        values = [value for value in _distinct(by_variant[0][key]) if value is not None]
        # A lone row still needs its name.
        if len(values) > 1 or (values and key in ("node", "layer", *STUDY_LABELS)):
            labels[key] = by_variant[0][key]
        elif values:
            constants[key] = values[0]
    measured = [
        WideColumn(column, variant, rows[column])
        for column in request.columns
        for variant, rows in zip(variants, by_variant, strict=True)
    ]
    # The result of one input, in a folder of results, has no files to put side by side.
    across = None if request.order.wide_by == "file" and not count else request.order.wide_by
    if request.order.wide_by:
        from clumpcli.writing.wide_by import cross

        crossing = cross(by_variant[0], input_columns, labels, request.order)
        input_columns, labels = crossing.input_columns, crossing.labels
        measured = [
            each._replace(values=values, heading=heading)
            for each in measured
            for heading, values in zip(crossing.headings, crossing.spread(each.values), strict=True)
        ]
    filled = [each for each in measured if each.values.null_count < len(each.values)]
    return WideTable(input_columns, labels, filled or measured, constants, across)
