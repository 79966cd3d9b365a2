"""The rows of an edge list as batches, without the notes and totals at its foot.

Its cells may be text, a sheet, columns or an array. Every kind ends in `convert_piece`, so they
differ only in how their cells get into columns.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.notes import Count, Note, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.applying.row_filter import RowFilter
from clumpcli.reading.applying.rows import RowBatch, RowRules, convert_piece
from clumpcli.reading.cells.records import (
    BLANKS,
    SAMPLE_LINES,
    Block,
    Lines,
    NumberCell,
    NumberedLine,
    Record,
    Splitter,
    from_line,
)
from clumpcli.reading.cells.roles import AS_SHOWN, LABEL_ROLES
from clumpcli.reading.cells.table_shape import TOTAL_WORD, TableShape, cells_of
from clumpcli.reading.cells.typed_columns import cell_texts, prepare_column
from clumpcli.reading.cells.weights import Weights, read_weights, without_mark
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.text import bulk
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import (
    ArrayCells,
    ColumnCells,
    Piece,
    Rows,
    SheetCells,
    Table,
    TextCells,
)
from clumpcli.support.arrays import (
    TEXT,
    Mask,
    call,
    cast,
    is_empty,
    string,
    strings,
    to_arrow,
    to_numpy,
)
from clumpcli.support.threads import ordered_map
from clumpcli.wording import quoted

if TYPE_CHECKING:
    from clumpcli.reading.narrowing.conditions import RowChoice

BISECT_FROM = 20 * bulk.FEWEST_LINES  # a shorter irregular block is split line by line
FEWEST_SAMPLED = 40  # typed rows that are made text, in case --where keeps few of the first


class FootRow(NamedTuple):
    """A row that is a note or totals, unless arcs follow it."""

    row: Record
    may_be_totals: bool
    batches: list[RowBatch]  # the same row, read as an arc


def first_records(
    top: Sequence[NumberedLine], delimiter: str, options: ReadOptions
) -> list[Record]:
    """Split the first lines of a text. Comments are among the result, and are marked."""
    return list(Splitter(delimiter, options.comments is not False).records(top))


def first_arcs(
    records: Sequence[Record], layout: ListLayout, options: ReadOptions
) -> Sequence[Record]:
    """Return those of a table's first records that are rows of its edge list."""
    rows = [row for row in records if row.line >= layout.first_line and not row.marked]
    return _shape_of(lambda: records, layout, options).without_foot(rows) or rows


def _shape_of(
    records: Callable[[], Sequence[Record]], layout: ListLayout, options: ReadOptions
) -> TableShape:
    """Return what tells the notes and totals below a table from its arcs."""
    return TableShape(
        lambda: [row for row in records() if not row.marked], layout.delimiter, options.missing
    )


def _rows_of(piece: Piece, rows: slice) -> Piece:
    columns = {index: column[rows] for index, column in piece.columns.items()}
    two_way = None if piece.two_way is None else piece.two_way[rows]
    return Piece(columns, piece.lines[rows], piece.problems if rows.start == 0 else (), two_way)


def _protect_number(row: Record, columns: Sequence[int]) -> Record:
    """Rewrite a sheet's numbers in `columns` so that they read the same under any decimal mark."""
    fields = list(row.fields)
    for index in columns:
        if index < len(fields) and isinstance(fields[index], NumberCell):
            fields[index] = without_mark(float(fields[index]))
    return row._replace(fields=fields)


def _row_choice(table: Table, layout: ListLayout, options: ReadOptions) -> "RowChoice | None":
    if not options.where:
        return None
    from clumpcli.reading.narrowing.conditions import RowChoice

    decimal = table.stated.decimal or options.decimal
    has_fixed_columns = isinstance(table.cells, ColumnCells) and table.layout is not None
    return RowChoice.under(layout, options, decimal, has_fixed_columns)


class BulkRows(NamedTuple):
    """A block of text, and its rows if it could be split at once."""

    block: Block
    batches: list[RowBatch | FootRow] | None = None
    kept: Lines = range(0)  # the lines that --where left


