"""Arrays as input: a square matrix, or the paper's tensor of shape (N, L, N, L)."""

from typing import Any

import numpy as np

from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.cells.weights import SMALLEST, why_unreadable
from clumpcli.reading.context import Context
from clumpcli.support.arrays import TEXT, Ints, to_arrow


def read_array(array: np.typing.NDArray[Any], context: Context) -> Arcs:
    """Entry [i, j] or [i, a, j, b] is the arc from i to j. Labels count from 1, as in the paper."""
    context.found.format, context.keeps_unlinked = "array", True
    half = array.ndim // 2
    if array.ndim not in (2, 4) or array.shape[:half] != array.shape[half:]:
        raise context.error(
            None,
            f"the shape {array.shape} is not (N, N) or (N, L, N, L); give edges as a DataFrame",
        )
    if array.dtype.kind not in "biuf":
        raise context.error(None, f"its type is {array.dtype}; give an array of real numbers")
    array = np.asarray(np.ma.filled(array, 0))
    places: tuple[Ints, ...] = np.nonzero(array)
    weight = array[places].astype(np.float64)
    if (is_bad := ~((weight >= SMALLEST) & (weight < np.inf))).any():
        row = is_bad.argmax()
        cause, remedy = why_unreadable(str(weight[row]), None)
        raise context.error(None, f"at {[int(axis[row]) for axis in places]} {cause}; {remedy}")
    if not len(weight):
        raise context.error(None, "there are no arcs; every entry is 0")

    sizes = array.shape[0], array.shape[1] if half == 2 else 1
    nodes, layers = (to_arrow(np.arange(1, size + 1)).cast(TEXT) for size in sizes)
    if half == 1:
        only_layer = np.zeros(len(weight), np.int32)
        places = (places[0], only_layer, places[1], only_layer)
    context.weighted = array.dtype != np.bool_
    source, source_layer, target, target_layer = places
    return Arcs(nodes, layers, source, source_layer, target, target_layer, weight)
