"""Telling which rows meet the conditions of `--where`, in columns or in rows of text."""

import operator
import re
from collections.abc import Sequence
from itertools import combinations
from threading import Lock

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count, Notes
from clumpcli.options.cell_choices import Condition
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.records import Lines, NumberCell, Record
from clumpcli.reading.cells.roles import AS_SHOWN, normalised_name, role_of
from clumpcli.reading.cells.typed_columns import prepare_column
from clumpcli.reading.cells.weights import (
    Weights,
    decimal_mark,
    is_blank,
    read_weights,
    without_mark,
)
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Piece
from clumpcli.support.arrays import TEXT, Mask, call, cast, select, strings, to_numpy
from clumpcli.support.file_names import natural_order
from clumpcli.wording import listed, pasteable, quoted

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}( [0-9]{2}:[0-9]{2}:[0-9]{2})?")
MOST_COMMAS = 5  # within one value that is not in quotes
VALUES_KEPT = 1000  # of a column, for the error that says what is there


def conditions_of(options: ReadOptions) -> list[Condition]:
    """Return the conditions of --where, all of which must hold."""
    return list(map(Condition.parse, options.where or ()))


def named_columns(name: str, names: Sequence[str]) -> list[int]:
    """Return the columns of this exact name, or else of this name in any case and punctuation."""
    exact = [at for at, each in enumerate(names) if clean(each) == clean(name)]
    loose = normalised_name(name)
    return exact or [at for at, each in enumerate(names) if loose == normalised_name(each) != ""]


def numbered_column(name: str) -> int | None:
    """Return the index of the column that a number from 1 stands for."""
    is_number = name.isascii() and name.isdigit() and len(name) < 10
    return int(name) - 1 if is_number and int(name) else None


def constant_columns(names: Sequence[str], options: ReadOptions) -> set[int | None]:
    """Return the columns in which --where leaves only one value."""
    return {
        index
        for condition in conditions_of(options)
        if condition.operator == "=" and len(condition.items) == 1
        for index in named_columns(condition.column, names) or (numbered_column(condition.column),)
    }


def _column_in(layout: ListLayout, name: str, has_fixed_columns: bool) -> int:
    """Return the column with this name or number. Columns without names go by their roles too."""
    if len(places := named_columns(name, layout.header or ())) == 1:
        return places[0]
    if places:
        raise ReadError(f"several columns are named {quoted(name)}", "give --where its number")
    index = numbered_column(name)
    if index is not None and index < layout.width and not has_fixed_columns:
        return index
    if layout.header:
        cause = f"no column is named {quoted(name)} among {listed(layout.header, 40)}"
        raise ReadError(cause, "correct --where")
    roles = {role.replace("source_", ""): at for role, at in layout.roles.items()}
    roles = {role: roles[role] for role in ("source", "target", "layer", "weight") if role in roles}
    if (role := role_of(name)) in roles:
        return roles[role]
    numbers = "" if has_fixed_columns else f"a number from 1 to {layout.width}, or "
    raise ReadError(
        f"no column is named {quoted(name)}, as the columns have no names",
        f"give --where {numbers}one of {listed(roles)}",
    )


def _spellings(value: str) -> set[str]:
    """Return the cells that equal a value, as programs write booleans and dates in several ways."""
    if value.lower() in ("true", "false"):
        return {value.lower(), value.title(), value.upper()}
    if date := DATE.fullmatch(value):
        moment = value if date[1] else f"{value} 00:00:00"
        return {value, moment, *(f"{moment}.{'0' * digits}" for digits in (3, 6, 9))}
    return {value}


