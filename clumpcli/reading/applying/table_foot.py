"""Leaving out the notes and totals below an edge list, which only the end of its rows can show."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from clumpcli.notes import Count, Notes
from clumpcli.reading.applying.edge_lists import FootRow
from clumpcli.reading.applying.rows import RowBatch
from clumpcli.reading.cells.prose import TOTAL_WORD
from clumpcli.reading.cells.table_shape import cells_of
from clumpcli.reading.cells.weights import Weights, read_weights
from clumpcli.support.arrays import strings
from clumpcli.wording import quoted

ROUNDING = 0.01  # the share by which a published total may differ from the sum of its parts


class TableFoot:
    """Passes the batches of a table on, and records what it left out at the end."""

    def __init__(self, decimal: str | None, row_word: str) -> None:
        self.decimal, self.row_word = decimal, row_word
        self.notes, self.cells = Notes(), Counter[str]()
        self._weights: list[Weights] = []
        self._rows = 0

    def removed_from(self, batches: Iterable[RowBatch | FootRow]) -> Iterator[RowBatch]:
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
                    self.notes.warn("totals-as-arc", text, "remove it if it is a total")
                yield from batches
        if footnotes:
            text = f"skipped {{}} of notes below the arcs, from {quoted(footnotes[0].text)}"
            self.notes.add("footnotes", text, count=Count(len(footnotes), self.row_word))
