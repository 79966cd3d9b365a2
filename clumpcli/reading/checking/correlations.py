"""Telling a correlation matrix from other networks, before any arc is dropped or cut."""

from collections.abc import Iterator

import numpy as np

from clumpcli.reading.arcs import Arcs
from clumpcli.support.arrays import Floats, Ints

FEWEST_NODES = 5
# Part of a correlation matrix is one too, so a corner of a large one is enough.
MOST_NODES = 300
MOST_LAYERS = 4
# A rounded correlation may be 0, and then it has no row.
COMPLETE = 0.9
ROUNDING = 1e-6
FEWEST_DECIMALS = 2
QUICK_LOOK_NODES = 24


def _rounding_slack(matrix: Floats) -> float:
    """Return how far rounding to a few decimals may have moved an eigenvalue."""
    for decimals in range(FEWEST_DECIMALS, 7):
        if all(np.array_equal(part, part.round(decimals)) for part in (matrix[0], matrix)):
            return len(matrix) ** 0.5 * 10.0**-decimals
    return ROUNDING * len(matrix) ** 0.5


def _is_semidefinite(matrix: Floats, slack: float) -> bool:
    """Judge a symmetric matrix whose diagonal is 0 and stands for 1."""
    try:
        np.linalg.cholesky(matrix + (1 + slack) * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True


def _completed(matrix: Floats) -> Floats:
    """Fill the empty cells from across the diagonal, as one triangle may stand for both."""
    return np.where(matrix == 0, matrix.T, matrix)


def _is_correlation_matrix(matrix: Floats) -> bool:
    """Judge a matrix whose diagonal is 0."""
    size = len(matrix)
    # A small corner rules out most other matrices, whatever their rounding.
    corner = _completed(matrix[:QUICK_LOOK_NODES, :QUICK_LOOK_NODES])
    most_slack = size**0.5 * 10.0**-FEWEST_DECIMALS
    if np.abs(matrix).max() > 1 + ROUNDING or not _is_semidefinite(corner, most_slack):
        return False
    matrix = _completed(matrix)
    magnitudes = np.abs(matrix)
    is_complete = np.count_nonzero(matrix) >= COMPLETE * size * (size - 1)
    if not is_complete or np.abs(matrix - matrix.T).max() > ROUNDING:
        return False
    # Any matrix of small enough weights would pass the last test, and so would equal ones.
    if magnitudes.sum(axis=1).max() <= 1 or len(set(matrix[:2].flat)) < FEWEST_NODES - 1:
        return False
    # A weight of exactly 1 more likely comes from dividing by the largest than from rounding.
    slack = _rounding_slack(matrix) if magnitudes.max() < 1 else ROUNDING
    return _is_semidefinite(matrix, slack)


def _corners(arcs: Arcs, chosen_layers: list[int]) -> Iterator[Floats]:
    """Yield the top left corner of the matrix of each of the first layers, without self-loops."""
    assert arcs.weight is not None
    size = min(len(arcs.nodes), MOST_NODES)
    for layer in (chosen_layers or range(len(arcs.layers)))[:MOST_LAYERS]:
        rows: Ints | slice = slice(None)
        if len(arcs.layers) > 1 or size < len(arcs.nodes):
            is_inside = (arcs.source_layer == layer) & (arcs.target_layer == layer)
            rows = np.flatnonzero(is_inside & (arcs.source < size) & (arcs.target < size))
        cells = np.zeros(size * size)
        cells[np.multiply(arcs.source[rows], size, dtype=np.int64) + arcs.target[rows]] = (
            arcs.weight[rows]
        )
        cells[:: size + 1] = 0
        yield cells.reshape(size, size)


def correlation_blocks(arcs: Arcs, chosen_layers: list[int]) -> Iterator[int]:
    """Yield the blocks with a layer that is symmetric, complete, within ±1 and semidefinite."""
    if arcs.weight is None:
        return
    rows, nodes = np.diff(arcs.starts.rows), np.diff(arcs.starts.nodes)
    may_be_complete = (nodes >= FEWEST_NODES) & (rows >= COMPLETE * nodes * (nodes - 1) / 2)
    for block in np.flatnonzero(may_be_complete).tolist():
        if any(map(_is_correlation_matrix, _corners(arcs.block(block), chosen_layers))):
            yield block
