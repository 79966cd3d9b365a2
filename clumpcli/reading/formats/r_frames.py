"""Read R's data frames, with their factors, dates and value labels."""

import re

import numpy as np
import pyarrow as pa

from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.context import Context
from clumpcli.reading.formats.r_objects import RValue
from clumpcli.reading.formats.statistical_tables import Variable, dates, table_rows, timestamps
from clumpcli.support.arrays import TEXT, strings, take, to_arrow
from clumpcli.support.arrow import cast

TIME_CLASSES = {"Date", "POSIXct"}


def _variable(value: RValue) -> Variable:
    """Convert a vector of numbers or texts, according to its class."""
    if value.is_text:
        return Variable(strings(value.labels()))
    numbers, classes = value.numbers(), value.classes
    if "factor" in classes:
        levels = value.attribute_texts("levels")
        codes = np.nan_to_num(numbers).astype(np.int64)  # from 1, and 0 for NA
        return Variable(take(strings(["", *levels]), codes), levels=levels)
    if TIME_CLASSES & set(classes):
        return Variable((dates if "Date" in classes else timestamps)(numbers.astype(np.float64)))
    labels = None
    if (codes_by_label := value.attributes.get("labels")) and codes_by_label.is_numeric:
        texts = codes_by_label.attribute_texts("names")
        labels = dict(zip(codes_by_label.numbers().tolist(), texts, strict=False))
    units = value.attribute_texts("units") if "difftime" in classes else []
    unit = next((unit for unit in units if unit != "secs"), None)
    values = to_arrow(numbers.astype(np.int32) if numbers.dtype == np.bool_ else numbers)
    return Variable(values, labels, duration_unit=unit)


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


def read_data_frame(frame: RValue, context: Context) -> Rows:
    members = list(frame.members())
    plain = {
        at: _variable(column)
        for at, (_, column) in enumerate(members)
        if (column.is_numeric or column.is_text) and column.shape[1:] in ((), (1,))
    }
    if not plain:
        return []
    count, *other_counts = {len(variable.values) for variable in plain.values()}
    names = [name for name, _ in members]
    row_names = _row_names(frame, names)
    if other_counts or (row_names is not None and len(row_names) != count):
        raise ValueError("the columns of a data frame differ in length")
    # A column that is itself a list or a matrix is an error only if it is given a role.
    nested = Variable(pa.nulls(count, pa.list_(pa.null())))
    variables = [plain.get(at, nested) for at in range(len(members))]
    return table_rows(names, variables, context, row_names)
