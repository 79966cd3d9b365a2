"""Finding weights that are codes for a missing value, such as Siena's 9 and 10 among 0 and 1."""

import re
from collections.abc import Sequence

import numpy as np

from clumpcli.reading.arcs import Arcs, block_slices
from clumpcli.reading.checking.remarks import Remark, Remarks
from clumpcli.reading.chosen_names import flag_with_names
from clumpcli.reading.vertices import VertexRows
from clumpcli.support.arrays import Floats, Ints
from clumpcli.wording import joined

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


def _largest_true_weight(weight: Floats, largest: float) -> float | None:
    """Return the weight above which, past a gap, a sample of the rows holds only usual codes."""
    sample = np.abs(weight[:: max(1, len(weight) // SAMPLE_ROWS)])
    true_weight, code = None, largest
    while (below := float(sample[sample < code].max(initial=0))) > 0:
        if code >= max(below + SMALLEST_GAP, 1.25 * below):
            true_weight = below
        if not is_usual_code(below):
            break
        code = below
    return true_weight


def _fills_a_row(ends: Ints, layer_of: Ints) -> bool:
    """Return whether one vertex is this end of a coded row for nearly every node of its layer."""
    vertices, counts = np.unique(ends, return_counts=True)
    layers = layer_of[vertices]
    others = np.searchsorted(layer_of, layers, "right") - np.searchsorted(layer_of, layers) - 1
    return bool((counts >= np.maximum(SHORTEST_ROW, WHOLE_ROW * others)).any())


def _codes(rows: VertexRows, own: slice, heaviest: float) -> list[int]:
    """Return the weights that seem to be codes in a block, whose largest magnitude is `heaviest`.

    Codes are usual numbers that stand apart from all other weights. They must also fill a row or a
    column, or be nines among weights that are all 1 or far smaller.
    """
    weight = rows.weight[own]
    if (largest := _largest_true_weight(weight, heaviest)) is None:
        return []
    coded = np.flatnonzero(np.abs(weight) > largest)
    codes = np.unique(weight[coded])
    if not all(map(is_usual_code, np.abs(codes))):
        return []
    has_nines = any(set(str(abs(int(code)))) == {"9"} for code in codes)
    is_binary = largest == 1 and np.count_nonzero(weight == 1) + len(coded) == len(weight)
    is_far_off = len(coded) > len(codes) and np.abs(codes).min() >= max(90, 9 * largest)
    stands_out = has_nines and (is_binary or is_far_off)
    if (stands_out and len(weight) - len(coded) >= FEWEST_WEIGHTS) or any(
        _fills_a_row(ends[own][coded], rows.vertices.layer_of)
        for ends in (rows.source, rows.target)
    ):
        return [int(code) for code in codes]
    return []


def _remark(codes: list[int], given: Sequence[str]) -> Remark:
    """`given` are the values of --missing, which the flag must keep."""
    words = list(map(str, codes))
    flag = (
        flag_with_names("--missing", [*given, *words]) if given else f"--missing {','.join(words)}"
    )
    return Remark(
        f"read {joined(words)} as weight{'s' * (len(words) > 1)}, though such numbers, far from "
        "all the others, are often codes for a missing value",
        f"if so, pass {flag}",
    )


def missing_codes(arcs: Arcs, rows: VertexRows) -> Remarks:
    """Find the weights that seem to be codes for a missing value."""
    if not arcs.stated.weighted:
        return
    blocks = np.flatnonzero(np.diff(rows.starts))  # an input of a stack may have no rows left
    starts, slices = rows.starts[blocks], block_slices(rows.starts)
    highest = np.maximum.reduceat(rows.weight, starts)
    magnitudes = np.maximum(highest, -np.minimum.reduceat(rows.weight, starts))
    for block, heaviest in zip(blocks.tolist(), magnitudes.tolist(), strict=True):
        if is_usual_code(heaviest) and (codes := _codes(rows, slices[block], heaviest)):
            yield block, _remark(codes, arcs.options.missing or ())
