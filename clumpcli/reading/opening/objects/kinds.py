"""Choosing the reader for a Python object.

Objects are recognised by class name, so a library is never imported just to test for its types.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.errors import InputError, one_line
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.layout import Sparse
from clumpcli.reading.opening.array_tables import array_table
from clumpcli.reading.opening.objects.libraries import read_igraph, read_networkx, read_pymnet
from clumpcli.reading.opening.typed_tables import table_of_batches
from clumpcli.reading.refusals import ReadError, require_room_for_nodes
from clumpcli.reading.table import ArrayCells, FileFacts, Stated, Table

KINDS = {
    ("pandas", "DataFrame"): "DataFrame",
    ("polars", "DataFrame"): "Arrow table",
    ("networkx", "Graph"): "networkx graph",
    ("igraph", "Graph"): "igraph graph",
    ("pymnet", "MultilayerNetwork"): "pymnet network",
}
GRAPH_READERS = {
    "networkx graph": read_networkx,
    "igraph graph": read_igraph,
    "pymnet network": read_pymnet,
}


def _is_instance_by_name(data: object, package: str, name: str) -> bool:
    return any(
        kind.__module__.split(".")[0] == package and kind.__name__ == name
        for kind in type(data).__mro__
    )


def _open_array(array: NDArray[Any]) -> Table:
    filled = array.filled(0) if hasattr(array, "filled") else array
    cells = ArrayCells(np.asarray(filled), nan_is_blank=False)
    return array_table(cells, Stated(weighted=array.dtype != np.bool_))


def _open_sparse(matrix: Any) -> Table:
    require_room_for_nodes(max(matrix.shape))
    cells = ArrayCells(Sparse.of(matrix), nan_is_blank=False)
    return array_table(cells, Stated(weighted=matrix.dtype != np.bool_))


def _without_wide_integers(frame: Any) -> Any:
    """Turn polars' 128-bit integers, which Arrow lacks, into their digits."""
    wide = {name: str for name, kind in frame.schema.items() if str(kind) in ("Int128", "UInt128")}
    return frame.cast(wide) if wide else frame


def _open_stream(table: Any, options: ReadOptions) -> Table:
    if _is_instance_by_name(table, "polars", "DataFrame"):
        table = _without_wide_integers(table)
    try:
        batches = pa.RecordBatchReader.from_stream(table)
    except pa.ArrowException as error:
        cause = f"a column has a type that Arrow cannot take ({one_line(error)})"
        raise ReadError(cause, "convert it to text or numbers, or drop it") from None
    return table_of_batches(batches, options)


def kind_of(data: object) -> str:
    """Return what messages call this object, or refuse it if it cannot hold a network."""
    if isinstance(data, np.ndarray):
        return "array"
    if hasattr(data, "tocoo"):
        return "sparse matrix"
    for (package, name), kind in KINDS.items():
        if _is_instance_by_name(data, package, name):
            return kind
    if hasattr(data, "__arrow_c_stream__") and not hasattr(data, "dtype"):
        return "Arrow table"
    raise InputError(
        f"cannot read a {type(data).__name__}; give a path, a table of edges, a matrix, a graph, "
        "or a dict or list of those"
    )


def _open(data: Any, kind: str, options: ReadOptions, is_layer: bool) -> Table:
    if kind == "array":
        return _open_array(data)
    if kind == "sparse matrix":
        return _open_sparse(data)
    if kind == "Arrow table":
        return _open_stream(data, options)
    if kind == "DataFrame":
        from clumpcli.reading.opening.objects.frame import open_frame

        return open_frame(data, options, is_layer)
    return GRAPH_READERS[kind](data, options)


def open_object(data: object, options: ReadOptions, is_layer: bool = False) -> Table:
    """Open an array, a table or a graph. `is_layer` says that it is an item of a dict or list."""
    kind = kind_of(data)
    return replace(_open(data, kind, options, is_layer), file=FileFacts(format=kind))
