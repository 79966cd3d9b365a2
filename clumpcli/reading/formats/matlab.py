"""Read MATLAB `.mat`, versions 5 to 7, through scipy: dense and sparse arrays, structs and cells.

scipy trusts a file's structure, and a damaged one crashes the whole process. So the structure is
checked first, against MathWorks' "MAT-File Format".
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from clumpcli.errors import import_extra
from clumpcli.reading.arcs.rows import Parts
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.numeric import Sparse, variable_parts
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.compression import require_room_to_expand
from clumpcli.reading.text.document import Document

HEADER_BYTES = 128
ARRAY, COMPRESSED = 14, 15
ITEM_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8, 16: 1, 17: 2, 18: 4}
CELL, STRUCT, CHAR, SPARSE = 1, 2, 4, 5
NUMERIC_CLASSES = range(6, 16)
DEEPEST = 20
Element = tuple[int, memoryview]


def _elements(data: memoryview, order: str, padded: bool = True) -> Iterator[Element]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if is_small := kind >> 16:
            kind, size = kind & 0xFFFF, kind >> 16
        start = at + (4 if is_small else 8)
        if start + size > len(data) or (is_small and (size > 4 or kind == ARRAY)):
            raise ValueError("an element is cut short")
        yield kind, data[start : start + size]
        at = at + 8 if is_small else start + size + (-size % 8 if padded else 0)


def _is_plain(content: memoryview, order: str, depth: int = 0) -> bool:
    """Return whether an array holds only numbers and text. Raise ValueError if it is damaged."""
    if not content:
        return depth > 0
    if depth > DEEPEST:
        raise ValueError(f"it is nested more than {DEEPEST} deep")
    (flag_type, flags), *rest = _elements(content, order)
    bits, _ = struct.unpack(f"{order}II", flags)
    kind, is_complex = bits & 0xFF, bits >> 11 & 1
    if flag_type != 6 or kind not in (CELL, STRUCT, CHAR, SPARSE, *NUMERIC_CLASSES):
        return False
    (_, sizes), _, *rest = rest
    shape = struct.unpack(f"{order}{len(sizes) // 4}i", sizes)
    count = math.prod(shape)
    if len(shape) < 2 or min(shape) < 0:
        raise ValueError("an array has no shape")
    if kind == STRUCT:
        (_, length), (_, names), *rest = rest
        if not (fields := len(names) // struct.unpack(f"{order}i", length)[0]):
            return False
        count *= fields
    if kind in (CELL, STRUCT):
        if [child for child, _ in rest] != [ARRAY] * min(count, len(rest) + 1):
            raise ValueError("a cell or struct lacks some of its arrays")
        return all(_is_plain(child, order, depth + 1) for _, child in rest)
    expected = 1 if kind == CHAR else (3 if kind == SPARSE else 1) + is_complex
    if len(rest) != expected or any(child not in ITEM_BYTES for child, _ in rest):
        raise ValueError("an array lacks its numbers")
    if kind != SPARSE and count * ITEM_BYTES[rest[0][0]] > len(rest[0][1]):
        raise ValueError(f"it declares an array of shape {shape}, and the data is not there")
    return True


def _plain_variables_only(data: bytes, origin: Origin) -> bytes:
    """Return the file uncompressed, without variables that hold objects or functions."""
    order, kept, total = "<" if data[126:128] == b"IM" else ">", [data[:HEADER_BYTES]], 0
    for kind, content in _elements(memoryview(data)[HEADER_BYTES:], order, padded=False):
        if kind == COMPRESSED:
            stream = zlib.decompressobj()
            kind, size = struct.unpack(f"{order}II", stream.decompress(content, 8))
            total += size
            require_room_to_expand(origin.name, 3 * total, total, len(data))
            content = memoryview(stream.decompress(stream.unconsumed_tail, max(size, 1)))
            if stream.decompress(stream.unconsumed_tail, 8).strip(b"\0") or not stream.eof:
                raise ValueError("a compressed variable has the wrong length")
        if kind == ARRAY and _is_plain(content, order):
            kept += [
                struct.pack(f"{order}II", ARRAY, len(content) + -len(content) % 8),
                bytes(content),
                bytes(-len(content) % 8),
            ]
    return b"".join(kept)


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield each array and list of texts nested in `value`, with its name in MATLAB syntax."""
    if hasattr(value, "tocoo"):
        if hasattr(value, "check_format"):
            value.check_format()
            if (np.diff(value.indptr) < 0).any():
                raise ValueError("a sparse index is out of order")
        yield name, Sparse.of(value)
    elif value.dtype.names:
        for (place, item), key in product(enumerate(value.ravel("F"), 1), value.dtype.names):
            yield from _leaves(f"{name}{f'({place})' if value.size > 1 else ''}.{key}", item[key])
    elif value.dtype.kind == "U":
        yield name, [clean(text) for text in value.ravel().tolist()]
    elif value.dtype.kind != "O":
        yield name, value
    elif all(getattr(item, "dtype", np.dtype(int)).kind == "U" for item in value.ravel()):
        yield name, [clean("".join(item.ravel().tolist())) for item in value.ravel()]
    else:
        for place, item in enumerate(value.ravel("F"), 1):
            yield from _leaves(f"{name}{{{place}}}", item)


def read(document: Document, context: Context) -> Parts:
    scipy_io = import_extra("scipy.io", "formats", f"{context.origin.name}: reading a MATLAB file")
    with context.origin.blaming_damage("MATLAB"), warnings.catch_warnings(action="ignore"):
        variables = scipy_io.loadmat(
            io.BytesIO(_plain_variables_only(document.data, context.origin))
        )
        named = ((name, value) for name, value in variables.items() if not name.startswith("__"))
        leaves = dict(leaf for name, value in named for leaf in _leaves(name, value))
    texts = {name: value for name, value in leaves.items() if isinstance(value, list)}
    return variable_parts(
        {name: value for name, value in leaves.items() if name not in texts}, texts
    )
