"""Reading a table of subjects or of node groups as text, from a file or a Python object.

A column of it can then be read by the rules for weights, or checked by those for labels.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.notes import Note
from clumpcli.reading.cells.labels import case_variants, clean, look_alikes, number_variants
from clumpcli.reading.cells.records import NumberCell, Record
from clumpcli.reading.cells.roles import normalised_name
from clumpcli.reading.cells.typed_columns import cell_texts
from clumpcli.reading.cells.weights import (
    Weights,
    decimal_mark,
    is_number,
    point_for_thousands,
    read_weights,
    require_one_unit,
    without_mark,
)
from clumpcli.reading.checking.doubtful_weights import is_usual_code
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.refusals import ReadError, located
from clumpcli.reading.side_records import (
    OPTIONS,
    column_names,
    delimiter_around,
    filled_lines,
    first_table,
    open_side_file,
    side_delimiter,
    split_lines,
    stored_records,
    without_titles,
)
from clumpcli.reading.table import Table, TextCells
from clumpcli.support.arrays import Floats, Mask, strings
from clumpcli.wording import counted, listed, quoted

# A code for a missing value is farther from the true values than this many times their range.
FAR_OFF = 2


def _codes_above(values: Floats) -> Floats:
    """Return the last of these sorted, distinct values, if they are usual codes and far off."""
    codes = values[:0]
    for start in range(len(values) - 1, 1, -1):
        if not is_usual_code(abs(values[start])):
            break
        largest = values[start - 1]
        if values[start] - largest > FAR_OFF * (largest - values[0]):
            codes = values[start:]
    return codes


def _missing_codes(numbers: Floats) -> list[int]:
    """Return the values that seem to be codes, such as an age of -99 or 999."""
    values = np.unique(numbers)
    negative, others = values[values < 0], values[values >= 0]
    are_codes = all(is_usual_code(-value) for value in negative)
    has_nines = any(f"{-value:.0f}".startswith("9") for value in negative)
    if are_codes and has_nines and len(others) > len(negative):
        return [int(code) for code in (*negative, *_codes_above(others))]
    return [int(code) for code in _codes_above(values)]


@dataclass(frozen=True)
class SideColumn:
    """Cells of one column that all have a value, with where each of them is."""

    table_name: str
    noun: str  # what messages call a cell, such as "age"
    cells: Sequence[str]
    lines: Sequence[int]
    row_word: str

    def refusal(self, row: int, cause: str, remedy: str) -> ReadError:
        """Return an error about one cell. `cause` goes on from "the age '89+'"."""
        subject = f"the {self.noun} {quoted(self.cells[row])}"
        error = ReadError(f"{subject} {cause}", remedy, self.lines[row])
        error.input_name, error.row_word = self.table_name, self.row_word
        return error

    def _warning(self, topic: str, text: str, remedy: str) -> Note:
        return Note(topic, text, remedy).about(self.table_name)

    def _as_weights(self) -> Weights:
        """Read the cells, with each one's position as its line."""
        texts = (
            without_mark(float(cell)) if isinstance(cell, NumberCell) else cell
            for cell in self.cells
        )
        return read_weights(strings(texts), range(len(self.cells)), None)

    def are_numbers(self) -> Mask:
        """Return which cells can be read as a number."""
        return ~self._as_weights().unreadable()

    def _decimal_mark(self, weights: Weights) -> str:
        try:
            return decimal_mark([weights]) or "."
        except ReadError as error:
            # If all are like 1,340, the mark only changes their unit.
            if np.allclose(weights.under("."), 1000 * weights.under(",")):
                return ","
            cause = "leaves open which mark is for decimals and which for thousands"
            remedy = "write the column with decimal points, and without marks for thousands"
            raise self.refusal(error.line or 0, cause, remedy) from None

    def numbers(self) -> tuple[Floats, list[Note]]:
        """Return the values, up to their unit, and any warnings. All cells must be numbers."""
        weights = self._as_weights()
        mark = self._decimal_mark(weights)
        try:
            require_one_unit([weights], mark)
        except ReadError as error:
            cause, remedy = "is not in the same unit as those above it", "write all in one unit"
            raise self.refusal(error.line or 0, cause, remedy) from None

        values = weights.under(mark)
        notes = []
        if example := point_for_thousands([weights], 0, slice(None)):
            text = f"read the point in the {self.noun} {quoted(example)} as a decimal point"
            remedy = "if it marks thousands, remove it"
            notes.append(self._warning("covariate-thousands", text, remedy))
        if codes := _missing_codes(values):
            text = f"the {self.noun} {' or '.join(map(str, codes))} may be a code for no value"
            remedy = "if so, write n/a in its place"
            notes.append(self._warning("covariate-codes", text, remedy))
        return values, notes


