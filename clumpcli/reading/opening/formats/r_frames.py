"""Read R's data frames, with their factors, dates and value labels."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.formats.r_objects import RValue
from clumpcli.reading.opening.formats.statistical_tables import (
    Variable,
    clock_times,
    dates,
    table_of_variables,
    timestamps,
)
from clumpcli.reading.table import Table, empty_table
from clumpcli.support.arrays import TEXT, Mask, strings, take, to_arrow
from clumpcli.support.arrow import cast

TIME_CLASSES = {"Date", "POSIXct"}


def _declared_missing(value: RValue, numbers: NDArray[Any]) -> Mask:
    """Return which numbers are codes for no answer, as haven keeps them from an SPSS file."""
    is_missing = np.zeros(len(numbers), np.bool_)
    if codes := value.attributes.get("na_values"):
        is_missing |= np.isin(numbers, codes.numbers())
    if (ends := value.attributes.get("na_range")) and len(ends.numbers()) == 2:
        lowest, highest = ends.numbers()
        is_missing |= (numbers >= lowest) & (numbers <= highest)
    return is_missing


def _text_variable(value: RValue) -> Variable:
    texts = value.labels()
    if codes := set(value.attribute_texts("na_values")):
        texts = ["" if text in codes else text for text in texts]
    return Variable(strings(texts))


def _time_variable(value: RValue) -> Variable:
    counts = value.numbers().astype(np.float64)
    if "Date" in value.classes:
        return Variable(dates(counts))
    zone = next(iter(value.attribute_texts("tzone")), "")
    return Variable(clock_times(timestamps(counts), zone) if zone else timestamps(counts))


def _number_variable(value: RValue) -> Variable:
    labels = None
    if (codes_by_label := value.attributes.get("labels")) and codes_by_label.is_numeric:
        texts = codes_by_label.attribute_texts("names")
        labels = dict(zip(codes_by_label.numbers().tolist(), texts, strict=False))
    units = value.attribute_texts("units") if "difftime" in value.classes else []
    unit = next((unit for unit in units if unit != "secs"), None)

    numbers = value.numbers()
    if (is_missing := _declared_missing(value, numbers)).any():
        values = to_arrow(np.where(is_missing, np.nan, numbers))
        return Variable(values, labels, duration_unit=unit, declared_missing=is_missing)
    values = to_arrow(numbers.astype(np.int32) if numbers.dtype == np.bool_ else numbers)
    return Variable(values, labels, duration_unit=unit)


def _variable(value: RValue) -> Variable:
    """Convert a vector of numbers or texts, according to its class."""
    if value.is_text:
        return _text_variable(value)
    if "factor" in value.classes:
        levels = value.attribute_texts("levels")
        codes = np.nan_to_num(value.numbers()).astype(np.int64)  # from 1, and 0 for NA
        return Variable(take(strings(["", *levels]), codes), levels=levels)
    if TIME_CLASSES & set(value.classes):
        return _time_variable(value)
    return _number_variable(value)


def cell_texts(value: RValue) -> list[str]:
    """Return a vector as text, with ISO dates, and "" for NA."""
    if value.is_numeric and TIME_CLASSES & set(value.classes):
        return [text or "" for text in cast(_variable(value).values, TEXT).to_pylist()]
    return value.labels()


def _row_names(frame: RValue, names: list[str]) -> list[str] | None:
    """Return the row names, unless they only count the rows and match no column."""
    if "row.names" not in frame.attributes:
        return None
    stored = frame.attributes["row.names"].labels()
    if len(stored) != 2 or stored[0]:  # R stores 1:n as c(NA, n) or c(NA, -n)
        return stored
    counted = [str(place) for place in range(1, len(names) + 1)]
    columns = {re.sub("^X", "", name) for name in names}
    return counted if stored[1].lstrip("-") == counted[-1] and columns == set(counted) else None


def read_data_frame(frame: RValue, options: ReadOptions) -> Table:
    """Return the table of a data frame."""
    members = list(frame.members())
    plain = {
        at: _variable(column)
        for at, (_, column) in enumerate(members)
        if (column.is_numeric or column.is_text) and column.shape[1:] in ((), (1,))
    }
    if not plain:
        return empty_table()
    count, *other_counts = {len(variable.values) for variable in plain.values()}
    names = [name for name, _ in members]
    row_names = _row_names(frame, names)
    if other_counts or (row_names is not None and len(row_names) != count):
        raise ValueError("the columns of a data frame differ in length")
    # A column that is itself a list or a matrix is an error only if it is given a role.
    nested = Variable(pa.nulls(count, pa.list_(pa.null())))
    variables = [plain.get(at, nested) for at in range(len(members))]
    return table_of_variables(names, variables, options, row_names)
