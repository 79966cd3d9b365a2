"""Null models: random networks that share something with the observed one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clumpcli.engine.pairs import link
from clumpcli.errors import InputError
from clumpcli.models.links import Links, one_way_shares
from clumpcli.models.rewiring import Rewiring
from clumpcli.models.strengths import Annealing
from clumpcli.network import Network
from clumpcli.notes import Note, Notes, warning
from clumpcli.request import Request
from clumpcli.support.arrays import Ints, take
from clumpcli.support.sorting import sort_stably, sums_by
from clumpcli.wording import listed

# With fewer moves per link than this, a twentieth of them stay where they were.
FEW_MOVES = 1.5
# The share of a layer's links, and of the network's, from which that shows in its values.
STIFF_LAYER, STIFF_NETWORK = 0.25, 0.05
FEWEST_ARCS_TO_JUDGE = 10
# Strengths that miss by more than this are hardly kept.
WIDE_MISS = 0.2


def _layers_named(network: Network, codes: Ints) -> str:
    if network.shape[1] == 1:
        return ""
    names = take(network.layer_labels, np.unique(codes)).to_pylist()
    return f" in layer{'s' * (len(names) > 1)} {listed(names, 6)}"


class NullModel:
    """`sample` takes all its randomness from the generator that it is given."""

    def __init__(self, network: Network, request: Request) -> None:
        self.network = network
        self.notes = Notes()

    def sample(self, random: np.random.Generator) -> Network:
        raise NotImplementedError


class Rewired(NullModel):
    keeps_two_way = False

    def __init__(self, network: Network, request: Request) -> None:
        super().__init__(network, request)
        self.links = Links(network, self.keeps_two_way)
        self.rewiring = Rewiring(self.links, self.keeps_two_way)
        self.notes += self._stiffness(request)
        if not self.keeps_two_way:
            self.notes += self._lost_reciprocity()

    def _stiffness(self, request: Request) -> Iterator[Note]:
        links, layers = self.links, self.network.shape[1]
        stiff = links.sizes * (self.rewiring.moves_per_link < FEW_MOVES)
        in_layer, stiff_in_layer = (
            sums_by(links.layers.ravel(), sizes.repeat(2), layers) for sizes in (links.sizes, stiff)
        )
        concerned = np.flatnonzero((stiff_in_layer >= STIFF_LAYER * in_layer) & (in_layer > 0))
        share = stiff.sum() / len(links)
        lists_layers = any(scale.endswith("layer") for scale in request.selection.scales)
        if len(concerned) and (lists_layers or share >= STIFF_NETWORK):
            remedy = "; consider --null-model weights" if self.network.weighted else ""
            amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
            yield warning(
                "cannot-rewire",
                f"too dense or too small to rewire{_layers_named(self.network, concerned)}: "
                f"samples stay close to the data there ({amount} of all arcs){remedy}",
            )

    def _lost_reciprocity(self) -> Iterator[Note]:
        layer_pairs, arcs, one_way = one_way_shares(self.network)
        is_mutual = (one_way < 0.5) & (arcs >= FEWEST_ARCS_TO_JUDGE)
        if not is_mutual.any():
            return
        by_chance = one_way_shares(self.links.as_network(self.rewiring.trial))[2]
        if (is_lost := is_mutual & (one_way < by_chance * 2 / 3)).any():
            layers = np.concatenate(np.divmod(layer_pairs[is_lost], self.network.shape[1]))
            share = 1 - np.average(one_way[is_lost], weights=arcs[is_lost])
            yield warning(
                "reciprocity-lost",
                f"{share:.0%} of the arcs{_layers_named(self.network, layers)} have a reverse, "
                "which rewiring breaks up, so that even noise can come out significant",
                "--null-model reciprocal keeps them",
            )

    def sample(self, random: np.random.Generator) -> Network:
        return self.links.as_network(self.rewiring.sample(random))


class Reciprocal(Rewired):
    keeps_two_way = True


class StrengthsKept(Rewired):
    def __init__(self, network: Network, request: Request) -> None:
        super().__init__(network, request)
        self.annealing = Annealing(self.links)
        miss = self.annealing.miss(*self._draw(np.random.default_rng(0)))
        text = f"in a trial sample, the strengths miss the data's by {miss:.1%} of their sum"
        self.notes.append(Note("strengths-missed", text, is_warning=miss > WIDE_MISS))

    def _draw(self, random: np.random.Generator) -> tuple[Ints, Ints]:
        ends = self.rewiring.sample(random)
        return ends, self.annealing.deal(ends, random)

    def sample(self, random: np.random.Generator) -> Network:
        return self.links.as_network(*self._draw(random))


def _shuffled_within(groups: Ints, random: np.random.Generator) -> Ints:
    """An order that keeps each member of the sorted `groups` in its own."""
    shuffled = random.permutation(len(groups))
    return shuffled[sort_stably(groups[shuffled].astype(np.int64), int(groups[-1]) + 1)]


class WeightsShuffled(NullModel):
    def __init__(self, network: Network, request: Request) -> None:
        super().__init__(network, request)
        self.links = links = Links(network)
        if np.all(links.weight == links.weight[links.first][links.block]):
            self.notes.warn(
                "equal-weights", "the weights are equal, so shuffling them changes nothing"
            )
        elif request.selection.weightings == ("binary",) and not network.pairs.is_signed:
            self.notes.add(
                "binary-ignores-weights",
                "binary ignores weights, so shuffling them changes nothing",
            )

    def sample(self, random: np.random.Generator) -> Network:
        return self.links.as_network(self.links.ends, _shuffled_within(self.links.block, random))


class Relabelled(NullModel):
    def __init__(self, network: Network, request: Request) -> None:
        super().__init__(network, request)
        if network.has_arcs_between_layers():
            raise InputError(
                f"{network.name}: --null-model relabel shuffles each layer apart, and arcs join "
                "these layers; use --null-model rewire"
            )
        self.active = np.flatnonzero(network.pairs.without_unlinked()[0])
        if network.shape[1] == 1 or not (
            request.layering.jumps == "free" or request.layering.couple
        ):
            remedy = "add --jumps free" if network.shape[1] > 1 else "it needs several layers"
            self.notes.warn(
                "relabelling-is-idle",
                "relabelling changes no value of a layer or of the network",
                remedy,
            )

    def sample(self, random: np.random.Generator) -> Network:
        pairs = self.network.pairs
        renamed = np.arange(pairs.size, dtype=pairs.tail.dtype)
        renamed[self.active] = self.active[
            _shuffled_within(self.network.layer_of[self.active], random)
        ]
        source, target, weight = pairs.arcs()
        return replace(
            self.network, pairs=link(renamed[source], renamed[target], weight, pairs.size)
        )


MODELS: dict[str, type[NullModel]] = {
    "rewire": Rewired,
    "weights": WeightsShuffled,
    "reciprocal": Reciprocal,
    "strength": StrengthsKept,
    "relabel": Relabelled,
}
