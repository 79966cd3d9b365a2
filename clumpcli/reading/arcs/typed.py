"""Rows whose columns already have types, as in Parquet and DataFrames."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from clumpcli.errors import Caution, listed
from clumpcli.reading.arcs.rows import LABEL_ROLES, RowBatch, convert
from clumpcli.reading.columns.layout import Layout, layout_from_names
from clumpcli.reading.columns.roles import Columns
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import Record
from clumpcli.support.arrays import TEXT, string, to_arrow, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.support.threads import ordered_map

BATCH_ROWS = 1 << 17


def _prepared(column: pa.Array, role: str) -> pa.Array:
    """Text, unless `convert` can take the numbers as they are."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    is_float = pa.types.is_floating(column.type)
    if role == "weight" and (is_float or pa.types.is_integer(column.type)):
        return column
    is_id = role in LABEL_ROLES and column.type in (pa.int32(), pa.int64())
    if is_id and not column.null_count and to_numpy(column).min(initial=0) >= 0:
        return column
    texts = cast(column, TEXT)
    if is_float:
        # One missing id turns a column of integers into floats; they are still the same ids.
        values = to_numpy(cast(column, pa.float64()))
        is_whole = (np.abs(values) < 2**53) & (values == np.floor(values))
        whole = cast(to_arrow(np.where(is_whole, values, 0).astype(np.int64)), TEXT)
        texts = call("if_else", to_arrow(is_whole), whole, texts)
        texts = call("if_else", to_arrow(np.isnan(values)), string(""), texts)
    texts.validate(full=True)
    return call("coalesce", texts, string("")) if texts.null_count else texts


def typed_layout(
    names: list[str] | None, top: Iterable[Sequence[object]], context: Context
) -> Layout | None:
    """`top` holds the first rows."""
    context.unit = "row"
    rows = [["" if value is None else str(value) for value in row] for row in top]
    if not rows or not rows[0]:
        return None
    if names is None and Columns().is_header(rows[0]):
        context.notes.append(Caution(f"read row 1, {listed(rows[0])}, as an arc; is it a header?"))
    sample = [Record(number, ",".join(row), row) for number, row in enumerate(rows, 1)]
    return layout_from_names(names, len(rows[0]), sample, 1, context)


def convert_typed(
    batches: Iterable[Mapping[str, pa.Array]], context: Context
) -> Iterator[RowBatch]:
    def numbered() -> Iterator[tuple[Mapping[str, pa.Array], range]]:
        row = 1
        for columns in batches:
            yield columns, range(row, row := row + len(columns["source"]))

    def convert_one(item: tuple[Mapping[str, pa.Array], range]) -> RowBatch:
        columns = {}
        for role, column in item[0].items():
            try:
                columns[role] = _prepared(column, role)
            except pa.ArrowException:
                cause = f"the {role} column holds {column.type}, which is not text or a number"
                raise context.error(None, f"{cause}; convert it, or check --columns") from None
        return convert(columns, item[1], context.options.decimal)

    return ordered_map(convert_one, numbered())
