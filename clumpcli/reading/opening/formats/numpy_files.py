"""Read numpy's `.npy` and `.npz`, and scipy's sparse `.npz`. Nothing is unpickled."""

import io
import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.layout import Sparse
from clumpcli.reading.opening.array_tables import array_table, could_be_network, variable_parts
from clumpcli.reading.opening.formats.archive import member_bytes, require_room_for_members
from clumpcli.reading.opening.text.document import Document, stored_size
from clumpcli.reading.refusals import ReadError, blaming_damage, require_room
from clumpcli.reading.table import ArrayCells, Parts, Table
from clumpcli.support.machine import BYTES_PER_ARC, fits
from clumpcli.wording import listed, quoted

SPARSE_KEYS = {"format", "shape", "data"}
CELLS_SAMPLED, ARCS_FOR_ESTIMATE = 1000, 30


class NpyHeader(NamedTuple):
    shape: tuple[int, ...]
    is_fortran: bool
    dtype: np.dtype[Any]
    length: int  # in bytes

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def file_size(self) -> int:
        return self.length + self.cells * max(1, self.dtype.itemsize)


def _header(start: bytes, file_size: int | None) -> NpyHeader:
    """Read the header, and check it against the size of the file if that is known."""
    stream = io.BytesIO(start)
    with blaming_damage("npy"), warnings.catch_warnings(action="ignore"):
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        header = NpyHeader(*read_header(stream), stream.tell())
    if header.dtype.hasobject:
        raise ReadError(
            "it holds pickled objects, which are never loaded",
            "save numbers, as in np.save(path, array.astype(float))",
        )
    is_cut_short = file_size is not None and header.file_size > file_size
    if min(header.shape, default=0) < 0 or is_cut_short:
        raise ReadError(
            f"its header declares an array of shape {header.shape}, and the data is not there",
            "save it again",
        )
    return header


def _load(data: bytes) -> NDArray[Any]:
    """Return the array as a view of `data`, so that a false header cannot claim extra memory."""
    header = _header(data, len(data))
    with blaming_damage("npy"):
        cells = np.frombuffer(data, header.dtype, header.cells, header.length)
        return cells.reshape(header.shape, order="F" if header.is_fortran else "C")


def _estimated_arcs(path: str, header: NpyHeader) -> int:
    """Estimate the non-zero cells from a sample. Return 0 if it has too few to tell."""
    places = np.sort(np.random.default_rng(0).integers(header.cells, size=CELLS_SAMPLED))
    size, sample = header.dtype.itemsize, []
    with open(path, "rb", buffering=0) as file:
        for place in places.tolist():
            file.seek(header.length + place * size)
            sample.append(file.read(size))
    arcs = int(np.count_nonzero(np.frombuffer(b"".join(sample), header.dtype)))
    return header.cells * arcs // CELLS_SAMPLED if arcs >= ARCS_FOR_ESTIMATE else 0


def _require_room(document: Document) -> None:
    """Refuse, before it is read, an npy file whose cells or arcs cannot fit in memory."""
    file_size = stored_size(document)
    header = _header(document.start, file_size)
    require_room(
        2 * header.file_size,  # the chunks that are read, and their joined copy
        f"its array of shape {' x '.join(map(str, header.shape))}",
        "drop the lightest arcs, and save it with scipy.sparse.save_npz",
    )
    is_matrix = could_be_network(header.shape) and header.dtype.kind in "biuf"
    if file_size is None or not is_matrix or fits(header.cells * BYTES_PER_ARC):
        return
    arcs = _estimated_arcs(document.path, header)
    if not fits(arcs * BYTES_PER_ARC / 2):  # a near miss is left to the exact count
        require_room(arcs * BYTES_PER_ARC, f"its {arcs:,} or so arcs", "drop the lightest")


def _sparse(arrays: Mapping[str, NDArray[Any]]) -> Sparse:
    with blaming_damage("sparse npz"):
        kind, shape = arrays["format"].astype(str).item(), tuple(map(int, arrays["shape"]))
        if kind in ("csr", "csc"):
            counts = np.diff(arrays["indptr"])
            if counts.sum() != len(arrays["data"]):
                raise ValueError("its index does not match its entries")
            places = [np.repeat(np.arange(len(counts)), counts), arrays["indices"]]
            if kind == "csc":
                places.reverse()
        elif kind == "coo":
            places = (
                list(arrays["coords"]) if "coords" in arrays else [arrays["row"], arrays["col"]]
            )
        else:
            raise ReadError(f"the sparse layout {quoted(kind)} is not read", "save matrix.tocsr()")
        for axis, size in zip(places, shape, strict=True):
            if (
                axis.shape != arrays["data"].shape
                or axis.dtype.kind not in "iu"
                or not ((axis >= 0) & (axis < size)).all()
            ):
                raise ValueError("an index is out of range")
        return Sparse(shape, places[0], places[1], arrays["data"])


def read(document: Document, options: ReadOptions) -> Table | Parts:
    """Return the one array of an npy or sparse npz file, or a part for each of an npz."""
    if not document.start.startswith(b"PK"):
        _require_room(document)
        return array_table(ArrayCells(_load(document.data)))
    require_room_for_members(document, 1)
    arrays = {}
    unread = []
    notes = Notes()
    for name in document.archive.namelist():
        data = member_bytes(document, name)
        if b"'|O'" in data[:64]:
            unread.append(name)
        else:
            arrays[name.removesuffix(".npy")] = _load(data)
    if unread:
        cause = f"{listed(unread)} holds pickled objects, which are never loaded"
        if not any(could_be_network(array.shape) for array in arrays.values()):
            raise ReadError(cause, "save numbers, as in np.savez(path, a=array.astype(float))")
        notes.add("pickled-arrays", cause)
    if arrays.keys() >= SPARSE_KEYS:
        return replace(array_table(ArrayCells(_sparse(arrays))), notes=notes)
    with blaming_damage("npz"):
        texts = {
            name: [clean(x) for x in array.astype(str).tolist()]
            for name, array in arrays.items()
            if array.dtype.kind in "US" and array.ndim == 1
        }
    numbers = {name: array for name, array in arrays.items() if name not in texts}
    return variable_parts(numbers, texts, options, notes)
