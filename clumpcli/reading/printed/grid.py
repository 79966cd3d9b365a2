"""The cells of a printed or saved table, as every source gives them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from clumpcli.reading.cells.records import Record
from clumpcli.reading.refusals import ReadError
from clumpcli.wording import counted, listed, quoted

MOST_CHARACTERS = 2_000_000  # of a table for people, whose parsers are slow
MOST_MERGED_CELLS = 200_000
MOST_SPAN = 1000  # of one merged cell, either way
SAVE_AS_CSV = "put the table in a file of its own, or save it as CSV"

Position = tuple[int, int]  # the index of a row, and of a column


@dataclass
class Grid:
    """Rows of text cells. A merged cell's text is in every place that it covers."""

    name: str  # of the file, and of the sheet if it has several
    rows: list[Record]
    row_word: str = "line"
    caption: str = ""
    is_typeset: bool = False  # it was made for people, as LaTeX, Markdown or aligned text
    has_one_header: bool = False  # its format says that the first row, alone, names the columns
    merged: set[Position] = field(default_factory=set)  # all but the first place of each cell
    shown: dict[Position, str] = field(default_factory=dict)  # numbers as a sheet displays them
    lines: dict[Position, int] = field(default_factory=dict)  # where a row runs over several lines

    def place_of(self, row: int, column: int = 0) -> str:
        """Name the file and the line of a cell, for a message."""
        return f"{self.name}, {self.row_word} {self.lines.get((row, column), self.rows[row].line)}"

    def merge(self, first: Position, rows: range, columns: range) -> None:
        """Copy a cell to the blank places that it covers."""
        text = self.rows[first[0]].fields[first[1]]
        if len(self.merged) + len(rows) * len(columns) > MOST_MERGED_CELLS:
            cause = f"its merged cells cover more than {MOST_MERGED_CELLS:,} places"
            raise ReadError(cause, SAVE_AS_CSV, self.rows[first[0]].line)
        for row in rows:
            fields = self.rows[row].fields
            fields += [""] * (columns.stop - len(fields))
            for column in columns:
                if (row, column) != first and not fields[column].strip():
                    fields[column] = text
                    self.merged.add((row, column))


def require_small_document(characters: int) -> None:
    """Refuse a document that would take long to parse."""
    if characters > MOST_CHARACTERS:
        raise ReadError(f"it has more than {MOST_CHARACTERS:,} characters", SAVE_AS_CSV)


def chosen_table(names: Sequence[Sequence[str]], wanted: str | None) -> int:
    """Return the index of the table with this name or position, or of the only one.

    `names` holds those of each table in a file.
    """
    if not names:
        raise ReadError("it holds no table", "name the file in which the table is written")
    found = list(range(len(names)))
    if wanted is not None:
        exact = [at for at in found if wanted in names[at]]
        in_any_case = [at for at in found if wanted.casefold() in map(str.casefold, names[at])]
        found = exact or in_any_case or [at for at in found if str(at + 1) == wanted]
    if len(found) == 1:
        return found[0]
    uses = Counter(name for own in names for name in set(own))
    choices = listed(
        f"#{next((name for name in own if uses[name] == 1), place)}"
        for place, own in enumerate(names, 1)
    )
    cause = f"it has {counted(len(found), 'table') if found else 'no table'}"
    cause += "" if wanted is None else f" named {quoted(wanted)}"
    raise ReadError(cause, f"end the path with one of {choices}")
