"""Report a sheet's error cells, and its formulas that were never computed.

calamine gives both as empty cells, which a matrix would take for absent arcs. Each kind of workbook
has a module that finds them.
"""

from collections.abc import Sequence
from typing import NamedTuple

from clumpcli.notes import Notes
from clumpcli.reading.cells.records import SKIP_ROWS
from clumpcli.reading.refusals import ReadError
from clumpcli.wording import pasteable, printable

CELLS_SHOWN = 3
RECOMPUTE = "open the workbook in a spreadsheet program, recalculate it and save it"


class ValuelessCell(NamedTuple):
    row: int  # from 1
    column: int  # from 1
    error: str | None  # such as #DIV/0!, or None for a formula that was never computed

    @property
    def address(self) -> str:
        letters, rest = "", self.column
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.row}"

    @property
    def cause(self) -> str:
        content = printable(self.error or "a formula that was never computed")
        return f"cell {self.address} holds {content}"

    @property
    def remedy(self) -> str:
        return "correct it" if self.error else RECOMPUTE


def _causes(cells: Sequence[ValuelessCell]) -> str:
    shown = ", ".join(cell.cause for cell in cells[:CELLS_SHOWN])
    others = len(cells) - CELLS_SHOWN
    return f"{shown}, and {others:,} more are like them" if others > 0 else shown


def valueless_warnings(cells: Sequence[ValuelessCell]) -> Notes:
    notes = Notes()
    if errors := [cell for cell in cells if cell.error]:
        marks = ",".join(dict.fromkeys(str(cell.error) for cell in errors))
        remedy = f"correct them, or confirm that they mean no arc with --missing {pasteable(marks)}"
        notes.warn("error-cells", f"read errors as empty cells: {_causes(errors)}", remedy)
    if formulas := [cell for cell in cells if not cell.error]:
        text = f"read formulas without a result as empty cells: {_causes(formulas)}"
        notes.warn("uncomputed-cells", text, RECOMPUTE)
    return notes


def explain(error: ReadError, cells: Sequence[ValuelessCell]) -> None:
    """Add to an error the cells that only seem to be empty, those of its own row if it has any."""
    if in_row := [cell for cell in cells if cell.row == error.line]:
        skipping = SKIP_ROWS if error.remedy.endswith(SKIP_ROWS) else ""
        error.cause += f" ({_causes(in_row)})"
        error.remedy = in_row[0].remedy + skipping
    elif cells:
        error.remedy += f" (also, {cells[0].cause}; {cells[0].remedy})"
