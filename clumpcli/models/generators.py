"""The paper's random networks. Node-layer v is node v mod N in layer v div N, counted from 1."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.options.generating import ErdosRenyi, RandomNetwork, SmallWorld
from clumpcli.support.arrays import Ints, to_arrow
from clumpcli.support.progress import report, track
from clumpcli.support.sorting import run_starts, sort_stably
from clumpcli.support.threads import chunk_slices

BATCH_ARCS = 1 << 18
# The engine numbers node-layers with 32 bits; and no machine that we know reads more arcs.
MOST_NODE_LAYERS = 2**31 - 1
MOST_ARCS = 2 * 10**9
# Beta draws with a tiny mean underflow; a weight of 0 would be no arc.
LIGHTEST = 1e-90

ArcBatches = Iterator[tuple[Ints, Ints]]


def _node_layers(model: RandomNetwork) -> int:
    size = int(model.nodes) * int(model.layers)
    if not 2 <= size <= MOST_NODE_LAYERS:
        raise InputError(
            f"--nodes times --layers must lie from 2 to {MOST_NODE_LAYERS:,}, not {size:,}"
        )
    return size


def _require_arcs(count: float, flag: str) -> None:
    if count > MOST_ARCS:
        raise InputError(
            f"that is about {count:.2g} arcs, and the limit is {MOST_ARCS:.0e}; lower {flag} or "
            "--nodes"
        )


def _random_arcs(size: int, p: float, random: np.random.Generator) -> ArcBatches:
    """The gaps between arcs are geometric, so no pair without an arc is ever visited."""
    possible, position = size * (size - 1), -1
    yield np.empty(0, np.int64), np.empty(0, np.int64)  # the columns, even with no arcs
    while p > 0:
        report("Generating", max(position, 0), possible)
        gaps = random.geometric(p, min(BATCH_ARCS, int(1.1 * p * possible) + 16))
        # Clipped gaps cannot wrap around before they pass the end.
        places = position + np.cumsum(np.minimum(gaps, possible + 1))
        is_past = places >= possible
        source, other = np.divmod(places[: is_past.argmax() if is_past.any() else None], size - 1)
        yield source, other + (other >= source)
        if is_past.any():
            return
        position = int(places[-1])


def _rewired_ring(size: int, degree: int, q: float, random: np.random.Generator) -> ArcBatches:
    """Arcs of different sources never interfere, so only the order of one source's laps matters.

    A source's possible targets are a list: its `degree` arcs, then the free node-layers. To
    rewire is to swap an arc with a uniformly drawn free entry, whatever the density.
    """
    steps = np.arange(1, degree // 2 + 1).repeat(2) * np.tile([1, -1], degree // 2)
    free = size - 1 - degree
    blocks = chunk_slices(size, max(1, BATCH_ARCS // degree))
    for rows in track("Generating", blocks, len(blocks)):
        source = np.arange(rows.start, rows.stop).repeat(degree)
        step = np.tile(steps, rows.stop - rows.start)
        movers = np.flatnonzero(random.random(len(source)) < (q if free else 0))
        entry = random.integers(max(free, 1), size=len(movers))
        # An entry holds its own node-layer at first, and then what the last swap left there.
        keys = source[movers] * size + entry
        order = sort_stably(keys, size * size)
        movers, entry = movers[order], entry[order]
        left_behind = np.roll(step[movers], 1)
        step[movers] = np.where(run_starts(keys), degree // 2 + 1 + entry, left_behind)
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
            weight = np.maximum(random.beta(*shape, len(source)), LIGHTEST)
        yield pa.Table.from_pydict(columns | {"weight": to_arrow(weight)})


def _streams(model: RandomNetwork) -> list[np.random.Generator]:
    """Arcs and weights get separate streams, so one seed gives the same arcs for every mean."""
    if model.mean_weight is not None and not model.mean_weight * model.concentration:
        raise InputError("--mean-weight times --concentration is too small for float64; raise one")
    return np.random.default_rng(model.seed).spawn(2)


def _erdos_renyi(model: ErdosRenyi) -> Iterator[pa.Table]:
    size = _node_layers(model)
    _require_arcs(model.p * size * (size - 1), "--p")
    for_arcs, for_weights = _streams(model)
    return _edge_tables(_random_arcs(size, model.p, for_arcs), model, for_weights)


def _small_world(model: SmallWorld) -> Iterator[pa.Table]:
    size, degree = _node_layers(model), model.degree
    if degree % 2 or degree >= size:
        raise InputError(f"--degree must be even and below the {size} node-layers, not {degree}")
    _require_arcs(size * degree, "--degree")
    for_arcs, for_weights = _streams(model)
    return _edge_tables(_rewired_ring(size, degree, model.rewire, for_arcs), model, for_weights)


def random_edges(model: ErdosRenyi | SmallWorld) -> Iterator[pa.Table]:
    return _erdos_renyi(model) if isinstance(model, ErdosRenyi) else _small_world(model)
