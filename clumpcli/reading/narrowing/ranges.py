"""Cutting a table down to `--range`, before anything is guessed. Its rows keep their lines."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from clumpcli.options.cell_choices import CellRange
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import (
    BLANKS,
    COMMENT_MARKS,
    TAG,
    Block,
    BlockStream,
    Record,
    Splitter,
    from_line,
)
from clumpcli.reading.cells.roles import AS_SHOWN, Columns
from clumpcli.reading.cells.typed_columns import cell_texts
from clumpcli.reading.guessing.text_tables import EXCEL_HINT, delimiter_of
from clumpcli.reading.layout import ListLayout, Sparse
from clumpcli.reading.opening.sheets import require_room_for_sheet, rows_within
from clumpcli.reading.opening.text.document import first_lines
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


def _nothing_inside(options: ReadOptions) -> ReadError:
    return ReadError(f"there is nothing in --range {options.range}", "correct it")


class _TextCutter:
    """Rewrites lines of text with only the cells of a range, and leaves the others blank."""

    def __init__(self, area: CellRange, delimiter: str, options: ReadOptions, row: int) -> None:
        """`row` is the number of the row above the first line."""
        self.area, self.delimiter, self.options, self.row = area, delimiter, options, row
        self.splitter = Splitter(delimiter, options.comments is not False)

    def _written(self, cell: str) -> str:
        is_split = self.delimiter in cell or (self.delimiter == BLANKS and "\t" in cell)
        is_lost = self.delimiter == BLANKS and not cell
        needs_quotes = is_split or is_lost or "\n" in cell or cell.lstrip().startswith('"')
        return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell

    def _is_comment(self, record: Record) -> bool:
        return record.marked and bool(self.options.comments or not TAG.match(record.text))

    def _text_of(self, record: Record) -> str:
        if self._is_comment(record):
            return record.text
        fields = record.fields
        if not fields:  # its quoting is broken, which matters only within the range
            fields = record.text.split(None if self.delimiter == BLANKS else self.delimiter)
            return self.delimiter.join(fields[self.area.columns])
        cells = fields[self.area.columns]
        if '"' in record.text:
            cells = list(map(self._written, cells))
        if cells and cells[0].startswith(COMMENT_MARKS) and not record.marked:
            cells[0] = '"' + cells[0].replace('"', '""') + '"'  # so that it stays a label
        return self.delimiter.join(cells)

    def _lines(self, block: Block) -> Iterator[tuple[int, str]]:
        """Yield the rows of the range that end in this block, each with its first line."""
        for line in block.lines():
            self.row += not self.splitter.open_record  # a quoted line break starts no row
            if self.row >= self.area.rows.stop:
                return
            for record in self.splitter.records([line]):
                if self.row in self.area.rows and record.line > (self.options.skip_lines or 0):
                    yield record.line, self._text_of(record)

    def _is_plain(self, block: Block) -> bool:
        """Return whether each line is a row of the range, and has no quote or comment."""
        rows = self.area.rows
        is_inside = self.row + 1 in rows and self.row + block.line_count in rows
        is_inside &= block.first_line > (self.options.skip_lines or 0)
        has_marks = any(mark in block.data for mark in (b'"', b"#", b"%"))
        return is_inside and not (
            has_marks or self.delimiter == BLANKS or self.splitter.open_record
        )

    def _cut_plain(self, block: Block) -> Block:
        self.row += block.line_count
        mark, columns = self.delimiter.encode(), self.area.columns
        lines = [mark.join(line.split(mark)[columns]) for line in block.data.split(b"\n")]
        return block._replace(data=b"\n".join(lines))

    def cut(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:  # to the end, so that the file's digest is whole
            if self._is_plain(block):
                yield self._cut_plain(block)
                continue
            lines: list[str] = []
            first = 0
            for number, text in self._lines(block):
                first = first or number
                lines += [""] * (number - first - len(lines)) + text.split("\n")
            if lines:
                yield Block("\n".join([*lines, ""]).encode(), first, len(lines))
        self.splitter.finish()


def _delimiter_within(cells: TextCells, area: CellRange, options: ReadOptions) -> str | None:
    """Guess the delimiter from the lines of the range, as those around it may be anything."""
    first_line = max(area.rows.start, (options.skip_lines or 0) + 1)
    lines = first_lines(from_line(cells.blocks.peek(), first_line))
    with suppress(ReadError):  # lines are not rows, so these may start or end within quotes
        return delimiter_of(lines[: len(area.rows)], options)
    return delimiter_of(cells.top, options)


def _cut_text(cells: TextCells, area: CellRange, options: ReadOptions) -> TextCells:
    # A spreadsheet obeys a first line such as sep=; and does not show it.
    hint = EXCEL_HINT.fullmatch(cells.top[0][1]) if cells.top else None
    stated = options.delimiter or (hint[1] if hint and hint[1].isascii() else None)
    if not (delimiter := stated or _delimiter_within(cells, area, options)):
        raise _nothing_inside(options)
    cutter = _TextCutter(area, delimiter, options, row=-1 if hint else 0)
    blocks = BlockStream(cutter.cut(cells.blocks))
    top = first_lines(blocks.peek())
    if not any(text.strip(delimiter + " ") for _, text in top):
        raise _nothing_inside(options)
    return TextCells(top, blocks, delimiter=delimiter)


def _cut_record(row: Record, area: CellRange) -> Record:
    return Record.of_cells(row.line, row.fields[area.columns])


class _ColumnCutter:
    """Cuts typed columns, whose names are row 1, as they would be in a sheet."""

    def __init__(self, cells: ColumnCells, area: CellRange) -> None:
        self.cells, self.area = cells, area
        self.rows_above = 0 if cells.names is None else 1
        self.width = len(cells.names or cells.top[0].fields)
        self.columns = range(self.width)[area.columns]

    def _cut_piece(self, piece: Piece) -> Piece:
        numbers, wanted = self.rows_above + np.asarray(piece.lines), self.area.rows
        inside = piece.only((numbers >= wanted.start) & (numbers < wanted.stop))
        whole_row = inside.cells_of_row
        return inside._replace(
            columns={at - self.columns.start: column for at, column in inside.columns.items()},
            cells_of_row=whole_row and (lambda row: _cut_record(whole_row(row), self.area)),
        )

    def rows_for(self, layout: ListLayout) -> Rows:
        shift = self.columns.start
        uncut = replace(
            layout,
            roles={role: at + shift for role, at in layout.roles.items()},
            several={role: [at + shift for at in each] for role, each in layout.several.items()},
            width=self.width,
            header=self.cells.names,
        )
        rows = self.cells.rows_for(uncut)
        pieces = map(self._cut_piece, rows.pieces)
        return rows._replace(pieces=(piece for piece in pieces if len(piece.lines)))

    def as_text(self) -> SheetCells:
        """Return the cells of the range as a sheet."""
        every_column = ListLayout({}, 0, several={AS_SHOWN: list(range(len(self.columns)))})
        rows: list[Record] = []
        for piece in self.rows_for(every_column).pieces:
            require_room_for_sheet((len(rows) + len(piece.lines)) * len(self.columns))
            texts = (cell_texts(piece.columns[at]) for at in range(len(self.columns)))
            for line, *cells in zip(piece.lines, *texts, strict=True):
                rows.append(Record.of_cells(int(line), cells))
        return SheetCells([row for row in rows if row.filled])

    def cut(self, options: ReadOptions) -> ColumnCells | SheetCells:
        cells, area = self.cells, self.area
        if not self.columns:
            raise _nothing_inside(options)
        names = cells.names and cells.names[area.columns]
        inside = (row for row in cells.top if row.line + self.rows_above in area.rows)
        top = [_cut_record(row, area) for row in inside]
        if area.rows.start > 1 and not (names and Columns.parse(options.columns).is_header(names)):
            return self.as_text()  # its header, if it has one, is among its rows
        top = top or [_cut_record(row, area) for row in cells.top]  # it starts below the sample
        whole = cells.as_sheet if area.rows.start == 1 else None
        return ColumnCells(
            self.rows_for,
            names,
            top,
            whole and (lambda: SheetCells(rows_within(whole().rows, area))),
        )


def _cut_array(cells: ArrayCells, area: CellRange, options: ReadOptions) -> ArrayCells:
    """Cut an array. If its axes have names, they are row 1 and column A, as in a sheet."""
    if isinstance(cells.array, Sparse) or cells.array.ndim != 2:
        raise ReadError("--range needs a table of rows and columns", "drop it")
    row_names, column_names = cells.names or (None, None)

    def places(start: int, stop: int, names_across: Sequence[str] | None) -> slice:
        return slice(max(0, start - bool(names_across)), stop - bool(names_across))

    rows = places(area.rows.start - 1, area.rows.stop - 1, column_names)
    columns = places(area.columns.start, area.columns.stop, row_names)
    if not (array := cells.array[rows, columns]).size:
        raise _nothing_inside(options)
    names = [row_names and row_names[rows], column_names and column_names[columns]]
    return cells._replace(array=array, names=names, texts=None)


def within_range(table: Table, options: ReadOptions) -> Table:
    """Return the table with only the cells that --range names."""
    area = CellRange.parse(str(options.range))
    is_graph = isinstance(table.cells, ColumnCells) and table.stated.shape
    if table.layout or is_graph:
        cause = f"--range needs a table of cells, and this is {table.stated.shape or 'not one'}"
        raise ReadError(cause, "drop it")
    cells: TextCells | SheetCells | ColumnCells | ArrayCells
    match table.cells:
        case TextCells():
            cells = _cut_text(table.cells, area, options)
        case SheetCells(rows):
            cells = SheetCells(rows_within(rows, area))
        case ColumnCells():
            cells = _ColumnCutter(table.cells, area).cut(options)
        case ArrayCells():
            cells = _cut_array(table.cells, area, options)
    if isinstance(cells, SheetCells) and not cells.rows:
        raise _nothing_inside(options)
    valueless = [
        cell
        for cell in table.valueless
        if cell.row in area.rows and area.columns.start < cell.column <= area.columns.stop
    ]
    stated = replace(table.stated, count=None)
    return replace(table, cells=cells, stated=stated, valueless=valueless)
