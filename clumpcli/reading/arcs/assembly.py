"""Joining batches of rows into `Arcs`, and reporting every bad row."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.network import label_order
from clumpcli.notes import Count
from clumpcli.reading.arcs.cell_account import CellAccount
from clumpcli.reading.arcs.rows import PROBLEMS_SHOWN, Lines, Problem, RowBatch
from clumpcli.reading.cells.labels import join_labels
from clumpcli.reading.cells.vocabulary import Vocabulary
from clumpcli.reading.cells.weights import join_weights, point_for_thousands
from clumpcli.reading.context import Context
from clumpcli.reading.origin import Origin
from clumpcli.support.arrays import Floats, Ints, Mask, joined_with_colons, strings, take
from clumpcli.support.sorting import factorize
from clumpcli.support.threads import CHUNK
from clumpcli.wording import quoted

LOOKAHEAD_ROWS = 200_000  # how many rows to read past a bad one, to see how common they are
MAX_SKIPPABLE_SHARE = (
    0.05  # up to this many bad rows per good row, the error suggests skipping them
)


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
    has_layers: bool = True  # false if `layers` holds only a placeholder
    layer_ids: pa.Array | None = None  # the layers' labels before they were given names
    layers_in_sequence: bool = False  # `layers` is in sequence; otherwise their ids give it
    is_timed: bool = False  # the layers are time windows, which results list in order of time
    left_out: pa.Array | None = None  # declared nodes that are not in `nodes`

    def add_layers(self, codes: Ints, names: Sequence[str]) -> None:
        """Put each row in the layer `names[code]`, or in `old:new` if it has a layer already."""
        labels = strings(names)
        if not self.has_layers:
            self.layers, self.source_layer, self.target_layer = labels, codes, codes
        else:
            rank = np.argsort(label_order(self.layers)).astype(np.int64)
            cells = [
                rank[old] * len(names) + codes for old in (self.source_layer, self.target_layer)
            ]
            distinct, joint = factorize(cells)
            old_labels = take(self.layers, label_order(self.layers)[distinct // len(names)])
            self.layers = joined_with_colons(old_labels, take(labels, distinct % len(names)))
            self.source_layer, self.target_layer = np.split(joint, 2)
        self.has_layers = self.layers_in_sequence = True

    def line_of(self, row: int) -> int:
        for lines in self.lines:
            if row < len(lines):
                return int(lines[row])
            row -= len(lines)
        return row + 1

    def release(self) -> None:
        """Free the rows, which on a large file would otherwise raise the peak memory use."""
        self.source = self.source_layer = self.target = self.target_layer = np.empty(0, np.int32)
        self.weight = None


def _bad_row_error(
    batch: RowBatch, later: Iterator[RowBatch], good_rows: int, origin: Origin
) -> InputError:
    """Return the error for the first bad row.

    It suggests skipping only if bad rows are rare, since many of them mean a misreading.
    """
    line, cause, remedy, may_skip = batch.problems[0]
    bad, good = batch.bad_rows, len(batch.lines)
    with suppress(InputError):
        while good + bad < LOOKAHEAD_ROWS and (following := next(later, None)):
            bad, good = bad + following.bad_rows, good + len(following.lines)
    good += good_rows
    if may_skip and good and bad <= max(1, MAX_SKIPPABLE_SHARE * good):
        remedy += ", or pass --skip-bad-rows"
    elif may_skip and bad > 1:
        remedy += f" ({bad:,} of the first {bad + good:,} rows are bad, so check the layout)"
    return origin.error(f"{cause}; {remedy}", line)


def _collect_batches(batches: Iterable[RowBatch], context: Context) -> list[RowBatch]:
    """Collect the batches, and raise an error at a bad row unless --skip-bad-rows is given."""
    kept, problems, bad_rows = list[RowBatch](), list[Problem](), 0
    nodes, layers = Vocabulary(), Vocabulary()
    for batch in (batches := iter(batches)):
        if batch.problems and not context.options.skip_bad_rows:
            raise _bad_row_error(
                batch, batches, sum(len(earlier.lines) for earlier in kept), context.origin
            )
        problems = (problems + batch.problems)[:PROBLEMS_SHOWN]
        bad_rows += batch.bad_rows
        # A matrix may be an empty layer, so its first batch is kept even without rows.
        if len(batch.lines) or (context.row_format.is_matrix and not kept):
            for role, labels in batch.labels.items():
                batch.labels[role] = labels.entered_in(layers if role.endswith("layer") else nodes)
            kept.append(batch)
    context.found.bad_rows = bad_rows
    if bad_rows:
        cases = "; ".join(
            f"{context.origin.row_word} {case.line}: {case.cause}" for case in problems
        )
        more = f"; and {bad_rows - len(problems):,} more" if bad_rows > len(problems) else ""
        context.notes.warn(
            "bad-rows", f"skipped {{}} ({cases}{more})", count=Count(bad_rows, "bad row")
        )
    if not kept:
        reason = f"every row is bad, as {context.notes[-1]}" if bad_rows else "there are no arcs"
        raise context.error(f"{reason}; give a file with one arc per row")
    return kept


def _weights(batches: Sequence[RowBatch], context: Context) -> Floats | None:
    if not (weights := [batch.weights for batch in batches if batch.weights]):
        return None
    where = f"{context.origin.name}, {context.origin.row_word}"
    weight, mark = join_weights(weights, where, context.found.delimiter == ";")
    context.found.decimal = context.options.decimal or mark
    if mark:
        context.found.guessed.append("decimal")
    if mark == ",":
        context.notes.add("decimal-comma", "read the weights with a decimal comma")
    elif mark and (example := point_for_thousands(weights)):
        context.notes.warn(
            "point-for-thousands",
            f"read the point in {quoted(example)} as a decimal point, though it may mark thousands",
            "if it does, pass --decimal , (--decimal . confirms ours)",
        )
    return weight


def assemble(batches: Iterable[RowBatch], context: Context) -> Arcs:
    kept = _collect_batches(CellAccount(context).batches(batches), context)
    count = sum(len(batch.lines) for batch in kept)

    def join(kind: str, *roles: str) -> tuple[pa.Array, Ints, Ints]:
        parts = [batch.labels.pop(role) for role in roles for batch in kept]
        labels, codes = join_labels(parts, kind, context.options.ignore_case, context.notes)
        return labels, codes[:count], codes[count:]

    nodes, source, target = join("node", "source", "target")
    if count > CHUNK:
        pa.default_memory_pool().release_unused()  # numpy cannot reuse what Arrow holds on to
    if has_layers := "source_layer" in kept[0].labels:
        layers, source_layer, target_layer = join("layer", "source_layer", "target_layer")
    else:
        layers = strings(["1"])
        source_layer = target_layer = np.zeros(count, np.int32)

    flags = [batch.two_way for batch in kept if batch.two_way is not None]
    arcs = Arcs(nodes, layers, source, source_layer, target, target_layer, _weights(kept, context))
    arcs.two_way = np.concatenate(flags) if flags else None
    arcs.lines = [batch.lines for batch in kept]
    arcs.has_layers = has_layers and context.row_format.has_layers
    if times := [batch.times for batch in kept if batch.times]:
        from clumpcli.reading.cells.times import windows

        arcs.add_layers(*windows(times, context, arcs.line_of))
        arcs.is_timed, context.found.window = True, context.options.window
    return arcs
