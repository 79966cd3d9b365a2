"""Open a table whose columns have types, as in Parquet, Stata, R, JSON rows and DataFrames.

Such a table is usually a long list of edges, so only the columns that get a role are converted.
A short one may be a matrix, and can also be had as a sheet of text.
"""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import pyarrow as pa

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.records import (
    BATCH_ROWS,
    SAMPLE_LINES,
    SURE_MATRIX_WIDTH,
    Lines,
    Record,
)
from clumpcli.reading.cells.roles import is_numbering
from clumpcli.reading.cells.typed_columns import PERIOD, cell_texts
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.sheets import require_room_for_sheet
from clumpcli.reading.table import ColumnCells, Piece, Rows, SheetCells, Stated, Table, empty_table
from clumpcli.support.arrays import cast
from clumpcli.support.threads import chunk_slices

# A table with more rows than both of these allow is not taken for a matrix without a flag.
MATRIX_ROWS, MATRIX_ROWS_PER_COLUMN = 200, 10
PANDAS_INDEX = "index"  # what pandas calls an unnamed index that it makes a column

TextColumns = list[list[str]]


def _most_matrix_rows(width: int, options: ReadOptions) -> float:
    """Return how many rows a table of this width may have, and still be tried as a matrix."""
    if options.read_as == "matrix":
        return math.inf
    return max(MATRIX_ROWS, MATRIX_ROWS_PER_COLUMN * width)


def offers_sheet(
    names: Sequence[str] | None,
    shape: tuple[int, int],
    options: ReadOptions,
    has_row_names: bool = False,
) -> bool:
    """Return whether a table of this shape may be a matrix, and so is also offered as a sheet."""
    rows, width = shape
    if options.read_as == "matrix":
        return True
    if names and names[0] == PANDAS_INDEX:
        names, width, has_row_names = names[1:], width - 1, True
    if names is None or is_numbering(names):
        # A few columns without names are a list without a header, even if they form a square.
        if width < SURE_MATRIX_WIDTH:
            return False
        if not has_row_names:
            return rows == width
    return rows <= _most_matrix_rows(width, options)


def _records_of(columns: TextColumns, lines: Iterable[int]) -> list[Record]:
    """Turn columns of text into rows."""
    rows = zip(*columns, strict=True)
    return [Record.of_cells(int(line), list(row)) for line, row in zip(lines, rows, strict=False)]


def sheet_of(
    names: Sequence[str] | None, columns: TextColumns, row_names: Sequence[str] | None = None
) -> SheetCells:
    """Lay out a table as it would be saved in a sheet: the names above, and the row names left."""
    if row_names is not None:
        columns = [list(row_names), *columns]
        names = None if names is None else ["", *names]
    rows = [list(row) for row in zip(*columns, strict=True)]
    if names:
        rows.insert(0, list(names))
    # A row that is wholly missing is still a node's row, so it must not look blank.
    rows = [row if any(map(str.strip, row)) else ["NA"] * len(row) for row in rows]
    return SheetCells([Record.of_cells(line, row) for line, row in enumerate(rows, 1)])


def matrix_texts(column: pa.Array) -> list[str]:
    """Return a column of a matrix as text. A 32-bit weight keeps its exact value."""
    return cell_texts(cast(column, pa.float64()) if column.type == pa.float32() else column)


class TypedRows(NamedTuple):
    """Rows that are all in memory, and the way to any of them as text."""

    lines: Lines
    texts_of: Callable[[slice], TextColumns]

    @classmethod
    def of_columns(cls, columns: Sequence[pa.Array], first_line: int = 1) -> "TypedRows":
        """Return the rows of some Arrow arrays."""
        lines = range(first_line, first_line + len(columns[0]))
        return cls(lines, lambda rows: [cell_texts(column[rows]) for column in columns])

    def records(self, rows: slice) -> list[Record]:
        """Return some of the rows with every cell as text."""
        return _records_of(self.texts_of(rows), self.lines[rows])

    def top(self) -> list[Record]:
        """Return the rows from which the layout is guessed."""
        return self.records(slice(SAMPLE_LINES))

    def piece(self, columns: Mapping[int, pa.Array], rows: slice) -> Piece:
        """Return some of the rows as a piece. `columns` has only those rows."""
        places = range(len(self.lines))[rows]

        def cells_of_row(row: int) -> Record:
            return self.records(slice(places[row], places[row] + 1))[0]

        return Piece(columns, self.lines[rows], cells_of_row=cells_of_row)

    def pieces(self, columns: Mapping[int, pa.Array]) -> Iterator[Piece]:
        """Yield all the rows. `columns` holds the whole of each column that is used."""
        for rows in chunk_slices(len(self.lines), BATCH_ROWS):
            yield self.piece({index: column[rows] for index, column in columns.items()}, rows)


def range_indexes(schema: pa.Schema, rows: int) -> dict[str, range]:
    """Return each named pandas RangeIndex, which is stored as metadata and not as a column."""
    ranges = {
        str(index["name"]): range(index["start"], index["stop"], index["step"])
        for index in (schema.pandas_metadata or {}).get("index_columns", [])
        if isinstance(index, dict) and index.get("name") is not None
    }
    return {name: span for name, span in ranges.items() if len(span) == rows}


