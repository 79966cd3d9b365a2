"""Reshaping results for `--wide`: a row for each subject, with the variants side by side."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from clumpcli.core.formulas import CLASSES, PATTERNS, SPANS, WEIGHTINGS
from clumpcli.request import Request
from clumpcli.result_columns import COEFFICIENTS, GROUP_NAMES, KEYS, LEVELS
from clumpcli.support.arrays import TEXT, call, cast
from clumpcli.writing.style import is_text
from clumpcli.writing.words import number_words

NAME_ENDING = re.compile(
    f"(?:_(?P<weighting>{'|'.join(WEIGHTINGS)}))?"
    f"(?:_(?P<class>{'|'.join([*CLASSES, *PATTERNS])}))?"
    + "".join(f"(?:_{rule}_(?P<{rule}>[0-9.e+-]+))?" for rule in LEVELS)
    + f"(?:_span_(?P<span>{'|'.join(SPANS)}))?"
    + f"(?:_(?P<coefficient>{'|'.join(COEFFICIENTS)}))?"
)


def _wide_name(column: str, variant: Mapping[str, Any]) -> str:
    """Return a wide column's name, such as `closure_barrat_out_density_0.1_span_2`."""
    words = [column]
    for key, value in variant.items():
        if key not in ("weighting", "class", "coefficient"):
            words.append(key)
        words.append(number_words(value) if key in LEVELS else value)
    return "_".join(words)


def split_wide_name(name: str, columns: Iterable[str]) -> tuple[str, dict[str, str]] | None:
    """Return the column and the variant that a wide column's name stands for, if it is one."""
    for column in columns:
        if name.startswith(column) and (ending := NAME_ENDING.fullmatch(name, len(column))):
            return column, {key: text for key, text in ending.groupdict().items() if text}
    return None


class WideColumn(NamedTuple):
    """The values of one result column under one variant."""

    column: str
    variant: dict[str, Any]
    values: pa.ChunkedArray


class WideTable(NamedTuple):
    """A wide result: the columns that name its rows, its values, and what all rows share."""

    labels: dict[str, pa.ChunkedArray]
    measured: list[WideColumn]
    constants: dict[str, Any]

    def table(self) -> pa.Table:
        """Return it as one Arrow table, with each variant spelled out in its columns' names."""
        values = {_wide_name(each.column, each.variant): each.values for each in self.measured}
        return pa.Table.from_pydict(self.labels | values)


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
    labels, constants = {}, {}
    keys = [
        key for key in KEYS if key in by_variant[0].column_names and key not in request.compared
    ]
    for key in keys:
        values = [value for value in _distinct(by_variant[0][key]) if value is not None]
        # A lone row still needs its name, and `-H` asks for the file's.
        if len(values) > 1 or (values and key in ("file", "node", "layer", *GROUP_NAMES)):
            labels[key] = by_variant[0][key]
        elif values:
            constants[key] = values[0]
    measured = [
        WideColumn(column, variant, rows[column])
        for column in request.columns
        for variant, rows in zip(variants, by_variant, strict=True)
    ]
    filled = [each for each in measured if each.values.null_count < len(each.values)]
    return WideTable(labels, filled or measured, constants)
