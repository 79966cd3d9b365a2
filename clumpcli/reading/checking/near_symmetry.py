"""A network that is symmetric but for a few pairs, as when a cell of a matrix was mistyped."""

import numpy as np

from clumpcli.core.engine.pairs import Pairs
from clumpcli.reading.arcs import Arcs, counts_by_block
from clumpcli.reading.checking import Remark, Remarks
from clumpcli.reading.checking.one_way_arcs import is_direction_settled
from clumpcli.reading.vertices import Vertices
from clumpcli.support.arrays import Mask
from clumpcli.wording import counted, quoted

FEWEST_PAIRS = 10
ODD_SHARE = 0.03  # of the pairs; a single one may always be odd
ODD_SHARE_IN_A_LAYER = 0.1  # above it, that layer is a directed one among undirected ones
ROUNDING = 1e-6
SAMPLE_PAIRS = 2_000
PAIRS_SHOWN = 3


def _are_odd(pairs: Pairs, step: int = 1) -> Mask:
    """Return whether every `step`-th pair has two weights that differ by more than rounding."""
    forward, backward = pairs.forward[::step], pairs.backward[::step]
    with np.errstate(over="ignore"):
        return np.abs(forward - backward) > ROUNDING * np.abs(forward)


def _described(pair: int, vertices: Vertices, pairs: Pairs, has_layers: bool) -> str:
    ends = int(pairs.tail[pair]), int(pairs.head[pair])
    tail, head = (quoted(vertices.node_labels[int(vertices.node_of[end])].as_py()) for end in ends)
    layer = vertices.layer_labels[int(vertices.layer_of[ends[0]])].as_py()
    where = f" in {quoted(layer)}" if has_layers else ""
    return (
        f"{tail} to {head}{where} is {pairs.forward[pair]:.7g}, and back {pairs.backward[pair]:.7g}"
    )


def odd_pairs(arcs: Arcs, vertices: Vertices, pairs: Pairs) -> Remarks:
    """Find the blocks in which all but a few pairs have the same weight each way."""
    if is_direction_settled(arcs, vertices):
        return
    step = len(pairs) // SAMPLE_PAIRS
    if step > 1 and not arcs.several and _are_odd(pairs, step).mean() > 3 * ODD_SHARE:
        return
    is_odd, bounds = _are_odd(pairs), pairs.start[vertices.starts]
    odd, linked = np.array(counts_by_block(is_odd, bounds)), np.diff(bounds)
    is_suspect = (odd > 0) & (odd <= np.maximum(1, ODD_SHARE * linked)) & (linked >= FEWEST_PAIRS)
    if not is_suspect.any():
        return
    layer_bounds = pairs.start[vertices.starts_by_layer]
    most_odd = np.maximum(1, ODD_SHARE_IN_A_LAYER * np.diff(layer_bounds))
    is_directed_layer = counts_by_block(is_odd, layer_bounds) > most_odd
    is_suspect[vertices.block_of_layer[is_directed_layer]] = False
    for block in np.flatnonzero(is_suspect).tolist():
        first, end = bounds[block : block + 2].tolist()
        shown = first + np.flatnonzero(is_odd[first:end])[:PAIRS_SHOWN]
        cases = [_described(pair, vertices, pairs, arcs.has_layers) for pair in shown.tolist()]
        cases += ["..."] * int(odd[block] > PAIRS_SHOWN)
        share = f"{odd[block]:,} of {counted(linked[block], 'pair')}"
        text = f"read as directed, though it is symmetric but for {share} ({'; '.join(cases)})"
        remedy = "correct that, or pass --symmetrise max (--directed confirms the difference)"
        yield block, Remark(text, remedy)