def _index_names(schema: pa.Schema, rows: int) -> list[str]:
    """Return the names under which a pandas index is stored."""
    described = (schema.pandas_metadata or {}).get("index_columns", [])
    stored = [name for name in described if isinstance(name, str) and name in schema.names]
    return [*stored, *range_indexes(schema, rows)]


def _is_unnamed_index(name: str) -> bool:
    return name.startswith("__index_level_")


def _sheet_of_batches(batches: Sequence[pa.RecordBatch]) -> SheetCells:
    """Return a whole table as a sheet. A pandas index is stored last, and goes first."""
    schema, rows = batches[0].schema, sum(batch.num_rows for batch in batches)
    require_room_for_sheet(rows * len(schema))
    columns = [
        (name, [text for batch in batches for text in matrix_texts(batch.column(index))])
        for index, name in enumerate(schema.names)
    ]
    for name, span in range_indexes(schema, rows).items():
        if name not in schema.names:
            columns.append((name, list(map(str, span))))

    index_names = _index_names(schema, rows)
    columns.sort(key=lambda column: column[0] not in index_names)
    names = ["" if _is_unnamed_index(name) else name for name, _ in columns]
    return sheet_of(names, [texts for _, texts in columns])


def _with_periods(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Restore columns of periods, which Arrow gives as integers until pandas has named the type."""
    for index, field in enumerate(batch.schema):
        described = field.metadata or {}
        if described.get(b"ARROW:extension:name") == PERIOD.encode() and field.type == pa.int64():
            import pandas as pd

            frequency = json.loads(described[b"ARROW:extension:metadata"])["freq"]
            kind = pa.array(pd.array([], pd.PeriodDtype(frequency))).type
            batch = batch.set_column(index, field.name, kind.wrap_array(batch.column(index)))
    return batch


def _first_batches(batches: Iterator[pa.RecordBatch], options: ReadOptions) -> list[pa.RecordBatch]:
    """Take batches until they fill a sample, and have too many rows for a matrix."""
    taken, rows = [], 0
    for batch in batches:
        taken.append(batch)
        rows += batch.num_rows
        if rows > max(SAMPLE_LINES, _most_matrix_rows(batch.num_columns, options)):
            break
    return taken


def _numbered(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[pa.RecordBatch, TypedRows]]:
    line = 1
    for batch in batches:
        yield batch, TypedRows.of_columns(batch.columns, line)
        line += batch.num_rows


def label_columns(layout: ListLayout, stated: Stated) -> Iterator[tuple[int, Any]]:
    """Yield each column of nodes or of layers, with the dict in `stated` that keeps its objects."""
    for index, role in layout.used.items():
        if role in ("source", "target"):
            yield index, stated.node_objects
        elif role.endswith("layer") and len(layout.columns_of(role)) == 1:
            yield index, stated.layer_objects


def _recording_labels(
    batches: Iterable[pa.RecordBatch], layout: ListLayout, stated: Stated
) -> Iterator[pa.RecordBatch]:
    """Pass the batches on, and add their nodes and layers to the objects of `stated`."""
    for batch in batches:
        for index, objects in label_columns(layout, stated):
            if not pa.types.is_nested(batch.column(index).type):
                distinct = batch.column(index).unique()
                objects.update(
                    zip(map(clean, cell_texts(distinct)), distinct.to_pylist(), strict=True)
                )
        yield batch


def _pieces_of_batches(batches: Iterable[pa.RecordBatch], layout: ListLayout) -> Iterator[Piece]:
    for batch, rows in _numbered(batches):
        yield from rows.pieces({index: batch.column(index) for index in layout.used})


def table_of_batches(batches: Iterable[pa.RecordBatch], options: ReadOptions) -> Table:
    """Return the table of a stream of Arrow batches. Its rows can be read once."""
    unread = (_with_periods(batch) for batch in batches if batch.num_rows and batch.num_columns)
    if not (first := _first_batches(unread, options)):
        return empty_table()
    top: list[Record] = []
    for _, rows in _numbered(first):
        if len(top) < SAMPLE_LINES:
            top += rows.records(slice(SAMPLE_LINES - len(top)))

    names = first[0].schema.names
    own_names = [name for name in names if not _is_unnamed_index(name)]
    shape = sum(batch.num_rows for batch in first), len(own_names)
    may_be_matrix = offers_sheet(own_names, shape, options, has_row_names=own_names != names)

    stated = Stated()

    def rows_for(layout: ListLayout) -> Rows:
        every_batch: Iterable[pa.RecordBatch] = chain(first, unread)
        if options.original_labels:
            every_batch = _recording_labels(every_batch, layout, stated)
        return Rows(_pieces_of_batches(every_batch, layout))

    as_sheet = partial(_sheet_of_batches, first) if may_be_matrix else None
    return Table(ColumnCells(rows_for, names, top, as_sheet), stated, row_word="row")
