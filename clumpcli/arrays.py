"""Conversions between numpy and Arrow, through buffers.

`pa.array`, `pa.scalar` and `to_numpy` import pandas, which takes longer than a small run.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

TEXT = pa.large_string()
_DTYPES = {pa.float64(): "f8", pa.int64(): "i8", pa.int32(): "i4", pa.uint64(): "i8"}


def to_numpy(array: pa.Array | pa.ChunkedArray) -> NDArray[Any]:
    """A read-only view where possible. Null floats become NaN."""
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks() if array.num_chunks else pa.nulls(0, array.type)
    if array.type == pa.bool_():
        bits = np.frombuffer(array.buffers()[1] or b"", np.uint8)
        flags = np.unpackbits(bits, bitorder="little").view(np.bool_)
        return flags[array.offset : array.offset + len(array)]
    dtype = np.dtype(_DTYPES[array.type])
    data = array.buffers()[1] or b""
    values = np.frombuffer(data, dtype, len(array), array.offset * dtype.itemsize)
    return np.where(to_numpy(array.is_valid()), values, np.nan) if array.null_count else values


def to_arrow(values: NDArray[Any]) -> pa.Array:
    """NaN becomes null."""
    values = np.ascontiguousarray(values)
    kind, length, validity = pa.from_numpy_dtype(values.dtype), len(values), None
    if values.dtype == np.bool_:
        values = np.packbits(values, bitorder="little")
    elif values.dtype.kind == "f" and (undefined := np.isnan(values)).any():
        validity = pa.py_buffer(np.packbits(~undefined, bitorder="little"))
    return pa.Array.from_buffers(kind, length, [validity, pa.py_buffer(values)])


def strings(texts: Iterable[str]) -> pa.Array:
    encoded = [text.encode(errors="backslashreplace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(TEXT, len(encoded), buffers)


def string(text: str) -> pa.Scalar:
    return strings([text])[0]


def take(array: pa.Array, indices: Ints) -> pa.Array:
    return array.take(to_arrow(indices))


def labelled(codes: Ints, labels: pa.Array) -> pa.Array:
    """A column of labels that stores each once. A negative code is null."""
    validity = pa.py_buffer(np.packbits(codes >= 0, bitorder="little"))
    indices = pa.py_buffer(np.maximum(codes, 0).astype(np.int32, copy=False))
    return pa.DictionaryArray.from_arrays(
        pa.Array.from_buffers(pa.int32(), len(codes), [validity, indices]), labels, safe=False
    )


def matches(texts: pa.Array, pattern: str) -> Mask:
    return to_numpy(pc.match_substring_regex(texts, pattern))


def text_bytes(texts: pa.Array) -> NDArray[np.uint8]:
    """The bytes of all the texts, end to end, without a copy."""
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int64 if texts.type == TEXT else np.int32)
    start, stop = bounds[texts.offset], bounds[texts.offset + len(texts)]
    return np.frombuffer(data or b"", np.uint8)[start:stop]
