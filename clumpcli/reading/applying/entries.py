"""Converting the entries of a matrix to rows of arcs.

Only the filled cells count: those between two nodes, off the diagonal, and not 0. They are parsed
like any other weights.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count, Note, Notes
from clumpcli.reading.applying.rows import RowBatch, RowRules, convert
from clumpcli.reading.cells.grids import Grid, GridBlock
from clumpcli.reading.cells.missing_cells import is_marked_missing
from clumpcli.reading.cells.records import BATCH_ROWS
from clumpcli.reading.cells.weights import (
    ANY_POINT,
    POINTS_TRIED,
    is_blank,
    is_number,
    shows_decimal_point,
)
from clumpcli.reading.layout import Axes, MatrixLayout, Sparse
from clumpcli.reading.opening.array_tables import is_declared_missing
from clumpcli.reading.refusals import require_room, within_a_network
from clumpcli.reading.table import Array, ArrayCells, Stated, Table
from clumpcli.support.arrays import (
    TEXT,
    Floats,
    Ints,
    Mask,
    call,
    cast,
    numbered,
    select,
    short_texts,
    string,
    strings,
    take,
    text_bounds,
    text_bytes,
    to_arrow,
    to_numpy,
)
from clumpcli.support.jit import kernel
from clumpcli.support.machine import BYTES_PER_ARC
from clumpcli.support.threads import chunk_slices, ordered_map
from clumpcli.wording import pasteable

# Each byte has a flag, or none. A cell is 0 if its bytes' flags combine to exactly ZERO.
ZERO, DIGIT, OTHER = 1, 2, 4
BYTE_FLAGS = np.full(256, OTHER, np.uint8)
BYTE_FLAGS[list(b".,eE+ ")] = 0
BYTE_FLAGS[list(b"123456789")] = DIGIT
BYTE_FLAGS[ord("0")] = ZERO
ROW, COLUMN, IS_WORD = range(3)
NO_TEXTS = strings([])


class FilledCells(NamedTuple):
    """The places and the texts of the cells that may be arcs."""

    rows: Ints  # counted within the block
    columns: Ints  # counted within the grid
    is_word: Mask  # whether the cell has no digit
    texts: pa.Array
    diagonal: pa.Array  # the diagonal cells that are not 0


@kernel("u1[:] i4[:] i8[:] i4[:] i4[:] u1[:] i4[::] u1[:] i4[:] i8[:]")
def _pick_filled(
    data: Ints,
    bounds: Ints,
    starts: Ints,
    sources: Ints,
    targets: Ints,
    byte_flags: Ints,
    places: Ints,
    texts: Ints,
    ends: Ints,
    diagonal: Ints,
) -> int:
    """Copy the cells that may be arcs to `places` and `texts`, and return how many there are."""
    count = filled = 0
    for row in range(len(sources)):
        width = min(starts[row + 1] - starts[row], len(targets)) if sources[row] >= 0 else 0
        for column in range(width):
            cell, flags, end = np.uint64(starts[row] + column), 0, filled
            for place in range(bounds[cell], bounds[cell + np.uint64(1)]):
                texts[np.uint64(end)] = byte = data[np.uint64(place)]
                flags, end = flags | byte_flags[byte], end + 1
            if flags == ZERO or targets[column] < 0:
                continue
            if targets[column] == sources[row]:
                diagonal[row] = cell
                continue
            at = np.uint64(count)
            places[ROW, at], places[COLUMN, at] = row, column
            places[IS_WORD, at] = flags & (ZERO | DIGIT) == 0
            count, filled = count + 1, end
            ends[np.uint64(count)] = filled
    return count


@_pick_filled.stand_in(loss=8e-9)
def _pick_filled_in_numpy(
    data: Ints,
    bounds: Ints,
    starts: Ints,
    sources: Ints,
    targets: Ints,
    byte_flags: Ints,
    places: Ints,
    texts: Ints,
    ends: Ints,
    diagonal: Ints,
) -> int:
    lengths = np.diff(bounds)
    flags = np.zeros(len(lengths), np.uint8)
    flags[lengths > 0] = np.bitwise_or.reduceat(byte_flags.take(data), bounds[:-1][lengths > 0])
    rows = np.arange(len(sources)).repeat(np.diff(starts))
    columns = np.arange(len(rows)) - starts.take(rows)
    source, target = sources.take(rows), np.append(targets, -1).take(columns, mode="clip")
    is_filled = (flags != ZERO) & (source >= 0) & (target >= 0)
    loops = np.flatnonzero(is_filled & (source == target))
    diagonal[rows.take(loops)], is_filled[loops] = loops, False
    count = int(is_filled.sum())
    is_word = flags[is_filled] & (ZERO | DIGIT) == 0
    places[:, :count] = rows[is_filled], columns[is_filled], is_word
    np.cumsum(lengths[is_filled], out=ends[1 : count + 1])
    texts[: ends[count]] = data[is_filled.repeat(lengths)]
    return count


def filled_cells(cells: GridBlock, sources: Ints, targets: Ints) -> FilledCells:
    """Return the cells of a block that may be arcs.

    `sources` has the node of each row of the block, and `targets` that of each column of the grid.
    -1 stands for no node.
    """
    data, bounds = text_bytes(cells.texts), text_bounds(cells.texts).astype(np.int32, copy=False)
    nodes = sources.astype(np.int32), targets.astype(np.int32)
    places = np.empty((3, len(cells.texts)), np.int32)
    texts, ends = np.empty(len(data), np.uint8), np.zeros(len(bounds), np.int32)
    diagonal = np.full(len(sources), -1, np.int64)
    count = _pick_filled(
        data, bounds, cells.starts, *nodes, BYTE_FLAGS, places, texts, ends, diagonal
    )
    rows, columns, is_word = places[:, :count]
    diagonal = diagonal[diagonal >= 0]
    loops = take(cells.texts, diagonal) if len(diagonal) else NO_TEXTS
    return FilledCells(rows, columns, is_word > 0, short_texts(ends[: count + 1], texts), loops)


ROUNDING = 1e-6
MOST_DECIMALS = 300  # a number without an exponent needs more to be rounded to 0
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
    unit_loops: int  # those of weight 1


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


def _is_one(text: str) -> bool:
    try:
        return abs(float(text.replace(",", ".")) - 1) < ROUNDING
    except ValueError:
        return False


def _are_plain_zeros(texts: pa.Array, numbers: Floats, is_zero: Mask) -> bool:
    """Return whether the cells that were parsed as 0 are all unfilled, as -0 and 1e-999 are not."""
    has_exponents = text_bytes(texts).max() > ord("9")
    if has_exponents or np.diff(text_bounds(texts)).max() > MOST_DECIMALS:
        zeros = select(texts, is_zero.ravel())
        return bool(BYTE_FLAGS.take(text_bytes(zeros)).max(initial=0) <= ZERO)
    return not (np.signbit(numbers) & is_zero).any()


def _convert_square(block: GridBlock, axes: Axes, rules: RowRules) -> _Converted | None:
    """Convert a square that is parsed already. Return None if the texts have more to tell."""
    numbers, texts = block.numbers, block.texts
    if numbers is None or rules.options.missing:
        return None
    is_arc = numbers != 0
    if not _are_plain_zeros(texts, numbers, ~is_arc):
        return None
    np.fill_diagonal(is_arc, False)
    cells = np.flatnonzero(is_arc)
    arcs_in_row = np.diff(cells.searchsorted(block.starts))
    columns = {
        "source": axes.rows.repeat(arcs_in_row),
        "target": np.tile(axes.columns, len(numbers)).take(cells),
        "weight": numbers.take(cells),
    }
    lines = block.lines.repeat(arcs_in_row)
    batch = convert({role: to_arrow(column) for role, column in columns.items()}, lines, rules)
    if batch.bad_rows or batch.weights is None:
        return None
    if rules.decimal != "." and ANY_POINT.search(text_bytes(texts).data):
        first_arcs = (
            (int(lines[at]), texts[cell].as_py()) for at, cell in enumerate(cells[:POINTS_TRIED])
        )
        example = next((arc for arc in first_arcs if shows_decimal_point(arc[1])), None)
        if rules.decimal or not example:
            return None
        batch.weights.examples = {".": {0: example}}
    loops = [weight for weight in numbers.diagonal().tolist() if weight]
    ones = sum(abs(weight - 1) < ROUNDING for weight in loops)
    return _Converted([batch], 0, 0, len(loops), ones)


def _convert_block(block: GridBlock, axes: Axes, rules: RowRules) -> _Converted:
    """Convert some rows of text. `axes.rows` has the nodes of just these rows."""
    if converted := _convert_square(block, axes, rules):
        return converted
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
    ones = sum(map(_is_one, diagonal.to_pylist()))
    return _Converted([batch], blanks, diagonal_blanks, len(diagonal) - diagonal_blanks, ones)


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
        unit_loops=int((np.abs(weight[is_loop] - 1) < ROUNDING).sum()),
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
        # The correlation or similarity of each node with itself is 1, which is plainly no arc.
        is_full = loops >= np.count_nonzero(layout.axes.rows >= 0)
        is_unit = is_full and loops == sum(part.unit_loops for part in parts)
        topic = "unit-diagonal" if is_unit else "diagonal"
        notes.add(topic, "dropped {} on the diagonal", count=Count(loops, "self-loop"))
    missing = blanks + sum(part.diagonal_blanks for part in parts)
    batches = [batch for part in parts for batch in part.batches]
    stated = _stated_by_layout(table.stated, layout)
    return MatrixRows(batches, stated, notes, _cell_counts(layout, missing), loops)
