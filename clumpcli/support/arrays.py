"""Arrow arrays, and their conversion to and from numpy, without Arrow's slow imports.

`pa.array`, `pa.scalar` and `to_numpy` import pandas, which takes longer than a small run. So we
convert through buffers. Methods such as `Array.cast`, `take` and `filter` import `pyarrow.compute`,
which writes a docstring for each of 300 functions. So we call those functions by name.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

try:
    from pyarrow import _compute
except ImportError:  # the public module has the same names
    from pyarrow import compute as _compute

compute: Any = _compute  # it holds the classes of options, such as `compute.CastOptions`

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

TEXT = pa.large_string()
FEW_NUMBERS = 1000  # up to this many labels are kept for the next matrix of a batch
_DTYPES = {pa.float64(): "f8", pa.int64(): "i8", pa.int32(): "i4", pa.uint64(): "i8"}


def call(function: str, *arguments: Any, options: Any = None) -> Any:
    """Call one of Arrow's compute functions by its name."""
    return compute.call_function(function, list(arguments), options)


def cast(array: pa.Array, kind: pa.DataType, safe: bool = True) -> pa.Array:
    """Convert to another Arrow type. If `safe`, a value that would change raises an error."""
    if array.type == kind:
        return array
    options = compute.CastOptions.safe(kind) if safe else compute.CastOptions.unsafe(kind)
    return call("cast", array, options=options)


def to_numpy(array: pa.Array | pa.ChunkedArray) -> NDArray[Any]:
    """Convert to numpy, as a read-only view where possible. Null floats become NaN."""
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks() if array.num_chunks else pa.nulls(0, array.type)
    if array.type == pa.bool_():
        bits = np.frombuffer(array.buffers()[1] or b"", np.uint8)
        flags = np.unpackbits(bits, bitorder="little").view(np.bool_)
        return flags[array.offset : array.offset + len(array)]
    dtype = np.dtype(_DTYPES[array.type])
    data = array.buffers()[1] or b""
    values = np.frombuffer(data, dtype, len(array), array.offset * dtype.itemsize)
    if array.null_count:
        return np.where(to_numpy(call("is_valid", array)), values, np.nan)
    return values


def to_arrow(values: NDArray[Any]) -> pa.Array:
    """Convert to Arrow. NaN becomes null."""
    values = np.ascontiguousarray(values)
    kind = pa.from_numpy_dtype(values.dtype)
    length = len(values)
    validity = None
    if values.dtype == np.bool_:
        values = np.packbits(values, bitorder="little")
    elif values.dtype.kind == "f" and (undefined := np.isnan(values)).any():
        validity = pa.py_buffer(np.packbits(~undefined, bitorder="little"))
    return pa.Array.from_buffers(kind, length, [validity, pa.py_buffer(values)])


def strings(texts: Iterable[str]) -> pa.Array:
    """Return Python texts as an Arrow array. What UTF-8 cannot encode is escaped."""
    texts = list(texts)
    lengths: Iterable[int] = map(len, texts)
    if not (joined := "".join(texts)).isascii():
        lengths = (len(text.encode(errors="backslashreplace")) for text in texts)
    offsets = np.fromiter(accumulate(lengths, initial=0), np.int64, len(texts) + 1)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(joined.encode(errors="backslashreplace"))]
    return pa.Array.from_buffers(TEXT, len(texts), buffers)


def short_texts(bounds: Ints, data: Ints) -> pa.Array:
    """Wrap bytes and their 32-bit offsets, `bounds`, as an Arrow string array without a copy."""
    buffers = [None, pa.py_buffer(bounds), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(bounds) - 1, buffers)


@lru_cache
def _few_numbered(count: int) -> pa.Array:
    return strings(map(str, range(1, count + 1)))


def numbered(count: int) -> pa.Array:
    """Return the labels 1 to `count`, as text."""
    if count > FEW_NUMBERS:
        return cast(to_arrow(np.arange(1, count + 1)), TEXT)
    return _few_numbered(count)


def joined_with_colons(*columns: pa.Array) -> pa.Array:
    """Return each row of the columns as one label, such as `file:layer`."""
    return call("binary_join_element_wise", *(cast(part, TEXT) for part in columns), string(":"))


def is_among(texts: pa.Array, known: pa.Array) -> Mask:
    """Return a mask of the texts that occur in `known`."""
    return to_numpy(call("is_in", texts, options=compute.SetLookupOptions(cast(known, texts.type))))


def string(text: str) -> pa.Scalar:
    """Return a text as an Arrow scalar, for an argument of `call`."""
    return strings([text])[0]


def take(array: pa.Array, indices: Ints) -> pa.Array:
    """Return `array[indices]`."""
    return call("take", array, to_arrow(indices))


def select(array: pa.Array, mask: Mask) -> pa.Array:
    """Return `array[mask]`."""
    return call("filter", array, to_arrow(mask))


def labelled(codes: Ints, labels: pa.Array) -> pa.Array:
    """Return a dictionary-encoded column of `labels[codes]`. A negative code becomes null."""
    validity = pa.py_buffer(np.packbits(codes >= 0, bitorder="little"))
    indices = pa.py_buffer(np.maximum(codes, 0).astype(np.int32, copy=False))
    return pa.DictionaryArray.from_arrays(
        pa.Array.from_buffers(pa.int32(), len(codes), [validity, indices]), labels, safe=False
    )


def matches(texts: pa.Array, pattern: str) -> Mask:
    """Return a mask of the texts in which an RE2 pattern is found."""
    if not len(texts):  # compiling the pattern takes longer than searching a small file's labels
        return np.zeros(0, np.bool_)
    options = compute.MatchSubstringOptions(pattern)
    return to_numpy(call("match_substring_regex", texts, options=options))


def is_empty(texts: pa.Array) -> Mask:
    """Return a mask of the texts of length 0."""
    return np.diff(text_bounds(texts)) == 0


def text_bounds(texts: pa.Array) -> Ints:
    """Return where each text starts in its buffer, and then where the last one ends."""
    offsets: Ints = np.frombuffer(texts.buffers()[1], "i8" if texts.type == TEXT else "i4")
    return offsets[texts.offset : texts.offset + len(texts) + 1]


def text_bytes(texts: pa.Array) -> NDArray[np.uint8]:
    """Return the bytes of all the texts, end to end, without a copy."""
    bounds = text_bounds(texts)
    return np.frombuffer(texts.buffers()[2] or b"", np.uint8)[bounds[0] : bounds[-1]]


def ascii_list(texts: pa.Array) -> list[str]:
    """Return texts without nulls as a list. For ASCII this is quicker than `to_pylist`."""
    joined = text_bytes(texts).tobytes().decode()
    if not joined.isascii():
        return list(texts.to_pylist())
    bounds = text_bounds(texts)
    return [joined[start:end] for start, end in pairwise((bounds - bounds[0]).tolist())]


def as_integers(texts: pa.Array) -> Ints | None:
    """Parse the texts as integers. Return None unless each is 1 to 18 digits, unpadded."""
    digits = text_bytes(texts)
    if not len(digits) or digits.min() < ord("0") or digits.max() > ord("9"):
        return None
    lengths = np.diff(text_bounds(texts))
    longest = lengths.max()
    if lengths.min() == 0 or longest > 18:
        return None
    if longest == 1:
        return digits - ord("0")
    if ((digits.take(np.cumsum(lengths) - lengths) == ord("0")) & (lengths > 1)).any():
        return None
    return to_numpy(cast(texts, pa.int32() if longest < 10 else pa.int64()))
