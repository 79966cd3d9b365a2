"""Telling a correlation matrix from other networks, before any arc is dropped or cut."""

import numpy as np

from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.support.arrays import Floats

FEWEST_NODES = 5
# Part of a correlation matrix is one too, so a corner of a large one is enough.
MOST_NODES = 300
MOST_LAYERS = 4
# A rounded correlation may be 0, and then it has no row.
COMPLETE = 0.9
ROUNDING = 1e-6


def _rounding_slack(matrix: Floats) -> float:
    """Return how far rounding to a few decimals may have moved an eigenvalue."""
    for decimals in range(2, 7):
        if all(np.array_equal(part, part.round(decimals)) for part in (matrix[0], matrix)):
            return len(matrix) ** 0.5 * 10.0**-decimals
    return ROUNDING * len(matrix) ** 0.5


def is_correlation_matrix(matrix: Floats) -> bool:
    """Judge a matrix whose diagonal is 0."""
    if np.abs(matrix).max() > 1 + ROUNDING:
        return False
    matrix = np.where(matrix == 0, matrix.T, matrix)  # one triangle may stand for both
    size, magnitudes = len(matrix), np.abs(matrix)
    is_complete = np.count_nonzero(matrix) >= COMPLETE * size * (size - 1)
    if not is_complete or np.abs(matrix - matrix.T).max() > ROUNDING:
        return False
    # Any matrix of small enough weights would pass the last test, and so would equal ones.
    if magnitudes.sum(axis=1).max() <= 1 or len(set(matrix[:2].flat)) < FEWEST_NODES - 1:
        return False
    # A weight of exactly 1 more likely comes from dividing by the largest than from rounding.
    slack = _rounding_slack(matrix) if magnitudes.max() < 1 else ROUNDING
    try:
        np.linalg.cholesky(matrix + (1 + slack) * np.eye(size))
    except np.linalg.LinAlgError:
        return False
    return True


def holds_correlations(arcs: Arcs, chosen_layers: list[int]) -> bool:
    """Return whether a layer is symmetric, complete, within ±1 and positive semidefinite."""
    nodes = len(arcs.nodes)
    fewest_rows = COMPLETE * nodes * (nodes - 1) / 2
    if arcs.weight is None or nodes < FEWEST_NODES or len(arcs.weight) < fewest_rows:
        return False
    size = min(nodes, MOST_NODES)
    for layer in (chosen_layers or range(len(arcs.layers)))[:MOST_LAYERS]:
        is_inside = (arcs.source_layer == layer) & (arcs.target_layer == layer)
        rows = np.flatnonzero(is_inside & (arcs.source < size) & (arcs.target < size))
        matrix = np.zeros((size, size))
        matrix[arcs.source[rows], arcs.target[rows]] = arcs.weight[rows]
        np.fill_diagonal(matrix, 0)
        if is_correlation_matrix(matrix):
            return True
    return False
