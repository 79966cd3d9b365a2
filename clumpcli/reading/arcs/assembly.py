"""Batches of rows -> `Arcs`, with every bad row accounted for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from clumpcli.errors import Caution, counted
from clumpcli.reading.arcs.rows import PROBLEMS_SHOWN, Lines, Problem, RowBatch
from clumpcli.reading.cells.labels import join_labels
from clumpcli.reading.cells.weights import join_weights
from clumpcli.reading.context import Context
from clumpcli.support.arrays import Floats, Ints, Mask, strings


@dataclass
class Arcs:
    """The rows of an input as codes into label arrays, before any rule is applied."""

    nodes: pa.Array
    layers: pa.Array
    source: Ints
    source_layer: Ints
    target: Ints
    target_layer: Ints
    weight: Floats | None
    two_way: Mask | None = None
    lines: Sequence[Lines] = ()

    def line_of(self, row: int) -> int:
        for lines in self.lines:
            if row < len(lines):
                return int(lines[row])
            row -= len(lines)
        return row + 1

    def release(self) -> None:
        """Give up the rows, which on a large file would otherwise set the peak of memory."""
        self.source = self.source_layer = self.target = self.target_layer = np.empty(0, np.int32)
        self.weight = None


def _sound_batches(batches: Iterable[RowBatch], context: Context) -> list[RowBatch]:
    kept, problems, bad_rows = [], list[Problem](), 0
    for batch in batches:
        if batch.problems and not context.options.skip_bad_rows:
            line, cause, remedy = batch.problems[0]
            raise context.error(line, f"{cause}; {remedy}, or pass --skip-bad-rows")
        problems = (problems + batch.problems)[:PROBLEMS_SHOWN]
        bad_rows += batch.bad_rows
        if len(batch.lines):
            kept.append(batch)
    context.found.bad_rows = bad_rows
    if bad_rows:
        cases = "; ".join(f"{context.unit} {line}: {cause}" for line, cause, _ in problems)
        more = f"; and {bad_rows - len(problems):,} more" if bad_rows > len(problems) else ""
        context.notes.append(Caution(f"skipped {counted(bad_rows, 'bad row')} ({cases}{more})"))
    if not kept:
        reason = f"every row is bad, as {context.notes[-1]}" if bad_rows else "there are no arcs"
        raise context.error(None, f"{reason}; give a file with one arc per row")
    return kept


def assemble(batches: Iterable[RowBatch], context: Context) -> Arcs:
    kept = _sound_batches(batches, context)
    count = sum(len(batch.lines) for batch in kept)

    def join(kind: str, *roles: str) -> tuple[pa.Array, Ints, Ints]:
        parts = [batch.labels.pop(role) for role in roles for batch in kept]
        labels, codes = join_labels(parts, kind, context.options.ignore_case, context.notes)
        return labels, codes[:count], codes[count:]

    nodes, source, target = join("node", "source", "target")
    pa.default_memory_pool().release_unused()  # numpy cannot reuse what Arrow holds on to
    if "source_layer" in kept[0].labels:
        layers, source_layer, target_layer = join("layer", "source_layer", "target_layer")
    else:
        layers = strings(["1"])
        source_layer = target_layer = np.zeros(count, np.int32)

    weight = None
    if weights := [batch.weights for batch in kept if batch.weights]:
        where = f"{context.name}, {context.unit}"
        weight, mark = join_weights(weights, where, context.found.delimiter == ";")
        context.found.decimal = context.options.decimal or mark
        if mark:
            context.found.guessed.append("decimal")
        if mark == ",":
            context.notes.append("read the weights with a decimal comma")
    flags = [batch.two_way for batch in kept if batch.two_way is not None]
    two_way = np.concatenate(flags) if flags else None
    lines = [batch.lines for batch in kept]
    return Arcs(nodes, layers, source, source_layer, target, target_layer, weight, two_way, lines)
