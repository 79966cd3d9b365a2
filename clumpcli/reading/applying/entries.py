"""Converting the entries of a matrix to rows of arcs. They are parsed like any other weights."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count, Note, Notes
from clumpcli.reading.applying.filled_cells import filled_cells
from clumpcli.reading.applying.rows import RowBatch, RowRules, convert
from clumpcli.reading.cells.grids import Grid, GridBlock
from clumpcli.reading.cells.missing_cells import is_marked_missing
from clumpcli.reading.cells.records import BATCH_ROWS
from clumpcli.reading.cells.weights import is_blank, is_number
from clumpcli.reading.layout import Axes, MatrixLayout, Sparse
from clumpcli.reading.opening.array_tables import is_declared_missing
from clumpcli.reading.refusals import require_room, within_a_network
from clumpcli.reading.table import Array, ArrayCells, Stated, Table
from clumpcli.support.arrays import TEXT, Ints, Mask, numbered, select, string, to_arrow, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.support.machine import BYTES_PER_ARC
from clumpcli.support.threads import chunk_slices, ordered_map
from clumpcli.wording import pasteable

MOST_MARKS = 4  # with more kinds of unreadable cell than this, --missing is not the remedy


class MatrixRows(NamedTuple):
    """The arcs of a matrix, and what became of its other cells."""

    batches: list[RowBatch]  # at least one, even if it is empty
    stated: Stated  # by the input, and by the matrix's axes
    notes: Sequence[Note]
    cell_counts: dict[str, int] | None
    self_loops: int


class _Converted(NamedTuple):
    """The arcs among some entries, and the counts of those that were skipped."""

    batches: list[RowBatch]
    blanks: int  # off the diagonal
    diagonal_blanks: int
    loops: int


def _with_missing_advice(batch: RowBatch, texts: pa.Array) -> RowBatch:
    """Suggest --missing, if a few marks are all that is wrong."""
    marks = [text.strip() for text in call("unique", texts).to_pylist() if not is_number(text)]
    if 0 < len(marks) <= MOST_MARKS and not any("," in mark for mark in marks):
        remedy = f"if such a cell means no arc, pass --missing {pasteable(','.join(marks))}"
        batch.problems = [
            problem._replace(remedy=remedy, may_skip=False) if problem.may_skip else problem
            for problem in batch.problems
        ]
    return batch


def _is_missing(texts: pa.Array, rules: RowRules) -> Mask:
    trimmed = call("utf8_trim_whitespace", cast(texts, TEXT))
    return is_blank(trimmed) | is_marked_missing(trimmed, rules.options, rules.decimal)


def _convert_block(block: GridBlock, axes: Axes, rules: RowRules) -> _Converted:
    """Convert some rows of text. `axes.rows` has the nodes of just these rows."""
    rows, columns, is_word, texts, diagonal = filled_cells(block, axes.rows, axes.columns)
    blanks = diagonal_blanks = 0
    if len(diagonal):
        diagonal_blanks = int(_is_missing(diagonal, rules).sum())
    if is_word.any() or rules.options.missing:
        texts = cast(texts, TEXT)
        is_gap = _is_missing(texts, rules)
        words = call("ascii_lower", call("utf8_trim_whitespace", texts))
        texts = call("if_else", call("equal", words, string("true")), string("1"), texts)
        is_arc = ~is_gap & ~to_numpy(call("equal", words, string("false")))
        rows, columns, texts = rows[is_arc], columns[is_arc], select(texts, is_arc)
        blanks = int(is_gap.sum())
    batch = convert(axes.ends(rows, columns) | {"weight": texts}, block.lines.take(rows), rules)
    if batch.bad_rows:
        batch = _with_missing_advice(batch, texts)
    return _Converted([batch], blanks, diagonal_blanks, len(diagonal) - diagonal_blanks)


def _convert_grid(grid: Grid, axes: Axes, rules: RowRules) -> list[_Converted]:
    def convert_block(index: int) -> _Converted:
        first, end = grid.first_rows[index : index + 2].tolist()
        return _convert_block(grid.blocks[index], axes._replace(rows=axes.rows[first:end]), rules)

    return list(ordered_map(convert_block, range(len(grid.blocks))))


def _filled_entries(array: Array | Sparse) -> tuple[Sparse, Sequence[Ints]]:
    """Return the entries that may be arcs, and the layers of their two ends if there are any."""
    if isinstance(array, Sparse):
        return array, ()
    count = int(np.count_nonzero(array))
    with within_a_network():
        require_room(count * BYTES_PER_ARC, f"its {count:,} arcs", "drop the lightest")
    index = np.nonzero(array)
    if array.ndim == 2:
        return Sparse(array.shape, index[0], index[1], array[index]), ()
    target_layers = index[3] if array.ndim == 4 else index[1]
    return Sparse(array.shape, index[0], index[2], array[index]), (index[1], target_layers)


def _convert_array(
    array: Array | Sparse, axes: Axes, nan_is_blank: bool, rules: RowRules
) -> _Converted:
    entries, layers = _filled_entries(array)
    with np.errstate(over="ignore", invalid="ignore"):
        weight = entries.values.astype(np.float64, copy=False)
    source, target = axes.rows.take(entries.rows), axes.columns.take(entries.columns)
    is_entry = (source >= 0) & (target >= 0) & (weight != 0)
    is_loop = is_entry & (source == target)
    if layers:
        is_loop &= layers[0] == layers[1]
    is_gap = np.isnan(weight) & nan_is_blank
    if rules.options.missing:
        is_gap |= is_declared_missing(entries.values, rules.options)

    def convert_entries(places: Ints) -> RowBatch:
        rows = entries.rows.take(places)
        columns = axes.ends(rows, entries.columns.take(places))
        columns["weight"] = to_arrow(weight.take(places))
        for role, layer in zip(("source_layer", "target_layer"), layers, strict=False):
            columns[role] = to_arrow(layer.take(places) + 1)
        return convert(columns, rows + 1, rules)

    kept = np.flatnonzero(is_entry & ~is_loop & ~is_gap)
    chunks = chunk_slices(len(kept), BATCH_ROWS) or [slice(0)]
    return _Converted(
        [convert_entries(kept[chunk]) for chunk in chunks],
        blanks=int((is_gap & is_entry & ~is_loop).sum()),
        diagonal_blanks=int((is_gap & is_loop).sum()),
        loops=int((is_loop & ~is_gap).sum()),
    )


def _stated_by_layout(stated: Stated, layout: MatrixLayout) -> Stated:
    """Add what the layout says of the nodes and layers to what the input itself states."""
    if layout.axes.size is not None:
        stated = stated.with_numbered_nodes(layout.axes.size)
    if isinstance(layout.entries, np.ndarray) and layout.entries.ndim > 2:
        stated = replace(stated, layers=numbered(layout.entries.shape[1]).to_pylist())
    return replace(
        stated,
        shape=layout.description,
        is_matrix=True,
        node_names=layout.axes.names or stated.node_names,
        layer_names=layout.layer_names or stated.layer_names,
    )


def _cell_counts(layout: MatrixLayout, missing: int) -> dict[str, int] | None:
    """Return the layout's counts of cells, with the missing ones taken out of the weights."""
    if not layout.cell_counts:
        return None
    weights = layout.cell_counts["weights"] - missing
    counts = {**layout.cell_counts, "weights": weights, "missing": missing}
    return {kind: count for kind, count in counts.items() if count}


def matrix_batches(table: Table, layout: MatrixLayout, rules: RowRules) -> MatrixRows:
    """Convert the entries between two nodes, apart from zeros, blanks and the diagonal."""
    if isinstance(layout.entries, Grid):
        parts = _convert_grid(layout.entries, layout.axes, rules)
    else:
        nan_is_blank = not isinstance(table.cells, ArrayCells) or table.cells.nan_is_blank
        parts = [_convert_array(layout.entries, layout.axes, nan_is_blank, rules)]

    notes = Notes()
    if blanks := sum(part.blanks for part in parts):
        notes.add("empty-cells", "read {} as no arc", count=Count(blanks, "empty or NA cell"))
    if loops := sum(part.loops for part in parts):
        notes.add("diagonal", "dropped {} on the diagonal", count=Count(loops, "self-loop"))
    missing = blanks + sum(part.diagonal_blanks for part in parts)
    batches = [batch for part in parts for batch in part.batches]
    stated = _stated_by_layout(table.stated, layout)
    return MatrixRows(batches, stated, notes, _cell_counts(layout, missing), loops)
