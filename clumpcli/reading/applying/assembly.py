"""Assembling the `Arcs` of a table under its layout.

The cells are converted to batches of rows, by `edge_lists` or by `entries`. What was skipped or
changed on the way is recorded for the user, and the batches are then joined.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.findings import Findings
from clumpcli.notes import Count, Notes
from clumpcli.options.read_options import NO_WEIGHTS, ReadOptions
from clumpcli.reading.applying.edge_lists import EdgeList, TableFoot, first_arcs
from clumpcli.reading.applying.rows import PROBLEMS_SHOWN, RowBatch, RowRules, count_cells
from clumpcli.reading.arcs import Arcs, BlockStarts, Reading
from clumpcli.reading.cells.labels import ONE_TEXT_PER_ROW, Vocabulary, clean, join_labels
from clumpcli.reading.cells.records import SKIP_ROWS, Record
from clumpcli.reading.cells.roles import role_of
from clumpcli.reading.cells.weights import (
    Weights,
    decimal_mark,
    joined_weights,
    missing_flag,
    point_for_thousands,
    require_one_unit,
)
from clumpcli.reading.layout import Layout, ListLayout, MatrixLayout
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import DeclaredCount, Stated, Table, TextCells
from clumpcli.support.arrays import Floats, Ints, strings, take
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.support.sorting import factorize, starts_of
from clumpcli.support.threads import CHUNK
from clumpcli.wording import counted, listed, pasteable, quoted

if TYPE_CHECKING:
    from clumpcli.reading.cells.time_spellings import Times

LOOKAHEAD_ROWS = 200_000  # how many rows to read past a bad one, to see how common they are
# Up to this many bad rows for each good one, the error suggests skipping them.
MAX_SKIPPABLE_SHARE = 0.05
CELL_KINDS = ("names", "weights", "missing", "totals", "titles and notes", "ignored")
POSITION = lazy_pattern("[1-9][0-9]{0,16}")


class _ConvertedTable(NamedTuple):
    """All the rows of a table, with what its layout and their conversion showed."""

    batches: list[RowBatch]
    stated: Stated
    notes: Notes
    findings: Findings


def _without_weights(options: ReadOptions) -> str:
    """Return the value of --columns with weight=none in place of any weight, ready to be pasted."""
    items = options.columns.split(",") if options.columns else []
    others = [item for item in items if "=" not in item or role_of(item.split("=")[0]) != "weight"]
    return pasteable(",".join([*others, NO_WEIGHTS])) if others else NO_WEIGHTS


def _bad_row_error(
    batch: RowBatch, later: Iterator[RowBatch], good_rows: int, options: ReadOptions
) -> ReadError:
    """Return the error for the first bad row.

    It suggests skipping only if bad rows are rare, since many of them mean a misreading.
    """
    line, cause, remedy, may_skip, role = batch.problems[0]
    bad = batch.bad_rows
    good = len(batch.lines)
    with suppress(InputError):
        while good + bad < LOOKAHEAD_ROWS and (following := next(later, None)):
            bad += following.bad_rows
            good += len(following.lines)
    good += good_rows
    if role == "weight" and not good:
        cause += ", and no row has a usable one" if bad > 1 else ""
        remedy = f"correct them, or ignore them with --columns {_without_weights(options)}"
    elif may_skip and good and bad <= max(1, MAX_SKIPPABLE_SHARE * good):
        remedy += SKIP_ROWS
    elif role == "target" and good:  # a survey lists those who named nobody
        remedy += f"{SKIP_ROWS} ({bad:,} of the first {bad + good:,} rows are bad)"
    elif may_skip and bad > 1:
        remedy += f" ({bad:,} of the first {bad + good:,} rows are bad, so check the layout)"
    return ReadError(cause, remedy, line)


def _require_positions(batch: RowBatch, nodes: int) -> None:
    """Refuse an id that is not the position of one of the nodes."""
    for labels in batch.labels.values():
        ids = labels.codes
        if isinstance(labels.texts, pa.Array):
            texts = labels.texts.to_pylist()
            ids = np.array([int(text) if POSITION.fullmatch(text) else 0 for text in texts])
            ids = ids if labels.codes is ONE_TEXT_PER_ROW else ids[labels.codes]
        if (is_outside := (ids < 1) | (ids > nodes)).any():
            line = int(batch.lines[is_outside.argmax()])
            raise ReadError(f"an index is not from 1 to {nodes:,}", "correct it", line)


def _collect(
    batches: Iterable[RowBatch], options: ReadOptions, numbered_nodes: int | None = None
) -> list[RowBatch]:
    """Collect the batches, and raise an error at a bad row unless --skip-bad-rows is given."""
    kept: list[RowBatch] = []
    nodes, layers = Vocabulary(), Vocabulary()
    remaining = iter(batches)
    for batch in remaining:
        if numbered_nodes is not None:
            _require_positions(batch, numbered_nodes)
        if batch.problems and not options.skip_bad_rows:
            good_rows = sum(len(earlier.lines) for earlier in kept)
            raise _bad_row_error(batch, remaining, good_rows, options)
        for role, labels in batch.labels.items():
            batch.labels[role] = labels.entered_in(layers if role.endswith("layer") else nodes)
        kept.append(batch)
    return kept


def _describe_columns(layout: ListLayout) -> dict[str, dict[str, Any]]:
    names = layout.header
    columns: dict[str, dict[str, Any]] = {
        role: {"position": index + 1, "name": names[index].strip() if names else None}
        for role, index in layout.roles.items()
    }
    for role, indices in layout.several.items():
        columns[role]["together"] = list(map(layout.name_of, indices))
    return columns


def _stated_with(stated: Stated, layout: ListLayout, batches: Sequence[RowBatch]) -> Stated:
    """Add what the roles of the columns say to what the input itself states."""
    layers, nodes = stated.layers, stated.nodes
    if "weight" in layout.several and not {"source_layer", "time"} & layout.roles.keys():
        layers = list(map(layout.name_of, layout.several["weight"]))
    sources = (batch.lone_nodes for batch in batches if batch.lone_nodes is not None)
    lone_nodes = {clean(node or "") for column in sources for node in column.to_pylist()} - {""}
    if nodes is None and lone_nodes:
        nodes = strings(sorted(lone_nodes))
    return replace(
        stated,
        is_network=stated.is_network or layout.is_evident,
        has_several_targets=stated.has_several_targets or "target" in layout.several,
        nodes=nodes,
        layers=layers,
    )


def _ordered_cells(*counts: Mapping[str, int]) -> dict[str, int]:
    totals = {kind: sum(each.get(kind, 0) for each in counts) for kind in CELL_KINDS}
    return {kind: total for kind, total in totals.items() if total > 0}


def _convert_list(
    table: Table, layout: ListLayout, options: ReadOptions
) -> tuple[_ConvertedTable, Callable[[], Sequence[Record]]]:
    """Return the rows of an edge list, and a function that gives the first few as text."""
    edges = EdgeList(table, layout, options)
    foot = TableFoot(edges.rules.decimal, table.row_word)
    # Other formats with numbered nodes check their ids as they parse them.
    positions = edges.stated.numbered_nodes if isinstance(table.cells, TextCells) else None
    batches = _collect(foot.removed_from(edges.batches()), options, positions)

    findings = Findings(shape=edges.stated.shape or "edge list")
    notes = Notes([*edges.notes(), *foot.notes])
    if choice := edges.choice:
        notes += choice.finish(table.row_word)
        findings.rows = choice.left_out
        findings.also_dropped = [f"{counted(choice.left_out, 'row')} by --where"]
    stated = _stated_with(edges.stated, layout, batches)
    if table.layout is None:  # so the columns are the user's own, and not a format's
        if "direction" in layout.roles:
            stated = replace(stated, has_direction=True)
        findings.columns = _describe_columns(layout)
        findings.ignored_columns = list(map(layout.name_of, layout.unused))
    if not edges.stated.shape:
        counts = (batch.cells for batch in batches)
        left_out = {"ignored": findings.rows * layout.width}
        findings.cells = _ordered_cells(layout.cell_counts, foot.cells, left_out, *counts)
    records = edges.sample_for_checks()
    converted = _ConvertedTable(batches, stated, notes, findings)
    return converted, lambda: first_arcs(records(), layout, options)


def _convert_matrix(table: Table, layout: MatrixLayout, options: ReadOptions) -> _ConvertedTable:
    from clumpcli.reading.applying.entries import matrix_batches

    decimal = table.stated.decimal or options.decimal or layout.decimal
    matrix = matrix_batches(table, layout, RowRules(options, decimal, is_matrix=True))
    findings = Findings(
        shape=matrix.stated.shape, cells=matrix.cell_counts, self_loops=matrix.self_loops
    )
    return _ConvertedTable(
        _collect(matrix.batches, options), matrix.stated, Notes(matrix.notes), findings
    )


def _cell_notes(batches: Sequence[RowBatch], options: ReadOptions) -> Notes:
    """Return the notes on cells that were read as something other than they say."""
    notes = Notes()
    weights = [batch.weights for batch in batches if batch.weights]
    if marked := sum(batch.marked_missing for batch in batches):
        text = f"read {{}} as no arc, by {missing_flag(options.missing or ())}"
        notes.add("missing-marks", text, count=Count(marked, "cell"))
    if units := {unit for batch in weights for unit in batch.units if unit}:
        notes.add("weight-unit", f"read the weights without their unit, {listed(units)}")
    if starred := sum(batch.starred for batch in weights):
        text = "ignored the significance marks on {}"
        notes.add("significance-marks", text, count=Count(starred, "weight"))
    return notes


def _bad_row_notes(batches: Sequence[RowBatch], row_word: str) -> Notes:
    notes = Notes()
    if bad_rows := sum(batch.bad_rows for batch in batches):
        shown = [problem for batch in batches for problem in batch.problems][:PROBLEMS_SHOWN]
        cases = "; ".join(f"{row_word} {case.line}: {case.cause}" for case in shown)
        more = f"; and {bad_rows - len(shown):,} more" if bad_rows > len(shown) else ""
        notes.add("bad-rows", f"skipped {{}} ({cases}{more})", count=Count(bad_rows, "bad row"))
    return notes


def _compare_count(declared: DeclaredCount | None, rows: int, notes: Notes) -> None:
    if declared is None or declared.rows == rows:
        return
    if declared.is_binding:
        raise ReadError(f"it declares {declared.rows:,} entries and has {rows:,}", "save it again")
    if rows < declared.rows:
        text = (
            f"it declares {counted(declared.rows, 'row')} and has {rows:,}, so it may be cut short"
        )
        notes.add("cut-short", text, "get the whole file, or correct the count")


def _weights_that_count(converted: _ConvertedTable) -> list[Weights]:
    """Return the weights, or none if they are optional and no row had one."""
    batches, stated = converted.batches, converted.stated
    weights = [batch.weights for batch in batches if batch.weights]
    unweighted = sum(batch.unweighted for batch in batches)
    if unweighted and not any(batch.has_own_weights for batch in batches):
        weights = weights if stated.weighted else []
    elif unweighted:
        text = "gave weight 1 to {} without one"
        converted.notes.add("missing-weights", text, count=Count(unweighted, "row"))
    return weights


def _join_weights(weights: Sequence[Weights], arcs: Arcs) -> Floats:
    """Join the weights, and read each block's by the decimal mark that it shows."""
    starts = arcs.starts.rows.tolist()
    expects_commas = arcs.readings[0].findings.delimiter == ";"
    joined = joined_weights(weights, ".")
    with_commas = cache(partial(joined_weights, weights, ","))
    for block, reading in enumerate(arcs.readings):
        rows = slice(starts[block], starts[block + 1])
        mark = decimal_mark(weights, block, expects_commas)
        reading.findings.decimal = arcs.options.decimal or mark
        if mark:
            reading.findings.guessed.append("decimal")
            reading.state(decimal=mark)
        if mark == ",":
            joined[rows] = with_commas()[rows]
            reading.notes.add("decimal-comma", "read the weights with a decimal comma")
        elif mark and (example := point_for_thousands(weights, block, rows)):
            reading.notes.add(
                "point-for-thousands",
                f"read the point in {quoted(example)} as a decimal point, though it may mark "
                "thousands",
                "if it does, pass --decimal , (--decimal . confirms ours)",
            )
    require_one_unit(weights, arcs.readings[0].findings.decimal or ".")
    return joined


