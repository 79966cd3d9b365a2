"""Accounting for the cells of a whole table: its footer, its missing weights and its units."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count
from clumpcli.reading.arcs.rows import RowBatch
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.weights import Weights, missing_flag, read_weights
from clumpcli.reading.columns.table_shape import cells_of
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import Record
from clumpcli.reading.text.prose import TOTAL_WORD
from clumpcli.support.arrays import strings
from clumpcli.wording import listed, quoted

CELL_KINDS = ("names", "weights", "missing", "totals", "titles and notes", "ignored")
ROUNDING = 0.01  # the share by which a published total may differ from the sum of its parts


class CellAccount:
    """Passes batches on, leaves out the notes and totals below a table, and counts the cells."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.cells = Counter[str]()
        self.weights: list[Weights] = []
        self.lone_nodes: list[pa.Array] = []
        self.rows = self.marked_missing = 0

    def batches(self, batches: Iterable[RowBatch]) -> Iterator[RowBatch]:
        held: list[RowBatch] = []
        for batch in batches:
            if batch.footer:
                held.append(batch)
                continue
            if len(batch.lines) or batch.bad_rows:  # what was held is not the end of the table
                yield from map(self._counted, held)
                held = []
            yield self._counted(batch)
        yield from map(self._counted, self._without_footer(held))
        self._report()

    def _counted(self, batch: RowBatch) -> RowBatch:
        self.cells.update(batch.cells)
        self.rows += len(batch.lines)
        self.marked_missing += batch.marked_missing
        if batch.weights:
            self.weights.append(batch.weights)
        if batch.lone_nodes is not None:
            self.lone_nodes.append(batch.lone_nodes)
        return batch

    def _adds_up(self, cells: Sequence[str]) -> bool:
        """Return whether one of the cells is the sum of the weights, or the number of arcs."""
        stated = read_weights(strings(cells), range(len(cells)), self.context.decimal)
        numbers = np.concatenate(list(stated.readings.values()))
        sums = [sum(float(part.under(mark).sum()) for part in self.weights) for mark in ".,"]
        if not self.weights:
            return self.rows in numbers
        return any(np.isclose(numbers, total, ROUNDING).any() for total in sums)

    def _without_footer(self, held: Sequence[RowBatch]) -> Iterator[RowBatch]:
        """Yield those of the last batches that prove to be neither notes nor totals."""
        context, notes = self.context, list[Record]()
        for footer, group in groupby(held, lambda batch: batch.footer):
            assert footer
            row, batches = footer.row, list(group)
            cells, where = cells_of(row), f"{context.origin.row_word} {row.line}"
            is_arc = any(len(batch.lines) for batch in batches)
            if not footer.may_be_totals:
                notes.append(row)
                self.cells["titles and notes"] += len(cells) or 1
            elif (TOTAL_WORD.search(row.text) and not is_arc) or self._adds_up(cells):
                context.notes.add("totals", f"dropped the totals in {where}, {quoted(row.text)}")
                self.cells["totals"] += len(cells)
            else:
                if is_arc:
                    text = f"read {where}, {quoted(row.text)}, as an arc, since it is not the sum"
                    context.notes.warn("totals-as-arc", text, "remove it if it is a total")
                yield from batches
        if notes:
            context.notes.add(
                "footnotes",
                f"skipped {{}} of notes below the arcs, from {quoted(notes[0].text)}",
                count=Count(len(notes), context.origin.row_word),
            )

    def _report(self) -> None:
        context, notes = self.context, self.context.notes
        if self.marked_missing:
            text = f"read {{}} as no arc, by {missing_flag(context.options.missing or ())}"
            notes.add("missing-marks", text, count=Count(self.marked_missing, "cell"))
        if units := {unit for weights in self.weights for unit in weights.units if unit}:
            notes.add("weight-unit", f"read the weights without their unit, {listed(units)}")
        if starred := sum(weights.starred for weights in self.weights):
            text = "ignored the significance marks on {}"
            notes.add("significance-marks", text, count=Count(starred, "weight"))
        if self.lone_nodes and context.declared.nodes is None:
            lone = {clean(node or "") for nodes in self.lone_nodes for node in nodes.to_pylist()}
            context.declared.nodes = strings(sorted(lone - {""})) if lone - {""} else None
        if context.found.shape == "edge list":
            self.cells.update(context.found.cells or {})
            context.found.cells = {
                kind: self.cells[kind] for kind in CELL_KINDS if self.cells[kind] > 0
            }
