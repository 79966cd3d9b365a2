"""Finding the layers in which no arc has a reverse.

Undirected data that lists each edge once gets half its clustering if it is read as directed.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clumpcli.network import Network
from clumpcli.notes import Note
from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.arcs.chosen_names import flag_with_names, layer_index
from clumpcli.reading.arcs.stacking import own_layer_names, states_direction
from clumpcli.reading.context import Context
from clumpcli.support.arrays import Ints, Mask
from clumpcli.wording import listed

FEWEST_PAIRS = 3
# Among more layers than this, some small ones have no two-way pair by chance.
FEW_LAYERS = 6
FALSE_ALARM_RATE = 0.01
SAMPLE_PAIRS = 10_000


class PairCounts(NamedTuple):
    """The numbers of pairs within each layer."""

    linked: Ints
    two_way: Ints

    @classmethod
    def of(cls, network: Network) -> "PairCounts":
        # Pairs are sorted by tail and vertices by layer, so each layer's pairs are one run.
        bounds = network.pairs.start[network.layer_starts()]
        between = np.flatnonzero(network.crossing())
        is_two_way = network.pairs.two_way()
        is_two_way[between] = False
        linked = np.diff(bounds) - np.diff(np.searchsorted(between, bounds))
        return cls(linked, np.diff(np.searchsorted(np.flatnonzero(is_two_way), bounds)))

    def has_suspects(self) -> bool:
        return bool(((self.two_way == 0) & (self.linked > 0)).any())

    def fewest_pairs(self, tests: int) -> float:
        """Return how many pairs, none of them two-way, are too many to be chance.

        `tests` is the number of layers, or of groups of layers, that are judged.
        """
        if tests <= FEW_LAYERS or not self.two_way.any():
            return FEWEST_PAIRS
        share = self.two_way.sum() / (self.linked[self.two_way > 0].sum() + 1)
        return max(FEWEST_PAIRS, float(np.log(FALSE_ALARM_RATE / tests) / np.log1p(-share)))

    def one_way_layers(self) -> Ints:
        fewest = self.fewest_pairs(len(self.linked))
        return np.flatnonzero((self.two_way == 0) & (self.linked >= fewest))


def one_way_note(is_matrix: bool) -> Note:
    example = ", as when only one triangle of a matrix is filled" if is_matrix else ""
    remedy = "if each stands for both ways, pass --undirected (--directed confirms one way)"
    return Note("no-reverse", f"no arc has a reverse{example}", remedy)


def one_way_layers_note(names: Sequence[str], undirected: Sequence[str] = ()) -> Note:
    """`undirected` are the layers that are so already, which the flag must therefore name too."""
    flag = flag_with_names("--undirected-layers", [*names, *undirected])
    return Note(
        "no-reverse-in-layers",
        f"no arc has a reverse in the layer{'s' * (len(names) > 1)} {listed(names)}",
        f"if each stands for both ways, pass {flag} (--directed confirms one way)",
    )


def _relations(arcs: Arcs, codes: Ints) -> dict[str, list[int]]:
    """Group the layers that hold one kind of tie, in several files or windows, by its name."""
    labels, own_names = arcs.layers.to_pylist(), own_layer_names(arcs)
    groups = defaultdict(list)
    for place, code in enumerate(codes.tolist()):
        if arcs.is_timed:
            groups[labels[code].partition(":")[0]].append(place)
        else:
            groups[own_names[code][0] if own_names[code] else labels[code]].append(place)
    return groups


def _one_way_names(counts: PairCounts, arcs: Arcs, codes: Ints, context: Context) -> list[str]:
    """Return the names to suggest: of whole kinds of tie where possible, and else of layers."""
    index, labels = layer_index(arcs, context.options.ignore_case), arcs.layers.to_pylist()
    groups = _relations(arcs, codes)
    fewest, present = counts.fewest_pairs(len(groups)), set(codes.tolist())
    # Windows of time are one kind of tie, so that no single window has a direction of its own.
    alone = set() if arcs.is_timed else set(counts.one_way_layers().tolist())
    names = []
    for name, places in groups.items():
        is_one_way = not counts.two_way[places].any() and counts.linked[places].sum() >= fewest
        is_window = arcs.is_timed and len(places) == 1
        means_these = present.intersection(index.codes(name)) == set(codes[places].tolist())
        if is_one_way and means_these and not is_window:
            names.append(name)
        else:
            names += [labels[codes[place]] for place in places if place in alone]
    return names


def _has_two_way_pair_in_each_layer(network: Network, is_two_way: Mask) -> bool:
    """Return whether a sample of the two-way pairs shows this, which spares counting them all."""
    two_way = np.flatnonzero(is_two_way)
    sample = two_way[:: max(1, len(two_way) // SAMPLE_PAIRS)]
    tail_layer = network.layer_of[network.pairs.tail[sample]]
    head_layer = network.layer_of[network.pairs.head[sample]]
    return bool(np.bincount(tail_layer[tail_layer == head_layer], minlength=network.shape[1]).all())


def check_direction(network: Network, arcs: Arcs, codes: Ints, context: Context) -> None:
    """Add a note if the whole network has no two-way pair, or else if some layers have none.

    `codes` are those of the network's layers in `arcs`.
    """
    options = context.options
    if options.directed or options.symmetry_rule or options.undirected_layers:
        return
    is_stated = states_direction(arcs, context)[codes]
    if is_stated.all() or context.found.direction == "undirected":
        return
    is_two_way = network.pairs.two_way()
    if not is_two_way.any():
        context.notes.append(one_way_note(context.row_format.is_matrix))
    elif len(codes) > 1 and not _has_two_way_pair_in_each_layer(network, is_two_way):
        counts = PairCounts.of(network)
        unstated = PairCounts(counts.linked * ~is_stated, counts.two_way * ~is_stated)
        if unstated.has_suspects() and (names := _one_way_names(unstated, arcs, codes, context)):
            is_symmetric = (counts.two_way == counts.linked) & (counts.linked > 0)
            undirected = np.flatnonzero(is_stated & is_symmetric)
            labels = network.layers
            context.notes.append(one_way_layers_note(names, [labels[at] for at in undirected]))
