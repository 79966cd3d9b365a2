"""Read MatrixMarket, https://math.nist.gov/MatrixMarket/formats.html.

The entries are read as an edge list, because scipy's reader silently takes `1,5` for 1.
"""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from clumpcli.errors import one_line
from clumpcli.options.read_options import NUMBER
from clumpcli.reading.arcs.row_filter import RowFilter
from clumpcli.reading.arcs.rows import RowBatch, Rows
from clumpcli.reading.cells.labels import Labels
from clumpcli.reading.columns.layout import Layout
from clumpcli.reading.columns.roles import NATIVE
from clumpcli.reading.context import Context
from clumpcli.reading.formats.delimited import edge_rows
from clumpcli.reading.matrices.numeric import Sparse, array_rows, is_declared_missing
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import BLANKS
from clumpcli.support.arrays import Ints
from clumpcli.wording import quoted

MIRROR_SIGNS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
ENTRY = rf"\s*(?P<row>[0-9]{{1,18}})\s+(?P<column>[0-9]{{1,18}})\s+(?P<weight>{NUMBER})\s*"


def _dense(document: Document, first_line: int, size: int, mirror: int, context: Context) -> Rows:
    """Read a dense matrix, stored by column. A symmetric one stores only its lower triangle."""
    texts = [text for line, text in document.lines() if line >= first_line and text[:1] != "%"]
    try:
        values = np.array(" ".join(texts).split(), float)
    except ValueError as error:
        raise context.error(f"{one_line(error)}; correct that entry") from None
    expected = size * (size + mirror) // 2 if mirror else size * size
    if len(values) != expected:
        raise context.error(
            f"it declares {expected:,} entries and has {len(values):,}; save it again"
        )
    if not mirror:
        return array_rows(values.reshape(size, size).T, context)
    values[is_declared_missing(values, context.options)] = np.nan  # before a sign is changed
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size, mirror < 0)] = values
    return array_rows(matrix.T + mirror * np.triu(matrix, 1), context)


def _skew_symmetric(
    document: Document, first_line: int, size: int, entries: int, context: Context
) -> Rows:
    """Read a sparse matrix that stores one triangle. The other has the opposite signs."""
    places, weights = [], []
    for line, text in document.lines():
        if line < first_line or text.lstrip()[:1] in ("", "%"):
            continue
        if not (entry := re.fullmatch(ENTRY, text)):
            raise context.error(
                f"{quoted(text)} is not a row, a column and a number; correct it", line
            )
        place = int(entry["row"]) - 1, int(entry["column"]) - 1
        if min(place) < 0 or max(place) >= size:
            raise context.error(f"an index is not from 1 to {size:,}; correct it", line)
        places.append(place)
        weights.append(float(entry["weight"]))
    if len(places) != entries:
        raise context.error(
            f"it declares {entries:,} entries and has {len(places):,}; save it again"
        )
    (rows, columns), values = np.array(places, np.int64).reshape(-1, 2).T, np.array(weights)
    if (rows > columns).any() and (rows < columns).any():
        raise context.error(
            "it is called skew-symmetric, but has entries on both sides of the diagonal; if they "
            "are the whole matrix, call it general",
            1,
        )
    is_mirrored = (rows != columns) & ~is_declared_missing(values, context.options)
    matrix = Sparse(
        (size, size),
        np.append(rows, columns[is_mirrored]),
        np.append(columns, rows[is_mirrored]),
        np.append(values, -values[is_mirrored]),
    )
    return array_rows(matrix, context)


def _indices(labels: Labels) -> Ints:
    """Return the labels as indices, with 0 for any that is not a positive integer."""
    if labels.texts is None:
        return labels.codes
    texts = labels.as_text().to_pylist()
    return np.array([int(text) if re.fullmatch("[1-9][0-9]{0,16}", text) else 0 for text in texts])


def _checked(
    batches: Iterable[RowBatch], size: int, entries: int, origin: Origin
) -> Iterator[RowBatch]:
    count = 0
    for batch in batches:
        for ids in map(_indices, batch.labels.values()):
            if (is_outside := (ids < 1) | (ids > size)).any():
                raise origin.error(
                    f"an index is not from 1 to {size:,}; correct it",
                    int(batch.lines[is_outside.argmax()]),
                )
        count += len(batch.lines) + batch.bad_rows
        yield batch
    if count != entries:
        raise origin.error(f"it declares {entries:,} entries and has {count:,}; save it again")


def read(document: Document, context: Context) -> Rows:
    lines, blocks = document.text
    _, _, storage, kind, symmetry = [*lines[0][1].lower().split(), *[""] * 5][:5]
    if storage not in ("coordinate", "array") or kind == "complex" or symmetry not in MIRROR_SIGNS:
        raise context.error(f"{quoted(lines[0][1])} is not a real matrix; save real numbers", 1)
    line, text = next(
        (line for line in lines if line[1].strip() and line[1].lstrip()[0] != "%"), (1, "")
    )
    if not re.fullmatch(
        r"[0-9]{1,18} " * (3 if storage == "coordinate" else 2), " ".join([*text.split(), ""])
    ):
        raise context.error(f"{quoted(text)} does not give the matrix's size; correct it", line)
    size, columns, *entries = map(int, text.split())
    if size != columns:
        raise context.error(
            f"a {size:,} x {columns:,} matrix is bipartite, and has no triangles; give a "
            "one-mode projection",
            line,
        )
    context.number_nodes(size)
    context.row_format.fixed_decimal, context.direction.is_stated = ".", True
    if storage == "array":
        return _dense(document, line + 1, size, MIRROR_SIGNS[symmetry], context)
    if MIRROR_SIGNS[symmetry] < 0:
        return _skew_symmetric(document, line + 1, size, entries[0], context)
    context.recognise(f"a sparse matrix of shape {size} x {size}", is_matrix=True)
    context.direction.is_undirected, context.found.delimiter = symmetry != "general", BLANKS
    roles = NATIVE[::2][: 2 if kind == "pattern" else 3]
    layout = Layout({role: index for index, role in enumerate(roles)}, len(roles), line + 1)
    batches = edge_rows(blocks, BLANKS, RowFilter(layout, [], context), context)
    return _checked(batches, size, entries[0], context.origin)
