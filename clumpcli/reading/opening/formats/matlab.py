"""Read MATLAB `.mat`, versions 4 to 7, through scipy: dense and sparse arrays, structs and cells.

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

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.layout import Sparse
from clumpcli.reading.opening.array_tables import variable_parts
from clumpcli.reading.opening.formats.signs import is_matlab_4, matlab_4_header
from clumpcli.reading.opening.text.document import Document, require_room_to_load
from clumpcli.reading.opening.text.source import require_room_to_expand
from clumpcli.reading.refusals import blaming_damage, import_reader
from clumpcli.reading.table import Parts
from clumpcli.wording import quoted

HEADER_BYTES = 128
ARRAY, COMPRESSED = 14, 15
ITEM_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8, 16: 1, 17: 2, 18: 4}
CELL, STRUCT, CHAR, SPARSE = 1, 2, 4, 5
NUMERIC_CLASSES = range(6, 16)
OPAQUE = 17  # an object of a class such as table or digraph
EXPORTS = {
    "graph": "save full(adjacency(G, 'weighted'))",
    "digraph": "save full(adjacency(G, 'weighted'))",
    "table": "export it with writetable",
}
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
        if is_small:
            at += 8
        else:
            padding = -size % 8 if padded else 0
            at = start + size + padding


def _packed(element: Element, order: str) -> list[bytes | memoryview]:
    kind, content = element
    return [struct.pack(f"{order}II", kind, len(content)), content, bytes(-len(content) % 8)]


def _without_objects(
    content: memoryview, order: str, classes: list[str], depth: int = 0
) -> memoryview:
    """Return an array with only its numbers and text. Raise ValueError if it is damaged.

    Each object, function or struct without fields becomes empty, and what is beside it stays.
    The names of the objects' classes are added to `classes`.
    """
    if not content:
        return content
    if depth > DEEPEST:
        raise ValueError(f"it is nested more than {DEEPEST} deep")
    elements = list(_elements(content, order))
    (flag_type, flags), *rest = elements
    bits, _ = struct.unpack(f"{order}II", flags)
    kind, is_complex = bits & 0xFF, bits >> 11 & 1
    if kind == OPAQUE:
        classes += [bytes(name).decode("latin-1") for _, name in rest[2:3]]
    if flag_type != 6 or kind not in (CELL, STRUCT, CHAR, SPARSE, *NUMERIC_CLASSES):
        return content[:0]
    (_, sizes), _, *rest = rest
    shape = struct.unpack(f"{order}{len(sizes) // 4}i", sizes)
    count = math.prod(shape)
    if len(shape) < 2 or min(shape) < 0:
        raise ValueError("an array has no shape")
    if kind == STRUCT:
        (_, length), (_, names), *rest = rest
        if not (fields := len(names) // struct.unpack(f"{order}i", length)[0]):
            return content[:0]
        count *= fields
    if kind in (CELL, STRUCT):
        if [child for child, _ in rest] != [ARRAY] * min(count, len(rest) + 1):
            raise ValueError("a cell or struct lacks some of its arrays")
        children = [_without_objects(child, order, classes, depth + 1) for _, child in rest]
        if all(new is old for new, (_, old) in zip(children, rest, strict=True)):
            return content
        elements[-len(children) :] = [(ARRAY, child) for child in children]
        return memoryview(b"".join(part for each in elements for part in _packed(each, order)))
    expected = 3 if kind == SPARSE else 1  # a sparse array has two indexes before its numbers
    if is_complex and kind != CHAR:
        expected += 1
    if len(rest) != expected or any(child not in ITEM_BYTES for child, _ in rest):
        raise ValueError("an array lacks its numbers")
    if kind == CHAR and count and not rest[0][1]:  # MATLAB itself writes such blank texts
        return content[:0]
    if kind != SPARSE and count * ITEM_BYTES[rest[0][0]] > len(rest[0][1]):
        raise ValueError(f"it declares an array of shape {shape}, and the data is not there")
    return content


def _checked_version_5(data: bytes) -> tuple[bytes, Notes]:
    """Return the file uncompressed, without objects or functions, and the notes on that."""
    order = "<" if data[126:128] == b"IM" else ">"
    total = 0  # the bytes that were expanded
    classes: list[str] = []
    kept: list[bytes | memoryview] = [data[:HEADER_BYTES]]
    for kind, content in _elements(memoryview(data)[HEADER_BYTES:], order, padded=False):
        if kind == COMPRESSED:
            stream = zlib.decompressobj()
            kind, size = struct.unpack(f"{order}II", stream.decompress(content, 8))
            total += size
            require_room_to_expand(3 * total, total, len(data))
            content = memoryview(stream.decompress(stream.unconsumed_tail, max(size, 1)))
            if stream.decompress(stream.unconsumed_tail, 8).strip(b"\0") or not stream.eof:
                raise ValueError("a compressed variable has the wrong length")
        if kind == ARRAY and (content := _without_objects(content, order, classes)):
            padding = bytes(-len(content) % 8)
            kept += [
                struct.pack(f"{order}II", ARRAY, len(content) + len(padding)),
                content,
                padding,
            ]
    notes = Notes()
    if unread := next((name for name in classes if name in EXPORTS), None):
        notes.add(
            "matlab-objects",
            f"skipped an object of the class {quoted(unread)}, which only MATLAB can read",
            f"if that is the network, {EXPORTS[unread]}",
        )
    return b"".join(kept), notes


def _checked_version_4(data: bytes) -> bytes:
    """Return the file without its empty matrices, one side of which may claim any length."""
    kept, at = [], 0
    while at < len(data):
        if (header := matlab_4_header(data, at)) is None:
            raise ValueError("a matrix has no valid header")
        if at + header.length > len(data):
            raise ValueError(f"it declares {header.cells:,} numbers, and the data is not there")
        if header.cells:
            kept.append(memoryview(data)[at : at + header.length])
        at += header.length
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
            struct_name = f"{name}({place})" if value.size > 1 else name
            yield from _leaves(f"{struct_name}.{key}", item[key])
    elif value.dtype.kind == "U":
        yield name, [clean(text) for text in value.ravel().tolist()]
    elif value.dtype.kind != "O":
        yield name, value
    elif all(getattr(item, "dtype", np.dtype(int)).kind == "U" for item in value.ravel()):
        yield name, [clean("".join(item.ravel().tolist())) for item in value.ravel()]
    else:
        for place, item in enumerate(value.ravel("F"), 1):
            yield from _leaves(f"{name}{{{place}}}", item)


def read(document: Document, options: ReadOptions) -> Parts:
    """Return a part for each array, including those within structs and cells."""
    scipy_io = import_reader("scipy.io", "reading a MATLAB file")
    require_room_to_load(document)
    with blaming_damage("MATLAB"), warnings.catch_warnings(action="ignore"):
        if is_matlab_4(document.start):
            data, notes = _checked_version_4(document.data), Notes()
        else:
            data, notes = _checked_version_5(document.data)
        variables = scipy_io.loadmat(io.BytesIO(data)) if data else {}
        named = ((name, value) for name, value in variables.items() if not name.startswith("__"))
        leaves = dict(leaf for name, value in named for leaf in _leaves(name, value))
    texts = {name: value for name, value in leaves.items() if isinstance(value, list)}
    arrays = {name: value for name, value in leaves.items() if name not in texts}
    return variable_parts(arrays, texts, options, notes)