def _ones_for_arcs(weights: Sequence[Weights]) -> Floats:
    """Return 1 for each cell of a matrix that is not 0, whatever its decimal mark."""
    is_zero = (joined_weights(weights, ".") == 0) | (joined_weights(weights, ",") == 0)
    return np.where(is_zero, 0.0, 1.0)


def _join_rows(
    batches: Sequence[RowBatch], reading: Reading, options: ReadOptions, stated: Stated
) -> Arcs:
    """Return the arcs of the batches, as yet without weights."""
    count = sum(len(batch.lines) for batch in batches)

    def join(*roles: str) -> tuple[pa.Array, Ints, Ints]:
        labels, codes = join_labels([batch.labels.pop(role) for role in roles for batch in batches])
        return labels, codes[:count], codes[count:]

    nodes, source, target = join("source", "target")
    if count > CHUNK:
        pa.default_memory_pool().release_unused()  # numpy cannot reuse what Arrow holds on to
    if has_layers := "source_layer" in batches[0].labels:
        layers, source_layer, target_layer = join("source_layer", "target_layer")
    else:
        layers = strings(["1"])
        source_layer = target_layer = np.zeros(count, np.int32)
    flags = [batch.two_way for batch in batches if batch.two_way is not None]
    return Arcs(
        nodes,
        layers,
        source,
        source_layer,
        target,
        target_layer,
        weight=None,
        two_way=np.concatenate(flags) if flags else None,
        readings=[reading],
        options=options,
        stated=stated,
        has_layers=has_layers and stated.has_layers,
    )


