"""Columns that already have types, as in Parquet and DataFrames, as labels, weights or text."""

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.records import NumberCell
from clumpcli.reading.cells.roles import LABEL_ROLES
from clumpcli.support.arrays import (
    TEXT,
    call,
    cast,
    compute,
    string,
    strings,
    take,
    to_arrow,
    to_numpy,
)

PERIOD = "pandas.period"  # the name of pandas' extension to Arrow, whose values are ordinals


def _convert_decimals(column: pa.Array, role: str) -> pa.Array:
    """Convert a decimal column: weights to floats, ignoring --decimal, and ids like 7.00 to 7."""
    texts = cast(column, TEXT)
    if role == "weight":
        return cast(texts, pa.float64())
    trim = compute.ReplaceSubstringOptions(r"^(0)E.*|\.0*$", r"\1")
    return call("coalesce", call("replace_substring_regex", texts, options=trim), string(""))


def _convert_periods(column: pa.Array, role: str) -> pa.Array:
    """Convert pandas periods: to their starts if they are times, and otherwise to their names."""
    import json

    import pandas as pd

    frequency = json.loads(column.type.__arrow_ext_serialize__())["freq"]
    ordinals = to_numpy(call("coalesce", column.storage, pa.scalar(pd.NaT.value)))
    periods = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)
    codes, distinct = periods.factorize(use_na_sentinel=False)
    if role == "time":
        return take(pa.array(pd.PeriodIndex(distinct).start_time), codes)
    return take(strings("" if period is pd.NaT else str(period) for period in distinct), codes)


def _plain_column(column: pa.Array, role: str) -> pa.Array:
    """Return the values that a dictionary or an extension type stands for."""
    if pa.types.is_dictionary(column.type):
        return call("take", _plain_column(column.dictionary, role), column.indices)
    if pa.types.is_string_view(column.type):  # as polars has them; Arrow cannot take from these
        return cast(column, TEXT)
    if not isinstance(column.type, pa.BaseExtensionType):
        return column
    if column.type.extension_name == PERIOD:
        return _convert_periods(column, role)
    return cast(column, pa.bool_()) if column.type == pa.bool8() else column.storage


def _float_labels(column: pa.Array) -> pa.Array:
    """Write each float as its shortest decimal, and a whole one without a point.

    One missing id turns a column of integers into floats, and they are still the same ids.
    """
    values = to_numpy(cast(column, pa.float64()))
    is_whole = (np.abs(values) < 2**53) & (values == np.floor(values))
    whole = cast(to_arrow(np.where(is_whole, values, 0).astype(np.int64)), TEXT)
    texts = call("if_else", to_arrow(is_whole), whole, cast(column, TEXT))
    return call("if_else", to_arrow(np.isnan(values)), string(""), texts)


def _clock_times(column: pa.Array) -> pa.Array:
    """Return timestamps as the clocks of their own zone show them, if they name one."""
    if column.type.tz:
        column = call("local_timestamp", column)
    return cast(column, pa.timestamp("us"), safe=False)


def prepare_column(column: pa.Array, role: str) -> pa.Array:
    """Cast a column to text, unless its role can take its numbers or durations as they are."""
    column = _plain_column(column, role)
    if role == "time" and pa.types.is_duration(column.type):
        return column
    if column.type == pa.binary(16):
        from uuid import UUID

        return strings("" if raw is None else str(UUID(bytes=raw)) for raw in column.to_pylist())
    if pa.types.is_decimal(column.type):
        return _convert_decimals(column, role)
    if role == "weight" and column.type == pa.bool_():
        column = cast(column, pa.int32())
    if role == "time" and pa.types.is_timestamp(column.type):
        column = _clock_times(column)

    is_float = pa.types.is_floating(column.type)
    if role == "weight" and (is_float or pa.types.is_integer(column.type)):
        return column
    is_id = role in LABEL_ROLES and column.type in (pa.int32(), pa.int64())
    if is_id and not column.null_count and to_numpy(column).min(initial=0) >= 0:
        return column
    texts = _float_labels(column) if is_float else cast(column, TEXT)
    texts.validate(full=True)
    return call("coalesce", texts, string("")) if texts.null_count else texts


def cell_texts(column: pa.Array) -> list[str]:
    """Return a column as a sheet would show it. One that has no text gives empty cells."""
    try:
        column = _plain_column(column, "source")
        texts = cast(prepare_column(column, "source"), TEXT).to_pylist()
    except (pa.ArrowException, UnicodeError):  # no error, as the column may go unused
        return [""] * len(column)
    if not (pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)):
        return list(texts)
    return [NumberCell(text) if "." in text else text for text in texts]
