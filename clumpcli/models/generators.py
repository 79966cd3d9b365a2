"""The paper's random networks. Node-layer v is node v mod N in layer v div N, counted from 1."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.options.measuring import ErdosRenyi, RandomNetwork, SmallWorld
from clumpcli.support.arrays import Ints, to_arrow
from clumpcli.support.progress import report, track
from clumpcli.support.sorting import run_starts, sort_stably
from clumpcli.support.threads import chunk_slices

BATCH_ARCS = 1 << 18
MAX_NODE_LAYERS = 2**31 - 1  # the engine numbers node-layers with 32 bits
MAX_ARCS = 2 * 10**9  # no machine that we know of could read more
# Beta draws with a tiny mean underflow; a weight of 0 would be no arc.
MIN_WEIGHT = 1e-90

ArcBatches = Iterator[tuple[Ints, Ints]]


def _node_layer_count(model: RandomNetwork) -> int:
    size = int(model.nodes) * int(model.layers)
    if not 2 <= size <= MAX_NODE_LAYERS:
        raise InputError(
            f"--nodes times --layers must lie from 2 to {MAX_NODE_LAYERS:,}, not {size:,}"
        )
    return size


def _check_arc_count(count: float, flag: str) -> None:
    if count > MAX_ARCS:
        raise InputError(
            f"that is about {count:.2g} arcs, and the limit is {MAX_ARCS:.0e}; lower {flag} or "
            "--nodes"
        )


def _random_arcs(size: int, p: float, random: np.random.Generator) -> ArcBatches:
    """Yield Erdos-Renyi arcs. Drawing the geometric gaps between them skips the unlinked pairs."""
    possible = size * (size - 1)
    position = -1
    yield np.empty(0, np.int64), np.empty(0, np.int64)  # so the columns exist even with no arcs
    while p > 0:
        report("Generating", max(position, 0), possible)
        gaps = random.geometric(p, min(BATCH_ARCS, int(1.1 * p * possible) + 16))
        # Clip the gaps, so that their sum cannot overflow before it passes the last position.
        positions = position + np.cumsum(np.minimum(gaps, possible + 1))
        is_past = positions >= possible
        stop = is_past.argmax() if is_past.any() else None
        source, other = np.divmod(positions[:stop], size - 1)
        yield source, other + (other >= source)
        if is_past.any():
            return
        position = int(positions[-1])


def _rewired_ring(size: int, degree: int, q: float, random: np.random.Generator) -> ArcBatches:
    """Yield the arcs of a ring lattice, each rewired with probability `q`.

    Sources are independent, so only the order of rewiring within one source matters. Think of a
    source's possible targets as a list: its `degree` current targets, then the free node-layers.
    Rewiring swaps a target with a uniformly drawn free entry, which works at any density.
    """
    steps = np.arange(1, degree // 2 + 1).repeat(2) * np.tile([1, -1], degree // 2)
    free = size - 1 - degree
    blocks = chunk_slices(size, max(1, BATCH_ARCS // degree))
    for rows in track("Generating", blocks, len(blocks)):
        source = np.arange(rows.start, rows.stop).repeat(degree)
        step = np.tile(steps, rows.stop - rows.start)
        rewired = np.flatnonzero(random.random(len(source)) < (q if free else 0))
        entry = random.integers(max(free, 1), size=len(rewired))
        # The first draw of a free entry gets its original node-layer. A later draw of the same
        # entry gets the target that the previous swap put there.
        keys = source[rewired] * size + entry
        order = sort_stably(keys, size * size)
        rewired, entry = rewired[order], entry[order]
        previous_step = np.roll(step[rewired], 1)
        step[rewired] = np.where(run_starts(keys), degree // 2 + 1 + entry, previous_step)
        yield source, (source + step) % size


def _edge_tables(
    arcs: ArcBatches, model: RandomNetwork, random: np.random.Generator
) -> Iterator[pa.Table]:
    mean_weight, concentration = model.mean_weight, model.concentration
    for source, target in arcs:
        columns: dict[str, pa.Array] = {}
        for end, vertex in ("source", source), ("target", target):
            layer, node = np.divmod(vertex, model.nodes)
            columns |= {end: to_arrow(node + 1), f"{end}_layer": to_arrow(layer + 1)}
        weight = np.ones(len(source))
        if mean_weight is not None and mean_weight < 1:
            shape = mean_weight * concentration, (1 - mean_weight) * concentration
            weight = np.maximum(random.beta(*shape, len(source)), MIN_WEIGHT)
        yield pa.Table.from_pydict(columns | {"weight": to_arrow(weight)})


def _random_streams(model: RandomNetwork) -> list[np.random.Generator]:
    """Return separate generators for arcs and weights, so the arcs do not depend on the weights."""
    if model.mean_weight is not None and not model.mean_weight * model.concentration:
        raise InputError("--mean-weight times --concentration is too small for float64; raise one")
    return np.random.default_rng(model.seed).spawn(2)


def _erdos_renyi(model: ErdosRenyi) -> Iterator[pa.Table]:
    size = _node_layer_count(model)
    _check_arc_count(model.p * size * (size - 1), "--p")
    for_arcs, for_weights = _random_streams(model)
    return _edge_tables(_random_arcs(size, model.p, for_arcs), model, for_weights)


def _small_world(model: SmallWorld) -> Iterator[pa.Table]:
    size = _node_layer_count(model)
    degree = model.degree
    if degree % 2 or degree >= size:
        raise InputError(f"--degree must be even and below the {size} node-layers, not {degree}")
    _check_arc_count(size * degree, "--degree")
    for_arcs, for_weights = _random_streams(model)
    return _edge_tables(_rewired_ring(size, degree, model.rewire, for_arcs), model, for_weights)


def random_edges(model: ErdosRenyi | SmallWorld) -> Iterator[pa.Table]:
    """Return the edge list of a random network, a batch of arcs at a time."""
    return _erdos_renyi(model) if isinstance(model, ErdosRenyi) else _small_world(model)
