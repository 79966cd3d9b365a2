"""Read numpy's `.npy` and `.npz`, and scipy's sparse `.npz`. Nothing is unpickled."""

import io
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.context import Context
from clumpcli.reading.formats.archive import member_bytes, require_room_for_members
from clumpcli.reading.matrices.numeric import Sparse, array_rows, could_be_network, variable_parts
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.document import Document
from clumpcli.wording import listed, quoted

SPARSE_KEYS = {"format", "shape", "data"}


def _load(data: bytes, origin: Origin) -> NDArray[Any]:
    """Return the array as a view of `data`, so that a false header cannot claim extra memory."""
    stream = io.BytesIO(data)
    with origin.blaming_damage("npy"), warnings.catch_warnings(action="ignore"):
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(stream)
        if dtype.hasobject:
            raise origin.error(
                "it holds pickled objects, which are never loaded; save numbers, as in "
                "np.save(path, array.astype(float))"
            )
        count = math.prod(shape)
        if min(shape, default=0) < 0 or count * max(1, dtype.itemsize) > len(data) - stream.tell():
            raise origin.error(
                f"its header declares an array of shape {shape}, and the data is not there; save "
                "it again"
            )
        return np.frombuffer(data, dtype, count, stream.tell()).reshape(
            shape, order="F" if is_fortran else "C"
        )


def _sparse(arrays: Mapping[str, NDArray[Any]], origin: Origin) -> Sparse:
    with origin.blaming_damage("sparse npz"):
        kind, shape = arrays["format"].astype(str).item(), tuple(map(int, arrays["shape"]))
        if kind in ("csr", "csc"):
            counts = np.diff(arrays["indptr"])
            if counts.sum() != len(arrays["data"]):
                raise ValueError("its index does not match its entries")
            places = [np.repeat(np.arange(len(counts)), counts), arrays["indices"]]
            places = places if kind == "csr" else places[::-1]
        elif kind == "coo":
            places = (
                list(arrays["coords"]) if "coords" in arrays else [arrays["row"], arrays["col"]]
            )
        else:
            raise origin.error(f"the sparse layout {quoted(kind)} is not read; save matrix.tocsr()")
        for axis, size in zip(places, shape, strict=True):
            if (
                axis.shape != arrays["data"].shape
                or axis.dtype.kind not in "iu"
                or not ((axis >= 0) & (axis < size)).all()
            ):
                raise ValueError("an index is out of range")
        return Sparse(shape, places[0], places[1], arrays["data"])


def read(document: Document, context: Context) -> Rows | Parts:
    if not document.start.startswith(b"PK"):
        return array_rows(_load(document.data, context.origin), context)
    require_room_for_members(document, 1, context.origin)
    arrays, unread = {}, []
    for name in document.archive.namelist():
        data = member_bytes(document, name, context.origin)
        if b"'|O'" in data[:64]:
            unread.append(name)
        else:
            arrays[name.removesuffix(".npy")] = _load(data, context.origin)
    if unread:
        cause = f"{listed(unread)} holds pickled objects, which are never loaded"
        if not any(could_be_network(array.shape) for array in arrays.values()):
            raise context.error(
                f"{cause}; save numbers, as in np.savez(path, a=array.astype(float))"
            )
        context.notes.add("pickled-arrays", cause)
    if arrays.keys() >= SPARSE_KEYS:
        return array_rows(_sparse(arrays, context.origin), context)
    with context.origin.blaming_damage("npz"):
        texts = {
            name: [clean(x) for x in array.astype(str).tolist()]
            for name, array in arrays.items()
            if array.dtype.kind in "US" and array.ndim == 1
        }
    return variable_parts(
        {name: array for name, array in arrays.items() if name not in texts}, texts
    )
