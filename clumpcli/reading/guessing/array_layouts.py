"""Guessing the layout of an array: a matrix, a stack of matrices, or the paper's tensor.

Entry [i, j] is the arc from i to j. Axes that have names are matched by name. Without names, nodes
and layers count from 1, as in the paper.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.guessing.matrices.axes import NodeNames, by_number, named_axes, numbered_axes
from clumpcli.reading.guessing.matrices.totals import Axis, find_margins
from clumpcli.reading.layout import Axes, MatrixLayout, Sparse
from clumpcli.reading.opening.array_tables import could_be_network
from clumpcli.reading.refusals import ReadError, within_a_network
from clumpcli.reading.table import Array, ArrayCells, AxisNames, Stated
from clumpcli.wording import quoted

TOTAL_LAYER = "Sum"  # as R's addmargins calls it


def _dimensions(array: Array | Sparse) -> str:
    return " x ".join(map(str, array.shape))


def _require_real(array: Array | Sparse) -> None:
    dtype = array.values.dtype if isinstance(array, Sparse) else array.dtype
    if dtype.kind not in "biuf":
        raise ReadError(f"its type is {dtype}", "give an array of real numbers", in_network=True)


def _layer_axis_by_shape(shape: tuple[int, ...], given: int | None) -> int:
    """Return the axis of a stack whose slices are square. `given` is that of --layer-axis."""
    fitting = [axis for axis in range(3) if len(set(shape[:axis] + shape[axis + 1 :])) == 1]
    if given is None and len(fitting) > 1:
        raise ReadError(
            f"any axis of this cube, {shape}, may be its layers",
            "pass --layer-axis 0 if they come first, as in numpy, or --layer-axis 2 if last, "
            "as in MATLAB",
            in_network=True,
        )
    if given is not None and given not in fitting:
        cause = f"the shape {shape} has no square matrices along --layer-axis {given}"
        raise ReadError(cause, "drop it", in_network=True)
    return fitting[0] if given is None else given


def _names_from_variable(
    texts: Mapping[str, list[str]], count: int, kind: str
) -> tuple[dict[str, str], Notes]:
    """Return names for the nodes or layers, if just one variable has a distinct text for each."""
    notes = Notes()
    fitting = [
        name for name, labels in texts.items() if len(set(labels) - {""}) == len(labels) == count
    ]
    if not count or len(fitting) != 1:
        return {}, notes
    text = f"named the {kind}s from the variable {quoted(fitting[0])}"
    notes.add(f"{kind}-names-from-variable", text)
    return by_number(texts[fitting[0]]), notes


def _require_network_shape(array: Array | Sparse) -> None:
    shape = tuple(array.shape)
    if not could_be_network(shape) or (isinstance(array, Sparse) and len(shape) != 2):
        raise ReadError(
            f"the shape {shape} is not (N, N), a stack of those, or (N, L, N, L)",
            "if its rows are arcs, say what its columns are with --columns",
        )


def _unnamed_layout(cells: ArrayCells, options: ReadOptions) -> MatrixLayout:
    array = cells.array
    _require_network_shape(array)
    _require_real(array)
    kind = "a sparse matrix" if isinstance(array, Sparse) else "an array"
    description = f"{kind} of shape {_dimensions(array)}"
    if not isinstance(array, Sparse) and array.ndim == 3:
        array = np.moveaxis(array, _layer_axis_by_shape(array.shape, options.layer_axis), 1)
    nodes, layers = array.shape[0], array.shape[1] if len(array.shape) > 2 else 0
    with within_a_network():
        axes = numbered_axes(nodes)
    # With as many layers as nodes, a variable might name either.
    if not cells.texts or nodes == layers or options.supra:
        return MatrixLayout(description, axes, array)
    layer_names, layer_notes = _names_from_variable(cells.texts, layers, "layer")
    node_names, node_notes = _names_from_variable(cells.texts, nodes, "node")
    axes = axes._replace(names=node_names)
    return MatrixLayout(description, axes, array, layer_names, notes=(*layer_notes, *node_notes))


def _likeness(one: AxisNames, other: AxisNames) -> float:
    """Return the share of their names that two axes have in common."""
    first, second = set(one or ()), set(other or ())
    return len(first & second) / max(1, len(first | second))


def _axes_without_totals(
    matrix: Array, rows: list[str], columns: list[str], options: ReadOptions
) -> tuple[Axes, Notes]:
    def axis(names: list[str], lines: Array) -> Axis:
        return Axis(names, lambda at: list(map(str, (1.0 * lines[at]).tolist())))

    def nodes(names: list[str], totals: set[int]) -> NodeNames:
        return [None if at in totals else name for at, name in enumerate(names)]

    if options.range:
        return named_axes(rows, columns, options)
    is_strict = options.read_as == "matrix"
    margins = find_margins(axis(rows, matrix), axis(columns, matrix.T), is_strict)
    axes, notes = named_axes(nodes(rows, margins.rows), nodes(columns, margins.columns), options)
    return axes, Notes([*margins.notes, *notes])


def _node_axes(
    matrix: Array | Sparse, rows: AxisNames, columns: AxisNames, options: ReadOptions
) -> tuple[Axes, Notes]:
    """Return the nodes of a matrix. If it is square, one axis may lend its names to the other."""
    height, width = matrix.shape
    if height == width:
        rows, columns = rows or columns, columns or rows
        if not rows:
            return numbered_axes(height), Notes()
    if not rows or not columns:
        raise ReadError(
            f"a {height:,} x {width:,} matrix is not square, and lacks the names to match its rows "
            "and columns by",
            "set its dimnames",
        )
    with within_a_network(_likeness(rows, columns) > 0):
        if "" in rows or "" in columns:
            raise ReadError("a row or column of the matrix has no name", "give it one")
        if isinstance(matrix, Sparse):
            return named_axes(rows, columns, options)
        return _axes_without_totals(matrix, rows, columns, options)


def _layer_axis_by_names(names: Sequence[AxisNames], given: int | None) -> int | None:
    """Return the axis that is left when the two with the most names in common are the nodes."""
    likeness = {3 - a - b: _likeness(names[a], names[b]) for a, b in combinations(range(3), 2)}
    if given is not None:
        return given if likeness[given] else None
    best, second, _ = sorted(likeness, key=likeness.__getitem__, reverse=True)
    is_clear = likeness[best] > likeness[second] and (likeness[best] == 1 or all(names))
    return best if is_clear else None


def _sum_over(array: Array, axes: int | tuple[int, ...]) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        sums: Array = np.nansum(array, axis=axes)
    return sums


def _ends_in_total_layer(stack: Array, layers: Sequence[str]) -> bool:
    if not layers or layers[-1] != TOTAL_LAYER:
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        return np.allclose(_sum_over(stack[:, :-1], 1), stack[:, -1], atol=0)


def _stack_layout(
    description: str, array: Array, names: list[AxisNames], options: ReadOptions
) -> MatrixLayout:
    axis = _layer_axis_by_names(names, options.layer_axis)
    is_found_by_shape = axis is None
    if axis is None:
        if not could_be_network(array.shape):
            raise ReadError(f"the shape {array.shape} is not that of a stack of square matrices")
        axis = _layer_axis_by_shape(array.shape, options.layer_axis)
    stack, layers, notes = np.moveaxis(array, axis, 1), names[axis] or [], Notes()
    if _ends_in_total_layer(stack, layers):
        notes.add(
            "total-layer", f"dropped the layer {quoted(TOTAL_LAYER)}, which totals the others"
        )
        stack, layers = stack[:, :-1], layers[:-1]
    rows, columns = names[:axis] + names[axis + 1 :]
    with within_a_network(is_found_by_shape):
        axes, axis_notes = _node_axes(_sum_over(stack, 1), rows, columns, options)
    return MatrixLayout(description, axes, stack, by_number(layers), notes=(*notes, *axis_notes))


def _tensor_layout(
    description: str, tensor: Array, names: list[AxisNames], options: ReadOptions
) -> MatrixLayout:
    sources, source_layers, targets, target_layers = names
    with within_a_network():
        if source_layers and target_layers and source_layers != target_layers:
            raise ReadError("its two axes of layers differ in their names", "put both in one order")
        axes, notes = _node_axes(_sum_over(tensor, (1, 3)), sources, targets, options)
    layer_names = by_number(source_layers or target_layers or [])
    return MatrixLayout(description, axes, tensor, layer_names, notes=tuple(notes))


def _named_layout(cells: ArrayCells, options: ReadOptions) -> MatrixLayout:
    array, names = cells.array, list(cells.names)
    _require_real(array)
    description = f"an array of shape {_dimensions(array)}, with names"
    if isinstance(array, Sparse) or array.ndim == 2:
        axes, notes = _node_axes(array, names[0], names[1], options)
        return MatrixLayout(description, axes, array, notes=tuple(notes))
    if array.ndim == 3:
        return _stack_layout(description, array, names, options)
    return _tensor_layout(description, array, names, options)


def array_layout(cells: ArrayCells, stated: Stated, options: ReadOptions) -> MatrixLayout | None:
    """Return the layout of an array, or None if the flags say that its rows are arcs."""
    array, shape = cells.array, tuple(cells.array.shape)
    if options.columns or options.read_as == "edges":
        if isinstance(array, Sparse) or len(shape) != 2 or array.dtype.kind not in "iuf":
            raise ReadError(
                "only a dense table of numbers can be a list of arcs",
                "drop --columns and --read-as",
            )
        return None
    # Names can match the axes of a matrix or a stack that is not square.
    has_usable_names = any(cells.names) and (len(shape) in (2, 3) or could_be_network(shape))
    layout = (_named_layout if has_usable_names else _unnamed_layout)(cells, options)
    return replace(layout, description=stated.shape or layout.description)
