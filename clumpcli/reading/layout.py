"""A `Layout` says what the cells of a table mean. It is a value: applying it guesses nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, field
from functools import cached_property
from typing import Any, NamedTuple

import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.notes import Note
from clumpcli.reading.cells.grids import Grid
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.records import Record
from clumpcli.reading.cells.roles import NATIVE, Roles
from clumpcli.reading.cells.weights import is_weight
from clumpcli.support.arrays import Ints, labelled, to_arrow
from clumpcli.support.data_classes import frozen


@frozen
class _CommonLayout:
    """What every layout holds."""

    _: KW_ONLY
    delimiter: str | None = None
    has_header: bool | None = None  # None where a format has no such thing
    guessed: tuple[str, ...] = ()  # what neither the flags nor the file stated, such as "header"
    notes: tuple[Note, ...] = ()  # what the user should know of those guesses
    cell_counts: Mapping[str, int] = field(default_factory=dict)  # of the cells around the arcs


@frozen
class ListLayout(_CommonLayout):
    """An edge list: where its rows start, and the role of each column."""

    roles: Roles
    width: int
    first_line: int = 1
    header: Sequence[str] | None = None
    several: Mapping[str, list[int]] = field(default_factory=dict)  # the columns of a repeated role
    title_lines: frozenset[int] = frozenset()  # above a list without a header
    optional_weights: bool = False  # a row without a weight has weight 1
    may_have_foot: bool = False  # its last rows may be notes or totals
    is_evident: bool = False  # its header or its first rows show that it is a network
    has_guessed_ends: bool = False  # nothing but a convention says which columns are the ends

    @cached_property
    def used(self) -> dict[int, str]:
        """The role of each column that has a role, by column index."""
        repeated = {index: role for role, indices in self.several.items() for index in indices}
        return repeated | {index: role for role, index in self.roles.items()}

    @property
    def unused(self) -> list[int]:
        """The columns without a role."""
        return [index for index in range(self.width) if index not in self.used]

    def columns_of(self, role: str) -> list[int]:
        """Return the columns with this role, which may be none or several."""
        return self.several.get(role, [self.roles[role]] if role in self.roles else [])

    def name_of(self, index: int) -> str:
        """Return a column's name in the header, or else its number."""
        return (clean(self.header[index]) if self.header else "") or str(index + 1)

    def fits(self, record: Record) -> bool:
        """Return whether a row has this width, apart from empty fields at its end."""
        return len(record.fields) == self.width or record.filled <= self.width < len(record.fields)

    def is_arc(self, record: Record) -> bool:
        """Return whether a row fits, and has a number where the weight belongs."""
        weight = self.roles.get("weight")
        return self.fits(record) and (weight is None or is_weight(record.fields[weight]))


class Sparse(NamedTuple):
    """The entries of a matrix that is never made dense."""

    shape: tuple[int, ...]
    rows: Ints
    columns: Ints
    values: NDArray[Any]

    @classmethod
    def of(cls, matrix: Any) -> "Sparse":
        """Return the entries of one of scipy's matrices."""
        entries = matrix.tocoo()
        return cls(entries.shape, entries.coords[0], entries.coords[-1], entries.data)


class Axes(NamedTuple):
    """The node of each row and of each column of a matrix, or -1 for one that is left out."""

    rows: Ints
    columns: Ints
    labels: pa.Array | None = None  # without them, a node is its number, from 1
    size: int | None = None  # how many such numbered nodes there are
    names: Mapping[str, str] | None = None  # for those numbers

    def ends(self, rows: Ints, columns: Ints) -> dict[str, pa.Array]:
        """Return the sources and the targets of these cells."""
        nodes = {"source": self.rows.take(rows), "target": self.columns.take(columns)}
        if self.labels is None:
            return {role: to_arrow(codes) for role, codes in nodes.items()}
        return {role: labelled(codes, self.labels) for role, codes in nodes.items()}


@frozen
class MatrixLayout(_CommonLayout):
    """A matrix, or a stack of them: the node that each row and each column stands for."""

    description: str
    axes: Axes
    # The cells that `axes` refers to. An array's axes are (source, [layer,] target[, its layer]).
    entries: Grid | NDArray[Any] | Sparse
    layer_names: Mapping[str, str] = field(default_factory=dict)  # by number
    decimal: str | None = None  # if the cells around the arcs show it


Layout = ListLayout | MatrixLayout

# For formats that parse their own rows into the native columns and a direction.
NATIVE_ROWS = ListLayout({role: index for index, role in enumerate([*NATIVE, "direction"])}, 6)
