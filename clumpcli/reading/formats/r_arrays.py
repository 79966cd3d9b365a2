"""Read R's matrices and arrays, and those of the package Matrix. Axes are matched by name."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.context import Context
from clumpcli.reading.formats.r_objects import RValue
from clumpcli.reading.formats.statistical_tables import Variable, is_edge_header, table_rows
from clumpcli.reading.matrices.axes import Axes, named_axes, numbered_axes
from clumpcli.reading.matrices.numeric import (
    Array,
    Sparse,
    could_be_network,
    dense_rows,
    entry_rows,
    layer_axis,
)
from clumpcli.reading.matrices.totals import Axis, find_margins
from clumpcli.support.arrays import strings, to_arrow

# A class of the package Matrix spells its type, its symmetry and its storage, as in dgCMatrix.
MATRIX_CLASS = r"[dlni]([gst][CRT]|ge)Matrix"
Names = list[str] | None
ReadBare = Callable[[Array | Sparse, Context], Rows]


def _axis_names(dimnames: RValue | None, shape: Sequence[int]) -> list[Names]:
    """Return the names along each axis, or None where it has none."""
    axes = [list(map(clean, axis.labels())) for _, axis in dimnames.members()] if dimnames else []
    axes = axes or [[] for _ in shape]
    if any(len(names) not in (0, size) for names, size in zip(axes, shape, strict=True)):
        raise ValueError("the names of an array do not fit its shape")
    return [names if any(names) else None for names in axes]


def _is_made_up(names: Names) -> bool:
    """Return whether these are the names that R gives to the columns of a table without any."""
    return names is not None and all(name == f"V{at}" for at, name in enumerate(names, 1))


def _likeness(one: Names, other: Names) -> float:
    """Return the share of their names that two axes have in common."""
    first, second = set(one or ()), set(other or ())
    return len(first & second) / max(1, len(first | second))


def _without_totals(
    matrix: Array, rows: list[str], columns: list[str], context: Context
) -> list[list[str | None]]:
    """Return the names of the rows and of the columns, with None for each total."""

    def axis(names: list[str], table: Array) -> Axis:
        return Axis(names, lambda at: list(map(str, np.nan_to_num(1.0 * table[at]).tolist())))

    is_strict = context.options.read_as == "matrix"
    margins = find_margins(axis(rows, matrix), axis(columns, matrix.T), is_strict, context.notes)
    axes = (rows, margins.rows), (columns, margins.columns)
    return [
        [None if at in places else name for at, name in enumerate(names)] for names, places in axes
    ]


def _node_axes(matrix: Array | Sparse, rows: Names, columns: Names, context: Context) -> Axes:
    """Return the nodes of a matrix. If it is square, one axis may lend its names to the other."""
    if matrix.shape[0] == matrix.shape[1]:
        context.seems_network |= not (rows and columns) or _likeness(rows, columns) > 0
        rows, columns = rows or columns, columns or rows
        if not rows:
            return numbered_axes(matrix.shape[0], context)
    if not rows or not columns:
        raise context.error(
            f"a {matrix.shape[0]:,} x {matrix.shape[1]:,} matrix is not square, and lacks the "
            "names to match its rows and columns by; set its dimnames"
        )
    context.seems_network |= _likeness(rows, columns) > 0
    if "" in rows or "" in columns:
        raise context.error("a row or column of the matrix has no name; give it one")
    if isinstance(matrix, Sparse):
        return named_axes(rows, columns, context)
    kept_rows, kept_columns = _without_totals(matrix, rows, columns, context)
    return named_axes(kept_rows, kept_columns, context)


def _find_layer_axis(shape: tuple[int, ...], names: Sequence[Names], context: Context) -> int:
    """Return the axis that is left when the two with the most names in common are the nodes."""
    likeness = {3 - a - b: _likeness(names[a], names[b]) for a, b in combinations(range(3), 2)}
    best, second, _ = sorted(likeness, key=likeness.__getitem__, reverse=True)
    if (given := context.options.layer_axis) is not None and likeness[given]:
        return given
    is_clear = likeness[best] > likeness[second] and (likeness[best] == 1 or all(names))
    if is_clear and given is None:
        return best
    if not could_be_network(shape):
        raise context.error(f"the shape {shape} is not that of a stack of square matrices")
    context.seems_network = True
    return layer_axis(shape, context.origin, context.options)


def _name_layers(names: Names, context: Context) -> None:
    context.declared.layer_names = {str(at): x for at, x in enumerate(names or (), 1) if x}


def _stack_rows(array: Array, names: list[Names], context: Context) -> Rows:
    axis = _find_layer_axis(array.shape, names, context)
    array, layers = np.moveaxis(array, axis, 1), names[axis]
    rows, columns = names[:axis] + names[axis + 1 :]
    with np.errstate(over="ignore", invalid="ignore"):
        if layers and layers[-1] == "Sum":  # as addmargins calls it
            others = np.nansum(array[:, :-1], axis=1)
            if np.allclose(others, array[:, -1], atol=0):
                context.notes.add("total-layer", "dropped the layer 'Sum', which totals the others")
                array, layers = array[:, :-1], layers[:-1]
        axes = _node_axes(np.nansum(array, axis=1), rows, columns, context)
    _name_layers(layers, context)
    return dense_rows(array, axes, context)


def _named_rows(array: Array | Sparse, names: list[Names], context: Context) -> Rows:
    rows: Rows
    if isinstance(array, Sparse):
        rows = entry_rows(
            array[1:3], array.values, _node_axes(array, names[0], names[1], context), context
        )
    elif array.ndim == 2:
        rows = dense_rows(array, _node_axes(array, names[0], names[1], context), context)
    elif array.ndim == 3:
        rows = _stack_rows(array, names, context)
    else:
        context.seems_network = True
        if names[1] and names[3] and names[1] != names[3]:
            raise context.error(
                "its two axes of layers differ in their names; put both in one order"
            )
        _name_layers(names[1] or names[3], context)
        with np.errstate(over="ignore", invalid="ignore"):
            merged = np.nansum(array, axis=(1, 3))
        rows = dense_rows(array, _node_axes(merged, names[0], names[2], context), context)
    shape = " x ".join(map(str, array.shape))
    context.recognise(f"an array of shape {shape}, with names", is_matrix=True)
    return rows


def _is_table(shape: tuple[int, ...], names: list[Names], context: Context) -> bool:
    """Return whether a numeric matrix with column names stands for a data frame."""
    (rows, columns), options = names, context.options
    if not columns or options.read_as == "matrix":
        return False
    if options.columns or options.read_as:
        return True
    if _likeness(rows, columns):
        return False
    return is_edge_header(columns) or (shape[0] != shape[1] and not rows) or shape[1] < 3


def _numeric_rows(
    array: Array | Sparse, names: list[Names], context: Context, read_bare: ReadBare
) -> Rows:
    context.origin.row_word = "row"
    # V1, V2 and so on say nothing, unless the other axis has such names too.
    names = [
        None if _is_made_up(axis) and sum(_likeness(axis, x) > 0 for x in names) == 1 else axis
        for axis in names
    ]
    shape, options = tuple(array.shape), context.options
    if not isinstance(array, Sparse) and array.ndim == 2 and _is_table(shape, names, context):
        cells = array.astype(np.float64)
        return table_rows(names[1], [Variable(to_arrow(x)) for x in cells.T], context)
    is_edge_list = options.columns or options.read_as == "edges"
    if not any(names) or is_edge_list or (len(shape) > 3 and not could_be_network(shape)):
        return read_bare(array, context)
    return _named_rows(array, names, context)


def read_array(value: RValue, context: Context, read_bare: ReadBare) -> Rows:
    """Read a matrix or array. One without any names is left to `read_bare`."""
    shape = value.shape
    cells = value.numbers() if value.is_numeric else value.labels()
    if min(shape) < 0 or math.prod(shape) != len(cells):
        raise ValueError(f"it declares an array of shape {shape}, and the data is not there")
    if not len(cells):
        return []
    names = _axis_names(value.attributes.get("dimnames"), shape)
    if not isinstance(cells, list):
        return _numeric_rows(cells.reshape(shape, order="F"), names, context, read_bare)
    if len(shape) != 2:
        raise context.error("this array holds text; give an array of numbers")
    columns = [strings(cells[at : at + shape[0]]) for at in range(0, len(cells), shape[0])]
    header = None if _is_made_up(names[1]) else names[1]
    return table_rows(header, list(map(Variable, columns)), context, names[0])


def _sparse(value: RValue, shape: tuple[int, ...], symmetry: str, storage: str) -> Sparse:
    slots = {name: slot.numbers() for name, slot in value.attributes.items()}
    if storage != "T":
        counts = np.diff(slots["p"])
        if counts.sum() != len(slots["i" if storage == "C" else "j"]):
            raise ValueError("a sparse index does not match its entries")
        slots["j" if storage == "C" else "i"] = np.repeat(np.arange(len(counts)), counts)
    rows, columns = slots["i"].astype(np.int64), slots["j"].astype(np.int64)
    values = slots.get("x", np.ones(len(rows)))
    for axis, size in zip((rows, columns), shape, strict=True):
        if len(axis) != len(values) or not ((axis >= 0) & (axis < size)).all():
            raise ValueError("a sparse index is out of range")
    if storage == "T":  # repeated entries are one cell: their sum, or true if any is
        (rows, columns), cell = np.unique([rows, columns], axis=1, return_inverse=True)
        values = np.bincount(cell.ravel(), values)
        values = values if value.classes[0].startswith("d") else np.sign(values)
    if symmetry == "s":
        off = rows != columns
        rows, columns = np.append(rows, columns[off]), np.append(columns, rows[off])
        values = np.append(values, values[off])
    return Sparse(shape, rows, columns, values)


def read_matrix_object(value: RValue, context: Context, read_bare: ReadBare) -> Rows:
    """Read an object whose class matches MATRIX_CLASS."""
    symmetry, storage = value.classes[0][1], value.classes[0][2]
    shape = tuple(map(int, value.attribute_texts("Dim")))
    names = _axis_names(value.attributes.get("Dimnames"), shape)
    if storage == "e":
        dense = value.attributes["x"].numbers().reshape(shape, order="F")
        return _numeric_rows(dense, names, context, read_bare)
    return _numeric_rows(_sparse(value, shape, symmetry, storage), names, context, read_bare)
