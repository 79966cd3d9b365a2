"""One column of a side table, read by the rules for weights or checked by those for labels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from clumpcli.notes import Note, warning
from clumpcli.reading.cells.look_alikes import case_variants, look_alikes, number_variants
from clumpcli.reading.cells.records import NumberCell
from clumpcli.reading.cells.weights import (
    Weights,
    decimal_mark,
    point_for_thousands,
    read_weights,
    require_one_unit,
    without_mark,
)
from clumpcli.reading.checking.missing_codes import is_usual_code
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import Floats, Mask, strings
from clumpcli.wording import listed, quoted

# A code for a missing value is farther from the true values than this many times their range.
FAR_OFF = 2


def _codes_above(values: Floats) -> Floats:
    """Return the last of these sorted, distinct values, if they are usual codes and far off."""
    codes = values[:0]
    for start in range(len(values) - 1, 1, -1):
        if not is_usual_code(abs(values[start])):
            break
        largest = values[start - 1]
        if values[start] - largest > FAR_OFF * (largest - values[0]):
            codes = values[start:]
    return codes


def _missing_codes(numbers: Floats) -> list[int]:
    """Return the values that seem to be codes, such as an age of -99 or 999."""
    values = np.unique(numbers)
    negative, others = values[values < 0], values[values >= 0]
    are_codes = all(is_usual_code(-value) for value in negative)
    has_nines = any(f"{-value:.0f}".startswith("9") for value in negative)
    if are_codes and has_nines and len(others) > len(negative):
        return [int(code) for code in (*negative, *_codes_above(others))]
    return [int(code) for code in _codes_above(values)]


@dataclass(frozen=True)
class SideColumn:
    """Cells of one column that all have a value, with where each of them is."""

    table_name: str
    noun: str  # what messages call a cell, such as "age"
    cells: Sequence[str]
    lines: Sequence[int]
    row_word: str

    def refusal(self, row: int, cause: str, remedy: str) -> ReadError:
        """Return an error about one cell. `cause` goes on from "the age '89+'"."""
        subject = f"the {self.noun} {quoted(self.cells[row])}"
        error = ReadError(f"{subject} {cause}", remedy, self.lines[row])
        error.input_name, error.row_word = self.table_name, self.row_word
        return error

    def _warning(self, kind: str, text: str, remedy: str) -> Note:
        return warning(kind, text, remedy).about(self.table_name)

    def _as_weights(self) -> Weights:
        """Read the cells, with each one's position as its line."""
        texts = (
            without_mark(float(cell)) if isinstance(cell, NumberCell) else cell
            for cell in self.cells
        )
        return read_weights(strings(texts), range(len(self.cells)), None)

    def are_numbers(self) -> Mask:
        """Return which cells can be read as a number."""
        return ~self._as_weights().unreadable()

    def _decimal_mark(self, weights: Weights) -> str:
        try:
            return decimal_mark([weights]) or "."
        except ReadError as error:
            # If all are like 1,340, the mark only changes their unit.
            if np.allclose(weights.under("."), 1000 * weights.under(",")):
                return ","
            cause = "leaves open which mark is for decimals and which for thousands"
            remedy = "write the column with decimal points, and without marks for thousands"
            raise self.refusal(error.line or 0, cause, remedy) from None

    def numbers(self) -> tuple[Floats, list[Note]]:
        """Return the values, up to their unit, and any warnings. All cells must be numbers."""
        weights = self._as_weights()
        mark = self._decimal_mark(weights)
        try:
            require_one_unit([weights], mark)
        except ReadError as error:
            cause, remedy = "is not in the same unit as those above it", "write all in one unit"
            raise self.refusal(error.line or 0, cause, remedy) from None

        values, notes = weights.under(mark), []
        if example := point_for_thousands([weights], 0, slice(None)):
            text = f"read the point in the {self.noun} {quoted(example)} as a decimal point"
            remedy = "if it marks thousands, remove it"
            notes.append(self._warning("covariate-thousands", text, remedy))
        if codes := _missing_codes(values):
            text = f"the {self.noun} {' or '.join(map(str, codes))} may be a code for no value"
            remedy = "if so, write n/a in its place"
            notes.append(self._warning("covariate-codes", text, remedy))
        return values, notes


def spelling_warnings(cells: Iterable[str], noun: str, table_name: str) -> list[Note]:
    """Warn of cells that differ, and yet may be meant as one value."""
    values = strings(set(cells))
    differences = {
        "letter case": case_variants,
        "how a number is written": number_variants,
        "punctuation or invisible characters": look_alikes,
    }
    notes = []
    for difference, find in differences.items():
        if groups := find(values):
            text = f"the {noun} values {listed(groups[0], 3)} differ only in {difference}"
            remedy = "they are kept apart, so spell them alike if they are one"
            notes.append(warning("similar-values", text, remedy).about(table_name))
    return notes
