"""Open R's matrices, arrays and tables, and the matrices of the package Matrix."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.roles import is_edge_header
from clumpcli.reading.layout import Sparse
from clumpcli.reading.opening.array_tables import array_table, could_be_network, variable_table
from clumpcli.reading.opening.formats.r_objects import RValue
from clumpcli.reading.opening.formats.statistical_tables import Variable, table_of_variables
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Array, ArrayCells, AxisNames, Table, empty_table
from clumpcli.support.arrays import strings, to_arrow

# A class of the package Matrix spells its type, its symmetry and its storage, as in dgCMatrix.
MATRIX_CLASS = r"[dlni]([gst][CRT]|ge)Matrix"


COUNT_CLASSES = {"table", "ftable"}  # these count pairs, so they never list them

Texts = Mapping[str, list[str]]  # the file's vectors of text, which may name a bare array


def _axis_names(dimnames: RValue | None, shape: Sequence[int]) -> list[AxisNames]:
    """Return the names along each axis, or None where it has none."""
    axes = [list(map(clean, axis.labels())) for _, axis in dimnames.members()] if dimnames else []
    axes = axes or [[] for _ in shape]
    if any(len(names) not in (0, size) for names, size in zip(axes, shape, strict=True)):
        raise ValueError("the names of an array do not fit its shape")
    return [names if any(names) else None for names in axes]


def _is_made_up(names: AxisNames) -> bool:
    """Return whether these are the names that R gives to the columns of a table without any."""
    return names is not None and all(name == f"V{at}" for at, name in enumerate(names, 1))


def _share_names(one: AxisNames, other: AxisNames) -> bool:
    return not set(one or ()).isdisjoint(other or ())


def _without_made_up(names: list[AxisNames]) -> list[AxisNames]:
    """Drop V1, V2 and so on, which say nothing unless another axis has such names too."""
    return [
        None if _is_made_up(axis) and sum(_share_names(axis, x) for x in names) == 1 else axis
        for axis in names
    ]


def _is_data_frame(shape: tuple[int, ...], names: list[AxisNames], options: ReadOptions) -> bool:
    """Return whether a numeric matrix with column names stands for a data frame."""
    rows, columns = names
    if not columns or options.read_as == "matrix":
        return False
    if options.columns or options.read_as:
        return True
    if _share_names(rows, columns):
        return False
    return is_edge_header(columns) or (shape[0] != shape[1] and not rows) or shape[1] < 3


def _array_table(
    array: Array | Sparse, names: list[AxisNames], texts: Texts, options: ReadOptions
) -> Table:
    """Return an array with its names. One without any is opened as that of a MAT file is."""
    is_edge_list = options.columns or options.read_as == "edges"
    has_too_many_axes = len(array.shape) > 3 and not could_be_network(array.shape)
    if not any(names) or is_edge_list or has_too_many_axes:
        return variable_table(array, texts, options)
    return array_table(ArrayCells(array, names))


def _numeric_table(
    array: Array | Sparse, names: list[AxisNames], texts: Texts, options: ReadOptions
) -> Table:
    names = _without_made_up(names)
    if (
        isinstance(array, Sparse)
        or array.ndim != 2
        or not _is_data_frame(array.shape, names, options)
    ):
        return _array_table(array, names, texts, options)
    columns = [Variable(to_arrow(column)) for column in array.astype(np.float64).T]
    return table_of_variables(names[1], columns, options)


def _unflattened(value: RValue, counts: Array) -> tuple[Array, list[AxisNames]]:
    """Return an ftable as the array that it was made from, with an axis for each variable."""
    sides = [value.attributes[side] for side in ("row.vars", "col.vars")]
    names = [list(map(clean, axis.labels())) for side in sides for _, axis in side.members()]
    if len(names) < 2:
        raise ReadError("this table counts one variable", "give a table of sources by targets")
    return counts.reshape(list(map(len, names))), list(names)


def _count_table(
    value: RValue, counts: Array, names: list[AxisNames], texts: Texts, options: ReadOptions
) -> Table:
    if options.columns or options.read_as == "edges":
        cause = "an R table holds counts, and is not a list of arcs"
        raise ReadError(cause, "drop --columns and --read-as")
    if "ftable" in value.classes:
        counts, names = _unflattened(value, counts)
    return _array_table(counts, _without_made_up(names), texts, options)


def read_array(value: RValue, texts: Texts, options: ReadOptions) -> Table:
    """Open a matrix, an array or a table of counts."""
    shape = value.shape
    cells = value.numbers() if value.is_numeric else value.labels()
    if min(shape) < 0 or math.prod(shape) != len(cells):
        raise ValueError(f"it declares an array of shape {shape}, and the data is not there")
    if not len(cells):
        return empty_table()
    names = _axis_names(value.attributes.get("dimnames"), shape)
    if not isinstance(cells, list):
        array = cells.reshape(shape, order="F")
        if COUNT_CLASSES & set(value.classes):
            return _count_table(value, array, names, texts, options)
        return _numeric_table(array, names, texts, options)
    if len(shape) != 2:
        raise ReadError("this array holds text", "give an array of numbers")
    columns = [strings(cells[at : at + shape[0]]) for at in range(0, len(cells), shape[0])]
    header = None if _is_made_up(names[1]) else names[1]
    return table_of_variables(header, list(map(Variable, columns)), options, names[0])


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


def read_matrix_object(value: RValue, texts: Texts, options: ReadOptions) -> Table:
    """Read an object whose class matches MATRIX_CLASS."""
    symmetry, storage = value.classes[0][1], value.classes[0][2]
    shape = tuple(map(int, value.attribute_texts("Dim")))
    names = _axis_names(value.attributes.get("Dimnames"), shape)
    if storage == "e":
        dense = value.attributes["x"].numbers().reshape(shape, order="F")
        return _numeric_table(dense, names, texts, options)
    return _numeric_table(_sparse(value, shape, symmetry, storage), names, texts, options)
