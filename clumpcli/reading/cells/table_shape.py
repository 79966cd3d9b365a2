"""Telling a table's arcs from the titles, notes and totals that people write around them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

from clumpcli.reading.cells.plain_rows import PlainRows
from clumpcli.reading.cells.records import BLANKS, Record
from clumpcli.reading.cells.weights import BLANK_CELLS, is_number, is_weight
from clumpcli.support.lazy_patterns import lazy_pattern

NOTE_START = lazy_pattern(
    r"(?i:(data )?(notes?|sources?|n\.?b\.?|legend|key|units?|quelle|fuente|fonte)) ?:(\s|$)"
    r"|Notes?\. |[*\u2020\u2021]+ ?(p ?<|\w+ \w)|\u00a9|Copyright "
)
CAPTION_START = lazy_pattern(r"(Table|Tabelle|Tabla|Tableau|Figure|Appendix) [A-Z]?([0-9]|\b)")
TOTAL_WORD = lazy_pattern(
    r"\b(grand |overall )?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|overall|all)\b",
    re.IGNORECASE,
)
# In prose a blank follows each comma or semicolon, except within a number such as 1,000.
TIGHT_DELIMITER = lazy_pattern(r"[\t|]|[,;](?! |[0-9]{3} )")
LINKING_WORD = lazy_pattern(r" (the|of|in|on|at|by|to|from|for|with|and|between|is|are|was|were) ")
SENTENCE_WORDS = 4


def has_tight_delimiter(line: str) -> bool:
    """Return whether a line has a separator that is not the punctuation of a sentence."""
    has_any = any(mark in line for mark in ",;|\t")  # far quicker than the search, on a long line
    return has_any and bool(TIGHT_DELIMITER.search(line.rstrip(",;|\t ")))


def is_prose(line: str) -> bool:
    """Return whether a line reads as a caption, a note or a sentence, whatever the delimiter."""
    if " " not in line or '"' in line or has_tight_delimiter(line):
        return False
    if NOTE_START.match(line) or CAPTION_START.match(line):
        return True
    is_long = len(line.split()) >= SENTENCE_WORDS
    return is_long and line[0].isupper() and bool(LINKING_WORD.search(line))


JUDGED_ROWS = 20  # enough to show what a column holds
NUMERIC_SHARE = 0.9
PROSE_WORDS = 3  # fewer words may be a label, or an arc that was cut short
WORD = lazy_pattern(r"[^\W\d_]{2,}")


def cells_of(row: Record) -> list[str]:
    """Return the cells of a row that are not empty, trimmed."""
    return [cell for cell in map(str.strip, row.fields) if cell]


def column_of(rows: Sequence[Record], index: int) -> list[str]:
    """Return the cells of a column that are not empty, trimmed."""
    cells = rows.column(index) if isinstance(rows, PlainRows) else None
    if cells is None:
        cells = [row.fields[index] for row in rows if index < len(row.fields)]
    return list(filter(None, map(str.strip, cells)))


def is_row_of_numbers(row: Record) -> bool:
    """Return whether the row has several cells, and numbers in all of them."""
    cells = cells_of(row)
    return len(cells) > 1 and all(map(is_number, cells))


def _is_padded(row: Record) -> bool:
    """Return whether a blank follows each separator, as in prose."""
    return all(cell.startswith(" ") for cell in row.fields[1 : row.filled])


def usual_width(rows: Sequence[Record]) -> int:
    """Return the commonest number of filled fields, counting a run of equal rows for more."""
    filled = [row.filled for row in rows]
    votes = Counter(width for width in filled if width > 1)
    votes.update(width for width, following in pairwise(filled) if width == following > 1)
    return max(votes, key=lambda width: (votes[width], width), default=max(filled, default=0))


class TableShape:
    """The width, the numeric columns and the labels of a table's first rows."""

    def __init__(
        self,
        first_rows: Callable[[], Sequence[Record]],
        delimiter: str | None,
        missing: Sequence[str] | None,
    ) -> None:
        """`first_rows` is called only for a row that cannot be judged by itself."""
        self._first_rows = first_rows
        self.delimiter, self.is_spaced = delimiter, delimiter == BLANKS
        self.missing = missing or ()

    @classmethod
    def of_rows(
        cls, rows: Sequence[Record], delimiter: str | None, missing: Sequence[str] | None
    ) -> "TableShape":
        """Return the shape of rows that are split already."""
        return cls(lambda: rows, delimiter, missing)

    @cached_property
    def rows(self) -> Sequence[Record]:
        """The first rows without any prose, unless all are prose."""
        rows = self._first_rows()
        return [row for row in rows if not is_prose(row.text)] or rows

    @cached_property
    def width(self) -> int:
        """The usual number of filled fields."""
        return usual_width(self.rows)

    @cached_property
    def typical(self) -> list[Record]:
        """Some rows that are surely arcs, as titles are at the top and notes at the bottom."""
        usual = [row for row in self.rows if row.filled == self.width]
        middle = usual[len(usual) // 2 :][:JUDGED_ROWS]
        return middle[:-1] or middle

    @cached_property
    def most_fields(self) -> int:
        return max((len(row.fields) for row in self.typical), default=0)

    def is_missing(self, cell: str) -> bool:
        """Return whether a cell is blank, or one that --missing names."""
        return cell.strip().lower() in BLANK_CELLS or cell.strip() in self.missing

    @cached_property
    def numeric_columns(self) -> list[int]:
        """The columns in which nearly every typical row has a number."""

        def is_numeric(index: int) -> bool:
            cells = [row.fields[index] for row in self.typical]
            known = [cell for cell in cells if not self.is_missing(cell)]
            return bool(known) and sum(map(is_weight, known)) >= NUMERIC_SHARE * len(known)

        return list(filter(is_numeric, range(self.width)))

    @cached_property
    def _lines_by_cell(self) -> dict[str, list[int]]:
        lines: dict[str, list[int]] = {}
        for row in self.rows:
            if row.filled > 1 and self.fits(row):
                for cell in row.fields:
                    lines.setdefault(cell.strip(), []).append(row.line)
        return lines

    def recurs(self, cell: str, row: Record) -> bool:
        """Return whether a cell of `row` is also in another row of the table."""
        return any(line != row.line for line in self._lines_by_cell.get(cell.strip(), ()))

    def fits(self, row: Record) -> bool:
        """Return whether a row is about as wide as the typical ones."""
        return self.width <= len(row.fields) and row.filled <= self.most_fields

    def may_be_arc(self, row: Record) -> bool:
        """Return whether the row is as wide as the table, with values in its numeric columns."""
        if row.filled < 2 or not self.fits(row):
            return False
        values = (row.fields[index] for index in self.numeric_columns)
        return all(is_weight(value) or self.is_missing(value) for value in values)

    def is_note(self, row: Record) -> bool:
        """Return whether the row is prose, rather than an arc or a damaged one."""
        cells = cells_of(row) or [row.text]
        if NOTE_START.match(" ".join(cells)):
            return not (self.may_be_arc(row) and self.recurs(cells[1 % len(cells)], row))
        words = len(WORD.findall(row.text))
        if is_prose(row.text) and not self.recurs(cells[0], row):
            return len(cells) == 1 or not any(map(_is_padded, self.typical))
        may_be_sentence = len(cells) == 1 or self.is_spaced or _is_padded(row)
        if words < PROSE_WORDS or not may_be_sentence or self.recurs(cells[0], row):
            return False
        if len(cells) == 1:
            return len(cells[0].split()) >= PROSE_WORDS
        if self.is_spaced:
            has_label = self.recurs(cells[1], row) and not is_number(cells[1])
            return len(cells) > self.width + 1 and words > self.width and not has_label
        has_prose_commas = _is_padded(row) and not any(map(_is_padded, self.typical))
        if not has_prose_commas or (self.fits(row) and self.recurs(cells[1], row)):
            return False
        most_words = max((len(WORD.findall(arc.text)) for arc in self.typical), default=0)
        return not self.may_be_arc(row) or words > most_words + 1

    def _has_all_values(self, row: Record) -> bool:
        """Return whether the row has a cell in every column that the typical rows all fill."""
        filled = [
            index
            for index in range(self.width)
            if all(typical.fields[index].strip() for typical in self.typical)
        ]
        return len(filled) > 1 and self.fits(row) and all(row.fields[at].strip() for at in filled)

    def may_be_totals(self, row: Record) -> bool:
        """Return whether the row holds only sums, under a word such as Total or under no name."""
        cells = [cell for cell in cells_of(row) if not self.is_missing(cell)]
        words = [cell for cell in cells if not is_number(cell)]
        if len(words) == len(cells):
            return False
        if not words:
            is_unnamed = len(row.fields) > 2 and not any(map(str.strip, row.fields[:2]))
            return is_unnamed and not self._has_all_values(row)
        are_total_words = all(TOTAL_WORD.fullmatch(word.rstrip(":")) for word in words)
        if not are_total_words or any(self.recurs(word, row) for word in words):
            return False
        return sum(self.recurs(cell, row) for cell in cells) < 2  # or these are two nodes' ids

    def may_be_foot(self, row: Record) -> bool:
        """Return whether the row is a note or totals, provided that no arc follows it."""
        return self.is_note(row) or self.may_be_totals(row)

    def without_foot(self, rows: Sequence[Record]) -> Sequence[Record]:
        """Return the rows without the notes and totals at their end."""
        end = len(rows)
        while end and self.may_be_foot(rows[end - 1]):
            end -= 1
        return rows if end == len(rows) else rows[:end]
