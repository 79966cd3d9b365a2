"""Turning arrays into rows of arcs: a matrix, a stack of matrices, or the paper's tensor.

Entry [i, j] is the arc from i to j. Nodes and layers count from 1, as in the paper.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.rows import Parts, RowBatch, Rows, convert
from clumpcli.reading.arcs.typed import BATCH_ROWS, convert_typed, typed_layout
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.axes import Axes, note_skipped_cells, numbered_axes
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.document import SAMPLE_LINES
from clumpcli.support.arrays import Ints, Mask, numbered, to_arrow
from clumpcli.support.machine import BYTES_PER_ARC, require_memory
from clumpcli.support.threads import chunk_slices
from clumpcli.wording import quoted

Array = NDArray[Any]
NOT_FINITE = {"na": np.nan, "nan": np.nan, "inf": np.inf, "-inf": -np.inf}


class Sparse(NamedTuple):
    """The entries of a matrix that is never made dense."""

    shape: tuple[int, ...]
    rows: Ints
    columns: Ints
    values: Array

    @classmethod
    def of(cls, matrix: Any) -> "Sparse":
        entries = matrix.tocoo()
        return cls(entries.shape, entries.coords[0], entries.coords[-1], entries.data)


def could_be_network(shape: Sequence[int]) -> bool:
    if len(shape) == 4:
        return tuple(shape[:2]) == tuple(shape[2:])
    return len(shape) in (2, 3) and any(shape.count(size) > 1 for size in shape if size > 1)


def layer_axis(shape: tuple[int, ...], origin: Origin, options: ReadOptions) -> int:
    fitting = [axis for axis in range(3) if len(set(shape[:axis] + shape[axis + 1 :])) == 1]
    given = options.layer_axis
    if given is None and len(fitting) > 1:
        cause = f"any axis of this cube, {shape}, may be its layers"
        raise origin.error(
            f"{cause}; pass --layer-axis 0 if they come first, as in numpy, or --layer-axis 2 if "
            "last, as in MATLAB"
        )
    if given is not None and given not in fitting:
        raise origin.error(
            f"the shape {shape} has no square matrices along --layer-axis {given}; drop it"
        )
    return fitting[0] if given is None else given


def _require_real(array: Array, origin: Origin) -> None:
    if array.dtype.kind not in "biuf":
        raise origin.error(f"its type is {array.dtype}; give an array of real numbers")


def is_declared_missing(values: Array, options: ReadOptions) -> Mask:
    """Return which of the numbers --missing lists. NA stands for NaN."""
    is_missing = np.zeros(values.shape, np.bool_)
    words = (mark.lower() for mark in options.missing or ())
    numbers = [*options.missing_numbers, *(NOT_FINITE[w] for w in words if w in NOT_FINITE)]
    # A Python float is compared in the array's own precision, so 9.9 matches a float32 too.
    with np.errstate(over="ignore"):
        for number in numbers:
            is_missing |= np.isnan(values) if np.isnan(number) else values == number
    return is_missing


def entry_rows(
    places: Sequence[Ints],
    values: Array,
    axes: Axes,
    context: Context,
    layers: Sequence[Ints] = (),
    nan_is_blank: bool = True,
) -> Iterator[RowBatch]:
    """Yield the arcs for matrix entries, whose row and column indices are in `places`.

    `layers`, if given, holds the layer indices of the sources and of the targets.
    """
    _require_real(values, context.origin)
    with np.errstate(over="ignore", invalid="ignore"):
        weight = values.astype(np.float64, copy=False)
    source, target = axes.rows.take(places[0]), axes.columns.take(places[1])
    is_entry = (source >= 0) & (target >= 0) & (weight != 0)
    is_loop = is_entry & (source == target) & (not layers or layers[0] == layers[1])
    is_gap = np.isnan(weight) & nan_is_blank
    if context.options.missing:
        is_gap |= is_declared_missing(values, context.options)
    note_skipped_cells(
        int((is_gap & is_entry & ~is_loop).sum()),
        int((is_loop & ~is_gap).sum()),
        context.notes,
        context.found,
    )
    kept = np.flatnonzero(is_entry & ~is_loop & ~is_gap)
    for chunk in chunk_slices(len(kept), BATCH_ROWS) or [slice(0)]:
        rows, columns = (axis.take(kept[chunk]) for axis in places)
        table = axes.ends(rows, columns) | {"weight": to_arrow(weight.take(kept[chunk]))}
        for role, layer in zip(("source_layer", "target_layer"), layers, strict=False):
            table[role] = to_arrow(layer.take(kept[chunk]) + 1)
        yield convert(table, rows + 1, context)


def _edge_rows(array: Array, context: Context) -> Iterator[RowBatch]:
    if layout := typed_layout(None, _sample_rows(array[:SAMPLE_LINES]), context):
        columns = {
            index: to_arrow(
                array[:, index].astype(np.float64 if array.dtype.kind == "f" else np.int64)
            )
            for index in layout.used
        }
        yield from convert_typed(layout, [columns], context)


def _sample_rows(rows: Array) -> list[list[object]]:
    """Return the rows as lists, with whole numbers as ints so that they print like ids."""
    return [[int(x) if float(x).is_integer() else x for x in row] for row in rows.tolist()]


def array_rows(
    array: Array | Sparse, context: Context, nan_is_blank: bool = True
) -> Iterator[RowBatch]:
    shape, options = tuple(array.shape), context.options
    context.origin.row_word = "row"
    if options.columns or options.read_as == "edges":
        if isinstance(array, Sparse) or len(shape) != 2 or array.dtype.kind not in "iuf":
            raise context.error(
                "only a dense table of numbers can be a list of arcs; drop --columns and --read-as"
            )
        return _edge_rows(array, context)
    if not could_be_network(shape) or (isinstance(array, Sparse) and len(shape) != 2):
        raise context.error(
            f"the shape {shape} is not (N, N), a stack of those, or (N, L, N, L); if its rows are "
            "arcs, say what its columns are with --columns"
        )
    kind = "a sparse matrix" if isinstance(array, Sparse) else "an array"
    context.recognise(f"{kind} of shape {' x '.join(map(str, shape))}", is_matrix=True)
    if isinstance(array, Sparse):
        return entry_rows(
            array[1:3], array.values, numbered_axes(shape[0], context), context, (), nan_is_blank
        )
    _require_real(array, context.origin)
    if len(shape) == 3:
        array = np.moveaxis(array, layer_axis(shape, context.origin, context.options), 1)
    return dense_rows(array, numbered_axes(array.shape[0], context), context, nan_is_blank)


def dense_rows(
    array: Array, axes: Axes, context: Context, nan_is_blank: bool = True
) -> Iterator[RowBatch]:
    """Return the arcs of an array whose axes are (source, [layer,] target[, target's layer])."""
    count = int(np.count_nonzero(array))
    require_memory(
        count * BYTES_PER_ARC, f"{context.origin.name}: its {count:,} arcs", "drop the lightest"
    )
    index = np.nonzero(array)
    places = index[0], index[1 if array.ndim == 2 else 2]
    layers = index[1::2] if array.ndim > 2 else ()
    if layers:
        layers = layers[0], layers[-1]
        context.declared.layers = numbered(array.shape[1]).to_pylist()
    return entry_rows(places, array[index], axes, context, layers, nan_is_blank)


def variable_parts(arrays: Mapping[str, Array | Sparse], texts: Mapping[str, list[str]]) -> Parts:
    """Return a part for each array in a file. The variables in `texts` may name nodes or layers."""

    def names_for(count: int | None, kind: str, context: Context) -> dict[str, str]:
        fitting = [
            name
            for name, labels in texts.items()
            if len(set(labels) - {""}) == len(labels) == count
        ]
        if len(fitting) != 1:
            return {}
        context.notes.add(
            f"{kind}-names-from-variable",
            f"named the {kind}s from the variable {quoted(fitting[0])}",
        )
        return {str(place): label for place, label in enumerate(texts[fitting[0]], 1)}

    def read_variable(name: str, context: Context) -> Rows:
        shape = arrays[name].shape
        context.seems_network = could_be_network(shape)
        if not (context.seems_network or context.options.columns or context.options.read_as):
            raise context.error(
                f"the shape {tuple(shape)} is not that of a network; give a square matrix or a "
                "stack of them, or --columns for a list of arcs"
            )
        rows = array_rows(arrays[name], context)
        if (
            context.declared.numbered_nodes != len(context.declared.layers)
            and not context.options.supra
        ):
            context.declared.layer_names = names_for(len(context.declared.layers), "layer", context)
            context.declared.node_names = names_for(
                context.declared.numbered_nodes, "node", context
            )
        return rows

    return Parts("variable", {name: partial(read_variable, name) for name in arrays})
