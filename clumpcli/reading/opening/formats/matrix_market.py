"""Read MatrixMarket, https://math.nist.gov/MatrixMarket/formats.html.

The entries are read as an edge list, because scipy's reader silently takes `1,5` for 1.
"""

import re
from dataclasses import replace

import numpy as np

from clumpcli.errors import one_line
from clumpcli.options.read_options import NUMBER, ReadOptions
from clumpcli.reading.cells.records import BLANKS
from clumpcli.reading.layout import ListLayout, Sparse
from clumpcli.reading.opening.array_tables import is_declared_missing
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import ArrayCells, DeclaredCount, Stated, Table
from clumpcli.support.arrays import Floats
from clumpcli.wording import quoted

MIRROR_SIGNS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
ENTRY = rf"\s*(?P<row>[0-9]{{1,18}})\s+(?P<column>[0-9]{{1,18}})\s+(?P<weight>{NUMBER})\s*"


def _dense(
    document: Document, first_line: int, size: int, mirror: int, options: ReadOptions
) -> Floats:
    """Read a dense matrix, stored by column. A symmetric one stores only its lower triangle."""
    texts = [text for line, text in document.lines() if line >= first_line and text[:1] != "%"]
    try:
        values = np.array(" ".join(texts).split(), float)
    except ValueError as error:
        raise ReadError(one_line(error), "correct that entry") from None
    expected = size * (size + mirror) // 2 if mirror else size * size
    if len(values) != expected:
        raise ReadError(
            f"it declares {expected:,} entries and has {len(values):,}", "save it again"
        )
    if not mirror:
        return values.reshape(size, size).T
    values[is_declared_missing(values, options)] = np.nan  # before a sign is changed
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size, mirror < 0)] = values
    return matrix.T + mirror * np.triu(matrix, 1)


def _skew_symmetric(
    document: Document, first_line: int, size: int, entries: int, options: ReadOptions
) -> Sparse:
    """Read a sparse matrix that stores one triangle. The other has the opposite signs."""
    places, weights = [], []
    for line, text in document.lines():
        if line < first_line or text.lstrip()[:1] in ("", "%"):
            continue
        if not (entry := re.fullmatch(ENTRY, text)):
            raise ReadError(
                f"{quoted(text)} is not a row, a column and a number", "correct it", line
            )
        place = int(entry["row"]) - 1, int(entry["column"]) - 1
        if min(place) < 0 or max(place) >= size:
            raise ReadError(f"an index is not from 1 to {size:,}", "correct it", line)
        places.append(place)
        weights.append(float(entry["weight"]))
    if len(places) != entries:
        raise ReadError(f"it declares {entries:,} entries and has {len(places):,}", "save it again")
    rows, columns = np.array(places, np.int64).reshape(-1, 2).T
    values = np.array(weights)
    if (rows > columns).any() and (rows < columns).any():
        raise ReadError(
            "it is called skew-symmetric, but has entries on both sides of the diagonal",
            "if they are the whole matrix, call it general",
            1,
        )
    is_mirrored = (rows != columns) & ~is_declared_missing(values, options)
    return Sparse(
        (size, size),
        np.append(rows, columns[is_mirrored]),
        np.append(columns, rows[is_mirrored]),
        np.append(values, -values[is_mirrored]),
    )


def read(document: Document, options: ReadOptions) -> Table:
    """Return a dense or skew-symmetric matrix as an array, and any other as a list of entries."""
    lines = document.text.top
    _, _, storage, kind, symmetry = [*lines[0][1].lower().split(), *[""] * 5][:5]
    if storage not in ("coordinate", "array") or kind == "complex" or symmetry not in MIRROR_SIGNS:
        raise ReadError(f"{quoted(lines[0][1])} is not a real matrix", "save real numbers", 1)
    line, text = next(
        (line for line in lines if line[1].strip() and line[1].lstrip()[0] != "%"), (1, "")
    )
    sizes = text.split()
    expected = 3 if storage == "coordinate" else 2  # rows, columns and perhaps entries
    if len(sizes) != expected or not all(re.fullmatch("[0-9]{1,18}", size) for size in sizes):
        raise ReadError(f"{quoted(text)} does not give the matrix's size", "correct it", line)
    size, columns, *entries = map(int, sizes)
    if size != columns:
        raise ReadError(
            f"a {size:,} x {columns:,} matrix is bipartite, and has no triangles",
            "give a one-mode projection",
            line,
        )
    stated = Stated(decimal=".", has_direction=True).with_numbered_nodes(size)
    if storage == "array":
        dense = _dense(document, line + 1, size, MIRROR_SIGNS[symmetry], options)
        return Table(ArrayCells(dense), stated, row_word="row")
    if MIRROR_SIGNS[symmetry] < 0:
        sparse = _skew_symmetric(document, line + 1, size, entries[0], options)
        return Table(ArrayCells(sparse), stated, row_word="row")
    stated = replace(
        stated,
        shape=f"a sparse matrix of shape {size} x {size}",
        is_matrix=True,
        is_undirected=symmetry != "general",
        count=DeclaredCount(entries[0], is_binding=True),
    )
    names = ["source", "target"] if kind == "pattern" else ["source", "target", "weight"]
    roles = {role: index for index, role in enumerate(names)}
    layout = ListLayout(roles, len(roles), first_line=line + 1, delimiter=BLANKS)
    return Table(document.text, stated, layout=layout)
