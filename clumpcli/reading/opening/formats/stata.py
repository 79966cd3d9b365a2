"""Read Stata's `.dta`, formats 102 to 119, through pandas."""

import io
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.io.stata import StataReader

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.formats.statistical_tables import (
    SECONDS_PER_DAY,
    Variable,
    dates,
    table_of_variables,
    timestamps,
)
from clumpcli.reading.opening.text.document import Document, require_room_to_load
from clumpcli.reading.opening.text.source import require_room_to_expand
from clumpcli.reading.refusals import ReadError, blaming_damage, require_room
from clumpcli.reading.table import Table
from clumpcli.support.arrays import Floats, strings, to_arrow

NEWEST_FORMAT = 119  # later ones are written only for data with alias variables
MEMORY_PER_BYTE, BYTES_PER_LONG_TEXT = 4, 3
EPOCH_DAY, EPOCH_MONTH = -3653, -120  # Stata counts from 1960, and we from 1970
MONTHS_PER_PERIOD = {"m": 1, "q": 3, "h": 6}
WEEKS_PER_YEAR = 52  # in Stata, the last week of a year takes the days left over
# The months that began after a leap second. Times in the format %tC count those seconds.
AFTER_LEAP_SECONDS = """1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01
    1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07
    1999-01 2006-01 2009-01 2012-07 2015-07 2017-01""".split()


def _first_days(months: Floats) -> Floats:
    """Return the first day of each month since 1960, as days since 1970."""
    is_known = np.abs(months) < 12 * 10_000
    counts = np.where(is_known, months + EPOCH_MONTH, 0).astype(np.int64)
    return np.where(is_known, counts.astype("M8[M]").astype("M8[D]").astype(np.int64), np.nan)


def _without_leap_seconds(seconds: Floats) -> Floats:
    midnights = np.array(AFTER_LEAP_SECONDS, "M8[s]").astype(np.int64)
    leaps = midnights + np.arange(len(midnights))
    return seconds - np.searchsorted(leaps, seconds, side="right")


def _times(counts: Floats, unit: str) -> pa.Array:
    """Convert a count of Stata's units since 1960. A period becomes its first day."""
    if unit in ("c", "C"):
        seconds = counts / 1000 + EPOCH_DAY * SECONDS_PER_DAY
        return timestamps(_without_leap_seconds(seconds) if unit == "C" else seconds)
    counts = np.floor(counts)
    if unit == "d":
        return dates(counts + EPOCH_DAY)
    if unit == "w":
        years, weeks = np.divmod(counts, WEEKS_PER_YEAR)
        return dates(_first_days(12 * years) + 7 * weeks)
    return dates(_first_days(counts * MONTHS_PER_PERIOD[unit]))


def _variable(column: pd.Series, display: str, labels: Mapping[float, str] | None) -> Variable:
    """Convert a column, whose display format says whether it holds times."""
    if not pd.api.types.is_numeric_dtype(column):
        return Variable(strings(column.tolist()))
    values = column.to_numpy()
    if time := re.match(r"%-?(?:t([cCdwmqh])|d)", display):
        return Variable(_times(values.astype(np.float64), time[1] or "d"))
    # A float keeps its width, since that decides how it is spelled as a label.
    numbers = values if values.dtype.kind == "f" else values.astype(np.int64)
    return Variable(to_arrow(numbers), labels)


def _check_tags(data: bytes) -> None:
    """Check the version and the end of a file in the tagged formats, from Stata 13 on."""
    if not (release := re.match(rb"<stata_dta><header><release>([0-9]+)", data)):
        return
    if int(release[1]) > NEWEST_FORMAT:
        raise ReadError(
            f"Stata's format {int(release[1])}, for alias variables, is not read",
            "in Stata, run frunalias and save it again, or run export delimited",
        )
    if b"</stata_dta>" not in data[-1024:]:
        raise ValueError("its end is missing")


def read(document: Document, options: ReadOptions) -> Table:
    """Return the file's one table."""
    require_room_to_load(document)
    data = document.data
    require_room(MEMORY_PER_BYTE * len(data), "its table", "keep fewer variables")
    with blaming_damage("Stata"), warnings.catch_warnings(action="ignore"):
        _check_tags(data)
        file: Any = StataReader(io.BytesIO(data), convert_dates=False, convert_categoricals=False)
        with file:
            table, label_sets = file.read(), file.value_labels()
            # pandas has no public way to a column's display format, or to its set of labels.
            displays, set_names = file._fmtlist, file._lbllist
        columns = [column for _, column in table.items()]
        # A long text is stored once, however many cells hold it.
        texts = (column for column in columns if not pd.api.types.is_numeric_dtype(column))
        size = sum(sum(map(len, column.tolist())) for column in texts)
        require_room_to_expand(BYTES_PER_LONG_TEXT * size, size, len(data))
        labels = {
            set_name: {float(code): text for code, text in label_set.items()}
            for set_name, label_set in label_sets.items()
        }
        variables = [
            _variable(column, display, labels.get(set_name))
            for column, display, set_name in zip(columns, displays, set_names, strict=True)
        ]
    return table_of_variables(list(map(str, table.columns)), variables, options)