def _own_labels(
    labels: pa.Array, ends: tuple[Ints, Ints], block_of_row: Ints, blocks: int
) -> tuple[pa.Array, Ints, Ints, Ints]:
    """Give each block its own copy of the labels that it uses.

    Return those labels, the new codes of both ends, and the first label of each block.
    """
    keys, codes = factorize([block_of_row * len(labels) + end for end in ends])
    block_of_label, old_codes = np.divmod(keys, len(labels))
    first, second = np.split(codes.astype(np.int32, copy=False), 2)
    return take(labels, old_codes), first, second, starts_of(block_of_label, blocks)


def _cut_into_blocks(arcs: Arcs, table: Table, layout: ListLayout, notes: Notes) -> None:
    """Make a block of each file of a table, with the reading that it would have alone."""
    rows = np.diff([*table.block_lines, table.end_line])
    if notes or rows.sum() != len(arcs.source):
        raise ReadError("a file has lines that are not plain arcs", "read each file alone")
    block_of_row = np.arange(len(rows)).repeat(rows)
    arcs.nodes, arcs.source, arcs.target, node_starts = _own_labels(
        arcs.nodes, (arcs.source, arcs.target), block_of_row, len(rows)
    )
    arcs.layers, arcs.source_layer, arcs.target_layer, layer_starts = _own_labels(
        arcs.layers, (arcs.source_layer, arcs.target_layer), block_of_row, len(rows)
    )
    shared = arcs.reading
    arcs.several = BlockStarts(np.append(0, rows.cumsum()), node_starts, layer_starts)

    @cache
    def cells(row_count: int) -> dict[str, int]:
        return _ordered_cells(layout.cell_counts, count_cells(layout, row_count))

    def own_reading(row_count: int) -> Reading:
        lines = range(layout.first_line, layout.first_line + row_count)
        findings = Findings(**vars(shared.findings))
        findings.guessed = list(findings.guessed)
        findings.cells = dict(cells(row_count))
        return Reading(shared.name, shared.row_word, findings, Notes(shared.notes), [lines])

    arcs.readings = list(map(own_reading, rows.tolist()))