def spelling_warnings(cells: Iterable[str], noun: str, table_name: str) -> list[Note]:
    """Warn of cells that differ, and yet may be meant as one value."""
    values = strings(set(cells))
    differences = {
        "letter case": case_variants,
        "how a number is written": number_variants,
        "punctuation or invisible characters": look_alikes,
    }
    notes = []
    for difference, find in differences.items():
        if groups := find(values):
            text = f"the {noun} values {listed(groups[0], 3)} differ only in {difference}"
            remedy = "they are kept apart, so spell them alike if they are one"
            notes.append(Note("similar-values", text, remedy).about(table_name))
    return notes


@dataclass(frozen=True)
class Attributes:
    """A table whose header, if it has one, has been told from its rows."""

    name: str
    header: list[str]  # without one, the columns are named 1, 2 and so on
    rows: list[list[str]]
    lines: list[int]  # of each row
    row_word: str

    def place_of(self, row: int) -> str:
        """Return where a row is, such as "line 3"."""
        return f"{self.row_word} {self.lines[row]}"

    def cells_at(self, index: int, rows: Sequence[int]) -> SideColumn:
        """Return some rows of one column."""
        cells, lines = [self.rows[row][index] for row in rows], [self.lines[row] for row in rows]
        return SideColumn(self.name, self.header[index], cells, lines, self.row_word)

    def column(self, index: int) -> list[str]:
        """Return the cells of one column, without its header."""
        return [row[index] for row in self.rows]

    def find(self, names: Iterable[str]) -> list[int]:
        """Return the columns with any of these names, however they are spelt."""
        header = list(map(normalised_name, self.header))
        return [header.index(name) for name in map(normalised_name, names) if name in header]

    def index_of(self, name: str, flag: str) -> int:
        """Return the column that a flag names, or refuse the flag."""
        if name in self.header:
            return self.header.index(name)
        if alike := self.find([name]):
            return alike[0]
        cause = f"{flag} names the column {quoted(name)}, which it lacks"
        raise InputError(f"{self.name}: {cause}; choose from {listed(self.header)}")


@dataclass(frozen=True)
class SideTable:
    """A table as it was read. Whether a file's first row is a header depends on what it is for."""

    name: str
    rows: list[list[str]]
    lines: list[int]  # of each row
    row_word: str
    has_header: bool | None = None  # known only where the columns have names, as in Parquet
    sha256: str | None = None

    @property
    def starts_with_numbers(self) -> bool:
        return all(map(is_number, self.rows[0]))

    def with_header(self, has_header: bool) -> Attributes:
        """Return the table with its header. `has_header` counts only if the format does not say."""
        if self.has_header is not None:
            has_header = self.has_header
        if has_header:
            return Attributes(self.name, self.rows[0], self.rows[1:], self.lines[1:], self.row_word)
        numbers = [str(place + 1) for place in range(len(self.rows[0]))]
        return Attributes(self.name, numbers, self.rows, self.lines, self.row_word)


