"""Finding weights that are codes for a missing value, such as Siena's 9 and 10 among 0 and 1."""

import re

import numpy as np

from clumpcli.support.arrays import Floats, Ints

# The codes that surveys use, with either sign: 7 to 11, then 77, 88, 97 to 99, 999 and the like.
USUAL_CODE = re.compile(r"[7-9]|1[01]|9+[6-9]|([5-8])\1+")
SAMPLE_ROWS = 10_000
SMALLEST_GAP = 2  # between the largest true weight and a code
WHOLE_ROW = 0.9  # the share of a layer's other nodes that a row of codes reaches
SHORTEST_ROW = 3
# Codes that fill no row count only among this many other weights.
FEWEST_WEIGHTS = 20


def is_usual_code(magnitude: float) -> bool:
    is_whole = magnitude < 1e15 and magnitude == int(magnitude)
    return is_whole and USUAL_CODE.fullmatch(str(int(magnitude))) is not None


def _largest_true_weight(weight: Floats) -> float | None:
    """Return the weight above which, past a gap, a sample of the rows holds only usual codes."""
    largest = float(max(weight.max(), -weight.min()))
    if not is_usual_code(largest):
        return None
    sample = np.abs(weight[:: max(1, len(weight) // SAMPLE_ROWS)])
    found, code = None, largest
    while (below := float(sample[sample < code].max(initial=0))) > 0:
        if code >= max(below + SMALLEST_GAP, 1.25 * below):
            found = below
        if not is_usual_code(below):
            break
        code = below
    return found


def _fills_a_row(ends: Ints, layer_of: Ints) -> bool:
    """Return whether one vertex is this end of a coded row for nearly every node of its layer."""
    vertices, counts = np.unique(ends, return_counts=True)
    layers = layer_of[vertices]
    others = np.searchsorted(layer_of, layers, "right") - np.searchsorted(layer_of, layers) - 1
    return bool((counts >= np.maximum(SHORTEST_ROW, WHOLE_ROW * others)).any())


def missing_codes(source: Ints, target: Ints, weight: Floats, layer_of: Ints) -> list[int]:
    """Return the weights that seem to be codes. `layer_of` is each vertex's layer, in order.

    Codes are usual numbers that stand apart from all other weights. They must also fill a row or a
    column, or be nines among weights that are all 1 or far smaller.
    """
    if (largest := _largest_true_weight(weight)) is None:
        return []
    rows = np.flatnonzero(np.abs(weight) > largest)
    codes = np.unique(weight[rows])
    if not all(map(is_usual_code, np.abs(codes))):
        return []
    has_nines = any(set(str(abs(int(code)))) == {"9"} for code in codes)
    is_binary = largest == 1 and np.count_nonzero(weight == 1) + len(rows) == len(weight)
    is_far_off = len(rows) > len(codes) and np.abs(codes).min() >= max(90, 9 * largest)
    stands_out = has_nines and (is_binary or is_far_off)
    if (stands_out and len(weight) - len(rows) >= FEWEST_WEIGHTS) or any(
        _fills_a_row(ends[rows], layer_of) for ends in (source, target)
    ):
        return [int(code) for code in codes]
    return []