def _add_time_windows(arcs: Arcs, times: "Sequence[Times]") -> None:
    from clumpcli.reading.cells.time_windows import windows

    reading = arcs.reading
    arcs.windows, notes = windows(times, arcs.options, reading.line_of, reading.row_word)
    reading.findings.window = arcs.options.window
    reading.notes += notes


def _record_layout(layout: Layout, findings: Findings) -> None:
    findings.delimiter = layout.delimiter
    findings.header = layout.has_header
    findings.guessed = list(layout.guessed)


def _count_rows(converted: _ConvertedTable) -> None:
    """Record the number of bad rows, and compare all rows with the number that was declared."""
    bad_rows = sum(batch.bad_rows for batch in converted.batches)
    good_rows = sum(len(batch.lines) for batch in converted.batches)
    converted.findings.bad_rows = bad_rows
    left_out = converted.findings.rows
    _compare_count(converted.stated.count, good_rows + bad_rows + left_out, converted.notes)


def _batches_with_rows(converted: _ConvertedTable) -> list[RowBatch]:
    """Return the batches that are not empty, or refuse a table that has no arcs."""
    batches = [batch for batch in converted.batches if len(batch.lines)]
    if converted.stated.is_matrix:  # it may be an empty layer
        batches = batches or converted.batches[:1]
    if batches:
        return batches
    cause = "there are no arcs"
    if converted.findings.bad_rows:
        cause = f"every row is bad, as {converted.notes[-1].message}"
    raise ReadError(cause, "give a file with one arc per row")


