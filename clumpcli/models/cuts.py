"""`--threshold` and `--density`: a network without its light arcs. Every node-layer stays."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from clumpcli.errors import Caution, InputError
from clumpcli.network import Network
from clumpcli.request import Request
from clumpcli.support.arrays import Floats


def _above(network: Network, floor: Floats | float) -> Network:
    """`floor` is the lightest magnitude to keep, of all pairs or of each."""
    pairs = network.pairs
    forward, backward = (
        np.where(np.abs(weight) >= floor, weight, 0.0) for weight in (pairs.forward, pairs.backward)
    )
    kept = replace(pairs, forward=forward, backward=backward).without_zeros()
    return replace(network, pairs=kept)


class Ranking:
    """Each layer's magnitudes, heaviest first, with an undirected pair's once."""

    def __init__(self, network: Network) -> None:
        pairs, nodes = network.pairs, network.shape[0]
        self.network, self.is_crossing = network, network.crossing()
        # Pairs are sorted by tail, and so by its layer.
        self.bounds = pairs.start[network.layer_starts()]
        self.ranked: list[Floats] = []
        self.possible: list[int] = []
        for rows in map(slice, self.bounds, self.bounds[1:]):
            is_within = ~self.is_crossing[rows]
            forward, backward = pairs.forward[rows][is_within], pairs.backward[rows][is_within]
            is_undirected = np.array_equal(forward, backward)
            weights = np.abs(forward if is_undirected else np.concatenate([forward, backward]))
            self.ranked.append(np.sort(weights[weights > 0])[::-1])
            self.possible.append(nodes * (nodes - 1) // (2 if is_undirected else 1))
        self.tied: list[float] = []
        self.unreached: list[float] = []

    def cut(self, density: float) -> Network:
        floors, is_tied, is_short = [], False, False
        for ranked, possible in zip(self.ranked, self.possible, strict=True):
            count = int((Decimal(repr(density)) * possible).to_integral_value(ROUND_HALF_UP))
            floors.append(
                np.inf if count == 0 else ranked[count - 1] if count <= len(ranked) else 0
            )
            is_tied |= 0 < count < len(ranked) and ranked[count] == ranked[count - 1]
            is_short |= 0 < len(ranked) < count
        self.tied += [density] * bool(is_tied)
        self.unreached += [density] * is_short
        floor = np.repeat(floors, np.diff(self.bounds))
        return _above(self.network, np.where(self.is_crossing, 0.0, floor))


def _spelt(levels: Sequence[float]) -> str:
    shown = ", ".join(f"{level:g}" for level in levels[:4])
    return shown if len(levels) <= 4 else f"{shown} and {len(levels) - 4} more"


def cuts_of(
    network: Network, request: Request, notes: list[str]
) -> Iterator[tuple[float | None, Network]]:
    """Each level with its network, or None with the whole. `notes` grows at the end."""
    if request.cut is None:
        yield None, network
        return
    ranking = Ranking(network) if request.density else None
    emptied = []
    for level in request.variants[request.cut]:
        cut = ranking.cut(level) if ranking else _above(network, level)
        emptied += [] if len(cut.pairs) else [level]
        yield level, cut
    if ranking and ranking.tied:
        notes.append(
            f"equal weights at the cut all stay, so a layer is denser than --density "
            f"{_spelt(ranking.tied)}"
        )
    if ranking and ranking.unreached:
        notes.append(
            f"a layer is sparser than --density {_spelt(ranking.unreached)}, and keeps all its arcs"
        )
    if emptied:
        notes.append(Caution(f"--{request.cut} {_spelt(emptied)} leaves no arcs"))


def require_one_cut(request: Request, command: str) -> None:
    if request.cut and len(request.variants[request.cut]) > 1:
        raise InputError(f"{command} takes one --{request.cut}, not a sweep")


def cut_once(network: Network, request: Request) -> Network:
    """For what describes a single network. The cut's notes join its own."""
    notes: list[str] = []
    ((level, cut),) = cuts_of(network, request, notes)
    if level is None:
        return network
    if not len(cut.pairs):
        raise InputError(f"{network.name}: {notes[-1]}; ask for a milder cut")
    record = {"rule": request.cut, "level": level, "dropped": network.arc_count - cut.arc_count}
    return replace(cut, notes=(*cut.notes, *notes), reading=cut.reading | {"cut": record})
