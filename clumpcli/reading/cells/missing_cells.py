"""Cells without a value: those that `--missing` names, and a sheet's errors and bare formulas.

calamine gives the last two as empty cells, which a matrix would take for absent arcs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import SKIP_ROWS
from clumpcli.reading.cells.weights import BLANK_CELLS, is_number, read_weights
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import (
    TEXT,
    Mask,
    call,
    cast,
    is_among,
    is_empty,
    string,
    strings,
    to_arrow,
    to_numpy,
)
from clumpcli.wording import pasteable, printable


def _has_missing_value(texts: pa.Array, options: ReadOptions, decimal: str | None) -> Mask:
    if not options.missing_numbers:
        return np.zeros(len(texts), np.bool_)
    weights = read_weights(texts, range(len(texts)), decimal)
    return np.isin(weights.under("," if "," in weights.examples else "."), options.missing_numbers)


def is_marked_missing(texts: pa.Array, options: ReadOptions, decimal: str | None) -> Mask:
    """Return which of these trimmed cells `--missing` names, as text or by their value."""
    is_marked = is_among(texts, strings(options.missing or ()))
    return is_marked | _has_missing_value(texts, options, decimal)


def zero_missing_weights(
    column: pa.Array, options: ReadOptions, decimal: str | None
) -> tuple[pa.Array, int]:
    """Return the weights with 0 for each that `--missing` names, and how many those were.

    A mark such as NA also names empty cells, which is how typed tables and sheets store it.
    """
    if not options.missing:
        return column, 0
    names_empty_cells = any(mark.lower() in BLANK_CELLS for mark in options.missing)
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        values = to_numpy(cast(column, pa.float64(), safe=False))
        # A code such as 9.9 has another value in single precision.
        codes = np.array(options.missing_numbers, "f4" if column.type == pa.float32() else "f8")
        is_missing = np.isin(values, codes) | (np.isnan(values) & names_empty_cells)
        return to_arrow(np.where(is_missing, 0, values)), int(is_missing.sum())
    texts = call("utf8_trim_whitespace", cast(column, TEXT))
    is_missing = is_marked_missing(texts, options, decimal) | (is_empty(texts) & names_empty_cells)
    return call("if_else", to_arrow(is_missing), string("0"), texts), int(is_missing.sum())


def absent_targets(cells: pa.Array, options: ReadOptions, may_be_codes: bool) -> tuple[Mask, Mask]:
    """Return which targets are empty, and which `--missing` names.

    Unless `may_be_codes`, a number in `--missing` is meant for weights, and not for node ids.
    """
    texts = call("utf8_trim_whitespace", cells)
    marks = [mark for mark in options.missing or () if may_be_codes or not is_number(mark)]
    is_marked = is_among(texts, strings(marks))
    if may_be_codes:
        is_marked = is_marked | _has_missing_value(texts, options, ".")
    return is_empty(texts), is_marked


CELLS_SHOWN = 3
RECOMPUTE = "open the workbook in a spreadsheet program, recalculate it and save it"


class ValuelessCell(NamedTuple):
    """A cell of a sheet that only seems to be empty. Each kind of workbook finds its own."""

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
    """Warn that these cells were read as empty ones."""
    notes = Notes()
    if errors := [cell for cell in cells if cell.error]:
        marks = ",".join(dict.fromkeys(str(cell.error) for cell in errors))
        remedy = f"correct them, or confirm that they mean no arc with --missing {pasteable(marks)}"
        notes.add("error-cells", f"read errors as empty cells: {_causes(errors)}", remedy)
    if formulas := [cell for cell in cells if not cell.error]:
        text = f"read formulas without a result as empty cells: {_causes(formulas)}"
        notes.add("uncomputed-cells", text, RECOMPUTE)
    return notes


def explain_valueless(error: ReadError, cells: Sequence[ValuelessCell]) -> None:
    """Add to an error the cells that only seem to be empty, those of its own row if it has any."""
    if in_row := [cell for cell in cells if cell.row == error.line]:
        skipping = SKIP_ROWS if error.remedy.endswith(SKIP_ROWS) else ""
        error.cause += f" ({_causes(in_row)})"
        error.remedy = in_row[0].remedy + skipping
    elif cells:
        error.remedy += f" (also, {cells[0].cause}; {cells[0].remedy})"