class ColumnTest:
    """One condition on one column, with a record of what the column has held so far."""

    def __init__(self, condition: Condition, index: int, decimal: str | None) -> None:
        self.condition, self.index, self.decimal = condition, index, decimal
        self.items = items = condition.items
        # A value may hold commas, so each run of items is tried as one. `finish` refuses a tie.
        self.runs = {
            (start, end): _spellings(clean(",".join(items[start:end])))
            for start in range(len(items))
            for end in range(start + 1, min(len(items), start + 1 + MOST_COMMAS) + 1)
        }
        self.wanted = set[str]().union(*self.runs.values())
        self.seen: set[str] = set()
        self.extremes: list[float] = []
        self.unreadable: list[tuple[int, str, int]] = []  # of each batch: a line, its cell, a count
        self.evidence: list[Weights] = []  # of the decimal mark

    def _texts_hold(self, texts: pa.Array) -> Mask:
        encoded = call("dictionary_encode", texts)
        values = list(map(clean, encoded.dictionary.to_pylist()))
        self.seen |= self.wanted.intersection(values)
        if len(self.seen) < VALUES_KEPT:
            self.seen.update(values[:VALUES_KEPT])
        is_wanted = np.array([value in self.wanted for value in values], np.bool_)
        holds: Mask = is_wanted[to_numpy(encoded.indices)] == (self.condition.operator == "=")
        return holds

    def _numbers_hold(self, texts: pa.Array, lines: Lines, decimal: str | None) -> Mask:
        numbers = read_weights(texts, lines, decimal)
        self.evidence.append(Weights({}, numbers.examples))
        compare, limit = COMPARISONS[self.condition.operator], float(self.condition.value)
        point, comma = numbers.under("."), numbers.under(",")
        values = np.where(np.isnan(point), comma, point)
        is_open = ~np.isnan(comma) & (compare(values, limit) != compare(comma, limit))
        if is_open.any() and decimal_mark(self.evidence) == ",":
            values = np.where(np.isnan(comma), point, comma)

        is_unread = np.isnan(values)
        if not is_unread.all():
            self.extremes += [np.nanmin(values), np.nanmax(values)]
        if is_unread.any() and (is_word := is_unread & ~is_blank(texts)).any():
            example = select(texts, is_word)[0].as_py().strip()
            self.unreadable.append((int(lines[is_word.argmax()]), example, int(is_word.sum())))
        holds: Mask = compare(values, limit)
        return holds

    def holds_in(self, column: pa.Array, lines: Lines) -> Mask:
        """Return which cells meet the condition. Typed ones are taken as a sheet shows them."""
        try:
            texts = cast(prepare_column(column, AS_SHOWN), TEXT)
        except pa.ArrowException:
            cause = f"the column {quoted(self.condition.column)} holds {column.type}"
            raise ReadError(cause, "give --where a column of text or numbers") from None
        if not self.condition.is_numeric:
            return self._texts_hold(texts)
        is_typed = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
        return self._numbers_hold(texts, lines, "." if is_typed else self.decimal)

    def cell_of(self, row: Record) -> str:
        """Return the cell that is tested, which is empty in a row that is too short."""
        cell = row.fields[self.index] if self.index < len(row.fields) else ""
        is_stored_number = self.condition.is_numeric and isinstance(cell, NumberCell)
        return without_mark(float(cell)) if is_stored_number else cell

    def contents(self) -> str:
        """Say what the column holds."""
        name = quoted(self.condition.column)
        if self.extremes:
            return f"{name} runs from {min(self.extremes):.12g} to {max(self.extremes):.12g}"
        if self.condition.is_numeric:
            examples = listed(dict.fromkeys(cell for _, cell, _ in self.unreadable), 3)
            return f"{name} has no numbers" + (f", but text such as {examples}" if examples else "")
        return f"{name} has {listed(sorted(self.seen, key=natural_order)) or 'nothing'}"

    def finish(self, row_word: str) -> Notes:
        """Return the doubts about this condition, once every row has been tested."""
        notes, flag = Notes(), f"--where {pasteable(str(self.condition))}"
        if self.unreadable:
            line, example, _ = min(self.unreadable)
            notes.add(
                "where-not-numbers",
                f"left out {{}} without a number for {flag}, such as {quoted(example)} in "
                f"{row_word} {line}",
                "correct any that should be compared",
                Count(sum(count for _, _, count in self.unreadable), "row"),
            )
        if self.condition.is_numeric:
            return notes
        found = [run for run, spellings in self.runs.items() if spellings & self.seen]
        for one, other in combinations(found, 2):
            if other[0] < one[1]:
                values = [",".join(self.items[slice(*run)]).strip() for run in (one, other)]
                raise ReadError(
                    f"{flag} may mean {quoted(values[0])} or {quoted(values[1])}",
                    'put each value in double quotes, as in \'Country="Korea, Rep.","Peru"\'',
                )
        used = {at for run in found for at in range(*run)}
        if absent := [item.strip() for at, item in enumerate(self.items) if at not in used]:
            notes.add("where-unmatched", f"no row has {listed(absent)}, which {flag} names")
        return notes


class RowChoice:
    """Keeps the rows of one table that meet every condition, and counts the others."""

    def __init__(self, options: ReadOptions, columns: Sequence[int], decimal: str | None) -> None:
        """`columns` has the column of each condition."""
        self.options, self.decimal = options, decimal
        pairs = zip(conditions_of(options), columns, strict=True)
        self.tests = [ColumnTest(condition, index, decimal) for condition, index in pairs]
        self.columns = list(columns)
        self.kept = self.left_out = 0
        self._lock = Lock()  # blocks of text are read by several threads

    @classmethod
    def under(
        cls, layout: ListLayout, options: ReadOptions, decimal: str | None, has_fixed_columns: bool
    ) -> "RowChoice":
        """Return the choice among the rows of an edge list, or refuse an unknown column."""
        names = (condition.column for condition in conditions_of(options))
        return cls(
            options, [_column_in(layout, each, has_fixed_columns) for each in names], decimal
        )

    def fresh(self) -> "RowChoice":
        """Return the same choice with a record of its own, for rows that are tested twice."""
        return RowChoice(self.options, self.columns, self.decimal)

    def _meeting(self, columns: Sequence[pa.Array], lines: Lines) -> Mask:
        with self._lock:
            holds = [test.holds_in(at, lines) for test, at in zip(self.tests, columns, strict=True)]
        meets: Mask = np.logical_and.reduce(holds)
        return meets

    def count(self, kept: int, among: int) -> None:
        """Record the rows of a part of the table, once it is sure that it is not read again."""
        self.kept += kept
        self.left_out += among - kept

    def of_piece(self, piece: Piece) -> Piece:
        """Return the rows of a piece that are kept. It must have the columns that are tested."""
        if not len(piece.lines):
            return piece
        return piece.only(self._meeting([piece.columns[at] for at in self.columns], piece.lines))

    def of_records(self, rows: Sequence[Record]) -> list[Record]:
        """Return the rows that are kept. One that could not be split stays, to be reported."""
        if not rows:
            return []
        columns = [strings(map(test.cell_of, rows)) for test in self.tests]
        meets = self._meeting(columns, np.array([row.line for row in rows]))
        return [row for row, is_kept in zip(rows, meets, strict=True) if is_kept or not row.fields]

    def no_row_error(self) -> ReadError:
        """Return the error for conditions that no row meets, with what their columns hold."""
        flags = " ".join(f"--where {pasteable(str(test.condition))}" for test in self.tests)
        contents = "; ".join(dict.fromkeys(test.contents() for test in self.tests))
        return ReadError(f"no row is left by {flags}", contents)

    def finish(self, row_word: str) -> Notes:
        """Return the doubts about the conditions, or refuse them if they left no row."""
        if not self.kept:
            raise self.no_row_error()
        return Notes(note for test in self.tests for note in test.finish(row_word))