def _array_piece(array: NDArray[Any], layout: ListLayout) -> Piece:
    kind = np.float64 if array.dtype.kind == "f" else np.int64
    columns = {index: to_arrow(array[:, index].astype(kind)) for index in layout.used}
    return Piece(columns, range(1, len(array) + 1))


def _is_blank(column: pa.Array) -> Mask:
    if pa.types.is_floating(column.type):
        return np.isnan(to_numpy(cast(column, pa.float64())))
    return is_empty(call("coalesce", call("utf8_trim_whitespace", cast(column, TEXT)), string("")))


class EdgeList:
    """Applies a layout to the cells of one table."""

    def __init__(self, table: Table, layout: ListLayout, options: ReadOptions) -> None:
        self.cells, self.layout = table.cells, layout
        self.choice = _row_choice(table, layout, options)
        self.fetched = layout  # with the columns that only --where needs
        if self.choice:
            tested = [at for at in self.choice.columns if at not in layout.used]
            self.fetched = replace(layout, several={**layout.several, AS_SHOWN: tested})
        self.kept_sample: list[Record] = []  # of the rows that --where keeps
        # Columns may state more once it is known which of them are read.
        self.rows = Rows([])
        if isinstance(self.cells, ColumnCells):
            self.rows = self.cells.rows_for(self.fetched)
        self.stated = stated = self.rows.stated or table.stated
        self.rules = RowRules(
            options,
            stated.decimal or options.decimal,
            stated.is_matrix,
            table.block_lines,
            stated.optional_weights or layout.optional_weights,
        )
        self.first_records = cache(self._sampler())
        self.shape = _shape_of(self.first_records, layout, options)
        self.row_filter = RowFilter(layout, self.first_records, self.rules)

    def _sampler(self) -> Callable[[], Sequence[Record]]:
        """Return a function that gives the first rows, and holds on to nothing else."""
        match self.cells:
            case TextCells(top):
                delimiter = self.layout.delimiter or BLANKS
                return partial(first_records, top, delimiter, self.rules.options)
            case SheetCells(rows):
                return rows[:SAMPLE_LINES].copy
            case ColumnCells(top=top):
                return lambda: top
        return list

    def _sample_lines(self, block: Block, kept: Lines) -> None:
        """Add the kept lines of a block to the sample, until that is full."""
        if wanted := set(kept[: SAMPLE_LINES - len(self.kept_sample)]):
            lines = (line for line in block.lines() if line[0] in wanted)
            self.kept_sample += Splitter(self.layout.delimiter or BLANKS).records(lines)

    def sample_for_checks(self) -> Callable[[], Sequence[Record]]:
        """Return a function that gives the first rows that were kept, once all are read."""
        if not self.choice:
            return self.first_records
        choice, first_records, later = self.choice.fresh(), self.first_records, self.kept_sample
        return lambda: max(later, choice.of_records(first_records()), key=len)

    def _chosen(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        """Yield what --where leaves of typed pieces, and take a sample of it."""
        for piece in pieces:
            if self.choice:
                rows, piece = len(piece.lines), self.choice.of_piece(piece)
                self.choice.count(len(piece.lines), among=rows)
                if piece.cells_of_row:
                    wanted = min(len(piece.lines), FEWEST_SAMPLED - len(self.kept_sample))
                    self.kept_sample += map(piece.cells_of_row, range(wanted))
            yield piece

    def batches(self) -> Iterator[RowBatch | FootRow]:
        """Yield the rows in order, with those apart that may be the table's foot."""
        match self.cells:
            case TextCells(_, blocks):
                yield from self._from_text(blocks)
            case SheetCells(rows):
                rows = self._kept(row for row in rows if row.line >= self.layout.first_line)
                weights = self.layout.columns_of("weight")
                yield from self._from_records([_protect_number(row, weights) for row in rows])
            case ColumnCells():
                pieces = self._chosen(self.rows.pieces)
                yield from chain.from_iterable(ordered_map(self._from_typed, pieces))
            case ArrayCells(array):
                (piece,) = self._chosen([_array_piece(np.asarray(array), self.fetched)])
                yield from self._from_typed(piece)

    def notes(self) -> list[Note]:
        """Return what the user should know of the rows, once all have been read."""
        return [*self.rows.notes, *self.row_filter.notes()]

    def _foot_row(self, row: Record, piece: Piece) -> FootRow:
        batches = convert_piece(piece, self.layout, self.rules)
        return FootRow(row, self.shape.may_be_totals(row), batches)

    def _kept(self, records: Iterable[Record]) -> list[Record]:
        """Return the rows that are no comments, and that --where keeps."""
        rows = self.row_filter.without_comments(records)
        if not self.choice:
            return rows
        kept = self.choice.of_records(rows)
        self.choice.count(len(kept), among=len(rows))
        self.kept_sample += kept[: SAMPLE_LINES - len(self.kept_sample)]
        return kept

    def _from_records(self, rows: list[Record]) -> Iterator[RowBatch | FootRow]:
        arcs = self.shape.without_foot(rows) if self.layout.may_have_foot else rows
        yield from convert_piece(self.row_filter.piece(arcs), self.layout, self.rules)
        for row in rows[len(arcs) :]:
            yield self._foot_row(row, self.row_filter.piece([row]))

    def _record(self, piece: Piece, row: int) -> Record:
        """Return one row of a piece as text."""
        if piece.cells_of_row:
            return piece.cells_of_row(row)
        cells = {at: cell_texts(column[row : row + 1])[0] for at, column in piece.columns.items()}
        fields = [cells.get(at, "") for at in range(self.layout.width)]
        return Record.of_cells(int(piece.lines[row]), fields)

    def _from_columns(self, piece: Piece) -> list[RowBatch | FootRow]:
        end = len(piece.lines)
        foot: list[FootRow] = []
        while self.layout.may_have_foot and end:
            if not self.shape.may_be_foot(row := self._record(piece, end - 1)):
                break
            foot.append(self._foot_row(row, _rows_of(piece, slice(end - 1, end))))
            end -= 1
        arcs = _rows_of(piece, slice(0, end)) if foot else piece
        return [*convert_piece(arcs, self.layout, self.rules), *reversed(foot)]

    def _prepared(self, column: pa.Array, role: str) -> pa.Array:
        try:
            return prepare_column(column, role)
        except pa.ArrowException:
            cause = f"the {role} column holds {column.type}, which is not text or a number"
            raise ReadError(cause, "convert it, or check --columns") from None

    def _without_blank_rows(self, piece: Piece) -> Piece:
        """Drop the rows that have no cell at all, as a text file's blank lines are dropped."""
        source = piece.columns[self.layout.roles["source"]]
        if pa.types.is_integer(source.type) or not is_empty(source).any():
            return piece
        is_kept = ~np.logical_and.reduce([_is_blank(column) for column in piece.columns.values()])
        if self.layout.unused:
            for row in np.flatnonzero(~is_kept).tolist():
                is_kept[row] = self._record(piece, row).filled > 0
        return piece.only(is_kept)

    def _from_typed(self, piece: Piece) -> list[RowBatch | FootRow]:
        used = self.layout.used
        columns = {
            at: self._prepared(piece.columns[at], used[at]) for at in used if at in piece.columns
        }
        piece = piece._replace(columns=columns)
        if self.layout.has_header is not None:  # it is no graph
            piece = self._without_blank_rows(piece)
        return self._from_columns(piece)

    @cached_property
    def _label_columns(self) -> set[int]:
        """The columns that hold one label each and nothing else, so that they may be integers."""
        layout = self.layout
        labels = {at for role, at in layout.roles.items() if role in LABEL_ROLES}
        others = {at for role, at in layout.roles.items() if role not in LABEL_ROLES}
        return labels - others - set(chain.from_iterable(layout.several.values()))

    def _in_bulk(self, block: Block) -> list[BulkRows]:
        """Split a block at once, halving it so that only lines near an irregular one go slowly."""
        delimiter = self.layout.delimiter or BLANKS
        if columns := bulk.split_block(block, delimiter, self.layout.width, self._label_columns):

            def cells_of_row(row: int) -> Record:
                line = block.first_line + row
                text = block.text_of(line)
                return Record(line, text, Splitter(delimiter).split(text) or [])

            piece = Piece(dict(enumerate(columns)), block.line_numbers, cells_of_row=cells_of_row)
            piece = self.choice.of_piece(piece) if self.choice else piece
            batches = self._from_columns(piece) if len(piece.lines) else []
            if not any(isinstance(batch, RowBatch) and batch.bad_rows for batch in batches):
                return [BulkRows(block, batches, piece.lines)]
        if block.line_count < BISECT_FROM:
            return [BulkRows(block)]
        halves = block.cut_at(block.first_line + block.line_count // 2)
        return [result for half in halves for result in self._in_bulk(half)]

    def _from_text(self, blocks: Iterable[Block]) -> Iterator[RowBatch | FootRow]:
        splitter = Splitter(
            self.layout.delimiter or BLANKS, self.rules.options.comments is not False
        )
        split_blocks = ordered_map(self._in_bulk, from_line(blocks, self.layout.first_line))
        for block, batches, kept in chain.from_iterable(split_blocks):
            if batches is None or splitter.open_record:
                yield from self._from_records(self._kept(splitter.records(block.lines())))
                continue
            if self.choice:
                self.choice.count(len(kept), among=block.line_count)
                self._sample_lines(block, kept)
            yield from batches
        splitter.finish()


ROUNDING = 0.01  # the share by which a published total may differ from the sum of its parts


class TableFoot:
    """Passes the batches of a table on, and records what it left out at the end."""

    def __init__(self, decimal: str | None, row_word: str) -> None:
        self.decimal, self.row_word = decimal, row_word
        self.notes = Notes()
        self.cells = Counter[str]()
        self._weights: list[Weights] = []
        self._rows = 0

    def removed_from(self, batches: Iterable[RowBatch | FootRow]) -> Iterator[RowBatch]:
        """Yield the batches. A row that may be the foot waits until it proves to be an arc."""
        held: list[FootRow] = []
        for batch in batches:
            if isinstance(batch, FootRow):
                held.append(batch)
                continue
            if len(batch.lines) or batch.bad_rows:  # what was held is not the end of the table
                yield from (self._summed(arcs) for row in held for arcs in row.batches)
                held = []
            yield self._summed(batch)
        yield from map(self._summed, self._arcs_among(held))

    def _summed(self, batch: RowBatch) -> RowBatch:
        self._rows += len(batch.lines)
        if batch.weights:
            self._weights.append(batch.weights)
        return batch

    def _adds_up(self, cells: Sequence[str]) -> bool:
        """Return whether one of the cells is the sum of the weights, or the number of arcs."""
        stated = read_weights(strings(cells), range(len(cells)), self.decimal)
        numbers = np.concatenate(list(stated.readings.values()))
        if not self._weights:
            return self._rows in numbers
        sums = [sum(float(part.under(mark).sum()) for part in self._weights) for mark in ".,"]
        return any(np.isclose(numbers, total, ROUNDING).any() for total in sums)

    def _arcs_among(self, last_rows: Sequence[FootRow]) -> Iterator[RowBatch]:
        """Yield those of the last rows that prove to be neither notes nor totals."""
        footnotes = []
        for row, may_be_totals, batches in last_rows:
            cells, where = cells_of(row), f"{self.row_word} {row.line}"
            is_arc = any(len(batch.lines) for batch in batches)
            if not may_be_totals:
                footnotes.append(row)
                self.cells["titles and notes"] += len(cells) or 1
            elif (TOTAL_WORD.search(row.text) and not is_arc) or self._adds_up(cells):
                self.notes.add("totals", f"dropped the totals in {where}, {quoted(row.text)}")
                self.cells["totals"] += len(cells)
            else:
                if is_arc:
                    text = f"read {where}, {quoted(row.text)}, as an arc, since it is not the sum"
                    self.notes.add("totals-as-arc", text, "remove it if it is a total")
                yield from batches
        if footnotes:
            text = f"skipped {{}} of notes below the arcs, from {quoted(footnotes[0].text)}"
            self.notes.add("footnotes", text, count=Count(len(footnotes), self.row_word))