def _records(table: Table, known_heading: str) -> Sequence[Record]:
    """Return a table's rows, with any header."""
    if isinstance(table.cells, TextCells):
        # A header may start with #, so a comment needs a blank after its mark.
        lines = [line for line in filled_lines(table.cells) if not line[1].startswith("# ")]
        delimiter = delimiter_around(known_heading, lines) or side_delimiter(lines)
        return without_titles(split_lines(lines, delimiter))
    if names := column_names(table):
        return [Record.of_cells(0, names), *stored_records(table)]
    return without_titles(stored_records(table))


def _even_rows(records: Sequence[Record]) -> list[list[str]]:
    """Return the cleaned cells of each row, as many as the first row has."""
    rows = [
        [cell if isinstance(cell, NumberCell) else clean(cell) for cell in record.fields]
        for record in records
    ]
    if len(rows) > 1 and {len(row) for row in rows[1:]} == {len(rows[0]) + 1}:
        rows[0].insert(0, "")  # R writes no header above its row names
    width = len(rows[0])
    for record, row in zip(records, rows, strict=True):
        if any(row[width:]) or not row:
            cause = f"{quoted(record.text)} does not fit the table's {counted(width, 'column')}"
            raise ReadError(cause, "correct it, or put quotes around its cells", record.line)
    padding = [""] * width
    return [(row + padding)[:width] for row in rows]


def _side_table(
    table: Table, name: str, sha256: str | None = None, known_heading: str = ""
) -> SideTable:
    with located(name, table.row_word):
        if not (records := _records(table, known_heading)):
            raise ReadError("it is empty", "give a table with a row for each")
        rows, lines = _even_rows(records), [record.line for record in records]
    has_header = True if column_names(table) else None
    return SideTable(name, rows, lines, table.row_word, has_header, sha256)


def _as_python_shows_it(value: object) -> str:
    """Return a value as its caller would name it, such as True where a file would have true."""
    return cell_texts(pa.array([value]))[0] if isinstance(value, float) else str(value)


def _as_frame(data: Any, keyword: str) -> Any:
    """Return a DataFrame of numbers and texts, with any ids of the index in its first columns."""
    import pandas as pd

    if isinstance(data, Mapping):
        data = pd.Series(list(data.values()), pd.Index(list(map(str, data)), name="id"))
    elif isinstance(data, Sequence) or getattr(data, "ndim", 0) == 1:
        data = data if isinstance(data, pd.Series) else pd.Series(list(data))
    if isinstance(data, pd.Series):
        data = data.to_frame(data.name or "group")
    if not isinstance(data, pd.DataFrame) or data.empty:
        kinds = "a path, a DataFrame, a dict or a list"
        raise InputError(f"{keyword} takes {kinds} with a row for each, not {type(data).__name__}")
    # An index of plain integers without a name is only what is left of the rows' positions.
    if data.index.name is not None or not pd.api.types.is_integer_dtype(data.index):
        names = [name or "id" for name in data.index.names]
        data = data.reset_index(names=names, allow_duplicates=True)
    columns = [
        column
        if column.dtype.kind in "iuf"
        else column.astype(object).map(_as_python_shows_it, na_action="ignore")
        for _, column in data.reset_index(drop=True).items()
    ]
    return pd.concat(columns, axis=1).set_axis(list(map(_as_python_shows_it, data.columns)), axis=1)


def read_side_table(given: Any, keyword: str, known_heading: str = "") -> SideTable:
    """Read a path, or what a Python caller passed as `keyword`.

    If a column has the `known_heading`, the header shows the delimiter, whatever the rows hold.
    """
    if isinstance(given, str | os.PathLike):
        source = Source(os.fsdecode(given)).loaded()
        with located(source.name):
            table = first_table(open_side_file(source))
            return _side_table(table, source.name, source.sha256(), known_heading)
    from clumpcli.reading.opening.python_objects import open_object

    name = f"<{keyword}>"
    with located(name):
        return _side_table(open_object(_as_frame(given, keyword), OPTIONS), name)
