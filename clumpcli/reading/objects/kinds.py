"""Choosing the reader for a Python object.

Objects are recognised by class name, so a library is never imported just to test for its types.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.errors import InputError, one_line
from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.arcs.typed import convert_record_batches
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.numeric import Sparse, array_rows
from clumpcli.reading.objects.libraries import read_igraph, read_networkx, read_pymnet

ObjectReader = Callable[[Any, Context], Rows]


def _is_instance_by_name(data: object, package: str, name: str) -> bool:
    return any(
        kind.__module__.split(".")[0] == package and kind.__name__ == name
        for kind in type(data).__mro__
    )


def _read_array(array: NDArray[Any], context: Context) -> Rows:
    context.row_format.weighted = array.dtype != np.bool_
    filled = array.filled(0) if hasattr(array, "filled") else array
    return array_rows(np.asarray(filled), context, nan_is_blank=False)


def _read_sparse(matrix: Any, context: Context) -> Rows:
    context.row_format.weighted = matrix.dtype != np.bool_
    context.origin.require_room_for_nodes(max(matrix.shape))
    return array_rows(Sparse.of(matrix), context, nan_is_blank=False)


def _read_stream(table: Any, context: Context) -> Rows:
    try:
        batches = pa.RecordBatchReader.from_stream(table)
    except pa.ArrowException as error:
        cause = f"a column has a type that Arrow cannot take ({one_line(error)})"
        raise context.error(f"{cause}; convert it to text or numbers, or drop it") from None
    return convert_record_batches(batches, context)


def _read_polars(frame: Any, context: Context) -> Rows:
    """Read a polars DataFrame. Arrow has no 128-bit integers, so those go as their digits."""
    wide = {name: str for name, kind in frame.schema.items() if str(kind) in ("Int128", "UInt128")}
    return _read_stream(frame.cast(wide) if wide else frame, context)


def reader_for(data: object) -> tuple[str, ObjectReader]:
    if isinstance(data, np.ndarray):
        return "array", _read_array
    if hasattr(data, "tocoo"):
        return "sparse matrix", _read_sparse
    if _is_instance_by_name(data, "pandas", "DataFrame"):
        from clumpcli.reading.objects.frame import read_frame

        return "DataFrame", read_frame
    if _is_instance_by_name(data, "networkx", "Graph"):
        return "networkx graph", read_networkx
    if _is_instance_by_name(data, "igraph", "Graph"):
        return "igraph graph", read_igraph
    if _is_instance_by_name(data, "pymnet", "MultilayerNetwork"):
        return "pymnet network", read_pymnet
    if _is_instance_by_name(data, "polars", "DataFrame"):
        return "Arrow table", _read_polars
    if hasattr(data, "__arrow_c_stream__") and not hasattr(data, "dtype"):
        return "Arrow table", _read_stream
    raise InputError(
        f"cannot read a {type(data).__name__}; give a path, a table of edges, a matrix, a graph, "
        "or a dict or list of those"
    )
