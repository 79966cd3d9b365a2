"""Reading a small table of attributes as text, from a file or from a Python object."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from clumpcli.errors import InputError
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.columns.roles import normalised_name
from clumpcli.reading.context import Context
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import BLANKS, Record, Splitter
from clumpcli.reading.text.source import Source
from clumpcli.wording import counted, listed, quoted

# How such tables write "not known". BIDS prescribes n/a.
UNKNOWN = frozenset(["", "n/a", "NA", "N/A", "#N/A", "nan", "NaN", "."])
WORKBOOK_STARTS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Attributes:
    """A table whose header, if it has one, has been told from its rows."""

    name: str
    header: list[str]  # without one, the columns are named 1, 2 and so on
    rows: list[list[str]]
    places: list[str]  # of each row, such as "line 3"

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def find(self, names: Iterable[str]) -> list[int]:
        """Return the columns with any of these names, however they are spelt."""
        header = list(map(normalised_name, self.header))
        return [header.index(name) for name in map(normalised_name, names) if name in header]

    def index_of(self, name: str, flag: str) -> int:
        if name in self.header:
            return self.header.index(name)
        if found := self.find([name]):
            return found[0]
        cause = f"{flag} names the column {quoted(name)}, which it lacks"
        raise InputError(f"{self.name}: {cause}; choose from {listed(self.header)}")


@dataclass(frozen=True)
class AttributeTable:
    """A table as it was read. Whether a file's first row is a header depends on what it is for."""

    name: str
    rows: list[list[str]]
    places: list[str]
    has_header: bool | None = None  # known only for a Python object
    sha256: str | None = None

    def with_header(self, has_header: bool) -> Attributes:
        if has_header if self.has_header is None else self.has_header:
            return Attributes(self.name, self.rows[0], self.rows[1:], self.places[1:])
        numbers = [str(place + 1) for place in range(len(self.rows[0]))]
        return Attributes(self.name, numbers, self.rows, self.places)


def _records(document: Document, context: Context) -> list[Record]:
    if document.start.startswith(WORKBOOK_STARTS):
        from clumpcli.reading.formats.workbook import open_sheets

        context.origin.row_word = "row"
        sheets = (load() for load in open_sheets(document, context.origin).values())
        return next(filter(None, sheets), [])
    lines = [line for line in document.lines() if line[1].strip() and not line[1].startswith("# ")]
    top = [text for _, text in lines[:10]]
    marks = [mark for mark in "\t;,|" if all(mark in text for text in top)]
    # In a single column, blanks are part of a name, as in "default mode".
    is_spaced = len({len(text.split()) for text in top}) == 1 or any('" ' in text for text in top)
    splitter = Splitter(
        context.origin.name, marks[0] if marks else BLANKS if is_spaced else "\0", False
    )
    records = list(splitter.records(lines))
    splitter.finish()
    return records


def _from_file(path: str) -> AttributeTable:
    source = Source(path).loaded()
    context = Context(Origin(source.name))
    if source.members:
        raise context.error("this is a directory; name a file")
    if not (records := _records(Document(source, context), context)):
        raise context.error("it is empty; give a table with a row for each")
    rows = [list(map(clean, record.fields)) for record in records]
    if len(rows) > 1 and {len(row) for row in rows[1:]} == {len(rows[0]) + 1}:
        rows[0].insert(0, "")  # R writes no header above its row names
    width = len(rows[0])
    for record, row in zip(records, rows, strict=True):
        if any(row[width:]) or not row:
            cause = f"{quoted(record.text)} does not fit the table's {counted(width, 'column')}"
            raise context.error(f"{cause}; correct it, or put quotes around its cells", record.line)
    places = [f"{context.origin.row_word} {record.line}" for record in records]
    padded = [[*row, *[""] * width][:width] for row in rows]
    return AttributeTable(source.name, padded, places, sha256=source.sha256())


def _as_text(value: Any) -> str:
    import pandas as pd

    if pd.isna(value) is True:
        return ""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return clean(str(int(value) if is_whole else value))


def _from_object(data: Any, keyword: str) -> AttributeTable:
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
        data = data.reset_index(names=data.index.name or "id", allow_duplicates=True)
    rows = [list(map(_as_text, row)) for row in (data.columns, *data.itertuples(index=False))]
    places = [f"row {number}" for number in range(len(rows))]
    return AttributeTable(f"<{keyword}>", rows, places, has_header=True)


def read_attributes(given: Any, keyword: str) -> AttributeTable:
    """Read a path, or what a Python caller passed as `keyword`."""
    if isinstance(given, str | os.PathLike):
        return _from_file(os.fsdecode(given))
    return _from_object(given, keyword)
