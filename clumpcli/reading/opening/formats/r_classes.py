"""Open each class of R object that may hold a network.

These are data frames; matrices, arrays and tables of counts; the matrices of the package Matrix;
and the graphs of the packages igraph and network (statnet), which are read from their inner lists.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.roles import is_edge_header
from clumpcli.reading.layout import Sparse
from clumpcli.reading.opening.array_tables import array_table, could_be_network, variable_table
from clumpcli.reading.opening.formats.r_objects import RValue
from clumpcli.reading.opening.formats.statistical_tables import (
    Variable,
    clock_times,
    dates,
    table_of_variables,
    timestamps,
)
from clumpcli.reading.opening.graph_tables import graph_table
from clumpcli.reading.opening.graphs import Graph
from clumpcli.reading.refusals import ReadError, require_room_for_nodes, within_a_network
from clumpcli.reading.table import Array, ArrayCells, AxisNames, Table, empty_table
from clumpcli.support.arrays import TEXT, Mask, cast, strings, take, to_arrow
from clumpcli.wording import counted

TIME_CLASSES = {"Date", "POSIXct"}

# A class of the package Matrix spells its type, its symmetry and its storage, as in dgCMatrix.
MATRIX_CLASS = r"[dlni]([gst][CRT]|ge)Matrix"

COUNT_CLASSES = {"table", "ftable"}  # these count pairs, so they never list them

Texts = Mapping[str, list[str]]  # the file's vectors of text, which may name a bare array

IGRAPH_EXPORT = "in R, run write.csv(igraph::as_data_frame(x), 'edges.csv')"
NETWORK_EXPORT = "in R, run write.csv(as.data.frame(x), 'edges.csv')"
# The places of things in an igraph object, and in its list of attributes.
SIZE, IS_DIRECTED, SOURCES, TARGETS, ATTRIBUTES = 0, 1, 2, 3, 8
OF_VERTICES, OF_EDGES = 2, 3


def _declared_missing(value: RValue, numbers: NDArray[Any]) -> Mask:
    """Return which numbers are codes for no answer, as haven keeps them from an SPSS file."""
    is_missing = np.zeros(len(numbers), np.bool_)
    if codes := value.attributes.get("na_values"):
        is_missing |= np.isin(numbers, codes.numbers())
    if (ends := value.attributes.get("na_range")) and len(ends.numbers()) == 2:
        lowest, highest = ends.numbers()
        is_missing |= (numbers >= lowest) & (numbers <= highest)
    return is_missing


def _text_variable(value: RValue) -> Variable:
    texts = value.labels()
    if codes := set(value.attribute_texts("na_values")):
        texts = ["" if text in codes else text for text in texts]
    return Variable(strings(texts))


def _time_variable(value: RValue) -> Variable:
    counts = value.numbers().astype(np.float64)
    if "Date" in value.classes:
        return Variable(dates(counts))
    zone = next(iter(value.attribute_texts("tzone")), "")
    return Variable(clock_times(timestamps(counts), zone) if zone else timestamps(counts))


def _number_variable(value: RValue) -> Variable:
    labels = None
    if (codes_by_label := value.attributes.get("labels")) and codes_by_label.is_numeric:
        texts = codes_by_label.attribute_texts("names")
        labels = dict(zip(codes_by_label.numbers().tolist(), texts, strict=False))
    units = value.attribute_texts("units") if "difftime" in value.classes else []
    unit = next((unit for unit in units if unit != "secs"), None)

    numbers = value.numbers()
    if (is_missing := _declared_missing(value, numbers)).any():
        values = to_arrow(np.where(is_missing, np.nan, numbers))
        return Variable(values, labels, duration_unit=unit, declared_missing=is_missing)
    values = to_arrow(numbers.astype(np.int32) if numbers.dtype == np.bool_ else numbers)
    return Variable(values, labels, duration_unit=unit)


def _variable(value: RValue) -> Variable:
    """Convert a vector of numbers or texts, according to its class."""
    if value.is_text:
        return _text_variable(value)
    if "factor" in value.classes:
        levels = value.attribute_texts("levels")
        codes = np.nan_to_num(value.numbers()).astype(np.int64)  # from 1, and 0 for NA
        return Variable(take(strings(["", *levels]), codes), levels=levels)
    if TIME_CLASSES & set(value.classes):
        return _time_variable(value)
    return _number_variable(value)


def _vector_texts(value: RValue) -> list[str]:
    """Return a vector as text, with ISO dates, and "" for NA."""
    if value.is_numeric and TIME_CLASSES & set(value.classes):
        return [text or "" for text in cast(_variable(value).values, TEXT).to_pylist()]
    return value.labels()


def _row_names(frame: RValue, names: list[str]) -> list[str] | None:
    """Return the row names, unless they only count the rows and match no column."""
    if "row.names" not in frame.attributes:
        return None
    stored = frame.attributes["row.names"].labels()
    if len(stored) != 2 or stored[0]:  # R stores 1:n as c(NA, n) or c(NA, -n)
        return stored
    counted = [str(place) for place in range(1, len(names) + 1)]
    columns = {re.sub("^X", "", name) for name in names}
    return counted if stored[1].lstrip("-") == counted[-1] and columns == set(counted) else None


def read_data_frame(frame: RValue, options: ReadOptions) -> Table:
    """Open a data frame, with its factors, dates and value labels."""
    members = list(frame.members())
    plain = {
        at: _variable(column)
        for at, (_, column) in enumerate(members)
        if (column.is_numeric or column.is_text) and column.shape[1:] in ((), (1,))
    }
    if not plain:
        return empty_table()
    count, *other_counts = {len(variable.values) for variable in plain.values()}
    names = [name for name, _ in members]
    row_names = _row_names(frame, names)
    if other_counts or (row_names is not None and len(row_names) != count):
        raise ValueError("the columns of a data frame differ in length")
    # A column that is itself a list or a matrix is an error only if it is given a role.
    nested = Variable(pa.nulls(count, pa.list_(pa.null())))
    variables = [plain.get(at, nested) for at in range(len(members))]
    return table_of_variables(names, variables, options, row_names)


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


def _items(value: RValue) -> list[RValue]:
    return [member for _, member in value.members()]


def _single(value: RValue | None) -> str:
    """Return the text of a single value, or "" for anything else."""
    texts = [] if value is None else _vector_texts(value)
    return texts[0] if len(texts) == 1 else ""


def _graph(size: int, names: Sequence[str]) -> Graph:
    """Return a graph without edges. Its nodes count from 1, as in R."""
    require_room_for_nodes(size)
    labels = names or [""] * size
    return Graph({str(place): label for place, label in enumerate(labels, 1)}, row_word="edge")


def _attribute_texts(column: RValue) -> list[str]:
    return list(map(_single, _items(column))) if column.is_list else _vector_texts(column)


def _igraph(value: RValue, keeps_node_attributes: bool) -> Graph:
    items = _items(value)
    attributes = _items(items[ATTRIBUTES])
    names = dict(attributes[OF_VERTICES].members()).get("name")
    graph = _graph(int(items[SIZE].numbers()[0]), names.labels() if names else [])
    is_directed = bool(items[IS_DIRECTED].numbers()[0])
    ends = zip(items[SOURCES].numbers().tolist(), items[TARGETS].numbers().tolist(), strict=True)
    for edge, (source, target) in enumerate(ends, 1):
        graph.add_edge(edge, str(int(source) + 1), str(int(target) + 1), is_directed)
    for name, column in attributes[OF_EDGES].members():
        if len(texts := _attribute_texts(column)) == graph.edge_count:
            graph.attributes[name] = dict(enumerate(texts))
    for name, column in attributes[OF_VERTICES].members() if keeps_node_attributes else ():
        graph.node_attributes[name] = list(zip(graph.nodes, _attribute_texts(column), strict=False))
    return graph


def _network(value: RValue, keeps_node_attributes: bool) -> tuple[Graph, Notes]:
    fields = dict(value.members())
    stated = {name: _single(member) for name, member in fields["gal"].members()}
    if stated.get("hyper") == "1":
        raise ReadError("this network has hyperedges", "give a network of pairs")
    vertices = [dict(vertex.members()) for vertex in _items(fields["val"])]
    names = [_single(vertex.get("vertex.names")) for vertex in vertices]
    graph = _graph(len(names), names)
    for node, vertex in zip(graph.nodes, vertices, strict=True) if keeps_node_attributes else ():
        graph.set_on_node(node, ((name, _single(member)) for name, member in vertex.items()))
    unobserved = 0
    for place, edge in enumerate(_items(fields["mel"]), 1):
        if not (parts := dict(edge.members())):  # a deleted edge leaves NULL
            continue
        attributes = {name: _single(member) for name, member in parts["atl"].members()}
        if attributes.pop("na", "") == "1":
            unobserved += 1
            continue
        ends = _single(parts["outl"]), _single(parts["inl"])
        graph.add_edge(place, *ends, stated["directed"] == "1", attributes.items())
    notes = Notes()
    if unobserved:
        text = f"read {counted(unobserved, 'edge')} marked as missing as no arc"
        notes.add("missing-edges", text)
    return graph, notes


def is_graph(value: RValue) -> bool:
    """Return whether the value is a graph of either package."""
    return bool({"igraph", "network"} & set(value.classes)) and value.is_list


@within_a_network()
def read_graph(value: RValue, options: ReadOptions) -> Table:
    """Read a value for which `is_graph` holds."""
    if "networkDynamic" in value.classes:
        raise ReadError("a networkDynamic object is not read", NETWORK_EXPORT)
    is_igraph = "igraph" in value.classes
    keeps_node_attributes = options.node_attribute is not None
    try:
        if is_igraph:
            graph, notes = _igraph(value, keeps_node_attributes), Notes()
        else:
            graph, notes = _network(value, keeps_node_attributes)
        if not graph.nodes.keys() >= {*graph.sources, *graph.targets}:
            raise IndexError("an edge ends at no vertex")
    except (LookupError, OverflowError):
        kind, export = ("igraph", IGRAPH_EXPORT) if is_igraph else ("network", NETWORK_EXPORT)
        raise ReadError(f"the layout of this {kind} object is unknown", export) from None
    return graph_table(graph, options, notes=notes)
