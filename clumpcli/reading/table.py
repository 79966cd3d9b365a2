"""A `Table` is what opening any input gives: its cells, and what the input itself states."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.notes import Note, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.missing_cells import ValuelessCell
from clumpcli.reading.cells.records import BlockStream, Lines, NumberedLine, Problem, Record
from clumpcli.reading.layout import NATIVE_ROWS, ListLayout, Sparse
from clumpcli.reading.refusals import require_room_for_nodes
from clumpcli.support.arrays import Mask, numbered, select, strings
from clumpcli.support.data_classes import frozen, mutable

Array = NDArray[Any]
AxisNames = list[str] | None


class DeclaredCount(NamedTuple):
    """How many rows a file says that it has."""

    rows: int
    is_binding: bool = False  # any other number is an error


@frozen
class Stated:
    """What an input says about itself, apart from its cells."""

    shape: str | None = None  # such as "a graph"; None if only its cells can tell
    is_network: bool = False  # it surely holds a network, though `shape` is unknown

    is_matrix: bool = False  # so it also defines the nodes that have no arcs
    has_layers: bool = True  # false if the layer in its rows is only a placeholder
    weighted: bool | None = None  # None leaves it to the weights that are read
    optional_weights: bool = False  # a row without a weight has weight 1
    has_several_targets: bool = False  # a row lists neighbours, and so may be padded
    decimal: str | None = None
    # The roles of unnamed columns, by the number of columns. An empty order forbids a guess.
    usual_orders: Mapping[int, Sequence[str]] = field(default_factory=dict)
    count: DeclaredCount | None = None

    has_direction: bool = False  # it says whether it is directed
    is_undirected: bool = False
    has_parallel_edges: bool = False  # undirected a-b and b-a count as a repeated edge

    nodes: pa.Array | None = None  # with or without arcs
    numbered_nodes: int | None = None  # their count, if their only ids are their positions from 1
    layers: Sequence[str] = ()  # in order
    node_names: Mapping[str, str] = field(default_factory=dict)  # by id
    layer_names: Mapping[str, str] = field(default_factory=dict)
    node_attribute: Sequence[tuple[str, str]] = ()  # ids with their values, if one was asked for
    # A Python caller's own objects, by label.
    node_objects: Mapping[str, object] = field(default_factory=dict)
    layer_objects: Mapping[str, object] = field(default_factory=dict)

    @property
    def is_surely_network(self) -> bool:
        """Whether an error in it is a fault in a network, and not a sign of some other table."""
        return self.is_network or bool(self.shape)

    def with_numbered_nodes(self, count: int) -> "Stated":
        """Return the same, with the nodes 1 to `count`."""
        require_room_for_nodes(count)
        return replace(self, numbered_nodes=count, nodes=numbered(count))


@mutable
class FileFacts:
    """What reading the bytes shows. A file is streamed, so this is whole only at its end."""

    format: str | None = None
    compression: str | None = None
    encoding: str | None = None
    is_encoding_guessed: bool = False
    sha256: str | None = None
    files: Sequence[str] = ()  # of a folder that is one table
    notes: Notes = field(default_factory=Notes)


class PlainHeader(NamedTuple):
    """A first line that leaves no doubt about the delimiter and the columns."""

    delimiter: str
    names: tuple[str, ...]


class TextCells(NamedTuple):
    """Lines of text, which the layout's delimiter splits into cells."""

    top: list[NumberedLine]
    blocks: BlockStream
    header: PlainHeader | None = None
    delimiter: str | None = None  # if it had to be settled to choose these lines


class SheetCells(NamedTuple):
    """Rows of cells, as in a workbook. Empty rows are left out."""

    rows: list[Record]


class Piece(NamedTuple):
    """Some rows of an edge list, as a column for each position that the layout uses."""

    columns: Mapping[int, pa.Array]
    lines: Lines
    problems: Sequence[Problem] = ()  # of the rows that did not get this far
    two_way: Mask | None = None  # which rows are undirected, if the format says so
    cells_of_row: Callable[[int], Record] | None = None  # with the unused columns, if it has any

    @classmethod
    def of_rows(
        cls,
        rows: Sequence[tuple[int, Sequence[str]]],
        layout: ListLayout,
        problems: Sequence[Problem] = (),
    ) -> "Piece":
        """Make a piece of pairs of a line number and its fields."""
        columns = {index: strings([fields[index] for _, fields in rows]) for index in layout.used}
        return cls(columns, np.array([line for line, _ in rows], np.int64), problems)

    def only(self, is_kept: Mask) -> "Piece":
        """Return a piece of some of the rows."""
        rows, whole_row = np.flatnonzero(is_kept), self.cells_of_row
        lines = self.lines
        return Piece(
            {index: select(column, is_kept) for index, column in self.columns.items()},
            lines.start + rows if isinstance(lines, range) else np.asarray(lines)[rows],
            self.problems,
            None if self.two_way is None else self.two_way[rows],
            whole_row and (lambda row: whole_row(int(rows[row]))),
        )


class Rows(NamedTuple):
    """The pieces of an edge list, with what its input states once the columns have roles."""

    pieces: Iterable[Piece]
    stated: Stated | None = None  # replaces the table's
    notes: Sequence[Note] = ()


class ColumnCells(NamedTuple):
    """Columns that have types and perhaps names, as in Parquet, or the attributes of a graph."""

    rows_for: Callable[[ListLayout], Rows]
    names: list[str] | None = None
    top: Sequence[Record] = ()  # a sample of the rows, as text
    # Every cell as text, below the names, if there are few enough rows for a matrix or side table.
    as_sheet: Callable[[], SheetCells] | None = None


class ArrayCells(NamedTuple):
    """An array of numbers, with the names along each axis if it has any."""

    array: Array | Sparse
    names: Sequence[AxisNames] = ()
    texts: Mapping[str, list[str]] | None = None  # variables beside it, which may name its nodes
    nan_is_blank: bool = True


@frozen
class Table:
    """One input, or one sheet or variable of it. Many small files may be the blocks of one."""

    cells: TextCells | SheetCells | ColumnCells | ArrayCells
    stated: Stated = field(default_factory=Stated)
    notes: Sequence[Note] = ()
    row_word: str = "line"  # what messages call its rows
    layout: ListLayout | None = None  # if its format fixes one
    options_left: ReadOptions | None = None  # if its format has used up some of --columns
    valueless: Sequence[ValuelessCell] = ()  # cells that only seem to be empty
    block_lines: Sequence[int] = (0,)  # the first line of each block
    end_line: int = 0  # the line after the last block, if there are several
    file: FileFacts = field(default_factory=FileFacts)

    @classmethod
    def of_pieces(
        cls,
        pieces: Iterable[Piece],
        layout: ListLayout,
        stated: Stated,
        notes: Sequence[Note] = (),
        row_word: str = "line",
    ) -> "Table":
        """Return the table of a format that parses its own rows."""
        return cls(ColumnCells(lambda _: Rows(pieces)), stated, notes, row_word, layout)


Opener = Callable[[], "Table | Parts"]


@frozen
class Parts:
    """What opening gives in place of a table if the input has sheets, variables or members."""

    noun: str
    openers: Mapping[str, Opener]
    first_is_default: bool = False
    notes: Sequence[Note] = ()
    file: FileFacts = field(default_factory=FileFacts)


def empty_table(stated: Stated | None = None) -> Table:
    """Return the table of an input without arcs, which may still declare nodes."""
    return Table.of_pieces([], NATIVE_ROWS, stated or Stated())