def _is_weighted(arcs: Arcs) -> bool:
    """Return whether the arcs have weights. A matrix of 0 and 1 has none."""
    if arcs.weight is None:
        return False
    return not (arcs.stated.is_matrix and (arcs.weight == 1).all())


def apply_layout(table: Table, layout: Layout, options: ReadOptions, name: str) -> Arcs:
    """Return the arcs that the cells of a table are, under this layout."""
    reading = Reading(name, table.row_word, notes=Notes([*table.notes, *layout.notes]))
    if isinstance(layout, ListLayout):
        converted, reading.first_rows = _convert_list(table, layout, options)
    else:
        converted = _convert_matrix(table, layout, options)
    reading.findings = converted.findings
    _record_layout(layout, reading.findings)

    _count_rows(converted)
    weights = _weights_that_count(converted)
    notes = converted.notes
    notes.extend(_cell_notes(converted.batches, options))
    notes.extend(_bad_row_notes(converted.batches, table.row_word))

    batches = _batches_with_rows(converted)
    reading.lines = [batch.lines for batch in batches]
    arcs = _join_rows(batches, reading, options, converted.stated)
    if isinstance(layout, ListLayout):  # that of a matrix holds its cells, which can now be freed
        arcs.layout = layout
    if isinstance(layout, ListLayout) and len(table.block_lines) > 1:
        _cut_into_blocks(arcs, table, layout, notes)
    else:
        reading.notes += notes
    ignores_weights = options.ignores_weights and (arcs.stated.is_matrix or not weights)
    if weights:
        arcs.weight = _ones_for_arcs(weights) if ignores_weights else _join_weights(weights, arcs)
    if ignores_weights:
        arcs.stated = replace(arcs.stated, weighted=False)
    if arcs.stated.weighted is None:
        arcs.stated = replace(arcs.stated, weighted=_is_weighted(arcs))
    if times := [batch.times for batch in batches if batch.times]:
        _add_time_windows(arcs, times)
    return arcs
