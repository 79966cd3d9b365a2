"""Dropping light arcs for `--threshold` and `--density`. No node-layer is removed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from clumpcli.core.network import Network
from clumpcli.errors import InputError
from clumpcli.findings import Findings
from clumpcli.notes import Notes
from clumpcli.options.measuring import Thresholding
from clumpcli.support.arrays import Floats


def _above(network: Network, cutoff: Floats | float, also: float | None = None) -> Network:
    """Keep the arcs whose absolute weight is at least `cutoff` (a number, or one per pair).

    Those whose absolute weight is exactly `also` stay too.
    """

    def cut(weights: Floats) -> Floats:
        sizes = np.abs(weights)
        is_kept = sizes >= cutoff
        if also is not None:
            is_kept |= sizes == also
        return np.where(is_kept, weights, 0.0)

    pairs = network.pairs
    kept = replace(pairs, forward=cut(pairs.forward), backward=cut(pairs.backward))
    return replace(network, pairs=kept.without_zeros())


def _at_threshold(network: Network, level: float) -> Network:
    """Keep the weights from `level` up. In a 32-bit float, 0.7 is a little less, and stays too."""
    with np.errstate(over="ignore"):
        single = np.float32(level)
    is_spelled_alike = float(str(single)) == level
    return _above(network, level, float(single) if is_spelled_alike else None)


class _WeightRanking:
    """Each layer's absolute weights, heaviest first. In an undirected layer a pair counts once."""

    def __init__(self, network: Network) -> None:
        pairs = network.pairs
        nodes = network.shape[0]
        self.network = network
        self.is_crossing = network.crossing()
        # Pairs are sorted by tail, so the pairs whose tails are in one layer are contiguous.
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
        self.tied: list[float] = []  # the densities at which equal weights straddle the cutoff
        self.unreached: list[float] = []  # the densities for which a layer has too few arcs

    def at_density(self, density: float) -> Network:
        """Keep each layer's heaviest arcs, up to this density. Arcs between layers all stay."""
        cutoffs = []
        is_tied = is_too_sparse = False
        for ranked, possible in zip(self.ranked, self.possible, strict=True):
            count = int((Decimal(repr(density)) * possible).to_integral_value(ROUND_HALF_UP))
            if count == 0:
                cutoffs.append(np.inf)
            elif count <= len(ranked):
                cutoffs.append(ranked[count - 1])
            else:
                cutoffs.append(0)
            is_tied |= 0 < count < len(ranked) and ranked[count] == ranked[count - 1]
            is_too_sparse |= 0 < len(ranked) < count
        if is_tied:
            self.tied.append(density)
        if is_too_sparse:
            self.unreached.append(density)
        cutoff = np.repeat(cutoffs, np.diff(self.bounds))
        return _above(self.network, np.where(self.is_crossing, 0.0, cutoff))


def _listed_levels(levels: Sequence[float]) -> str:
    shown = ", ".join(f"{level:g}" for level in levels[:4])
    return shown if len(levels) <= 4 else f"{shown} and {len(levels) - 4} more"


def at_levels(
    network: Network, thresholding: Thresholding, notes: Notes
) -> Iterator[tuple[float | None, Network]]:
    """Yield each level with its thresholded network, or `(None, network)` if there are no levels.

    Notes are added to `notes` after the last level.
    """
    if not thresholding.levels:
        yield None, network
        return
    ranking = _WeightRanking(network) if thresholding.density else None
    emptied = []
    for level in thresholding.levels:
        kept = ranking.at_density(level) if ranking else _at_threshold(network, level)
        if not len(kept.pairs):
            emptied.append(level)
        yield level, kept
    if ranking and ranking.tied:
        notes.add(
            "tie-at-density",
            "equal weights at the cut all stay, so a layer is "
            f"denser than --density {_listed_levels(ranking.tied)}",
        )
    if ranking and ranking.unreached:
        notes.add(
            "density-not-reached",
            f"a layer is sparser than --density {_listed_levels(ranking.unreached)}, "
            "and keeps all its arcs",
        )
    if emptied:
        notes.add("no-arcs-left", f"--{thresholding.rule} {_listed_levels(emptied)} leaves no arcs")


def thresholded(network: Network, thresholding: Thresholding) -> Network:
    """Apply a single threshold or density, and record it in the network's notes and findings."""
    notes = Notes()
    ((level, kept),) = at_levels(network, thresholding, notes)
    if level is None:
        return network
    if not len(kept.pairs):
        raise InputError(f"{network.name}: {notes[-1]}; ask for a milder cut")
    cut = {"rule": thresholding.rule, "level": level, "dropped": network.arc_count - kept.arc_count}
    reading = replace(Findings.of(kept), cut=cut).as_dict()
    return replace(kept, typed_notes=(*kept.typed_notes, *notes), reading=reading)
